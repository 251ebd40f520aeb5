"""Savings contracts, in euros and in units. Arrays have shape (path, model point)."""

import numpy as np

from tests.proofs.plain.contracts import contracts


class Side:
    """The model points that use one side of the contracts."""

    def __init__(self, portfolio, account, chosen, paths):
        self.settings, self.contracts = portfolio.settings, contracts(portfolio, "Savings")
        self.chosen = np.flatnonzero(chosen & account.in_use)
        self.columns = vars(self.contracts) | vars(account)
        self.reserve = np.tile(self.term("reserve"), (paths, 1))
        self.policies = np.ones_like(self.reserve)

    def term(self, name):
        return self.columns[name][self.chosen]

    def rates(self, name, year):
        rates = self.columns[name]
        return rates.profiles[rates.profile_of[self.chosen], year.number - 1]

    def last_year(self):
        """When the last contract matures, or reaches the end of its table."""
        certain = self.contracts.death_rates.by_contract()[self.chosen] >= 1
        deaths = np.where(certain.any(axis=1), certain.argmax(axis=1) + 1, np.inf)
        return np.minimum(deaths, self.term("maturity_years")).max(initial=0)

    def stressed(self, lapses):
        factor = self.term("lapse_factor")
        if np.all(factor == 1):
            return lapses
        return np.clip(lapses * factor, lapses - self.contracts.largest_lapse_fall, 1)

    def decrement(self, year, extra_lapses):
        """Return the share of the reserve that stays, and the premiums."""
        lapses = self.stressed(np.clip(self.rates("lapse_rates", year) + extra_lapses, 0, 1))
        staying = (1 - self.rates("death_rates", year)) * (1 - lapses)
        self.policies = self.policies * staying
        premium = self.term("premium") * (year.number <= self.term("premium_years"))
        partial = self.stressed(self.rates("partial_lapse_rates", year))
        return staying * (1 - partial), self.policies * premium

    def costs(self, year):
        """Costs per policy, expenses and commissions on what is in force."""
        by_policy = year.price_index * (self.policies @ self.term("policy_costs"))
        expenses = self.reserve @ self.term("expense_rate")
        commissions = self.reserve @ self.term("commission")
        return by_policy * year.expense_factor, expenses * year.expense_factor, commissions

    def ending(self, year):
        return self.term("maturity_years") <= year.number

    def close(self, ending):
        paid = self.reserve[:, ending].sum(axis=1)
        self.reserve[:, ending] = self.policies[:, ending] = 0
        return paid


