"""All that is known of one path, and the form of its accounts: signed lines that add up.

Every array has one element for each row of the ledger.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from alm import simulation
from alm.arrays import Floats
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.engine.adapter.projection import project
from alm.engine.kernel.ledger import Ledger
from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.model.result import Row
from esg import ScenarioSet

HOLDINGS = (*(kind.label for kind in AssetClass), "derivatives")


@dataclass(frozen=True, kw_only=True, eq=False)
class Records:
    portfolio: Portfolio
    ledger: Ledger
    market: dict[str, Floats]  # the year's rate on cash, and returns
    market_values: Floats  # (holding, row), at the closing
    returns: Floats  # (holding, row): cash received, and change in market value
    vintages: Floats  # (vintage, row)
    savings_bonus: Floats
    annuity_bonus: Floats
    is_final_bonus: Floats  # 1 in the year in which it is credited

    def __getitem__(self, field: str) -> Floats:
        values: Floats = self.ledger[field]
        return values

    def last(self, field: str) -> Floats:
        """At the previous closing. Year 0 has none."""
        return np.append(0.0, self[field][:-1])

    @property
    def is_winding_up(self) -> Floats:
        return np.append(np.zeros(len(self.ledger) - 1), 1.0)

    @classmethod
    def of(cls, portfolio: Portfolio, number: int) -> Self:
        """The engine keeps only its current state, so it is run to each year end in turn."""
        scenarios, path = _drawn(portfolio, number)
        prepared = prepare(portfolio, scenarios).in_detail()
        paths = PathSource(scenarios).paths_for(prepared)
        which, years = range(path, path + 1), prepared.model.years
        whole = project(prepared, paths, which)
        ledger = whole.ledger[0]
        values = np.zeros((len(HOLDINGS), years + 2))
        vintages = np.zeros((len(prepared.opening_state.vintages), years + 2))
        bonuses = np.zeros((2, years + 2))
        for year in range(years + 1):
            shorter = replace(prepared, model=prepared.model._replace(years=year))
            state = project(shorter, paths, which, winding_up=False).state
            values[:, year] = [*state.holdings.market_value, state.holdings.derivatives[0]]
            vintages[:, year] = state.vintages
            if year:
                groups = state.with_profit_savings, state.with_profit_annuities
                bonuses[:, year] = [group.bonus_base @ group.bonus_rate for group in groups]

        def yearly(amounts: Floats) -> Floats:
            return np.pad(amounts, [(0, 0)] * (amounts.ndim - 1) + [(1, 1)])

        # A deflated gain is D(t) * (opening value + return) - D(t - 1) * opening value.
        deflator, opening = ledger["deflator"][: years + 1], values[:, :years]
        gains = whole.deflated_gains[0, 1:, : len(HOLDINGS)].T
        returns = (gains + deflator[:-1] * opening) / deflator[1:] - opening
        market = {
            "cash": paths.cash_rate[path, :years],
            "equity": paths.equity_growth[path, 1 : years + 1] - 1.0,
            "property": paths.property_growth[path, 1 : years + 1] - 1.0,
            "units": paths.unit_linked_growth[path, 1 : years + 1] - 1.0,
        }
        is_final = np.arange(years + 2) == prepared.model.last_with_profit_year
        return cls(
            portfolio=portfolio,
            ledger=ledger,
            market={name: yearly(rates) for name, rates in market.items()},
            market_values=values,
            returns=yearly(returns),
            vintages=vintages,
            savings_bonus=bonuses[0],
            annuity_bonus=bonuses[1],
            is_final_bonus=1.0 * (is_final & (ledger["bonus_base"] > 0.0)),
        )


def _drawn(portfolio: Portfolio, number: int) -> tuple[ScenarioSet, int]:
    """The block that holds a path, and its place there. Path 0 is the one without volatility."""
    if number == 0:
        return simulation.deterministic_path(portfolio), 0
    run, place = portfolio.settings.run, number
    for block in simulation.blocks(run):
        size = sum(run.batch_sizes[block.start : block.stop])
        if 1 <= place <= size:
            return simulation.block(portfolio, block, pilot=True), place
        place -= size
    raise ValueError(f"there is no path {number} among {run.scenarios}")


class Step(IntEnum):
    """Those of the projection year."""

    OPEN = 0
    EARN = 1
    PAY = 2
    REBALANCE = 3
    SHARE = 4
    CLOSE = 5


class Line(NamedTuple):
    step: Step
    label: str
    amounts: Floats


class Account(NamedTuple):
    """`total` comes from the engine's own records, and not from adding the lines."""

    name: str
    lines: Sequence[Line]
    total_label: str
    total: Floats


def rolled(
    name: str, closing: Floats, lines: Sequence[Line], first: float | None = None
) -> Account:
    """A balance, from one closing to the next. It opens year 0 at `first`, or as it closes it."""
    opening = np.append(closing[0] if first is None else first, closing[:-1])
    return Account(name, [Line(Step.OPEN, "Opening", opening), *lines], "Closing", closing)


def account_rows(account: Account) -> Iterator[Row]:
    """Lines that are zero in every year are left out, as is an account with no other."""
    lines = sorted((line for line in account.lines if line.amounts.any()), key=lambda one: one.step)
    if not (lines or account.total.any()):
        return
    for step, label, amounts in lines:
        yield row(account.name, label, amounts, "part", step=int(step) or None)
    yield row(account.name, account.total_label, account.total, "total")
    gap = account.total - sum(line.amounts for line in lines)
    yield row(account.name, "Gap to the sum of the lines", gap, "gap")


def row(
    account: str,
    label: str,
    values: Floats,
    kind: str = "memo",
    unit: str = "amount",
    step: int | None = None,
) -> Row:
    """NaN stands for a figure that has no meaning in a year."""
    cells = [None if np.isnan(value) else value + 0.0 for value in values.tolist()]
    years = [*(f"year_{year}" for year in range(len(cells) - 1)), "winding_up"]
    names = {"account": account, "line": label, "step": step, "kind": kind, "unit": unit}
    return names | dict(zip(years, cells, strict=True))
