"""The best estimate of one portfolio, and what goes with it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import Prepared, prepare
from alm.engine.adapter.projection import project
from alm.engine.kernel.ledger import Ledger
from alm.model.portfolio import Portfolio
from alm.simulation import deterministic_path
from alm.valuation.model_points import ModelPoints
from alm.valuation.present_values import Flow, present_values


@dataclass(frozen=True, kw_only=True, eq=False)
class BestEstimate:
    """Arrays are replicated along their first axis; see `alm.valuation.estimates`."""

    assets: float
    other_items: float  # what those outside the projection add to own funds
    values: Floats  # (replicate, flow)
    leakage: Floats
    accounting_gap: float
    model_points: ModelPoints  # of no model point, unless they were asked for

    def plus(self, values: Floats) -> Self:
        """With amounts by `Flow` that the projection could not give."""
        return replace(self, values=self.values + values)

    @property
    def total(self) -> Floats:
        """Gross of reinsurance."""
        result: Floats = self.values[:, : Flow.REINSURANCE].sum(axis=1)
        return result

    @property
    def recoverables(self) -> Floats:
        return 0.0 - self.values[:, Flow.REINSURANCE]

    @property
    def discretionary(self) -> Floats:
        return self.values[:, Flow.SAVINGS_BONUSES] + self.values[:, Flow.ANNUITY_BONUSES]

    @property
    def net_assets(self) -> Floats:
        """Own funds before the risk margin and deferred tax, which no shock moves (Art. 83)."""
        return self.assets + self.other_items + self.recoverables - self.total


def balance_sheet_size(prepared: Prepared) -> float:
    """What the checks are a share of: the assets, unless there are none to speak of."""
    portfolio = prepared.portfolio
    if portfolio.market_value > 0.0:
        return portfolio.market_value
    return max(abs(portfolio.market_value), abs(prepared.book_net_assets)) or 1.0


def leakage(assets: float, size: float, plain_values: Floats) -> Floats:
    """Assets less the value of all that leaves them, as a share of assets."""
    outgo = plain_values[:, : Flow.TAX + 1].sum(axis=1)
    result: Floats = (assets - outgo) / size
    return result


@dataclass(frozen=True, kw_only=True, eq=False)
class DeterministicRun:
    """The projection on the path with no volatility."""

    prepared: Prepared
    ledger: Ledger  # (row,)
    best_estimate: float
    leakage: float

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        path = deterministic_path(portfolio)
        prepared = prepare(portfolio, path)
        projection = project(prepared, PathSource(path).paths_for(prepared), range(1))
        values = present_values(projection)
        return cls(
            prepared=prepared,
            ledger=projection.ledger[0],
            best_estimate=float(np.sum(values[0, : Flow.REINSURANCE])),
            leakage=float(leakage(portfolio.market_value, balance_sheet_size(prepared), values)[0]),
        )
