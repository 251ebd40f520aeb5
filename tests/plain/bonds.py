"""Bonds: the lines held today, and each year's purchases as lots of their own.

`market` and `book` have shape (path, line or lot), and are those of what is still held.
"""

import numpy as np

from alm.portfolio.assets import AssetClass
from tests.plain.economy import LONGEST, ratio

LINKED, FLOATING = AssetClass.INFLATION_LINKED_BOND, AssetClass.FLOATING_RATE_BOND
ENDS = np.arange(LONGEST + 1)


def on_year_ends(dates, amounts, discount):
    """Split each flow over the two year ends around it, keeping its value and duration."""
    before = np.minimum(np.floor(dates), LONGEST - 1).astype(int)
    late, values = dates - before, amounts * discount(dates)
    split, lines = np.zeros((len(dates), LONGEST + 1)), np.arange(len(dates))[:, None]
    np.add.at(split, (lines, before), values * (1 - late))
    np.add.at(split, (lines, before + 1), values * late)
    return split / discount(ENDS)


def amortised_costs(flows, book_value):
    """At each year end, at the yield that gives the flows their book value. By bisection."""
    low, high = np.full(len(flows), -0.99), np.full(len(flows), 50.0)
    for _ in range(64):
        rate = (low + high) / 2
        dear = (flows[:, 1:] * (1 + rate[:, None]) ** -ENDS[1:]).sum(axis=1) > book_value
        low, high = np.where(dear, rate, low), np.where(dear, high, rate)
    costs = np.zeros_like(flows)
    for year in range(LONGEST - 1, -1, -1):
        costs[:, year] = (costs[:, year + 1] + flows[:, year + 1]) / (1 + rate)
    return costs


class Terms:
    """Today's lines of one class, risk-neutralised. A linker's amounts are in today's money."""

    def __init__(self, portfolio, kind, economy):
        lines = portfolio.assets.take(portfolio.assets.asset_class == kind)
        self.kind, self.index_ratio = kind, lines.index_ratio

        def discount(dates):
            return portfolio.market.discount(dates, indexed=kind == LINKED)

        dates, coupons, principal = lines.flows
        self.principal = on_year_ends(dates, principal, discount)
        self.flows = on_year_ends(dates, coupons, discount) + self.principal
        self.floor_line, self.floor_year = np.nonzero(self.principal * (kind == LINKED))
        self.outstanding = self.principal[:, ::-1].cumsum(axis=1)[:, ::-1] - self.principal
        value = self.flows[:, 0] + self.values(economy, 0)[0]
        scale = ratio(lines.market_value, value)[:, None]
        self.flows, self.principal = self.flows * scale, self.principal * scale
        self.outstanding = self.outstanding * scale
        self.opening_book = lines.book_value
        self.costs = amortised_costs(self.flows, lines.book_value - self.flows[:, 0])

    def values(self, economy, year):
        """Of each whole line, after the year's flows."""
        to_come = self.flows[:, year + 1 :].T
        if self.kind == LINKED:
            index = economy.index("price_index")[:, [year]]
            return index * (economy.real(year)[:, 1 : len(to_come) + 1] @ to_come) + self.floors(
                economy, year
            )
        prices = economy.nominal(year)[:, : len(to_come) + 1]
        values = prices[:, 1:] @ to_come
        if self.kind == FLOATING:
            values += (prices[:, :-1] - prices[:, 1:]) @ self.outstanding[:, year:-1].T
        return values

    def floors(self, economy, year):
        alive = self.floor_year > year
        lines, years = self.floor_line[alive], self.floor_year[alive]
        par = self.principal[lines, years] / self.index_ratio[lines]
        if not lines.size:
            return 0.0
        values = economy.par_floors(year, years, self.index_ratio[lines]) * par
        return values @ (lines[:, None] == np.arange(len(self.flows)))


