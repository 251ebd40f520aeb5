"""Each calibration finds known parameters again, from the quotes that they give."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from esg import OptionKind
from esg.economy import Index
from esg.fitting import fit_equity, fit_inflation, fit_rates, model_prices, model_volatilities
from esg.models.hull_white import G2, HullWhite, Vasicek2
from esg.models.indices import Merton
from esg.models.inflation import JarrowYildirim, MeanRevertingInflation
from esg.options import black_deviation
from esg.quotes import CapQuotes, EquityQuotes, InflationQuotes, SwaptionQuotes
from tests.esg.economies import BREAKEVEN, ECONOMY, decayed
from tests.esg.market_models import CURVE, june_2022, swaption_prices

FAR_START = HullWhite(mean_reversion=0.2, volatility=0.02)
KNOWN = {"mean_reversion": 0.03, "volatility": 0.01}


def swaption_quotes(model, dates):
    expiries, tenors = np.array(list(product(dates, dates))).T
    zeros = np.zeros(expiries.size)
    quotes = SwaptionQuotes(expiries, tenors, zeros, zeros, zeros + 1)
    return quotes._replace(volatilities=model_volatilities(model, CURVE, quotes))


def test_hull_white_is_found_from_swaptions():
    fit = fit_rates(FAR_START, CURVE, swaption_quotes(ECONOMY.rates, [1, 5, 10]), starts=1)
    assert fit.parameters == approx(KNOWN, abs=1e-5)
    assert fit.on_bound == []


def test_a_quote_without_weight_is_ignored():
    quotes = swaption_quotes(ECONOMY.rates, [1, 5, 10])
    quotes.volatilities[4], quotes.weights[4] = 0.03, 0.0
    assert fit_rates(FAR_START, CURVE, quotes, starts=1).parameters == approx(KNOWN, abs=1e-5)


def test_ho_lee_is_found_and_flagged_as_on_a_bound():
    quotes = swaption_quotes(HullWhite(mean_reversion=0.0, volatility=0.007), [1, 5, 10])
    fit = fit_rates(FAR_START, CURVE, quotes, starts=1)
    assert fit.parameters == approx({"mean_reversion": 0.0, "volatility": 0.007}, abs=1e-5)
    assert fit.on_bound == ["mean_reversion"]


def test_hull_white_is_found_from_flat_cap_volatilities():
    def excess(flat, maturity, strike):
        ones = np.ones(maturity - 1, dtype=int)
        caplets = ECONOMY.rates._swaptions(CURVE, ones.cumsum(), ones, strike * ones)
        quoted = swaption_prices(CURVE, ones.cumsum(), ones, strike * ones, flat * ones)
        return (quoted - caplets).sum()

    caps = list(product(range(6, 1, -1), [0.03, 0.01]))
    flat = np.array([brentq(excess, 1e-3, 0.1, args=cap) for cap in caps])
    quotes = CapQuotes(*map(np.array, zip(*caps, strict=True)), flat, np.ones(len(caps)))
    fit = fit_rates(FAR_START, CURVE, quotes.caplets(CURVE), starts=1)
    assert fit.parameters == approx(KNOWN, abs=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        G2(  # Hassine (2024)
            slow_mean_reversion=0.0694,
            slow_volatility=0.0174,
            fast_mean_reversion=0.9999,
            fast_volatility=0.0026,
            correlation=0.0,
        ),
        Vasicek2(short_mean_reversion=0.2, level_volatility=0.012, correlation=-0.2),
    ],
)
def test_two_factor_models_find_their_own_volatilities(model):
    """Quotes hardly tell some parameters apart, so the volatilities are what must agree."""
    quotes = swaption_quotes(model, [1, 3, 10, 20])
    fit = fit_rates(type(model)(), CURVE, quotes, starts=2)
    assert fit.model_values == approx(quotes.volatilities, abs=0.5e-4)


def test_inflation_quotes_are_priced_by_kind(reference):
    kinds, year_on_year = np.array([1, 1, -1, -1]), np.array([True, False, False, True])
    strikes, ones = np.array([0.02, 0.02, 0.0, 0.01]), np.ones(4)
    quotes = InflationQuotes(np.array([10, 10, 10, 1]), strikes, kinds, year_on_year, ones, ones)
    assert model_prices(ECONOMY, june_2022(reference), BREAKEVEN, quotes) == approx(
        [0.0999286238, 0.0887221913, 0.0028531219, 0.0011479975], abs=1e-9
    )


def inflation_quotes(economy):
    cells = product([1, 3, 5, 10, 20], [(0.03, 1), (0.01, -1)], [True, False])
    rows = [(maturity, *option, style, 0.0, 1.0) for maturity, option, style in cells]
    quotes = InflationQuotes(*map(np.array, zip(*rows, strict=True)))
    return quotes._replace(prices=model_prices(economy, CURVE, BREAKEVEN, quotes))


def test_mean_reverting_inflation_is_found():
    known = {"mean_reversion": 0.58286, "volatility": 0.008459}
    start = replace(ECONOMY, inflation=MeanRevertingInflation(), correlations={})
    quotes = inflation_quotes(replace(start, inflation=MeanRevertingInflation(**known)))
    assert fit_inflation(start, CURVE, BREAKEVEN, quotes, 1).parameters == approx(known, abs=1e-5)


def test_jarrow_yildirim_finds_its_own_prices():
    start, quotes = (
        replace(ECONOMY, inflation=JarrowYildirim(), correlations={}),
        inflation_quotes(ECONOMY),
    )
    fit = fit_inflation(start, CURVE, BREAKEVEN, quotes, starts=1)
    assert fit.model_values == approx(quotes.prices, abs=1e-5)
    assert fit.parameters["index_volatility"] == approx(0.012, abs=1e-4)


def test_equity_volatilities_are_found_net_of_rates():
    """Under Hull-White, the forward is lognormal with the bond's volatility added."""
    terms, levels = np.array([1, 5, 10]), np.repeat([0.25, 0.2, 0.15], [1, 4, 5])
    implied = []
    for term in terms:
        times = (np.arange(1000 * term) + 0.5) / 1000
        own, bond = levels[times.astype(int)], 0.01 * decayed(0.03, term - times)
        implied.append(np.sqrt(np.mean(own**2 + bond**2 + 2 * 0.3 * own * bond)))
    quotes = EquityQuotes(terms, np.array([1.0, 0.9, 1.1]), np.array(implied), np.ones(3))
    # A fifth of a point allows for the fixed draws; leaving rates out would cost three points.
    assert fit_equity(ECONOMY, CURVE, quotes).parameters == approx(
        {"1": 0.25, "5": 0.2, "10": 0.15}, abs=0.002
    )


def test_the_volatility_between_jumps_is_found():
    economy = replace(ECONOMY, rates=HullWhite(volatility=0.0), equity=Index(Merton(), {1: 0.3}))
    price = Merton()._deflated_put(np.full(3, 0.15), 0.9)
    implied = black_deviation(price, 1.0, 0.9, OptionKind.PUT) / 3**0.5
    quotes = EquityQuotes(np.array([3]), np.array([0.9]), np.array([implied]), np.ones(1))
    assert fit_equity(economy, CURVE, quotes).parameters == approx({"3": 0.15}, abs=0.002)
