"""A shocked copy of a portfolio, and where its loss belongs in the SCR tree."""

from typing import NamedTuple

from alm.portfolio.portfolio import Portfolio


class Scenario(NamedTuple):
    node: str  # a leaf of the tree, such as "market.spread"
    part: str = ""  # an issuer or a currency
    direction: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


Shocks = dict[Scenario, Portfolio]