class Euros(Side):
    def __init__(self, portfolio, chosen, paths):
        super().__init__(portfolio, contracts(portfolio, "Savings").euro, chosen, paths)
        self.credited, self.guaranteed = self.term("credited_rate"), self.term("guaranteed_rate")
        self.shadow = self.reserve.copy()

    def extra_lapses(self, year, row):
        settings, law = self.settings.lapses, self.settings.lapses.law
        gap = self.credited - (year.opening_reference + settings.expected_spread)[:, None]
        knots = [law.alpha, law.beta, law.gamma, law.delta]
        dynamic = np.interp(gap, knots, [law.most, 0, 0, law.least])
        points = np.array(settings.inflation or [(0.0, 0.0)])
        inflation = np.interp(year.opening_inflation, *points.T)
        row.add(
            dynamic_lapses=np.einsum("pm,pm->p", dynamic, self.reserve),
            inflation_lapses=inflation * self.reserve.sum(axis=1),
        )
        return dynamic + inflation[:, None]

    def pay(self, year, row):
        """Pay the exits, take the premiums and credit the guaranteed rate.

        Return what profit sharing needs to know.
        """
        opening, (by_policy, expenses, commissions) = self.reserve, self.costs(year)
        staying, premiums = self.decrement(year, self.extra_lapses(year, row))
        invested = premiums * (1 - self.term("premium_fee"))
        to_the_day, growth = (1 + self.guaranteed) ** year.day, 1 + self.guaranteed
        kept, shadow_kept = opening * staying, self.shadow * staying
        leaving, new_money = opening - kept, invested * (growth / to_the_day)
        exits, shadow_exits = leaving @ to_the_day, (self.shadow - shadow_kept) @ to_the_day
        self.reserve, self.shadow = kept * growth + new_money, shadow_kept * growth + new_money
        self.bonus_base = kept + invested * (1 - year.day)
        self.credited = self.guaranteed

        received, fees = premiums.sum(axis=1), premiums @ self.term("premium_fee")
        commissions = commissions + premiums @ self.term("premium_commission")
        costs, mean = by_policy + expenses + commissions, self.bonus_base + leaving * year.day
        interest = self.reserve.sum(axis=1) - opening.sum(axis=1) + exits - (received - fees)
        financing = (exits - received) * (year.carry - 1)
        row.add(
            exit_benefits=exits,
            savings_discretionary=year.carry * (exits - shadow_exits),
            savings_premiums=received,
            savings_financing=financing,
            premium_fees=fees,
            guaranteed_interest=interest,
            policy_costs=by_policy,
            savings_expenses=expenses,
            commissions=commissions,
            financing=financing,
            early_payments=(exits - received) * (1 - year.day),
            outgo=exits - received + financing + costs,
        )
        return {
            "mean_reserve": mean.sum(axis=1),
            "interest": interest,
            "fees": mean @ self.term("fee"),
            "result": fees - costs,
        }

    def credit(self, bonus_rate):
        self.reserve += self.bonus_base * bonus_rate
        self.credited = self.guaranteed + bonus_rate

    def mature(self, ending, row):
        paid, guaranteed = self.close(ending), self.shadow[:, ending].sum(axis=1)
        row.add(maturity_benefits=paid, outgo=paid, savings_discretionary=paid - guaranteed)
        self.shadow[:, ending] = 0


class Units(Side):
    def __init__(self, portfolio, economy):
        super().__init__(portfolio, contracts(portfolio, "Savings").unit_linked, True, len(economy))
        self.economy, self.floor_share = economy, np.ones_like(self.reserve)

    def fund_growth(self, year):
        term, prices = self.settings.unit_linked.bond_term, self.economy.nominal
        bonds = prices(year.number)[:, term - 1] / prices(year.number - 1)[:, term]
        growth = {"property": year.property, "cash": 1 + year.rate}
        growth |= dict.fromkeys(["equity", "equity_type2"], year.equity)
        mix = self.settings.unit_linked.allocation
        return sum(weight * growth.get(name, bonds) for name, weight in mix.items())

    def pay(self, year, row):
        """Every amount is stated at the year end. Only the result reaches the general fund."""
        by_policy, expenses, commissions = self.costs(year)
        grown = self.reserve * self.fund_growth(year)[:, None]
        on_exit = grown * (1 - self.term("fee") * year.day)
        shortfall = np.maximum(self.floor_share * self.term("death_floor") - on_exit, 0)
        on_death = shortfall @ self.rates("death_rates", year)
        staying, premiums = self.decrement(year, 0.0)
        received = premiums * year.carry[:, None]
        self.reserve = grown * staying * (1 - self.term("fee"))
        self.reserve += received * (1 - self.term("premium_fee"))
        self.floor_share = self.floor_share * staying
        ending = self.ending(year)
        shortfall = np.maximum(self.floor_share * self.term("maturity_floor") - self.reserve, 0)
        at_maturity = shortfall @ ending
        self.floor_share[:, ending] = 0

        benefits = (on_exit * (1 - staying)).sum(axis=1) + self.close(ending)
        benefits += on_death + at_maturity
        commissions = commissions + premiums @ self.term("premium_commission")
        left = grown.sum(axis=1) + received.sum(axis=1) - self.reserve.sum(axis=1)
        result = left - benefits - by_policy - expenses - commissions
        row.add(
            unit_linked_benefits=benefits,
            unit_linked_premiums=received.sum(axis=1),
            unit_linked_expenses=by_policy + expenses,
            unit_linked_commissions=commissions,
            unit_linked_result=result,
            outgo=benefits - received.sum(axis=1) + by_policy + expenses + commissions,
            death_floors=on_death,
            maturity_floors=at_maturity,
        )
