"""Single real-world paths: the central one, its stresses, and one path out of many."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.bonds.real_world import spreads_of, values_at_spreads
from alm.assets.bonds.risk_neutral import neutralise
from alm.balance_sheet.market_shocks import with_market_values
from alm.model.portfolio import Portfolio
from alm.model.settings.plan import NAMED_STRESSES, Stress
from alm.simulation import real_world_paths, today
from esg import ScenarioSet
from esg.real_world.prices import TERMS, AffinePricer
from solvency import Debtor


def stresses_of(portfolio: Portfolio) -> dict[str, Stress]:
    """The user's own, and the named ones that touch this insurer."""
    plan = portfolio.settings.plan
    idle = {
        "mass_lapse": not len(portfolio.savings),
        "reserve_deterioration": not len(portfolio.nonlife),
    }
    named = {
        name: Stress.model_validate(NAMED_STRESSES[name])
        for name in plan.named_stresses
        if not idle.get(name)
    }
    return named | plan.stresses


def central_path(portfolio: Portfolio, years: int) -> ScenarioSet:
    return real_world_paths(portfolio, np.random.default_rng(0), 1, years, central=True)


def some_paths(scenarios: ScenarioSet, chosen: Integers) -> ScenarioSet:
    assert isinstance(scenarios.pricer, AffinePricer)
    return ScenarioSet(
        deflator=scenarios.deflator[chosen],
        price_index=scenarios.price_index[chosen],
        equity=scenarios.equity[chosen],
        property=scenarios.property[chosen],
        pricer=scenarios.pricer.take(chosen),
    )


def stressed(path: ScenarioSet, stress: Stress) -> ScenarioSet:
    """Rates move as continuous ones. Afterwards cash, equities and property earn the new rate."""
    assert isinstance(path.pricer, AffinePricer)
    since = np.arange(path.deflator.shape[1]) - stress.year
    struck, nominal = since >= 0, stress.rates + stress.breakevens

    def index(jump: float, rate: float) -> Floats:
        factors: Floats = (1.0 + jump * struck) * np.exp(rate * since * struck)
        return factors

    moved = stress.year <= TERMS
    return ScenarioSet(
        deflator=path.deflator * index(0.0, -nominal),
        price_index=path.price_index * index(stress.inflation, stress.breakevens),
        equity=path.equity * index(stress.equity, nominal),
        property=path.property * index(stress.property, nominal),
        pricer=replace(path.pricer, nominal_moves=nominal * moved, real_moves=stress.rates * moved),
    )


def with_wider_spreads(portfolio: Portfolio, move: float) -> Portfolio:
    """Of a portfolio that has been aged, so that its bonds pay on year ends."""
    assets, market = portfolio.assets, portfolio.market
    bonds = neutralise(assets, market, today(portfolio))
    spreads, values = spreads_of(bonds, market), assets.market_value.copy()
    moves = move * (bonds.lines.debtor != Debtor.MEMBER_STATE)
    before, after = (values_at_spreads(bonds, market, one) for one in (spreads, spreads + moves))
    values[assets.is_bond] += after - before
    return with_market_values(portfolio, values)
