"""The general fund: what it earns, and its rebalancing with the statutory reserves."""

import numpy as np

from alm.model.assets import AssetClass
from tests.proofs.plain.bonds import FLOATING, LINKED, Bonds
from tests.proofs.plain.economy import ratio
from tests.proofs.plain.holdings import AtCost, Derivatives

AT_COST = (AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.PROPERTY, AssetClass.FUND)


class Investments:
    def __init__(self, portfolio, bond_terms, economy):
        self.portfolio, books, paths = portfolio, portfolio.fund.regime, len(economy)
        mix = portfolio.settings.investment.maturity_mix
        self.bonds = {terms.kind: Bonds(terms, economy, mix) for terms in bond_terms}
        self.at_cost = {kind: AtCost(portfolio, kind, paths) for kind in AT_COST}
        self.classes = self.bonds | self.at_cost
        self.derivatives = Derivatives(portfolio, economy)
        cash = portfolio.assets.market_value[portfolio.assets.of_class(AssetClass.CASH)].sum()
        self.cash = np.full(paths, cash + sum(terms.flows[:, 0].sum() for terms in bond_terms))
        self.capitalisation_reserve = np.full(paths, books.capitalisation_reserve)
        self.liquidity_risk_reserve = np.full(paths, books.liquidity_risk_reserve)

    def total(self, name):
        """The `market` or `book` value of everything."""
        held = sum(one.total(name) for one in self.classes.values())
        return held + getattr(self.derivatives, name) + self.cash

    def earn(self, year, row):
        before = self.total("book")
        received = sum(one.earn(year) for one in (*self.classes.values(), self.derivatives))
        self.cash = self.cash * (1 + year.rate) + received
        row["investment_income"] = self.total("book") - before
        row["linker_floors"] = self.bonds[LINKED].floor_paid

    def rebalance(self, year, set_aside, row):
        weights = self.portfolio.fund.rules.target_weights
        weights = weights[min(year.number, len(weights)) - 1]
        wealth = self.total("market") - self.derivatives.market
        self.cash, wealth = wealth, wealth - set_aside
        for kind, held in self.classes.items():
            gain = held.trade(year, weights[kind] * np.maximum(wealth, 0))
            row.add(**{"bond_gains" if kind < FLOATING else "realised_gains": gain})
            self.cash = self.cash - held.total("market")
        row["overdraft"] = np.maximum(-wealth, 0)

        net_of_tax = 1 - self.portfolio.settings.company.tax_rate
        capitalised = np.maximum(row["bond_gains"], -self.capitalisation_reserve / net_of_tax)
        self.capitalisation_reserve = self.capitalisation_reserve + net_of_tax * capitalised
        row["capitalised_gains"] = capitalised
        row["impairment_charge"] = sum(one.impair() for one in self.at_cost.values())
        loss, before = np.maximum(-self.net_gain(), 0), self.liquidity_risk_reserve
        self.liquidity_risk_reserve = np.minimum(loss, before + loss / 3)
        gains = row["realised_gains"] + row["bond_gains"] - capitalised
        charges = row["impairment_charge"] + self.liquidity_risk_reserve - before
        row["investment_income"] = row["investment_income"] - row["financing"]
        row["financial_result"] = row["investment_income"] + gains - charges

    def net_gain(self):
        """Unrealised, on all that is held at cost."""
        return sum(one.total("market") - one.total("book") for one in self.at_cost.values())

    def realise(self, amount):
        share = ratio(amount, sum(one.gains().sum(axis=1) for one in self.at_cost.values()))
        for one in self.at_cost.values():
            one.realise(share)
