"""What a product adds to the Solvency II balance sheet. Each part is added up over the products."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Floats
from alm.model.best_estimate import BestEstimate, Flow, ModelPoints
from alm.model.cache import cached
from alm.model.interfaces import Contracts
from alm.model.portfolio import Portfolio
from alm.model.result import Row
from alm.model.schedules import YEAR_ENDS
from alm.model.shock import Line, Scenario
from solvency.aggregation import Charge
from solvency.basic_scr import build_tree
from solvency.rules import RuleSet

Change = Callable[[Portfolio], Portfolio]


@dataclass(frozen=True, kw_only=True, eq=False)
class BaseRun:
    """A portfolio, its best estimate, and its accounts on the path with no volatility."""

    portfolio: Portfolio
    base: BestEstimate
    ledger: NDArray[np.void]  # the opening, each year, and the winding-up
    flows: Floats  # (`Flow`, row of the ledger), at the year ends

    @property
    def years(self) -> int:
        return len(self.ledger) - 2

    def less_surplus_funds(self, values: Floats, bonuses: Flow) -> Floats:
        """They are own funds, so they come out of each product's `bonuses` pro rata (Art. 91)."""
        whole = np.where(self.base.discretionary == 0.0, 1.0, self.base.discretionary)
        surplus = self.portfolio.settings.company.surplus_funds
        result: Floats = values - surplus * self.base.values[:, bonuses] / whole
        return result


class Revaluer(Protocol):
    """Values changed portfolios on the draws of the base run."""

    advance: Callable[[float], None]

    def value(
        self, portfolios: Sequence[Portfolio], *, by_model_point: bool = False, by_year: bool = True
    ) -> list[BestEstimate]: ...

    def histories(self, portfolio: Portfolio, base: BestEstimate) -> Iterator[ModelPoints]: ...


_NOTHING = np.zeros(YEAR_ENDS.size)
_NOTHING.flags.writeable = False


class RunOff(NamedTuple):
    """For the risk margin, on forward rates. Arrays run over the year ends from 0."""

    best_estimate: Floats  # without units
    # What each life scenario would cost if it struck then: shape (..., year end, `Line`). A
    # first axis, if there is one, is that of the replicates.
    losses: Mapping[Scenario, Floats] = MappingProxyType({})
    charges: Sequence[Mapping[str, Charge]] = ()  # of non-life business, until none is left
    premiums: Floats = _NOTHING  # of the year to each date
    previous_premiums: float = 0.0
    unit_linked: Floats = _NOTHING  # the best estimate
    unit_linked_expenses: Floats = _NOTHING


class LifeVolumes(NamedTuple):
    """What the MCR (Art. 251) and the margin of Solvency I are based on."""

    without_profits: Floats | float = 0.0  # the gross best estimate, by replicate
    capital_at_risk: Floats | float = 0.0  # net of the treaties that earn credit
    # In the statutory accounts:
    guaranteed_units: float = 0.0
    other_units: float = 0.0
    ceded_reserves: float = 0.0
    statutory_capital_at_risk: float = 0.0
    retained_capital_at_risk: float = 0.0


class Options(NamedTuple):
    """For S.12.01: the contracts that have options or guarantees, apart from profit sharing."""

    lines: frozenset[Line]  # in which there are some
    are_ceded: bool
    others: Contracts  # with those taken out
    flows: Mapping[Flow, Line]  # that hold the value of the others


@dataclass(frozen=True, eq=False)
class Assessment:
    """A product overrides what applies to it."""

    run: BaseRun

    def figures(self) -> Mapping[str, Floats | float]:
        """By replicate, or exact. A life product gives at least `best_estimate.NAME`."""
        return {}

    def shocks(self) -> Mapping[Scenario, Change]:
        """What each life scenario does to it. One that would cost it nothing is left out."""
        return {}

    def already_valued(self) -> Mapping[Scenario, BestEstimate]:
        """Those of its shocks that `assess` has valued. They serve if no other product is hit."""
        return {}

    def reach(self, scenario: Scenario) -> Floats | float:
        """By replicate, the sampling error in its choice of with-profit contracts, as a factor."""
        return 1.0

    def ceded_losses(self) -> Mapping[Scenario, Floats]:
        """By reinsurer, its part of the loss in each life scenario."""
        return {}

    def charges(self) -> Mapping[str, Charge]:
        """The leaves of the SCR tree that are formulas, and not revaluations."""
        return {}

    def run_off(self) -> RunOff:
        return RunOff(_NOTHING)

    def life_volumes(self) -> LifeVolumes:
        return LifeVolumes()

    def options(self) -> Options | None:
        return None

    def tables(self, risk_margin: float, reference: Portfolio) -> Mapping[str, list[Row]]:
        """The `risk_margin` is that of the life or of the non-life business of `reference`."""
        return {}

    def warnings(self) -> Iterable[str]:
        """What the reader of a run has to be told."""
        return ()


def added(parts: Iterable[Mapping[Any, Any]]) -> dict[Any, Any]:
    """
    >>> added([{"a": 1, "b": 2}, {"a": 3}])
    {'a': 4, 'b': 2}
    """
    totals: dict[Any, Any] = {}
    for part in parts:
        for name, value in part.items():
            totals[name] = totals[name] + value if name in totals else value
    return totals


def margin_shares(portfolio: Portfolio, scr_by_line: Floats, best_estimates: Floats) -> Floats:
    """Art. 37(3): in proportion to the risk margin that each line would have on its own.

    With no underwriting risk at all, by the best estimates; with none of those, equally.
    """
    rules, basic = portfolio.rules.risk_margin, portfolio.market.basic
    margins = np.array([rules.margin(by_year, basic) for by_year in scr_by_line])
    for weights in (margins, np.abs(best_estimates), np.ones(margins.size)):
        if weights.sum() > 0.0:
            shares: Floats = weights / weights.sum()
            return shares
    return margins


def nonlife_modules(charges: Mapping[str, Charge], rules: RuleSet) -> dict[str, Charge]:
    """From their leaves."""
    tree = build_tree(dict(charges), rules).charges
    return {name: tree[name] for name in ("nonlife", "health") if name in tree}


@cached(size=2)
def closed_to_new_business(portfolio: Portfolio) -> Portfolio:
    """Art. 38(1): the reference undertaking takes on the existing contracts only."""
    closed = tuple(product.closed() for product in portfolio.products)
    return portfolio if closed == portfolio.products else portfolio.with_fund(liabilities=closed)


def sole_charges(parts: Iterable[Mapping[str, Charge]]) -> dict[str, Charge]:
    """A formula charge does not add up, so each leaf of the tree must come from one product."""
    charges: dict[str, Charge] = {}
    for part in parts:
        if shared := charges.keys() & part.keys():
            raise ValueError(f"two products give the charge {min(shared)}")
        charges |= part
    return charges
