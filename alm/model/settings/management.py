"""Settings of what management and policyholders do."""

from enum import StrEnum
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.problems import unknown
from alm.model.settings.values import (
    ADDING_UP,
    BY_TERM,
    Correlation,
    Rate,
    Rating,
    Section,
    Share,
    SmallRate,
    Term,
    Yield,
    as_list,
    check_rising,
    check_total,
    named_from,
    rate_between,
)

ASSET_CLASSES = named_from("asset class", [kind.label for kind in AssetClass])


class CreditingPolicy(StrEnum):
    CONTRACTUAL = "contractual"
    SMOOTHED = "smoothed"
    COMPETITIVE = "competitive"


class ProfitSharingSettings(Section):
    policy: CreditingPolicy = CreditingPolicy.SMOOTHED
    """`contractual` credits what is owed; `smoothed` aims at the target rate, with the
    profit-sharing reserve and unrealised gains; `competitive` also gives up the year's margin."""
    crediting: Literal["by_terms", "same_rate"] = "by_terms"
    """How `smoothed` and `competitive` share out the bonus. `by_terms` applies each contract's
    share and fee to one distributed yield; `same_rate` brings all towards the same rate."""
    expiring_vintage: Literal["first", "on_top"] = "first"
    """Under those policies, the vintage that expires funds the target `first`, so that more of what
    is owed is deposited; or it is credited `on_top` of what is owed up to the target."""
    legal_minimum: bool = True
    """Share at least 85% of the financial and 90% of the technical result."""
    premium_deduction: bool = False
    """The option to keep 4.5% of premiums out of the technical result. It is for term and group
    death cover only, so it changes nothing for savings and annuities, and a warning says so."""
    reference_term: Term = 10
    """Term of the spot rate that sets the target rate and the policyholders' expected rate."""
    target_spread: SmallRate = 0.0
    """Target rate less the reference rate."""
    share_capitalisation_reserve: bool = False
    """Give the capitalisation reserve left at the end to policyholders, not to shareholders."""


class DynamicLapseLaw(Section):
    alpha: Rate
    beta: Rate
    gamma: Rate
    delta: Rate
    least: Annotated[float, BeforeValidator(rate_between(-1.0, 0.0))]
    most: Share

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError("need alpha < beta <= gamma < delta")
        return self


NAMED_LAPSE_LAWS = {  # ACPR, Orientations nationales complémentaires, 2013
    name: dict(zip(DynamicLapseLaw.model_fields, parameters, strict=True))
    for name, parameters in {
        "acpr_upper": (-0.04, 0.0, 0.01, 0.04, -0.04, 0.40),
        "acpr_mid": (-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
        "acpr_lower": (-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
        "none": (-0.05, -0.01, 0.01, 0.03, 0.0, 0.0),
    }.items()
}


def _law_or_its_name(value: object) -> object:
    if not isinstance(value, str):
        return DynamicLapseLaw.model_validate(value)
    if value not in NAMED_LAPSE_LAWS:
        raise ValueError(unknown("lapse law", value, NAMED_LAPSE_LAWS))
    return value


def _rising_points(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    check_rising((inflation for inflation, _ in points), "the inflation rates")
    return points


class LapseSettings(Section):
    dynamic: Annotated[str | DynamicLapseLaw, BeforeValidator(_law_or_its_name)] = "acpr_mid"
    """`none`, `acpr_lower`, `acpr_mid`, `acpr_upper`, or your own
    `{alpha, beta, gamma, delta, least, most}`."""
    expected_spread: SmallRate = 0.0
    """The rate that policyholders expect, less the reference rate."""
    inflation: Annotated[tuple[tuple[Rate, Correlation], ...], AfterValidator(_rising_points)] = ()
    """Points `[inflation, extra lapse rate]`, linear in between and flat outside."""
    inflation_memory: Share = 0.5
    """Weight of the past in the smoothed inflation that drives those lapses."""

    @property
    def law(self) -> DynamicLapseLaw:
        if isinstance(self.dynamic, str):
            return DynamicLapseLaw(**NAMED_LAPSE_LAWS[self.dynamic])
        return self.dynamic


def weights_by_year(target: dict[str, tuple[float, ...]]) -> Floats:
    """Shape (year, class), year 1 first. A short list goes on at its last weight."""
    weights = np.zeros((max(map(len, target.values()), default=1), len(AssetClass)))
    for name, path in target.items():
        weights[:, AssetClass[name.upper()]] = np.pad(path, (0, len(weights) - len(path)), "edge")
    return weights


def _valid_target(target: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
    for year, weights in enumerate(weights_by_year(target), start=1):
        check_total(weights, f"the weights of year {year}")
    return target


WeightPath = Annotated[tuple[Share, ...], Field(min_length=1), BeforeValidator(as_list)]


class InvestmentSettings(Section):
    target: (
        Annotated[dict[str, WeightPath], ASSET_CLASSES, AfterValidator(_valid_target)] | None
    ) = None
    """Share of market value by asset class: one weight, or a list by year whose last weight
    holds from then on. By default the opening allocation."""
    maturity_mix: Annotated[dict[Term, Share], ADDING_UP, BY_TERM] = {10: 1.0}  # noqa: RUF012
    """Share of each bond purchase by term in years."""
    dividend_yield: Yield = 0.02
    """Of equities and funds, on opening market value."""
    rent_yield: Yield = 0.02
    """Of property, net of costs, on opening market value."""
    impairment_threshold: Share = 0.20
    """A line held at cost is written down when it is more than this far below cost."""


UNIT_LINKED_CLASSES = [
    AssetClass.EQUITY,
    AssetClass.EQUITY_TYPE2,
    AssetClass.PROPERTY,
    AssetClass.GOVERNMENT_BOND,
    AssetClass.CORPORATE_BOND,
    AssetClass.CASH,
]


FundMix = Annotated[
    dict[str, Share],
    named_from("asset class", [kind.label for kind in UNIT_LINKED_CLASSES]),
    ADDING_UP,
]


class UnitLinkedSettings(Section):
    allocation: FundMix = {"equity": 1.0}  # noqa: RUF012
    """Constant mix of the units among `equity`, `equity_type2`, `property`, `government_bond`,
    `corporate_bond` and `cash`."""
    bond_term: Term = 5
    """The units' bonds are zero-coupon bonds of this term, rolled every year."""
    bond_rating: Rating = "BBB"
    """Rating of the units' corporate bonds."""
