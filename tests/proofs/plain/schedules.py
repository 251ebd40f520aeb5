"""What no management rule touches: annuities before bonuses, other flows, claims, reinsurance.

Payments are in today's money, with shape (indexation, year, time), the coming year first.
Reserves have shape (indexation, year end).
"""

from collections import defaultdict

import numpy as np

from tests.proofs.plain.bonds import on_year_ends
from tests.proofs.plain.contracts import contracts, held
from tests.proofs.plain.economy import ENDS, LONGEST, value_of_later
from tests.proofs.plain.lives import TIMES, YEARS, Lives, spread

FIXED, INDEXED = 0, 1


def levels(indexations, price_index):
    """What 1 has become at each year end, shape (path, indexation, year end)."""
    inflation = price_index[:, 1:] / price_index[:, :-1] - 1
    rises = np.stack([np.clip(share * inflation, *bounds) for share, *bounds in indexations], 1)
    return np.cumprod(1 + np.pad(rises, ((0, 0), (0, 0), (1, 0))), axis=-1)


def by_time(at_ends):
    """From year ends to (year, time), growing evenly within each year."""
    start, end = at_ends[..., :-1], at_ends[..., 1:]
    return np.stack([start, np.sqrt(start * end), end], axis=-1)


def forward_prices(indexations, nominal, real):
    """Of 1 at today's level. Floors and caps apply to forward inflation."""
    return by_time(nominal[:, None] * levels(indexations, real / nominal))


def last_year(*payments):
    years = np.flatnonzero(sum(np.abs(one).sum(axis=(0, 2)) for one in payments))
    return years.max(initial=-1) + 1


class Schedules:
    """`payments` and `reserves` are keyed by the names of the ledger."""

    def __init__(self, portfolio):
        self.portfolio, self.indexations = portfolio, contracts(portfolio, "Annuities").indexations
        self.kinds = np.eye(len(self.indexations))
        self.payments = defaultdict(lambda: np.zeros((len(self.kinds), LONGEST, 3)))
        self.reserves = defaultdict(lambda: np.zeros((len(self.kinds), LONGEST + 1)))
        self.ceded = np.zeros((len(portfolio.reinsurers), len(self.kinds), LONGEST, 3))
        self.add_annuities(contracts(portfolio, "Annuities"))
        for flows in held(portfolio, "Cashflows"):
            self.add_cashflows(flows)
        for line in range(len(contracts(portfolio, "NonLife"))):
            self.add_line(contracts(portfolio, "NonLife"), line)
        self.last_with_profit_year = last_year(*self.with_profit_flows, self.with_profit_costs)
        self.last_year = max(self.last_with_profit_year, last_year(*self.payments.values()))
        self.add_recoveries()

    def add_annuities(self, terms):
        expected = Lives(terms, terms.mortality)
        pensions, premiums, costs = expected.flows()
        to_pay, to_receive = Lives(terms, terms.pricing_mortality).reserves(expected)
        factors = self.portfolio.fund.expense_factors[:, None]
        expenses, costs = pensions * terms.expense_rate[:, None, None] * factors, costs * factors
        reserves = to_pay * (1 + terms.expense_rate[:, None]) - to_receive

        shared = self.with_profit = terms.profit_share > 0
        self.with_profit_flows = pensions[shared], expenses[shared]
        self.with_profit_reserves = reserves[shared]
        self.with_profit_costs = np.multiply.outer(self.kinds[INDEXED], costs[shared].sum(axis=0))

        def total(amounts, weights=1.0):
            return np.tensordot(self.kinds[terms.indexation].T * ~shared * weights, amounts, 1)

        self.payments["annuity_payments"] += total(pensions)
        self.payments["annuity_premiums"] += total(premiums)
        self.payments["annuity_costs"] += total(expenses)
        self.payments["annuity_costs"][INDEXED] += costs[~shared].sum(axis=0)
        self.reserves["other_annuity_reserve"] += total(reserves)
        self.reserves["ceded_reserve"] += total(to_pay - to_receive, terms.ceded_share)
        for reinsurer, ceded in enumerate(self.ceded):
            ceded += total(pensions - premiums, terms.ceded_share * (terms.reinsurer == reinsurer))

    def add_cashflows(self, flows):
        split = on_year_ends(
            flows.years[:, None],
            flows.amount[:, None],
            lambda dates: self.portfolio.market.discount(dates, flows.indexed[:, None]),
        )
        kinds = self.kinds[flows.indexed.astype(int)].T
        self.paid_at_once = split[:, 0].sum()
        self.payments["cashflow_payments"][..., -1] += kinds @ split[:, 1:]
        reserves = value_of_later(split, 1 / (1 + flows.technical_rate))
        self.reserves["cashflow_reserve"] += kinds @ reserves

    def add_line(self, lines, line):
        def term(name):
            return getattr(lines, name)[line]

        day, kind = self.portfolio.settings.run.time_to_payment, int(term("indexed"))
        share, unearned, future = map(term, ["ceded_share", "unearned_premium", "future_premiums"])
        past, excess = 1 + term("past_inflation"), 1 + term("excess_inflation")
        ultimate = term("loss_ratio") * (unearned + future)
        new = ultimate * term("pattern") / (term("pattern") @ past ** (YEARS + day))
        old = term("claims")
        ceded_new = share + (1 - share) * term("excess_share")

        def paid(claims):
            growth = excess ** (YEARS + day) * term("breakeven_factors")
            return np.outer(claims * growth, spread(day))

        def reserve(old, new):
            """Undiscounted, as if past inflation went on. New claims enter after a year."""
            later = np.triu(past ** (YEARS + day - ENDS[:, None]))
            expected = later @ old + (ENDS > 0) * (later @ new)
            return term("booked_ratio") * expected * excess**ENDS

        handling = 1 + term("handling_rate")
        costs = term("expense_ratio") * (unearned + future) + term("acquisition_ratio") * future
        self.payments["nonlife_payments"][kind] += handling * paid(old + new)
        self.payments["nonlife_payments"][FIXED, 0] += (costs - future) * spread(day)
        self.reserves["nonlife_reserve"][kind] += handling * reserve(old, new)
        self.reserves["nonlife_reserve"][FIXED, 0] += unearned
        self.reserves["ceded_reserve"][kind] += reserve(share * old, ceded_new * new)
        self.reserves["ceded_reserve"][FIXED, 0] += share * unearned
        if len(self.ceded):
            price = share * (1 - term("commission_rate")) * future
            price += (1 - share) * term("excess_cost") * (unearned + future)
            self.ceded[term("reinsurer"), kind] += paid(share * old + ceded_new * new)
            self.ceded[term("reinsurer"), FIXED, 0] -= price * spread(day)

    def add_recoveries(self):
        """Half is lost on a default, in the years when what is still due has a positive value."""
        curves = (self.portfolio.market.discount(ENDS, indexed)[None] for indexed in (False, True))
        prices = forward_prices(self.indexations, *curves)[0]
        chances = self.portfolio.reinsurers.default_probability
        for ceded, chance in zip(self.ceded, chances, strict=True):
            owing = np.cumsum((ceded * prices).sum(axis=(0, 2))[::-1])[::-1] > 0
            sound = (1 - chance) ** (YEARS[:, None] + TIMES)
            within = owing[:, None] * (sound[:, :1] - sound)
            defaulted = (np.cumsum(within[:, -1]) - within[:, -1])[:, None] + within
            self.payments["recoveries"] += ceded * (1 - defaulted / 2)
