"""The projection on the path with no volatility, and the test of leakage."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter import Ledger, PathSource, Prepared, prepare, present_values, project
from alm.model.best_estimate import Flow
from alm.model.portfolio import Portfolio
from alm.simulation import deterministic_path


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
            leakage=float(leakage(portfolio.market_value, prepared.balance_sheet_size, values)[0]),
        )