class Lines:
    def __init__(self, terms, economy):
        self.terms, self.economy = terms, economy
        self.held = np.ones((len(economy), len(terms.flows)))
        self.book = self.held * (terms.opening_book - terms.flows[:, 0])
        self.floor_paid = 0.0

    def earn(self, year):
        """Return the cash received, and revalue."""
        terms, now = self.terms, year.number
        level = year.price_index if terms.kind == LINKED else np.ones(len(self.held))
        cash = level * (self.held @ terms.flows[:, now])
        if terms.kind == FLOATING:
            cash += year.rate * (self.held @ terms.outstanding[:, now - 1])
        if terms.kind == LINKED:
            short = np.maximum(1 / terms.index_ratio - level[:, None], 0)
            self.floor_paid = (self.held * short) @ terms.principal[:, now]
        self.book = self.held * terms.costs[:, now] * level[:, None]
        self.market = self.held * terms.values(self.economy, now)
        return cash + self.floor_paid

    def keep(self, share):
        self.held, self.book, self.market = (
            one * share[:, None] for one in (self.held, self.book, self.market)
        )


class Lots:
    """What is bought at par at one year end: a bond for each term of the maturity mix."""

    def __init__(self, kind, economy, year, mix, amount):
        self.kind, self.economy, self.bought = kind, economy, year
        self.maturity = year + np.array(list(mix))
        self.book = self.market = amount[:, None] * np.array(list(mix.values()))
        self.nominal, self.floor_paid = self.book, 0.0
        annuity, principal = self.unit_values(year)
        self.coupon = (1 - principal) / annuity * (kind != FLOATING)

    def level(self, year):
        index = self.economy.index("price_index")
        return index[:, [year]] / index[:, [self.bought]] if self.kind == LINKED else 1.0

    def unit_values(self, year):
        """Of a coupon of 1, and of a nominal of 1 with its floor or its floating rate."""
        left = np.maximum(self.maturity - year, 0)
        prices = (self.economy.real if self.kind == LINKED else self.economy.nominal)(year)
        prices = prices[:, : left.max() + 1] * self.level(year)
        annuity, principal = (prices.cumsum(axis=1) - prices[:, :1])[:, left], prices[:, left]
        if self.kind == LINKED:
            ends = np.maximum(self.maturity, year + 1)
            principal += self.economy.par_floors(year, ends, np.ones(ends.size), self.bought)
        return annuity, np.ones_like(principal) if self.kind == FLOATING else principal

    def earn(self, year):
        level, due = self.level(year.number), self.maturity == year.number
        coupon = year.rate[:, None] if self.kind == FLOATING else self.coupon
        cash = (self.nominal * level * (coupon + due)).sum(axis=1)
        self.floor_paid = (self.nominal * due * np.maximum(1 - level, 0)).sum(axis=1)
        self.nominal = self.nominal * ~due
        annuity, principal = self.unit_values(year.number)
        self.book = self.nominal * level
        self.market = self.nominal * (self.coupon * annuity + principal)
        return cash + self.floor_paid

    def keep(self, share):
        self.nominal, self.book, self.market = (
            one * share[:, None] for one in (self.nominal, self.book, self.market)
        )


class Bonds:
    """All the bonds of one class."""

    def __init__(self, terms, economy, mix):
        self.kind, self.economy, self.mix = terms.kind, economy, mix
        self.lines, self.lots = Lines(terms, economy), []

    def total(self, name):
        return sum(getattr(one, name).sum(axis=1) for one in (self.lines, *self.lots))

    def earn(self, year):
        cash = sum(one.earn(year) for one in (self.lines, *self.lots))
        self.floor_paid = sum(one.floor_paid for one in (self.lines, *self.lots))
        self.lots = [lot for lot in self.lots if lot.maturity.max() > year.number]
        return cash

    def trade(self, year, target):
        """Return the gain realised."""
        market, book = self.total("market"), self.total("book")
        kept = np.minimum(ratio(target, market, 1.0), 1.0)
        for one in (self.lines, *self.lots):
            one.keep(kept)
        if np.any(target > market):
            bought = np.maximum(target - market, 0)
            self.lots.append(Lots(self.kind, self.economy, year.number, self.mix, bought))
        return (1 - kept) * (market - book)
