"""Derivatives on paths. They are never traded, so all of this is known before the projection.

Each is risk-neutralised by adding a level yearly flow that brings its value to its market value.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Floats
from alm.portfolio.derivatives import DerivativeKind, Derivatives
from esg import OptionKind, ScenarioSet


def book_values(derivatives: Derivatives, year: int) -> Floats:
    """The book value is written off in a straight line."""
    return derivatives.book_value * np.maximum(1.0 - year / derivatives.maturity_years, 0.0)


def model_values(
    derivatives: Derivatives, scenarios: ScenarioSet, year: int, level_flows: Floats | float = 0.0
) -> Floats:
    """At the end of `year`, after its payments, shape (scenario, derivative)."""
    expiries = np.arange(max(0, int(np.ceil(derivatives.maturity_years.max(initial=0.0))) - year))
    shares = _shares_of_year(derivatives, year + 1 + expiries[:, None])
    prices = scenarios.pricer.nominal_prices(year, expiries.size)
    annuities = np.einsum("pe,ed->pd", prices[:, 1:], shares)
    values = np.einsum("pe,ed->pd", -np.diff(prices), shares) - derivatives.strike * annuities
    for kind, option in (
        (DerivativeKind.CAP, OptionKind.CALL),
        (DerivativeKind.FLOOR, OptionKind.PUT),
    ):
        running = (derivatives.kind == kind) & (derivatives.maturity_years > year)
        for strike in np.unique(derivatives.strike[running]):
            options = scenarios.pricer.rate_options(year, expiries, strike, option)
            chosen = running & (derivatives.strike == strike)
            values[:, chosen] = np.einsum("pe,ed->pd", options, shares[:, chosen])
    result: Floats = derivatives.notional * values + level_flows * annuities
    return result


def neutralising_flows(derivatives: Derivatives, scenarios: ScenarioSet) -> Floats:
    annuities = model_values(
        replace(derivatives, notional=0.0 * derivatives.notional), scenarios, 0, 1.0
    )
    gap = derivatives.market_value - model_values(derivatives, scenarios, 0)[0]
    flows: Floats = gap / annuities[0]
    return flows


def along_paths(derivatives: Derivatives, scenarios: ScenarioSet) -> tuple[Floats, Floats]:
    """What all of them pay, and what they are then worth, shape (scenario, year)."""
    flows, values = np.zeros(scenarios.deflator.shape), np.zeros(scenarios.deflator.shape)
    if not len(derivatives):
        return flows, values
    level_flows = neutralising_flows(derivatives, scenarios)
    values[:, 0] = derivatives.market_value.sum()
    last_year = min(scenarios.deflator.shape[1] - 1, int(np.ceil(derivatives.maturity_years.max())))
    for year in range(1, last_year + 1):
        gap = 1.0 / scenarios.pricer.nominal_prices(year - 1, 1)[:, [1]] - 1.0 - derivatives.strike
        rates = np.where(derivatives.kind == DerivativeKind.FLOOR, -gap, gap)
        rates = np.where(derivatives.kind == DerivativeKind.SWAP, rates, np.maximum(rates, 0.0))
        paid = (derivatives.notional * rates + level_flows) * _shares_of_year(derivatives, year)
        flows[:, year] = paid.sum(axis=1)
        values[:, year] = model_values(derivatives, scenarios, year, level_flows).sum(axis=1)
    return flows, values


def aged_derivatives(derivatives: Derivatives, scenarios: ScenarioSet, path: int) -> Derivatives:
    values = model_values(derivatives, scenarios, 1, neutralising_flows(derivatives, scenarios))
    aged = replace(
        derivatives,
        maturity_years=derivatives.maturity_years - 1.0,
        market_value=values[path],
        book_value=book_values(derivatives, 1),
    )
    return Derivatives(
        **{name: column[aged.maturity_years > 0.0] for name, column in vars(aged).items()}
    )


def _shares_of_year(derivatives: Derivatives, years: ArrayLike) -> Floats:
    shares: Floats = np.clip(derivatives.maturity_years + 1.0 - np.asarray(years), 0.0, 1.0)
    return shares
