"""The assets needed today to meet a scheme's liabilities in a year, scenario by scenario.

    X = (the year's net outgo + best estimate + risk margin, all at the year end) / (1 + return)

Given the economy and the longevity trend, X is a sum over independent lives. Its mean and variance
need the scheme's flows only, so the cost of a scenario does not depend on the number of members.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats, Integers
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.engine.adapter.projection import project
from alm.engine.adapter.scheduled import Scheduled
from alm.engine.kernel.ledger import UNIT_LINKED_FUND
from alm.engine.kernel.model import Paths
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.simulation import real_world_today
from alm.studies.capital import members
from alm.studies.outlook.business import Business
from esg import ScenarioSet
from liabilities.indexation import FIRST_COLLARED, FIXED, INDEXED
from liabilities.timing import Timing


class YearEnd(NamedTuple):
    """The state of the world in a year, scenario axis first."""

    paths: Paths
    nominal_prices: Floats  # without the volatility adjustment, from term 0
    real_prices: Floats
    longevity_shocks: Floats  # standard normal, by sex

    def take(self, scenarios: Integers) -> "YearEnd":
        *by_path, nonlife = self.paths
        paths = Paths._make([*(values[scenarios] for values in by_path), nonlife])
        return YearEnd(paths, *(values[scenarios] for values in self[1:]))


class Requirement:
    def __init__(self, portfolio: Portfolio, next_risk_margin: float, *, longevity: bool) -> None:
        self.portfolio, self._margin = portfolio, next_risk_margin
        scheduled, market = Scheduled.of(portfolio), portfolio.market
        self.years = max(1, scheduled.last_year)
        net = (scheduled.other_annuity_outgo - scheduled.recoveries.payments)[:FIRST_COLLARED]
        flows: list[Floats] = [(net + scheduled.cashflows.payments)[None, :, : self.years + 1]]
        flows += [members.longevity_changes(portfolio, self.years)] if longevity else []
        payments = np.concatenate(flows)
        ends = payments[..., Timing.END].copy()
        ends[..., :-1] += payments[..., 1:, Timing.START]
        self._on_year_ends = ends.reshape(len(ends), -1).T
        self._mid_year = payments[..., 1:, Timing.MIDDLE].reshape(len(ends), -1).T
        terms = YEAR_ENDS[1 : self.years]
        self._adjustment = market.adjusted.spot_annual(terms) - market.basic.spot_annual(terms)

        # The engine earns the year's return. Each bond keeps its spread.
        business = Business.of(portfolio)
        assets_alone = replace(
            business.portfolio,
            annuities=portfolio.annuities.take(slice(0)),
            cashflows=replace(portfolio.cashflows, amount=0.0 * portfolio.cashflows.amount),
        )
        self._assets = prepare(
            assets_alone, real_world_today(assets_alone), years=1, plan=business.plan
        )

    def year_end(self, scenarios: ScenarioSet, generator: np.random.Generator) -> YearEnd:
        longest = max(self.years - 1, self._assets.assets.longest_term)
        shocks = generator.standard_normal((2, len(scenarios)))
        correlation = self.portfolio.longevity_correlation
        shocks[1] = correlation * shocks[0] + np.sqrt(1.0 - correlation**2) * shocks[1]
        return YearEnd(
            PathSource(scenarios).paths_for(self._assets),
            scenarios.pricer.nominal_prices(1, longest),
            scenarios.pricer.real_prices(1, longest),
            shocks.T,
        )

    def asset_growth(self, state: YearEnd) -> Floats:
        paths, opening = state.paths, self._assets.portfolio.market_value
        projection = project(self._assets, paths, range(len(paths.deflator)), winding_up=False)
        gains = projection.deflated_gains[:, 1, :UNIT_LINKED_FUND].sum(axis=1)
        growth: Floats = (1.0 + gains / opening) / paths.deflator[:, 1]
        growth -= self.portfolio.settings.plan.investment_expense_rate
        if not np.all(growth > 0.0):
            raise ProjectionError(
                "On some scenarios the assets lose all their value, so no capital invested like "
                "them is enough. Check the derivatives, any overdraft and the real-world models."
            )
        return growth

    def prices(self, state: YearEnd) -> Floats:
        """At the year end, of 1 due at each year end from 0: (scenario, indexation, year end)."""
        prices = np.empty((len(state.nominal_prices), FIRST_COLLARED, self.years + 1))
        prices[:, :, 0] = 1.0 + state.paths.cash_rate[:, :1]
        prices[:, FIXED, 1:] = state.nominal_prices[:, : self.years]
        prices[:, INDEXED, 1:] = (
            state.real_prices[:, : self.years] * state.paths.price_index[:, 1:2]
        )
        if self._adjustment.any():  # its effect on each spot rate stays, and so do breakevens
            terms = YEAR_ENDS[1 : self.years]
            yearly = prices[:, FIXED, 2:] ** (1.0 / terms)
            prices[:, :, 2:] *= ((1.0 + self._adjustment * yearly) ** -terms)[:, None]
        return prices

    def liabilities(self, state: YearEnd, prices: Floats) -> Floats:
        """Their mean over the year's deaths, at the year end."""
        values = prices.reshape(len(prices), -1) @ self._on_year_ends
        if self._mid_year.any():
            middles = np.sqrt(prices[..., :-1] * prices[..., 1:])
            values += middles.reshape(len(prices), -1) @ self._mid_year
        total: Floats = values[:, 0] + self._margin
        if values.shape[1] > 1:
            total += (values[:, 1:] * members.node_weights(state.longevity_shocks)).sum(axis=1)
        return total

    def means(self, state: YearEnd) -> Floats:
        return self.liabilities(state, self.prices(state)) / self.asset_growth(state)
