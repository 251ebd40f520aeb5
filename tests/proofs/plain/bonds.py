"""Bonds: the lines held today, and each year's purchases as lots of their own.

`market` and `book` have shape (path, line or lot), and are those of what is still held.
"""

import numpy as np

from alm.model.assets import AssetClass
from tests.proofs.plain.economy import ENDS, LONGEST, ratio, value_of_later

LINKED, FLOATING = AssetClass.INFLATION_LINKED_BOND, AssetClass.FLOATING_RATE_BOND


def on_year_ends(dates, amounts, discount):
    """Split each flow over the two year ends around it, keeping its value and duration."""
    before = np.minimum(np.floor(dates), LONGEST - 1).astype(int)
    late, values = dates - before, amounts * discount(dates)
    split, lines = np.zeros((len(dates), LONGEST + 1)), np.arange(len(dates))[:, None]
    np.add.at(split, (lines, before), values * (1 - late))
    np.add.at(split, (lines, before + 1), values * late)
    return split / discount(ENDS)


def purchase_yields(dates, amounts, book_value):
    """Continuously compounded, on the true dates of the flows. By bisection."""
    low, high = np.full(len(dates), -4.0), np.full(len(dates), 40.0)
    for _ in range(60):
        rate = (low + high) / 2
        dear = (amounts * np.exp(-rate[:, None] * dates)).sum(axis=1) > book_value
        low, high = np.where(dear, rate, low), np.where(dear, high, rate)
    return rate


class Terms:
    """Today's lines of one class, risk-neutralised. A linker's amounts are in today's money."""

    def __init__(self, portfolio, kind, economy):
        lines = portfolio.assets.take(portfolio.assets.asset_class == kind)
        self.kind, self.index_ratio = kind, lines.index_ratio

        def discount(dates):
            return portfolio.market.discount(dates, indexed=kind == LINKED)

        dates, coupons, principal = lines.flows
        at_par = np.ones_like if kind == FLOATING else discount
        self.principal = on_year_ends(dates, principal, at_par)
        self.flows = on_year_ends(dates, coupons, discount) + self.principal
        if kind == LINKED:
            self.flows[:, 0] += self.principal[:, 0] * np.maximum(1 / self.index_ratio - 1, 0)
        self.floor_line, self.floor_year = np.nonzero(self.principal * (kind == LINKED))
        self.last = int(np.ceil(dates.max(initial=0)))
        scale = ratio(lines.market_value, self.flows[:, 0] + self.values(economy, 0)[0])[:, None]
        self.flows, self.principal = self.flows * scale, self.principal * scale
        self.opening_book = lines.book_value
        yields = purchase_yields(dates, (coupons + principal) * scale, lines.book_value)
        booked = self.flows * (lines.book_value > 0)[:, None]
        self.costs = value_of_later(booked, np.exp(-yields))

    def values(self, economy, year):
        """Of each whole line, after the year's flows."""
        later = slice(year + 1, self.last + 1)
        flows, principal = self.flows[:, later], self.principal[:, later]
        terms = slice(1, flows.shape[1] + 1)
        if self.kind == LINKED:
            index = economy.index("price_index")[:, [year]]
            return index * (economy.real(year)[:, terms] @ flows.T) + self.floors(economy, year)
        if self.kind == FLOATING:
            return principal.sum(axis=1) + economy.nominal(year)[:, terms] @ (flows - principal).T
        return economy.nominal(year)[:, terms] @ flows.T

    def floors(self, economy, year):
        alive = self.floor_year > year
        lines, years = self.floor_line[alive], self.floor_year[alive]
        par = self.principal[lines, years] / self.index_ratio[lines]
        if not lines.size:
            return 0.0
        values = economy.par_floors(year, years, self.index_ratio[lines], 0 * years) * par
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
            cash += year.rate * (self.held @ terms.principal[:, now:].sum(axis=1))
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
    """What has been bought at par: a lot for each year end and each term of the maturity mix."""

    def __init__(self, kind, economy, mix):
        self.kind, self.economy, self.floor_paid = kind, economy, 0.0
        self.terms, self.weights = np.array(list(mix)), np.array(list(mix.values()))
        self.bought = self.maturity = np.zeros(0, dtype=int)
        self.nominal = self.coupon = self.book = self.market = np.zeros((len(economy), 0))

    def level(self, year, bought):
        index = self.economy.index("price_index")
        return index[:, [year]] / index[:, bought] if self.kind == LINKED else 1.0

    def unit_values(self, year, bought, maturity):
        """Of a coupon of 1, and of a nominal of 1 with its floor or its floating rate."""
        left, level = maturity - year, self.level(year, bought)
        prices = (self.economy.real if self.kind == LINKED else self.economy.nominal)(year)
        annuity = level * prices[:, 1 : self.terms.max() + 1].cumsum(axis=1)[:, left - 1]
        principal = 1.0 if self.kind == FLOATING else level * prices[:, left]
        if self.kind == LINKED and left.size:
            principal += self.economy.par_floors(year, maturity, np.ones(left.size), bought)
        return annuity, principal

    def earn(self, year):
        level, due = self.level(year.number, self.bought), self.maturity == year.number
        coupon = year.rate[:, None] if self.kind == FLOATING else self.coupon
        cash = (self.nominal * level * (coupon + due)).sum(axis=1)
        self.floor_paid = (self.nominal * np.maximum(1 - level, 0)) @ due
        for name in ("bought", "maturity", "nominal", "coupon"):
            setattr(self, name, getattr(self, name)[..., ~due])
        annuity, principal = self.unit_values(year.number, self.bought, self.maturity)
        self.book = self.nominal * self.level(year.number, self.bought)
        self.market = self.nominal * (self.coupon * annuity + principal)
        return cash + self.floor_paid

    def keep(self, share):
        self.nominal, self.book, self.market = (
            one * share[:, None] for one in (self.nominal, self.book, self.market)
        )

    def buy(self, year, amount):
        new = {"bought": np.full(self.terms.size, year), "maturity": year + self.terms}
        annuity, principal = self.unit_values(year, **new)
        new["coupon"] = (1 - principal) / annuity
        new |= dict.fromkeys(["nominal", "book", "market"], np.outer(amount, self.weights))
        for name, values in new.items():
            setattr(self, name, np.concatenate([getattr(self, name), values], axis=-1))


class Bonds:
    """All the bonds of one class."""

    def __init__(self, terms, economy, mix):
        self.lines, self.lots = Lines(terms, economy), Lots(terms.kind, economy, mix)

    def total(self, name):
        return getattr(self.lines, name).sum(axis=1) + getattr(self.lots, name).sum(axis=1)

    def earn(self, year):
        cash = self.lines.earn(year) + self.lots.earn(year)
        self.floor_paid = self.lines.floor_paid + self.lots.floor_paid
        return cash

    def trade(self, year, target):
        """Return the gain realised."""
        market, book = self.total("market"), self.total("book")
        kept = np.minimum(ratio(target, market, 1.0), 1.0)
        self.lines.keep(kept)
        self.lots.keep(kept)
        if np.any(target) or np.any(market):
            self.lots.buy(year.number, np.maximum(target - market, 0))
        return (1 - kept) * (market - book)
