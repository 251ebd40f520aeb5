from dataclasses import replace

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from esg import Curve, OptionKind
from esg.economy import InflationPrices
from esg.models.inflation import DeterministicInflation, MeanRevertingInflation
from tests.esg import economies
from tests.esg.economies import decayed
from tests.esg.market_models import CURVE, draws, within_noise

SPEED, VOLATILITY = 0.58286, 0.008459  # Gauthier (2011), for exact steps
BREAKEVEN = Curve([1, 5, 30], [0.05, 0.03, 0.024])
ECONOMY = replace(
    economies.ECONOMY,
    inflation=MeanRevertingInflation(mean_reversion=SPEED, volatility=VOLATILITY),
    correlations={"equity_price_index": 0.4},
)


def variance(years):
    """Of the integral of an Ornstein-Uhlenbeck process."""
    spread = years - 2 * decayed(SPEED, years) + decayed(2 * SPEED, years)
    return (VOLATILITY / SPEED) ** 2 * spread


def zero_coupon_floor():
    forward, deviation = 1 / BREAKEVEN.discount(10), variance(10) ** 0.5
    return CURVE.discount(10) * ql.blackFormula(ql.Option.Put, 1.025**10, forward, deviation)


def tenth_caplet():
    spread = variance(1) + (VOLATILITY * decayed(SPEED, 1)) ** 2 * decayed(2 * SPEED, 9)
    convexity = np.exp((variance(9) - variance(10) + spread) / 2)
    forward = BREAKEVEN.discount(9) / BREAKEVEN.discount(10) * convexity
    return CURVE.discount(10) * ql.blackFormula(ql.Option.Call, 1.02, forward, spread**0.5)


def test_options_have_their_closed_forms():
    market = InflationPrices(ECONOMY, CURVE, BREAKEVEN)
    floor = market.zero_coupon_options(np.array([10]), np.array([0.025]), OptionKind.PUT)
    assert floor == approx(zero_coupon_floor(), abs=1e-13)
    assert market.year_on_year_options(0.02, OptionKind.CALL)[9] == approx(
        tenth_caplet(), abs=1e-13
    )


def test_paths_reprice_real_bonds_and_options():
    paths = ECONOMY.simulate(CURVE, BREAKEVEN, draws(256, 10, ECONOMY.draw_importance()))
    deflator, index = paths.deflator[:, 10], paths.price_index[:, 10]
    for term, real in enumerate(paths.pricer.real_prices(10, 5).T, start=10):
        assert within_noise(
            deflator * index * real, CURVE.discount(term) / BREAKEVEN.discount(term)
        )
    assert within_noise(deflator * np.maximum(1.025**10 - index, 0), zero_coupon_floor())
    growth = index / paths.price_index[:, 9]
    assert within_noise(deflator * np.maximum(growth - 1.02, 0), tenth_caplet())


@pytest.mark.parametrize("sign", [1, -1])
def test_the_index_moves_with_its_shock(sign):
    normals = np.zeros((1, 1, len(ECONOMY.draw_importance())))
    normals[..., 2] = sign
    assert np.sign(ECONOMY.simulate(CURVE, BREAKEVEN, normals).price_index[0, 1] - 1.05) == sign


def test_deterministic_inflation_follows_the_breakevens():
    economy = replace(ECONOMY, inflation=DeterministicInflation())
    paths = economy.simulate(CURVE, BREAKEVEN, np.ones((1, 30, len(economy.draw_importance()))))
    assert paths.price_index[0, [1, 5, 30]] == approx([1.05, 1.03**5, 1.024**30], rel=1e-13)
    caplets = InflationPrices(economy, CURVE, BREAKEVEN).year_on_year_options(0.04, OptionKind.CALL)
    assert caplets[:2] == approx([0.01 * CURVE.discount(1), 0], abs=1e-14)
