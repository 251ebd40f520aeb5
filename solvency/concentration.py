"""Market risk concentrations: Articles 182 to 187."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvency.aggregation import Charge
from solvency.spread import UNRATED, Debtor, checked_step, ratio_in_place_of_rating


class Exposure(NamedTuple):
    """A holding of one issuer group or, with `debtor` None, of one building.

    Equities are exposures to a company, a bank or an insurer.

    At step 2, what is above 3% of the assets is charged 21%: 0.21 x (50 - 30).

    >>> from solvency import RULES_2015
    >>> round(RULES_2015.concentration.charge([Exposure("Acme", 50.0, step=2)], assets=1000.0), 6)
    4.2
    """

    name: str
    value: float
    debtor: Debtor | None = Debtor.CORPORATE
    step: int = UNRATED


class Excess(NamedTuple):
    """The loss on one name, and the positions of the exposures that bear it."""

    name: str
    loss: float
    members: tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class ConcentrationShocks:
    """`thresholds` and `factors` run over the credit quality steps."""

    thresholds: tuple[float, ...]
    factors: tuple[float, ...]
    other_sovereign_factors: tuple[float, ...]
    unrated_step: int
    steps_by_solvency_ratio: Mapping[float, float]  # by rising ratio
    below_mcr_step: int
    covered_steps: tuple[int, ...]
    covered_threshold: float
    property_threshold: float
    property_factor: float

    def charge(
        self,
        exposures: Sequence[Exposure],
        assets: float,
        solvency_ratios: Sequence[float | None] | None = None,
    ) -> float:
        """When no liability moves with the exposures."""
        excesses = self.excesses(exposures, assets, solvency_ratios)
        return math.hypot(*(excess.loss for excess in excesses))

    def excesses(
        self,
        exposures: Sequence[Exposure],
        assets: float,
        solvency_ratios: Sequence[float | None] | None = None,
    ) -> list[Excess]:
        """The names above their threshold. `assets` is the base of Article 184(2).

        `solvency_ratios` has one entry for each exposure, which counts for an unrated insurer only.
        """
        ratios = [None] * len(exposures) if solvency_ratios is None else solvency_ratios
        if len(ratios) != len(exposures):
            raise ValueError(f"expected {len(exposures)} solvency ratios, got {len(ratios)}")
        groups: dict[tuple[str, Debtor | None], list[int]] = defaultdict(list)
        for position, exposure in enumerate(exposures):
            debtor = self._grouped_as(exposure)
            if exposure.value > 0.0 and debtor is not Debtor.MEMBER_STATE:  # Art. 187(3)
                groups[exposure.name, debtor].append(position)
        found = []
        for (name, debtor), positions in groups.items():
            members = [(exposures[position], ratios[position]) for position in positions]
            threshold, factor = self._threshold_and_factor(debtor, members)
            # Art. 184(1) and 186(1)
            loss = factor * (sum(member.value for member, _ in members) - threshold * assets)
            if loss > 0.0:
                label = name if debtor is Debtor.CORPORATE else f"{name} ({debtor or 'building'})"
                found.append(Excess(label, loss, tuple(positions)))
        return found

    def _grouped_as(self, exposure: Exposure) -> Debtor | None:
        """A group's banks, insurers and other companies are one name: Art. 182(1)."""
        step = checked_step(exposure.step)
        debtor = None if exposure.debtor is None else Debtor(exposure.debtor)
        if debtor is Debtor.COVERED and step in self.covered_steps:
            return debtor  # Art. 187(1): only the best covered bonds stand apart
        apart = (None, Debtor.MEMBER_STATE, Debtor.OTHER_SOVEREIGN)
        return debtor if debtor in apart else Debtor.CORPORATE

    def _step(self, exposure: Exposure, solvency_ratio: float | None) -> float:
        """Art. 182(5) to (11). An unrated bank or insurer may stand between two steps."""
        if exposure.step != UNRATED:
            return exposure.step
        debtor = Debtor(str(exposure.debtor))
        if debtor is Debtor.INSURER_BELOW_MCR:
            return self.below_mcr_step
        if (ratio := ratio_in_place_of_rating(debtor, UNRATED, solvency_ratio)) is None:
            return self.unrated_step
        table = self.steps_by_solvency_ratio
        return float(np.interp(ratio, list(table), list(table.values())))

    def _threshold_and_factor(
        self, debtor: Debtor | None, members: Sequence[tuple[Exposure, float | None]]
    ) -> tuple[float, float]:
        if debtor is None:  # Art. 187(2)
            return self.property_threshold, self.property_factor
        # Art. 182(4): the weighted mean step, rounded up
        weighted = sum(member.value * self._step(member, ratio) for member, ratio in members)
        step = math.ceil(round(weighted / sum(member.value for member, _ in members), 9))
        threshold = self.covered_threshold if debtor is Debtor.COVERED else self.thresholds[step]
        sovereign = debtor is Debtor.OTHER_SOVEREIGN  # Art. 187(4)
        return threshold, (self.other_sovereign_factors if sovereign else self.factors)[step]


def concentration_charge(by_name: Iterable[Charge]) -> Charge:
    """Art. 183(1): the root of the sum of squares."""
    charges = list(by_name)
    return Charge(
        gross=math.hypot(*(charge.gross for charge in charges)),
        net=math.hypot(*(charge.net for charge in charges)),
    )
