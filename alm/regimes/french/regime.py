"""The statutory reserves of a French euro fund, at a closing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.model.assets import FLOATERS
from alm.model.figure import Figure, Sign, Statement
from alm.model.interfaces import ClosedYear, Inputs, Regime
from alm.model.portfolio import Portfolio
from alm.model.settings.management import ProfitSharingSettings

_FIGURES = (
    Figure(
        "capitalised_gains",
        "Capitalisation reserve",
        "Gains on sales of bonds that go to that reserve, outside the result",
        sign=Sign.INCOME,
        table="years",
        statement=Statement.INCOME_STATEMENT,
    ),
    Figure(
        "liquidity_risk_reserve",
        "Liquidity-risk reserve",
        "The reserve against a net unrealised loss on assets other than bonds",
        sign=Sign.LIABILITY,
        table="years",
        statement=Statement.BOOK_BALANCE_SHEET,
    ),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class FrenchRegime(Regime):
    profit_sharing_reserve: Floats  # by vintage, the next to expire first
    capitalisation_reserve: float
    liquidity_risk_reserve: float
    profit_sharing_debit: float
    # Results of sales since the last closing. Those on bonds go through the capitalisation reserve.
    unbooked_gains: float = 0.0
    unbooked_bond_gains: float = 0.0

    figures = _FIGURES
    asset_reserves = (
        "capitalisation_reserve",
        "liquidity_risk_reserve",
        "unbooked_gains",
        "unbooked_bond_gains",
    )

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        given = inputs.settings.company
        return cls(
            profit_sharing_reserve=np.array(given.profit_sharing_reserve),
            capitalisation_reserve=given.capitalisation_reserve,
            liquidity_risk_reserve=given.liquidity_risk_reserve,
            profit_sharing_debit=given.profit_sharing_debit,
            unbooked_gains=given.unbooked_gains,
            unbooked_bond_gains=given.unbooked_bond_gains,
        )

    @property
    def bonus_reserve(self) -> float:
        return float(self.profit_sharing_reserve.sum())

    @property
    def unbooked_result(self) -> float:
        return self.unbooked_gains + self.unbooked_bond_gains

    def after_sales(self, gains: Floats) -> Self:
        """Floaters are outside the capitalisation reserve."""
        return replace(
            self,
            unbooked_bond_gains=self.unbooked_bond_gains + gains[:FLOATERS].sum(),
            unbooked_gains=self.unbooked_gains + gains[FLOATERS:].sum(),
        )

    def opening_balances(self) -> Mapping[str, Floats | float]:
        return vars(self)

    def a_year_later(self, year: ClosedYear) -> Self:
        return type(self)(
            profit_sharing_reserve=year.balances["profit_sharing_reserve"],
            capitalisation_reserve=year.accounts["capitalisation_reserve"],
            liquidity_risk_reserve=year.accounts["liquidity_risk_reserve"],
            profit_sharing_debit=year.accounts["profit_sharing_debit"],
        )

    def omissions(self, portfolio: Portfolio) -> Iterator[str]:
        if portfolio.settings.section(ProfitSharingSettings).premium_deduction:
            yield (
                "profit_sharing.premium_deduction changes nothing: the 4.5% of premiums applies to "
                "term and group death cover only (Art. A132-11), and the portfolio has none."
            )
