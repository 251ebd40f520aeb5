"""The life underwriting scenarios of the standard formula, as changed portfolios.

Each hits only the contracts whose provisions it raises; see `alm.products.savings.life_risk`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS
from alm.model.shock import Scenario, Shocks
from alm.products.annuities.life_risk import annuity_risk, death_shocks
from alm.products.savings.life_risk import Exits, Harm
from alm.products.savings.surrender import (
    after_contributions_stop,
    after_premiums_stop,
    after_surrenders,
    mass_lapse_shares,
)
from solvency.underwriting import LapseShock

MASS_LAPSE = Scenario("life.lapse_mass")
EXITS = {Scenario(f"life.{exits}"): exits for exits in Exits}
LIFE_SCENARIO_COUNT = len(EXITS) + 1  # and expenses


def life_shocks(portfolio: Portfolio, harm: Harm) -> Shocks:
    """Articles 137 to 143. A shock that would touch nothing is left out."""
    law, annuitants = portfolio.rules.life, annuity_risk(portfolio).harmed
    changes: dict[Exits, Callable[[Flags], Portfolio]] = {
        Exits.LAPSE_UP: partial(_with_lapses, portfolio, law.lapse_up),
        Exits.LAPSE_DOWN: partial(_with_lapses, portfolio, law.lapse_down),
        Exits.LAPSE_MASS: partial(_after_mass_lapse, portfolio, harm.worse_paid_up),
    }
    changes |= {exits: partial(_with_deaths, portfolio, exits) for exits in death_shocks(portfolio)}
    shocks = {
        scenario: changes[exits](harm.contracts(exits))
        for scenario, exits in EXITS.items()
        if harm.contracts(exits).any() or (exits in annuitants and annuitants[exits].any())
    }
    if portfolio.has_life_expenses:
        shocks[Scenario("life.expense")] = _after_expense_shock(portfolio)
    return shocks


def expense_shock_factors(portfolio: Portfolio) -> Floats:
    """On the expenses of years 1, 2, ... that follow inflation."""
    index = portfolio.market.forward_index(YEAR_ENDS)
    return portfolio.rules.life.expense_factors(index[1:] / index[:-1] - 1.0)


def _after_expense_shock(portfolio: Portfolio) -> Portfolio:
    """Art. 140. Commissions, and overheads that are not indexed, take no extra inflation."""
    factors, rise = expense_shock_factors(portfolio), 1.0 + portfolio.rules.life.expense_rise
    flows = portfolio.cashflows
    when_due = np.exp(np.interp(flows.years, YEAR_ENDS, np.log(np.append(rise, factors))))
    return replace(
        portfolio,
        expense_factors=portfolio.expense_factors * factors,
        savings=portfolio.savings.with_commissions_times(rise),
        cashflows=flows.with_expenses_times(np.where(flows.indexed, when_due, rise)),
    )


def _after_mass_lapse(portfolio: Portfolio, paid_up: Flags, savers: Flags) -> Portfolio:
    """Art. 142(6): each policy takes the kind of discontinuance that costs the insurer most."""
    shares, annuities = mass_lapse_shares(portfolio) * savers, annuity_risk(portfolio)
    members = portfolio.rules.life.mass_lapse * annuities.harmed[Exits.LAPSE_MASS]
    portfolio = after_contributions_stop(portfolio, members, annuities.rights_given_up)
    return after_premiums_stop(after_surrenders(portfolio, shares * ~paid_up), shares * paid_up)


def _with_deaths(portfolio: Portfolio, exits: Exits, savers: Flags) -> Portfolio:
    """An annuity's shock falls on the member and the spouse alike."""
    savings, annuities, change = (
        portfolio.savings,
        portfolio.annuities,
        death_shocks(portfolio)[exits],
    )
    if (harmed := annuity_risk(portfolio).harmed[exits]).any():
        mortality = annuities.mortality.each(lambda rates: rates.changed(change, harmed))
        annuities = replace(annuities, mortality=mortality)
    savings = replace(savings, death_rates=savings.death_rates.changed(change, savers))
    return replace(portfolio, savings=savings, annuities=annuities)


def _with_lapses(portfolio: Portfolio, shock: LapseShock, contracts: Flags) -> Portfolio:
    savings = replace(
        portfolio.savings,
        lapse_factor=np.where(contracts, shock.factor, 1.0),
        largest_lapse_fall=shock.largest_fall,
    )
    return replace(portfolio, savings=savings)
