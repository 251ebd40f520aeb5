"""The projection year and the winding-up.

The engine adds up a profit and loss account. Here the profit is what the balance sheet has left
over, so the two agree only if both are complete.
"""

from collections import defaultdict

import numpy as np

from alm.model.assets import AssetClass
from tests.proofs.plain.bonds import Terms
from tests.proofs.plain.contracts import contracts
from tests.proofs.plain.economy import Economy
from tests.proofs.plain.investments import Investments
from tests.proofs.plain.savings import Euros, Units
from tests.proofs.plain.scheduled import Scheduled
from tests.proofs.plain.schedules import Schedules
from tests.proofs.plain.sharing import Sharing

BLOCK_PATHS = 256


class Row(defaultdict):
    """A year's accounts, by path. `outgo` is all that is paid on the liabilities, net."""

    def __init__(self, paths):
        super().__init__(lambda: np.zeros(paths))

    def add(self, **amounts):
        for name, amount in amounts.items():
            self[name] = self[name] + amount


class Insurer:
    """On one block of paths."""

    def __init__(self, portfolio, bond_terms, schedules, economy):
        self.portfolio, self.economy, paths = portfolio, economy, len(economy)
        self.settings, books = portfolio.settings, portfolio.books
        with_profit = contracts(portfolio, "Savings").profit_share > 0
        self.savers = Euros(portfolio, with_profit, paths)
        self.others = Euros(portfolio, ~with_profit, paths)
        self.units, self.scheduled = Units(portfolio, economy), Scheduled(schedules, economy)
        self.sharing = Sharing(portfolio, self.savers, self.scheduled, paths)
        self.investments = Investments(portfolio, bond_terms, economy)
        self.investments.cash -= schedules.paid_at_once

        horizon = self.settings.run.horizon
        self.final = min(horizon, max(self.savers.last_year(), schedules.last_with_profit_year))
        ends = self.final, self.others.last_year(), self.units.last_year(), schedules.last_year
        self.years = int(min(horizon, max(1, *ends)))
        self.tax_losses = np.full(paths, books.tax_losses)
        self.inflation = np.full(paths, books.smoothed_inflation)
        cash = portfolio.assets.take(portfolio.assets.of_class(AssetClass.CASH))
        self.unbooked = {
            "realised_gains": portfolio.fund.regime.unbooked_gains
            + (cash.market_value - cash.book_value).sum(),
            "bond_gains": portfolio.fund.regime.unbooked_bond_gains,
        }
        self.opening = Row(paths)
        paid = schedules.paid_at_once
        self.opening.add(deflator=1.0, cashflow_payments=paid, outgo=paid)
        value = (
            portfolio.assets.market_value.sum()
            + contracts(portfolio, "Derivatives").market_value.sum()
        )
        self.opening.add(market_assets=value - paid, tax_losses=self.tax_losses)
        self.equity = self.surplus(0, self.opening) - sum(self.unbooked.values())

    def surplus(self, year, row):
        """Write down the book balance sheet, and return assets less provisions and reserves."""
        held = self.investments
        reserves = self.scheduled.reserves(year) | {
            "with_profit_savings_reserve": self.savers.reserve.sum(axis=1),
            "other_savings_reserve": self.others.reserve.sum(axis=1),
            "profit_sharing_reserve": self.sharing.vintages.sum(axis=1),
            "liquidity_risk_reserve": held.liquidity_risk_reserve,
            "capitalisation_reserve": held.capitalisation_reserve,
        }
        row.update(reserves, book_assets=held.total("book"))
        row["unit_linked_reserve"] = self.units.reserve.sum(axis=1)
        row["profit_sharing_debit"] = self.sharing.debit
        ceded = reserves.pop("ceded_reserve")
        return row["book_assets"] + ceded - sum(reserves.values())

    def charge_tax(self, taxable, row):
        row["losses_used"] = np.clip(taxable, 0, self.tax_losses)
        row["tax"] = self.settings.company.tax_rate * np.maximum(taxable - self.tax_losses, 0)
        row["tax_losses"] = self.tax_losses = np.maximum(self.tax_losses - taxable, 0)

    def begin(self, number, row):
        year, term = self.economy.year(number), self.settings.profit_sharing.reference_term
        year.day = self.settings.run.time_to_payment
        year.carry = (1 + year.rate) ** (1 - year.day)
        year.expense_factor = self.portfolio.fund.expense_factors[number - 1]
        year.opening_reference = self.economy.spot(number - 1, term)
        year.opening_inflation, memory = self.inflation, self.settings.lapses.inflation_memory
        self.inflation = memory * self.inflation + (1 - memory) * year.inflation
        row.update(deflator=year.deflator, reference_rate=self.economy.spot(number, term))
        row.add(**self.unbooked if number == 1 else {})
        return year

    def project_year(self, number, last):
        row, held, euros = Row(len(self.economy)), self.investments, (self.savers, self.others)
        year = self.begin(number, row)
        # 1. Assets earn
        held.earn(year, row)
        # 2. Liabilities pay
        savers, annuitants = self.savers.pay(year, row), self.scheduled.pay(year, row)
        pool = {name: savers[name] + annuitants[name] for name in savers}
        self.others.pay(year, row)
        paid = row["outgo"]
        self.units.pay(year, row)
        held.cash = held.cash - paid + row["unit_linked_result"]
        # 3. Rebalance
        maturing = sum(one.reserve @ one.ending(year) for one in euros)
        held.rebalance(year, maturing * (number != self.final), row)
        # 4. Share profits
        base = np.hstack([self.savers.bonus_base, self.scheduled.bonus_base])
        mean_assets = last["book_assets"] - row["early_payments"]
        rates = self.sharing.bonus_rates(pool, base, held, mean_assets, row)
        if number == self.final:
            rates += self.sharing.final_bonus_rate(base, held, row)
        self.savers.credit(rates[:, : self.savers.chosen.size])
        self.scheduled.credit(rates[:, self.savers.chosen.size :])
        in_cash = row["paid_in_cash"] = row["bonus_credited"] * (row["bonus_base"] <= 0)
        row.add(maturity_benefits=in_cash, savings_discretionary=in_cash, outgo=in_cash)
        for one in euros:
            one.mature(one.ending(year), row)
        held.cash = held.cash - row["maturity_benefits"]
        # 5. Close
        before_tax = self.surplus(number, row) - self.equity
        to_reserve = (1 - self.settings.company.tax_rate) * row["capitalised_gains"]
        self.charge_tax(before_tax + to_reserve, row)
        row["dividend"] = before_tax - row["tax"]
        held.cash = held.cash - before_tax
        row.update(book_assets=held.total("book"), market_assets=held.total("market"))
        return row

    def wind_up(self, last):
        row = Row(len(self.economy))
        row["deflator"] = last["deflator"]
        for one in (self.savers, self.others):
            one.mature(np.ones(one.chosen.size, dtype=bool), row)
        self.scheduled.settle(self.years, row)
        left = last["market_assets"] - row["outgo"]
        self.charge_tax(left - self.equity - last["capitalisation_reserve"], row)
        row["dividend"] = left - row["tax"]
        row.add(unit_linked_benefits=last["unit_linked_reserve"], outgo=last["unit_linked_reserve"])
        return row

    def rows(self):
        """The opening balances, each year's accounts, and the winding-up."""
        rows = [self.opening]
        for number in range(1, self.years + 1):
            rows.append(self.project_year(number, rows[-1]))
        return [*rows, self.wind_up(rows[-1])]


def blocks(portfolio, scenarios, block_paths=BLOCK_PATHS):
    """The rows of each block of paths in turn."""
    economy, schedules = Economy(scenarios), Schedules(portfolio)
    kinds = [kind for kind in AssetClass if kind <= AssetClass.FLOATING_RATE_BOND]
    bond_terms = [Terms(portfolio, kind, economy.block(slice(1))) for kind in kinds]
    for first in range(0, len(scenarios), block_paths):
        block = economy.block(slice(first, first + block_paths))
        yield Insurer(portfolio, bond_terms, schedules, block).rows()


def best_estimates(portfolio, scenarios, block_paths=BLOCK_PATHS):
    """Each path's present value of the liabilities, gross of reinsurance."""

    def value(row):
        return row["deflator"] * (row["outgo"] + row["recoveries"] + row["recovery_financing"])

    return np.concatenate(
        [sum(map(value, rows)) for rows in blocks(portfolio, scenarios, block_paths)]
    )
