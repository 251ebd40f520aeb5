"""Savings contracts, in euros and in units. Arrays have shape (path, model point)."""

import numpy as np


def lapse_adjustments(settings, credited, reference, smoothed_inflation):
    """The dynamic term, by path and model point, and the inflation term, by path."""
    law = settings.law
    gap = credited - (reference + settings.expected_spread)[:, None]
    knots = [law.alpha, law.beta, law.gamma, law.delta]
    dynamic = np.interp(gap, knots, [law.most, 0, 0, law.least])
    points = np.array(settings.inflation or [(0.0, 0.0)])
    return dynamic, np.interp(smoothed_inflation, *points.T)[:, None]


class Side:
    """The model points that use one side of the contracts."""

    def __init__(self, portfolio, account, chosen, paths):
        self.settings, self.chosen = portfolio.settings, np.flatnonzero(chosen & account.in_use)
        self.contracts, self.account = portfolio.savings, account
        self.day = 0.5 if self.settings.run.timing == "mid_year" else 1.0
        self.reserve = np.tile(account.reserve[self.chosen], (paths, 1))
        self.policies = np.ones_like(self.reserve)

    def term(self, name):
        return getattr(self.account if hasattr(self.account, name) else self.contracts, name)[
            self.chosen
        ]

    def rates(self, name, year):
        rates = getattr(self.contracts, name)
        return rates.profiles[rates.profile_of[self.chosen], year.number - 1]

    def decrement(self, year, extra_lapses):
        """Return the share of the reserve that stays, and the premiums."""
        lapses = np.clip(self.rates("lapse_rates", year) + extra_lapses, 0, 1)
        staying = (1 - self.rates("death_rates", year)) * (1 - lapses)
        self.policies = self.policies * staying
        premium = self.term("premium") * np.clip(self.term("premium_years") - year.number + 1, 0, 1)
        return staying * (1 - self.rates("partial_lapse_rates", year)), self.policies * premium

    def costs(self, year):
        """Costs per policy, expenses and commissions on what is in force."""
        by_policy = year.price_index * (self.policies @ self.term("policy_costs"))
        return (
            by_policy,
            self.reserve @ self.term("expense_rate"),
            self.reserve @ self.term("commission"),
        )

    def close(self, ending):
        paid = self.reserve @ ending
        self.reserve, self.policies = self.reserve * ~ending, self.policies * ~ending
        return paid

    def ending(self, year):
        return self.term("maturity_years") == year.number


class Euros(Side):
    def __init__(self, portfolio, chosen, paths):
        super().__init__(portfolio, portfolio.savings.euro, chosen, paths)
        self.credited = np.tile(self.term("credited_rate"), (paths, 1))
        self.guaranteed = self.term("guaranteed_rate")
        self.shadow = self.reserve

    def pay(self, year, row):
        """Pay the exits, take the premiums and credit the guaranteed rate."""
        opening, (by_policy, expenses, commissions) = self.reserve, self.costs(year)
        dynamic, inflation = lapse_adjustments(
            self.settings.lapses, self.credited, year.opening_reference, year.smoothed_inflation
        )
        staying, premiums = self.decrement(year, dynamic + inflation)
        invested = premiums * (1 - self.term("premium_fee"))
        to_the_day, kept = (1 + self.guaranteed) ** self.day, opening * staying
        new_money = invested * (1 + self.guaranteed) ** (1 - self.day)
        exits = (opening - kept) @ to_the_day
        self.reserve = kept * (1 + self.guaranteed) + new_money
        self.bonus_base = kept + invested * (1 - self.day)
        shadow_kept = self.shadow * staying
        row["savings_discretionary"] += year.carry * (
            exits - (self.shadow - shadow_kept) @ to_the_day
        )
        self.shadow = shadow_kept * (1 + self.guaranteed) + new_money
        self.credited = np.broadcast_to(self.guaranteed, opening.shape)

        received, before = premiums.sum(axis=1), opening.sum(axis=1)
        fees = premiums @ self.term("premium_fee")
        commissions = commissions + premiums @ self.term("premium_commission")
        self.interest = self.reserve.sum(axis=1) - before + exits - (received - fees)
        self.mean_reserve = before - (1 - self.day) * (exits - received + fees)
        self.technical_result = fees - by_policy - expenses - commissions
        self.premiums, financing = received, (exits - received) * (year.carry - 1)
        row.add(
            exit_benefits=exits,
            savings_premiums=received,
            savings_financing=financing,
            financing=financing,
            premium_fees=fees,
            guaranteed_interest=self.interest,
            policy_costs=by_policy,
            savings_expenses=expenses,
            commissions=commissions,
            outgo=exits - received + financing + by_policy + expenses + commissions,
            dynamic_lapses=(dynamic * opening).sum(axis=1),
            inflation_lapses=inflation[:, 0] * before,
        )

    def credit(self, bonus_rate):
        self.reserve = self.reserve + self.bonus_base * bonus_rate
        self.credited = self.guaranteed + bonus_rate

    def mature(self, ending, row):
        paid = self.close(ending)
        row.add(
            maturity_benefits=paid, outgo=paid, savings_discretionary=paid - self.shadow @ ending
        )
        self.shadow = self.shadow * ~ending


class Units(Side):
    def __init__(self, portfolio, economy):
        super().__init__(portfolio, portfolio.savings.unit_linked, True, len(economy))
        self.economy = economy
        self.floor_share = np.ones_like(self.reserve)

    def fund_growth(self, year):
        term, prices = self.settings.unit_linked.bond_term, self.economy.nominal
        bonds = prices(year.number)[:, term - 1] / prices(year.number - 1)[:, term]
        growth = {"property": year.property, "cash": 1 + year.rate}
        growth |= dict.fromkeys(["equity", "equity_type2"], year.equity)
        mix = self.settings.unit_linked.allocation
        return sum(weight * growth.get(name, bonds) for name, weight in mix.items())

    def pay(self, year, row):
        by_policy, expenses, commissions = self.costs(year)
        _, inflation = lapse_adjustments(
            self.settings.lapses, 0.0, year.opening_reference, year.smoothed_inflation
        )
        grown = self.reserve * self.fund_growth(year)[:, None]
        fees, value = grown @ self.term("fee"), grown * (1 - self.term("fee"))
        shortfall = np.maximum(self.floor_share * self.term("death_floor") - value, 0)
        floors = shortfall @ self.rates("death_rates", year)
        staying, premiums = self.decrement(year, inflation)
        self.floor_share = self.floor_share * staying
        self.reserve = value * staying + premiums * (1 - self.term("premium_fee"))
        ending = self.ending(year)
        shortfall = np.maximum(self.floor_share * self.term("maturity_floor") - self.reserve, 0)
        at_maturity = shortfall @ ending
        self.floor_share = self.floor_share * ~ending
        commissions = commissions + premiums @ self.term("premium_commission")
        fees = fees + premiums @ self.term("premium_fee")
        result = fees - floors - at_maturity - by_policy - expenses - commissions
        exits = (value * (1 - staying)).sum(axis=1) + self.close(ending)
        row.add(
            unit_linked_benefits=exits + floors + at_maturity,
            unit_linked_premiums=premiums.sum(axis=1),
            unit_linked_expenses=by_policy + expenses,
            unit_linked_commissions=commissions,
            unit_linked_result=result,
            outgo=-result,
            death_floors=floors,
            maturity_floors=at_maturity,
        )
