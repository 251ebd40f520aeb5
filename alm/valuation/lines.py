"""The lines of business that the risk margin is shared among."""

from enum import IntEnum

import numpy as np

from alm.arrays import Floats
from alm.portfolio.contracts import Savings


class Line(IntEnum):
    WITH_PROFIT = 0
    UNIT_LINKED = 1
    OTHER = 2


def lines_by_profit_share(profit_shares: Floats) -> Floats:
    """Shape (contract, line): 1 in the line of each euro contract or annuity."""
    return np.eye(len(Line))[np.where(profit_shares > 0.0, Line.WITH_PROFIT, Line.OTHER)]


def savings_lines(savings: Savings) -> Floats:
    """Shape (model point, line): the shares of its reserves and premiums today."""
    euros = savings.euro.reserve + savings.euro.premium
    sizes = euros[:, None] * lines_by_profit_share(savings.profit_share)
    sizes[:, Line.UNIT_LINKED] = savings.unit_linked.reserve + savings.unit_linked.premium
    totals = sizes.sum(axis=1, keepdims=True)
    shares: Floats = np.divide(sizes, totals, out=np.zeros_like(sizes), where=totals > 0.0)
    return shares
