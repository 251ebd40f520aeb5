"""The spread shock on bonds and loans: Articles 176 and 180. Its factors are in `solvency`."""

from collections import defaultdict

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import expected_flows, modified_durations
from alm.assets.revaluation import revalued
from alm.model.assets import Assets
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.simulation import today
from esg import ScenarioSet


def after_spread_shock(portfolio: Portfolio) -> Portfolio:
    prices = today(portfolio)

    def new_values(assets: Assets) -> Floats:
        durations = spread_durations(assets, portfolio.market, prices)
        falls, alike = np.zeros(len(assets)), defaultdict(list)
        for line in np.flatnonzero(assets.is_bond).tolist():
            ratio = assets.known_solvency_ratio(line)
            alike[assets.debtor[line], assets.credit_step[line], ratio].append(line)
        for (debtor, step, ratio), lines in alike.items():
            falls[lines] = portfolio.rules.spread.fall(debtor, step, durations[lines], ratio)
        return assets.market_value * (1.0 - falls)

    return revalued(portfolio, new_values)


def spread_durations(assets: Assets, market: Market, today: ScenarioSet) -> Floats:
    """Modified durations for the spread shock; zero for what is not a bond.

    A floater counts as a fixed bond whose coupons are the forward rates: Article 176(2).
    """
    held = assets.is_bond & (assets.market_value > 0.0)
    bonds = assets.take(held)
    durations = np.zeros(len(assets))
    flows = expected_flows(bonds, market, today)
    durations[held] = modified_durations(bonds.flows.years, flows, bonds.market_value)
    return durations
