"""Paying the schedules along a block of paths, with the bonuses of with-profit annuities."""

import numpy as np

from tests.proofs.plain.contracts import contracts
from tests.proofs.plain.economy import LONGEST
from tests.proofs.plain.lives import TIMES
from tests.proofs.plain.schedules import FIXED, by_time, forward_prices, levels

RECEIVED = ("annuity_premiums", "recoveries")
FINANCING = {
    "annuity_payments": "annuity_financing",
    "annuity_costs": "annuity_financing",
    "annuity_premiums": "annuity_financing",
    "cashflow_payments": "cashflow_financing",
    "nonlife_payments": "nonlife_financing",
    "recoveries": "recovery_financing",
}


class Scheduled:
    def __init__(self, schedules, economy):
        self.schedules, self.economy = schedules, economy
        self.levels = levels(schedules.indexations, economy.index("price_index"))
        annuities, shared = contracts(schedules.portfolio, "Annuities"), schedules.with_profit
        self.guaranteed, self.fee = annuities.technical_rate[shared], annuities.fee[shared]
        self.profit_share = annuities.profit_share[shared]
        self.revaluation = np.ones((len(economy), shared.sum()))

    def reserves(self, year):
        found = {
            name: self.levels[..., year] @ one[:, year]
            for name, one in self.schedules.reserves.items()
        }
        with_profit = self.revaluation @ self.schedules.with_profit_reserves[:, year]
        return found | {"with_profit_annuity_reserve": with_profit}

    def pay(self, year, row):
        """Return what profit sharing needs to know."""
        now, plans = year.number - 1, self.schedules
        level = by_time(self.levels[..., now : now + 2])[:, :, 0]
        carry = (1 + year.rate[:, None]) ** (1 - TIMES)

        def enter(name, amounts):
            sign = -1 if name in RECEIVED else 1
            paid, financing = amounts.sum(axis=1), (amounts * (carry - 1)).sum(axis=1)
            row.add(
                **{name: paid, FINANCING[name]: financing * (1 if name == "recoveries" else sign)},
                financing=sign * financing,
                early_payments=sign * amounts @ (1 - TIMES),
                outgo=sign * (paid + financing),
            )
            return paid

        for name, payments in plans.payments.items():
            enter(name, (level * payments[:, now]).sum(axis=1))

        pensions, expenses = (one[:, now] for one in plans.with_profit_flows)
        by_policy = (level * plans.with_profit_costs[:, now]).sum(axis=1)
        paid = enter("annuity_payments", self.revaluation @ pensions)
        paid = paid + enter("annuity_costs", self.revaluation @ expenses + by_policy)
        bonuses = (self.revaluation - 1) @ (pensions + expenses)
        row["annuity_discretionary"] = (bonuses * carry).sum(axis=1)
        opening, closing = plans.with_profit_reserves[:, now : now + 2].T
        mean = self.revaluation * (opening - (pensions + expenses) @ (1 - TIMES))
        self.bonus_base = self.revaluation * closing / (1 + self.guaranteed)
        interest = mean @ self.guaranteed
        return {
            "mean_reserve": mean.sum(axis=1),
            "interest": interest,
            "fees": mean @ self.fee,
            "result": self.revaluation @ (opening - closing) + interest - paid,
        }

    def credit(self, bonus_rate):
        self.revaluation *= (1 + self.guaranteed + bonus_rate) / (1 + self.guaranteed)

    def settle(self, year, row):
        """Pay the value, on the path's curves, of all that is still to come."""
        plans, terms = self.schedules, slice(LONGEST - year + 1)
        curves = self.economy.nominal(year)[:, terms], self.economy.real(year)[:, terms]
        prices = forward_prices(plans.indexations, *curves) * self.levels[:, :, year, None, None]
        for name, payments in (*plans.payments.items(), ("annuity_costs", plans.with_profit_costs)):
            value = np.tensordot(prices, payments[:, year:], 3)
            row.add(**{name: value}, outgo=-value if name in RECEIVED else value)
        names = "annuity_payments", "annuity_costs"
        for name, flows in zip(names, plans.with_profit_flows, strict=True):
            values = np.tensordot(prices[:, FIXED], flows[:, year:], ((1, 2), (1, 2)))
            value = (values * self.revaluation).sum(axis=1)
            row.add(**{name: value}, outgo=value, annuity_discretionary=value - values.sum(axis=1))
