"""A shocked copy of a portfolio, and where its loss belongs in the SCR tree."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio


class Scenario(NamedTuple):
    node: str  # a leaf of the tree, such as "market.spread"
    part: str = ""  # an issuer or a currency
    direction: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


Shocks = dict[Scenario, Portfolio]


class Line(IntEnum):
    WITH_PROFIT = 0
    UNIT_LINKED = 1
    OTHER = 2


def lines_by_profit_share(profit_shares: Floats) -> Floats:
    """Shape (contract, line): 1 in the line of each euro contract or annuity."""
    return np.eye(len(Line))[np.where(profit_shares > 0.0, Line.WITH_PROFIT, Line.OTHER)]
