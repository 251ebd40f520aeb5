"""Equities, property and funds, which are held at cost, and derivatives."""

import numpy as np

from alm.model.assets import AssetClass
from esg.options import OptionKind
from tests.proofs.plain.contracts import contracts
from tests.proofs.plain.economy import ratio


class AtCost:
    """The lines of one class. A last, empty line takes purchases when nothing is held."""

    def __init__(self, portfolio, kind, paths):
        assets, investment = portfolio.assets, portfolio.settings.investment
        chosen = assets.asset_class == kind

        def column(values):
            return np.tile(np.append(values[chosen], 0.0), (paths, 1))

        self.market, self.impairment = column(assets.market_value), column(assets.impairment)
        self.cost = column(assets.book_value + assets.impairment)
        self.is_property = kind == AssetClass.PROPERTY
        self.income = investment.rent_yield if self.is_property else investment.dividend_yield
        self.threshold = investment.impairment_threshold

    @property
    def book(self):
        return self.cost - self.impairment

    def total(self, name):
        return getattr(self, name).sum(axis=1)

    def earn(self, year):
        growth = year.property if self.is_property else year.equity
        income = np.minimum(self.income, growth)
        cash = income * self.total("market")
        self.market = self.market * (growth - income)[:, None]
        return cash

    def trade(self, year, target):
        """Return the gain realised."""
        market = self.total("market")
        kept = np.minimum(ratio(target, market, 1.0), 1.0)[:, None]
        gain = (1 - kept[:, 0]) * (market - self.total("book"))
        last = np.arange(self.market.shape[1])[::-1] == 0
        weights = ratio(self.market, market[:, None], last)
        bought = np.maximum(target - market, 0)[:, None] * weights
        self.market, self.cost = self.market * kept + bought, self.cost * kept + bought
        self.impairment = self.impairment * kept
        return gain

    def impair(self):
        """Return the year's charge, which is negative for a write-back."""
        before = self.total("impairment")
        sunk = self.market < (1 - self.threshold) * self.cost
        self.impairment = (self.cost - self.market) * sunk
        return self.total("impairment") - before

    def gains(self):
        return np.maximum(self.market - self.cost, 0)

    def realise(self, share):
        """Sell a share of each line that shows a gain, and buy it back."""
        self.cost = self.cost + share[:, None] * self.gains()


class Derivatives:
    def __init__(self, portfolio, economy):
        self.terms, self.economy = contracts(portfolio, "Derivatives"), economy
        self.lines = range(len(self.terms))
        self.level_flows = [
            (self.terms.market_value[line] - self.value(line, 0, 0.0))
            / (economy.nominal(0)[:, 1:] @ self.periods(line, 0))
            for line in self.lines
        ]
        self.book = np.full(len(economy), self.terms.book_value.sum())

    def periods(self, line, year):
        """The part of each of the 150 years after `year` in which the line runs."""
        return np.clip(self.terms.maturity_years[line] - year - np.arange(150), 0, 1)

    def value(self, line, year, level_flow):
        kind, strike = self.terms.kind[line], self.terms.strike[line]
        periods, prices = self.periods(line, year), self.economy.nominal(year)
        count = np.count_nonzero(periods)
        if kind == "swap" or not count:
            legs = (prices[:, :-1] - (1 + strike) * prices[:, 1:])[:, :count]
        else:
            option = OptionKind.CALL if kind == "cap" else OptionKind.PUT
            legs = self.economy.rate_options(year, count, strike, option)
        level = level_flow * (prices[:, 1:] @ periods)
        return self.terms.notional[line] * (legs @ periods[:count]) + level

    def earn(self, year):
        cash, self.market, self.book = np.zeros((3, len(self.economy)))
        for line in self.lines:
            excess, flow = year.rate - self.terms.strike[line], self.level_flows[line]
            payoffs = {"swap": excess, "cap": excess.clip(min=0), "floor": (-excess).clip(min=0)}
            payoff = self.terms.notional[line] * payoffs[self.terms.kind[line]]
            cash += (payoff + flow) * self.periods(line, year.number - 1)[0]
            self.market += self.value(line, year.number, flow)
            left = max(1 - year.number / self.terms.maturity_years[line], 0)
            self.book += self.terms.book_value[line] * left
        return cash
