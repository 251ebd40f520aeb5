"""Paths that no model would draw. A gap that is not finite counts as a disagreement."""

import numpy as np
import pytest
from pytest import approx

import alm
from esg.scenarios import TabulatedScenarios
from tests.insurers import COMPOSITE
from tests.proofs.comparison import Comparison

YEARS = 30
CALM = {"rate": [0.03], "inflation": [0.02], "growth": [0.05]}
# From year 1 on; the last value holds from then on
PATHS = {
    "rates of -5%": {"rate": [-0.05]},
    "rates of 300%": {"rate": [3.0]},
    "one and then the other": {"rate": [-0.05] * 4 + [3.0] * 2 + [-0.05]},
    "equities and property down 95%": {"growth": [-0.95, 0.05]},
    "down by more than their income, again and again": {"growth": [-0.99] * 3 + [0.05]},
    "deflation": {"inflation": [-0.1], "rate": [-0.01]},
    "prices doubling": {"inflation": [1.0] * 5 + [0.02]},
    "all at once": {"rate": [3.0, -0.05], "inflation": [-0.1], "growth": [-0.95, 0.0]},
}


def extreme_paths(market):
    """Today's curves are the market's, and later ones are flat."""

    def yearly(name):
        given = [(CALM | path)[name] for path in PATHS.values()]
        return np.array([np.pad(one, (0, YEARS - len(one)), "edge") for one in given])

    def index(factors):
        return np.cumprod(np.pad(factors, ((0, 0), (1, 0)), constant_values=1), axis=1)

    def log_prices(factors, indexed):
        today = np.broadcast_to(np.log(market.discount(terms, indexed)), (len(PATHS), 1, 150))
        return np.concatenate([today, -np.log(factors)[..., None] * terms], axis=1)

    terms = np.arange(1.0, 151.0)
    rates, prices, growth = (1 + yearly(name) for name in CALM)
    nominal = log_prices(rates, indexed=False)
    return TabulatedScenarios(
        deflator=index(np.exp(nominal[:, :-1, 0])),
        price_index=index(prices),
        equity=index(growth),
        property=index(growth),
        terms=terms,
        log_prices=nominal,
        log_real_prices=log_prices(rates / prices, indexed=True),
        breakeven=market.breakeven,
        rate_volatility=0.008,
        index_volatility=0.015,
    ).scenario_set()


def on_extreme_paths(settings, share_of_assets=1.0):
    portfolio = alm.load(COMPOSITE, {"run.horizon": YEARS} | settings)
    assets = portfolio.assets.scaled(np.full(len(portfolio.assets), share_of_assets))
    both = Comparison(portfolio.with_parts(assets), extreme_paths(portfolio.market))
    assert both.disagreements() == {}
    return both


@pytest.mark.parametrize("policy", ["contractual", "smoothed", "competitive"])
def test_extreme_markets(policy):
    rates = on_extreme_paths({"profit_sharing.policy": policy}).ledger["reference_rate"]
    assert (rates.min(), rates.max()) == approx((-0.05, 3.0))


def test_everybody_lapses_when_rates_jump():
    law = {"alpha": -0.1, "beta": -0.05, "gamma": 0.01, "delta": 0.03, "least": 0, "most": "100%"}
    ledger = on_extreme_paths({"lapses.dynamic": law}).ledger
    savers = ledger["with_profit_savings_reserve"][list(PATHS).index("rates of 300%")]
    assert savers[1] > 0
    assert savers[2] == 0


def test_assets_are_exhausted():
    both = on_extreme_paths({}, share_of_assets=0.3)
    assert (both.ledger["market_assets"].min(axis=1) < 0).all()
