"""The life underwriting scenarios of the standard formula, as changed portfolios.

Each hits only the contracts whose provisions it raises; see `alm.valuation.harm`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from alm.arrays import Flags, Floats
from alm.assets.state import FLOATERS
from alm.portfolio.assets import AssetClass, Assets
from alm.portfolio.portfolio import Portfolio
from alm.projection.schedules import YEAR_ENDS
from alm.valuation.annuity_risk import annuity_risk, death_shocks
from alm.valuation.harm import Exits, Harm
from alm.valuation.shock import Scenario, Shocks
from solvency.life import LapseShock

MASS_LAPSE = Scenario("life.lapse_mass")
EXITS = {Scenario(f"life.{exits}"): exits for exits in Exits}
LIFE_SCENARIO_COUNT = len(EXITS) + 1  # and expenses


def life_shocks(portfolio: Portfolio, harm: Harm) -> Shocks:
    """Articles 137 to 143. A shock that would touch nothing is left out."""
    law = portfolio.rules.life
    changes: dict[Exits, Callable[[Flags], Portfolio]] = {
        Exits.LAPSE_UP: partial(_with_lapses, portfolio, law.lapse_up),
        Exits.LAPSE_DOWN: partial(_with_lapses, portfolio, law.lapse_down),
        Exits.LAPSE_MASS: lambda contracts: after_surrenders(portfolio, law.mass_lapse * contracts),
    }
    annuitants = annuity_risk(portfolio).harmed
    changes |= {exits: partial(_with_deaths, portfolio, exits) for exits in annuitants}
    shocks = {
        scenario: changes[exits](harm.contracts(exits))
        for scenario, exits in EXITS.items()
        if harm.contracts(exits).any() or (exits in annuitants and annuitants[exits].any())
    }
    if _has_expenses(portfolio):
        factors = portfolio.expense_factors * expense_shock_factors(portfolio)
        shocks[Scenario("life.expense")] = replace(portfolio, expense_factors=factors)
    return shocks


def expense_shock_factors(portfolio: Portfolio) -> Floats:
    index = portfolio.market.forward_index(YEAR_ENDS)
    return portfolio.rules.life.expense_factors(index[1:] / index[:-1] - 1.0)


def after_surrenders(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point leaves at once, paid by selling every asset pro rata.

    The gains and losses on those sales enter the accounts of the first year.
    """
    savings, assets, books = portfolio.savings, portfolio.assets, portfolio.books
    paid, total = float(shares @ savings.euro.reserve), float(assets.market_value.sum())
    sold = min(1.0, paid / total) if total > 0.0 else 0.0
    gains = sold * assets.by_class(assets.market_value - assets.book_value)
    assets = assets.scaled(np.full(len(assets), 1.0 - sold))
    if paid > total:
        overdraft = np.array([sold * total - paid])
        cash = np.array([AssetClass.CASH])
        assets = assets.joined(Assets.unnamed(cash, overdraft, portfolio.settings.currency))
    kept = 1.0 - shares
    return replace(
        portfolio,
        assets=assets,
        savings=replace(
            savings,
            euro=savings.euro.scaled(kept),
            unit_linked=savings.unit_linked.scaled(kept),
            death_floor=savings.death_floor * kept,
            maturity_floor=savings.maturity_floor * kept,
        ),
        books=replace(
            books,
            unbooked_bond_gains=books.unbooked_bond_gains + gains[:FLOATERS].sum(),
            unbooked_gains=books.unbooked_gains + gains[FLOATERS:].sum(),
        ),
    )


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


def _has_expenses(portfolio: Portfolio) -> bool:
    savings, annuities = portfolio.savings, portfolio.annuities
    costs = (savings.euro.policy_costs, savings.unit_linked.policy_costs, savings.expense_rate)
    return any(column.any() for column in (*costs, *annuities.policies, annuities.expense_rate))
