"""The statutory reserves of a French euro fund, at a closing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.arrays import Floats
from alm.management.profit_sharing import ProfitSharingSettings
from alm.model.assets import FLOATERS
from alm.model.figure import Figure, Sign, Statement
from alm.model.interfaces import ClosedYear, Inputs, Regime
from alm.model.portfolio import Portfolio
from alm.model.settings.core import CompanySettings, Settings
from alm.model.settings.values import Amount, as_list

RESERVE_VINTAGES = 8
"""Years within which a deposit in the profit-sharing reserve must be credited (Art. A132-16)."""


def _by_vintage(amounts: tuple[float, ...]) -> tuple[float, ...]:
    if len(amounts) == 1:
        return (amounts[0] / RESERVE_VINTAGES,) * RESERVE_VINTAGES
    if len(amounts) != RESERVE_VINTAGES:
        raise ValueError(f"give one total or {RESERVE_VINTAGES} vintages, not {len(amounts)}")
    return amounts


class FrenchCompanySettings(CompanySettings):
    """With the opening reserves."""

    profit_sharing_reserve: Annotated[
        tuple[Amount, ...], BeforeValidator(as_list), AfterValidator(_by_vintage)
    ] = Field(default=(0.0,), validate_default=True)
    """Eight vintages, the one that expires next year first; or a total, spread evenly."""
    capitalisation_reserve: Amount = 0.0
    """Net of tax, as in the accounts."""
    liquidity_risk_reserve: Amount = 0.0
    """The opening *provision pour risque d'exigibilité*."""
    profit_sharing_debit: Amount = 0.0
    """Debit balance of the legal profit-sharing account, carried forward."""
    unbooked_gains: float = 0.0
    """Gains less losses on assets sold since the last closing, but for fixed and linked bonds.
    They enter the accounts of the first year."""
    unbooked_bond_gains: float = 0.0
    """The same on fixed and linked bonds, which go through the capitalisation reserve."""

    @model_validator(mode="after")
    def _surplus_is_in_the_reserve(self) -> Self:
        if self.surplus_funds > sum(self.profit_sharing_reserve) * (1.0 + 1e-12):
            raise ValueError(
                "surplus_funds exceed the profit_sharing_reserve that they are part of"
            )
        return self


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
    sections = (("company", FrenchCompanySettings),)
    asset_reserves = (
        "capitalisation_reserve",
        "liquidity_risk_reserve",
        "unbooked_gains",
        "unbooked_bond_gains",
    )

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        given = inputs.settings.section(FrenchCompanySettings)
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

    def written_into(self, settings: Settings) -> Settings:
        return settings.with_section(
            "company",
            unbooked_gains=self.unbooked_gains,
            unbooked_bond_gains=self.unbooked_bond_gains,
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
