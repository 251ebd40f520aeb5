"""Hull-White, G2++ and two-factor Vasicek.

Worked figures are for Gauthier (2011), Hassine (2024) and Sagazan (2023), as corrected.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx
from scipy.linalg import expm

from esg import Curve, OptionKind
from esg.fitting import model_volatilities
from esg.models.hull_white import G2, HullWhite, Vasicek2
from esg.quotes import SwaptionQuotes
from tests.esg.economies import DAY_COUNT, QIS5, decayed, quantlib_curve, quantlib_date
from tests.esg.market_models import CURVE, deflated_payer, june_2022, simulate, swaps, within_noise

GAUTHIER = HullWhite(mean_reversion=0.0394, volatility=0.0095)
HASSINE = G2(
    slow_mean_reversion=0.0694,
    slow_volatility=0.0174,
    fast_mean_reversion=0.9999,
    fast_volatility=0.0026,
    correlation=0.0,
)
CELLS = list(product([1, 5, 20], [1, 10, 30], [-0.02, 0.0, 0.02]))
EXPIRIES, TENORS, OFFSETS = map(np.array, zip(*CELLS, strict=True))
STRIKES = swaps(CURVE, EXPIRIES, TENORS)[0] + OFFSETS


def payers(model, curve, expiries, tenors, offsets=0.0):
    expiries, tenors = np.array(expiries), np.array(tenors)
    return model._swaptions(curve, expiries, tenors, swaps(curve, expiries, tenors)[0] + offsets)


def today(model, curve):
    return model._simulate(curve, np.zeros((1, 0)), np.zeros((1, 0, len(model._extra_draws()))))


def quantlib_payers(handle, engine):
    year, calendar, rule = ql.Period(1, ql.Years), ql.NullCalendar(), ql.Unadjusted
    index = ql.IborIndex(
        "year", year, 0, ql.EURCurrency(), calendar, rule, False, DAY_COUNT, handle
    )
    prices = []
    for expiry, tenor, strike in zip(EXPIRIES, TENORS, STRIKES, strict=True):
        dates = ql.Schedule([quantlib_date(expiry + one) for one in range(tenor + 1)])
        swap = ql.VanillaSwap(
            ql.Swap.Payer, 1, dates, strike, DAY_COUNT, dates, index, 0, DAY_COUNT
        )
        swaption = ql.Swaption(swap, ql.EuropeanExercise(quantlib_date(expiry)))
        swaption.setPricingEngine(engine)
        prices.append(swaption.NPV())
    return np.array(prices)


@pytest.mark.usefixtures("quantlib_today")
@pytest.mark.parametrize("mean_reversion", [1e-3, 0.03, 0.2])
def test_hull_white_swaptions_agree_with_quantlib(mean_reversion):
    handle = quantlib_curve(CURVE)
    engine = ql.JamshidianSwaptionEngine(ql.HullWhite(handle, mean_reversion, 0.01))
    model = HullWhite(mean_reversion=mean_reversion, volatility=0.01)
    # QuantLib finds its critical rate to 1e-8, and a duration multiplies that.
    assert model._swaptions(CURVE, EXPIRIES, TENORS, STRIKES) == approx(
        quantlib_payers(handle, engine), abs=1e-7
    )


def quantlib_g2(handle, model):
    slow = model.slow_mean_reversion, model.slow_volatility
    fast = model.fast_mean_reversion, model.fast_volatility
    # QuantLib solves for its second factor, and finds no root if that is the weak one.
    return ql.G2(handle, *fast, *slow, model.correlation)


@pytest.mark.usefixtures("quantlib_today")
@pytest.mark.parametrize(
    "model",
    [
        G2(),
        HASSINE,
        G2(correlation=0.7),
        G2(fast_volatility=0.02, correlation=-0.9),
    ],
)
def test_g2_swaptions_agree_with_quantlib(model):
    handle = quantlib_curve(CURVE)
    engine = ql.G2SwaptionEngine(quantlib_g2(handle, model), 8.0, 400)
    assert model._swaptions(CURVE, EXPIRIES, TENORS, STRIKES) == approx(
        quantlib_payers(handle, engine), abs=1e-8
    )


@pytest.mark.usefixtures("quantlib_today")
@pytest.mark.parametrize("kind", OptionKind)
def test_g2_caplets_and_later_bonds_agree_with_quantlib(kind):
    oracle, expiries = quantlib_g2(quantlib_curve(CURVE), G2()), [1, 9, 30]
    expected = [1.02 * oracle.discountBondOption(-int(kind), 1 / 1.02, e, e + 1) for e in expiries]
    paths = simulate(G2(), CURVE, 1, 10)
    assert paths.rate_options(0, np.array(expiries), 0.02, kind)[0] == approx(expected, abs=1e-13)
    bond = oracle.discountBond(10, 30, paths.factors[10, ::-1, 0].tolist())
    assert paths.nominal_prices(10, 20)[0, 20] == approx(bond, rel=1e-12)


@pytest.mark.parametrize("mean_reversion", [0.0, 1e-12])
def test_ho_lee_caplets_have_their_closed_form(mean_reversion):
    start, end = CURVE.discount([9, 10])
    expected = ql.blackFormula(ql.Option.Call, 1.02 * end, start, 0.01 * 9**0.5)
    model, nine = HullWhite(mean_reversion=mean_reversion, volatility=0.01), np.array([9])
    swaption = model._swaptions(CURVE, nine, np.array([1]), np.array([0.02]))
    assert swaption == approx(expected, rel=1e-10)
    caplet = today(model, CURVE).rate_options(0, nine, 0.02, OptionKind.CALL)
    assert caplet[0] == approx(expected, rel=1e-10)


def test_worked_hull_white_figures_of_2009():
    noise = np.zeros((2, 1, 10))
    noise[0, 0, -1] = 0.01
    paths = GAUTHIER._paths_from(QIS5, noise, np.zeros((1, 10, 2)))
    assert paths.nominal_prices(10, 10)[0, 10] == approx(0.54435938, abs=1e-8)
    assert GAUTHIER._integrated_variance(35) == approx(0.51785166, abs=1e-8)
    assert 200 * payers(GAUTHIER, QIS5, [10, 5, 5, 1, 1], [10, 5, 10, 10, 1]) == approx(
        [9.436493, 5.591527, 9.146975, 5.158556, 0.720099], abs=1e-5
    )


def test_worked_volatility_for_the_market_straddle():
    models = [
        HullWhite(mean_reversion=0.0394, volatility=0.01157002 + gap) for gap in (-1e-7, 1e-7)
    ]
    lower, upper = (200 * payers(model, QIS5, [10], [10])[0] for model in models)
    assert lower < 11.483 < upper


def test_worked_hull_white_swaption_of_june_2022(reference):
    model = HullWhite(mean_reversion=0.03, volatility=0.01)
    assert payers(model, june_2022(reference), [10], [10]) == approx(0.06990631, abs=1e-8)


def test_worked_g2_prices_of_september_2022(reference):
    folder = reference / "reference/hassine-2024"
    table = pd.read_csv(folder / "eur_curve_2022-09-30_no_va.csv")
    curve, dates = Curve(table.maturity, table.spot_rate), [1, 10, 20, 10]
    assert payers(HASSINE, curve, dates, dates, np.array([0, 0, 0, 0.02])) == approx(
        [0.0063354, 0.0771572, 0.0901988, 0.0312901], abs=1e-7
    )
    grid = pd.read_csv(folder / "model_atm_vols_bp.csv").query("model == 'hw2' & surface == 'spot'")
    cells = grid.drop(columns=["model", "surface"]).melt("expiry")
    tenors = cells.variable.str.removeprefix("tenor_").astype(int).to_numpy()
    zeros = np.zeros(len(cells))
    quotes = SwaptionQuotes(cells.expiry.to_numpy(), tenors, zeros, zeros, zeros)
    assert 1e4 * model_volatilities(HASSINE, curve, quotes) == approx(cells.value.values, abs=0.01)


@pytest.mark.parametrize(
    ("model", "year", "variance"), [(HASSINE, 30, 0.746178), (GAUTHIER, 35, 0.517852)]
)
def test_the_worked_variance_of_the_log_deflator_is_drawn_exactly(model, year, variance):
    """It is linear in the draws, so one path for each unit draw gives it without noise."""
    assert model._integrated_variance(year) == approx(variance, abs=1e-6)
    size = year * (1 + len(model._extra_draws()))
    units = np.vstack([np.zeros(size), np.eye(size)]).reshape(size + 1, year, -1)
    logs = np.log(model._simulate(QIS5, units[..., 0], units[..., 1:]).deflator[:, year])
    assert ((logs[1:] - logs[0]) ** 2).sum() == approx(variance, abs=1e-6)
    assert logs[0] + variance / 2 == approx(np.log(QIS5.discount(year)), abs=1e-6)


def vasicek(short_speed, short_volatility, level_speed, level_volatility, correlation):
    return Vasicek2(
        short_mean_reversion=short_speed,
        short_volatility=short_volatility,
        level_mean_reversion=level_speed,
        level_volatility=level_volatility,
        correlation=correlation,
    )


@pytest.mark.parametrize(
    ("model", "mean", "term", "price"),
    [
        (vasicek(0.42, 0.0128, 0.8771, 0.01, 0.0), 0.0471, 1, 0.98971856),
        (vasicek(0.42, 0.0128, 0.8771, 0.01, 0.0), 0.0471, 10, 0.70471052),
        (vasicek(0.42, 0.0128, 0.8771, 0.01, 0.0), 0.0471, 30, 0.27821494),
        (vasicek(0.42, 0.0128, 0.8771, 0.01, 0.32), 0.0471, 30, 0.27901028),
        (vasicek(1.0, 0.01, 0.1, 0.0165, 0.0), 0.028, 30, 0.53277288),
    ],
)
def test_worked_vasicek_bonds_without_the_fit_to_a_curve(model, mean, term, price):
    interest = mean * term + model._durations(np.array(term)) @ (np.array([0.005, 0.03]) - mean)
    assert np.exp(model._integrated_variance(term) / 2 - interest) == approx(price, abs=1e-8)


def test_worked_vasicek_step():
    model = vasicek(0.42, 0.0128, 0.8771, 0.01, 0.0)
    assert model._decay(np.array(1.0))[0, 1] == approx(0.221494, rel=1e-5)
    units = np.eye(5)[:, None, :]
    moves = model._simulate(QIS5, units[..., 0], units[..., 1:]).factors[1]
    for covariance in (model._factor_covariance(1.0), moves @ moves.T):
        assert covariance[np.triu_indices(2)] == approx(
            [1.131640e-4, 8.160907e-6, 4.714140e-5], rel=1e-5
        )


@pytest.mark.parametrize("level_speed", [0.0, 0.3, 0.3 + 1e-10, 0.9])
def test_vasicek_follows_the_matrix_exponential_even_at_equal_speeds(level_speed):
    model = vasicek(0.3, 0.01, level_speed, 0.01, 0.0)
    exact = expm(7 * np.array([[-0.3, 0.3, 0], [0, -level_speed, 0], [1, 0, 0]]))
    assert model._decay(np.array(7.0)) == approx(exact[:2, :2], abs=1e-12)
    assert model._durations(np.array(7.0)) == approx(exact[2, :2], abs=1e-12)


def test_vasicek_is_g2_in_other_coordinates():
    """With c = kr / (kr - kl), c l reverts at kl and r - c l at kr."""
    slow = 0.4 / (0.4 - 0.03) * 0.007
    fast = np.sqrt(0.008**2 + slow**2 - 2 * 0.3 * 0.008 * slow)
    same = G2(slow_volatility=slow, fast_volatility=fast, correlation=(0.3 * 0.008 - slow) / fast)
    prices = vasicek(0.4, 0.008, 0.03, 0.007, 0.3)._swaptions(CURVE, EXPIRIES, TENORS, STRIKES)
    assert prices == approx(same._swaptions(CURVE, EXPIRIES, TENORS, STRIKES), abs=1e-12)


@pytest.mark.parametrize("model", [GAUTHIER, HullWhite(mean_reversion=0.0), G2(), Vasicek2()])
def test_paths_reprice_bonds_swaptions_and_caplets(model):
    paths = simulate(model, QIS5, 256, 30)
    for year in (1, 10, 30):
        deflator = paths.deflator[:, year]
        assert within_noise(deflator, QIS5.discount(year))
        assert within_noise(deflator * paths.nominal_prices(year, 5)[:, 5], QIS5.discount(year + 5))
    price = 9.436493 / 200 if model is GAUTHIER else payers(model, QIS5, [10], [10])[0]
    assert within_noise(deflated_payer(paths, 10, 10, swaps(QIS5, 10, 10)[0]), price)
    caplet = today(model, QIS5).rate_options(0, np.array([9]), 0.04, OptionKind.CALL)[0, 0]
    assert within_noise(deflated_payer(paths, 9, 1, 0.04), caplet)


def test_the_main_shock_alone_carries_the_ten_year_rate():
    exposures = decayed(np.array([0.03, 0.4]), 10) * [0.009, 0.008]
    total = np.sqrt(exposures @ np.array([[1, -0.6], [-0.6, 1]]) @ exposures)
    assert G2()._bond_volatilities(np.array(10.0)) == approx([total, 0], abs=1e-14)
