"""Yields, spreads and durations of many bonds at once. Flows have shape (line, payment)."""

import numpy as np

from alm.arrays import Floats
from alm.model.assets import AssetClass, Assets
from alm.model.market import Market
from alm.model.problems import ProjectionError
from alm.model.schedules import split
from esg import OptionKind, ScenarioSet

_LOG_RANGE = 60.0  # prices from exp(-60) to exp(60) times the flows are bracketed
_REPRICING_TOLERANCE = 1e-10


def continuous_yields(years: Floats, amounts: Floats, prices: Floats) -> Floats:
    """The continuously compounded yield at which each line's flows are worth its price.

    >>> flows = np.array([[4.0, 4.0, 4.0, 4.0, 104.0]])
    >>> np.expm1(continuous_yields(np.arange(1.0, 6.0)[None], flows, np.array([105.0]))).round(6)
    array([0.02911])
    """
    return _solve(years, amounts, prices, np.zeros_like(years))


def spreads(years: Floats, amounts: Floats, prices: Floats, spot_rates_annual: Floats) -> Floats:
    """What must be added to the annually compounded rates to give each line its price."""
    lowest = spot_rates_annual.min(axis=1)
    result: Floats = (
        np.expm1(_solve(years, amounts, prices, spot_rates_annual - lowest[:, None])) - lowest
    )
    return result


def modified_durations(years: Floats, amounts: Floats, prices: Floats) -> Floats:
    """At each line's own annually compounded yield."""
    yields = continuous_yields(years, amounts, prices)
    macaulay = (years * amounts * np.exp(-yields[:, None] * years)).sum(axis=1) / prices
    durations: Floats = macaulay * np.exp(-yields)
    return durations


def _solve(years: Floats, amounts: Floats, prices: Floats, offsets: Floats) -> Floats:
    """Find u for each line such that sum(amount * (exp(u) + offset) ^ -years) is the price.

    Newton's method, with a bisection whenever its step leaves the bracket. Working in u keeps
    the bracket finite even for a cheap bond a few days from maturity.
    """
    low, high = -_LOG_RANGE / years.max(axis=1), _LOG_RANGE / years.min(axis=1)
    log_offsets = np.log(offsets, out=np.full_like(offsets, -np.inf), where=offsets > 0.0)
    root = np.zeros(len(prices))
    for _ in range(200):
        log_growth = np.logaddexp(root[:, None], log_offsets) if offsets.any() else root[:, None]
        values = amounts * np.exp(-years * log_growth)
        excess = values.sum(axis=1) / prices - 1.0
        settled = np.abs(excess) <= 1e-14
        if settled.all():
            break
        slope = -(values * years * np.exp(root[:, None] - log_growth)).sum(axis=1) / prices
        low, high = np.where(excess > 0.0, root, low), np.where(excess > 0.0, high, root)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = root - np.log1p(excess) * (1.0 + excess) / slope  # on the log of the price
        inside = (newton > low) & (newton < high)
        root = np.where(settled, root, np.where(inside, newton, 0.5 * (low + high)))
    if not np.all(np.abs(excess) <= _REPRICING_TOLERANCE):
        line = int(np.argmax(~(np.abs(excess) <= _REPRICING_TOLERANCE)))
        raise ProjectionError(f"no yield gives the flows {amounts[line]} the price {prices[line]}")
    return root


def floor_prices(today: ScenarioSet, index_ratios: Floats, terms: Floats) -> Floats:
    """Today's price of the right to be repaid at original par, for 1 of indexed principal."""
    return today.pricer.index_options(0, terms, 1.0 / index_ratios, OptionKind.PUT)[0, :]


def expected_flows(bonds: Assets, market: Market, today: ScenarioSet) -> Floats:
    """Nominal flows at the contractual dates, with indices and floating rates at their forwards.

    A linker's last flow includes the forward value of its floor. `today` prices that floor, on
    the best-estimate curve of `market`.
    """
    years, coupons, principal = bonds.flows
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
    flows = (coupons + principal) * np.where(linked, market.forward_index(years), 1.0)

    lines, payments = np.nonzero(linked * principal)
    dates, ratios = years[lines, payments], bonds.index_ratio[lines]
    moved = split(dates[None], lambda ends: market.discount(ends, indexed=True))
    earlier, earlier_weight, later_weight = (one[0] for one in moved)
    floors = earlier_weight * floor_prices(today, ratios, earlier + 0.0)
    floors += later_weight * floor_prices(today, ratios, earlier + 1.0)
    flows[lines, payments] += principal[lines, payments] * floors / market.discount(dates)

    floating = bonds.of_class(AssetClass.FLOATING_RATE_BOND)[:, None]
    outstanding = np.cumsum(principal[:, ::-1], axis=1)[:, ::-1]
    period_starts = np.pad(years[:, :-1], ((0, 0), (1, 0)))
    forward_interest = market.basic.discount(period_starts) / market.basic.discount(years) - 1.0
    result: Floats = flows + floating * outstanding * forward_interest
    return result


def values_after_curve_move(
    assets: Assets, before: tuple[Market, ScenarioSet], after: tuple[Market, ScenarioSet]
) -> Floats:
    """Market values on a new basic curve, each bond keeping its spread over the old one."""
    held = assets.is_bond & (assets.market_value > 0.0)
    bonds = assets.take(held)
    years = bonds.flows.years
    old_rates, new_rates = before[0].basic.spot_annual(years), after[0].basic.spot_annual(years)
    spread = spreads(years, expected_flows(bonds, *before), bonds.market_value, old_rates)
    discount = (1.0 + new_rates + spread[:, None]) ** -years
    values = assets.market_value.copy()
    values[held] = (expected_flows(bonds, *after) * discount).sum(axis=1)
    return values
