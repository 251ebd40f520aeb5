"""The base of any life product whose flows are known in advance, or follow prices.

Such a product has only to name itself and read its table into a subclass of `Cashflows`. It is then
projected, valued, shocked for rates, currencies and expenses, run off and aged. To give it a life
shock of its own, override `ScheduledProduct.shocked`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import methodcaller
from typing import Self, TypeVar

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.assessment import Assessment, BaseRun, Change, LifeVolumes, Options, Revaluer, RunOff
from alm.model.best_estimate import Flow
from alm.model.interfaces import ClosedYear, Contracts, MultiCurrency, Product, Traits
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.schedules import (
    YEAR_ENDS,
    Schedule,
    curve_prices,
    discounted,
    later_values,
    no_payments,
    split,
    value_of_later,
)
from alm.model.shock import Line, Scenario
from alm.products.life_shocks import EXPENSE_SHOCK, expense_losses, expense_shock_factors, in_line
from esg.curves import LONGEST_TERM_YEARS
from liabilities.timing import Timing


@dataclass(frozen=True, kw_only=True, eq=False)
class Cashflows(Contracts):
    """One element a payment. Outgo is positive, and what is `indexed` is in today's money."""

    years: Floats
    amount: Floats
    indexed: Flags
    expense: Flags
    technical_rate: Floats
    currency: Labels

    def with_expenses_times(self, factors: Floats | float) -> Self:
        return replace(self, amount=self.amount * np.where(self.expense, factors, 1.0))

    def take(self, rows: Flags | Integers | slice) -> Self:
        return replace(self, **{name: column[rows] for name, column in vars(self).items()})


def cashflows_on_year_ends(cashflows: Cashflows, market: Market) -> Floats:
    """Shape (flow, year end from 0), at unchanged value and duration."""
    indexed = cashflows.indexed[:, None]
    moved = split(cashflows.years[:, None], lambda years: market.discount(years, indexed))
    return moved.onto_year_ends(cashflows.amount[:, None], LONGEST_TERM_YEARS)


def cashflow_schedule(cashflows: Cashflows, market: Market) -> Schedule:
    by_flow = cashflows_on_year_ends(cashflows, market)
    technical = (1.0 + cashflows.technical_rate[:, None]) ** -YEAR_ENDS
    by_indexation = np.array([~cashflows.indexed, cashflows.indexed], dtype=np.float64)
    payments = no_payments()
    payments[..., Timing.END] = by_indexation @ by_flow
    return Schedule(payments, by_indexation @ value_of_later(by_flow * technical, technical))


Flows = TypeVar("Flows", bound=Cashflows)


class ScheduledProduct(Product[Flows], MultiCurrency):
    """Its best estimate is the figure `best_estimate.NAME`. It shares no profits."""

    def shocked(self, portfolio: Portfolio) -> Mapping[Scenario, Flows]:
        """Its flows in each life scenario that hits it, other than that of expenses."""
        return {}

    def __len__(self) -> int:
        return self.contracts.amount.size

    def traits(self) -> Traits:
        return Traits(has_expenses=bool((self.contracts.amount * self.contracts.expense).any()))

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        return {(self.name, "payments"): self.contracts.amount}

    def rough_value(self, market: Market) -> float:
        flows = self.contracts
        return float(flows.amount @ market.discount(flows.years, flows.indexed))

    def cost_of_inflation(self, portfolio: Portfolio, rise: float) -> float:
        higher = portfolio.market.with_higher_inflation(rise)
        return self.rough_value(higher) - self.rough_value(portfolio.market)

    def owed(self, portfolio: Portfolio) -> tuple[Labels, Floats]:
        return self.contracts.currency, self.contracts.amount

    def after_currency_move(self, currency: str, move: float) -> Flows:
        flows = self.contracts
        return replace(flows, amount=flows.amount * (1.0 + move * (flows.currency == currency)))

    def values_on(self, portfolio: Portfolio, currency: str, markets: Sequence[Market]) -> Floats:
        owed = self.contracts.take(self.contracts.currency == currency)
        values = np.zeros((len(markets), len(Flow)))
        values[:, Flow.CASHFLOWS] = [_discounted(owed, market).sum() for market in markets]
        return values

    def a_year_later(self, year: ClosedYear) -> Self:
        later = cashflows_on_year_ends(self.contracts, year.portfolio.market)[:, 2:]
        rows, years = np.nonzero(later)
        flows = self.contracts.take(rows)
        amount = later[rows, years] * np.where(flows.indexed, year.price_index, 1.0)
        return self.holding(replace(flows, years=years + 1.0, amount=amount))

    def assess(self, run: BaseRun, valuer: Revaluer) -> Assessment:
        outgo = _discounted(self.contracts, run.portfolio.market)
        return _Assessment(run, self.name, self.contracts, self.shocked(run.portfolio), outgo)


def _discounted(flows: Cashflows, market: Market) -> Floats:
    """By year end."""
    return discounted(cashflow_schedule(flows, market).payments, curve_prices(market))


@dataclass(frozen=True, eq=False)
class _Assessment(Assessment):
    name: str
    flows: Cashflows
    shocked: Mapping[Scenario, Cashflows]
    outgo: Floats  # discounted, by year end

    def figures(self) -> Mapping[str, Floats | float]:
        return {f"best_estimate.{self.name}": float(self.outgo.sum())}

    def shocks(self) -> Mapping[Scenario, Change]:
        shocked, flows, portfolio = dict(self.shocked), self.flows, self.run.portfolio
        if (
            flows.amount * flows.expense
        ).any():  # those that are not indexed take no extra inflation
            rise = 1.0 + portfolio.rules.life.expense_rise
            logs = np.log(np.append(rise, expense_shock_factors(portfolio)))
            when_due = np.exp(np.interp(flows.years, YEAR_ENDS, logs))
            factors = np.where(flows.indexed, when_due, rise)
            shocked[EXPENSE_SHOCK] = flows.with_expenses_times(factors)
        return {scenario: methodcaller("with_parts", one) for scenario, one in shocked.items()}

    def run_off(self) -> RunOff:
        market = self.run.portfolio.market
        losses = {
            scenario: in_line(
                Line.OTHER, later_values(_discounted(flows, market) - self.outgo, market)
            ).T
            for scenario, flows in self.shocked.items()
        }
        losses[EXPENSE_SHOCK] = expense_losses(
            self.run.portfolio,
            indexed=self._expenses(indexed=True),
            fixed=self._expenses(indexed=False),
        )
        return RunOff(later_values(self.outgo, market), losses=losses)

    def _expenses(self, *, indexed: bool) -> Floats:
        """The share of a flow that falls on today counts in the first year."""
        flows, market = self.flows, self.run.portfolio.market
        chosen = flows.take(flows.expense & (flows.indexed == indexed))
        values = cashflows_on_year_ends(chosen, market).sum(axis=0)
        values *= market.discount(YEAR_ENDS, indexed)
        return in_line(Line.OTHER, np.array([0.0, values[0] + values[1], *values[2:]]))

    def life_volumes(self) -> LifeVolumes:
        return LifeVolumes(without_profits=float(self.outgo.sum()))

    def options(self) -> Options:
        return Options(frozenset(), False, self.flows, {Flow.CASHFLOWS: Line.OTHER})
