"""All that is known of one path. Every array has one element for each row of the ledger."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm import simulation
from alm.arrays import Floats
from alm.engine.adapter.projection import project
from alm.engine.kernel.ledger import Ledger
from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.valuation.by_path import in_detail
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
        prepared, paths = in_detail(portfolio, scenarios)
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
