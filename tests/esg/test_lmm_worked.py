"""Values worked for Hassine (2024), Sagazan (2023) and Gauthier (2011), and market quotes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import least_squares
from scipy.special import ndtr

from esg import Curve
from esg.curves import bootstrap
from esg.models.lmm import (
    LiborMarketModel,
    optimised_directions,
    principal_directions,
    schoenmakers_coffey,
    turned_towards,
)
from esg.models.lmm_numerics import (
    Draws,
    FrozenSwaps,
    Variance,
    evolve,
    payer_prices,
    split_into_steps,
)
from tests.esg.market_models import (
    deflated_payer,
    draws,
    humped_volatilities,
    june_2022,
    simulate,
    swaps,
    within_noise,
)

NAMES = {
    "a": "volatility_short",
    "b": "volatility_slope",
    "c": "volatility_decay",
    "kappa": "variance_reversion",
    "theta": "variance_level",
    "epsilon": "variance_volatility",
    "rho": "variance_correlation",
}
ONE_FACTOR = LiborMarketModel(factors=1, volatility_long=0.0, time_factor_limit=1.0)
MATRIX = schoenmakers_coffey(30, 0.4, 0.3)
ONE, TEN = np.array([1]), np.array([10])


def volatilities_bp(model, curve, expiries, tenors, offsets=0.0):
    """Bachelier's formula, inverted by bisection."""
    rates, annuities = swaps(curve, expiries, tenors)
    prices = model._swaptions(curve, expiries, tenors, rates + offsets) / annuities
    deviations = np.full(prices.shape, 0.5)
    for halving in range(2, 54):
        ratio = -offsets / deviations
        trial = deviations * (ratio * ndtr(ratio) + np.exp(-(ratio**2) / 2) / np.sqrt(2 * np.pi))
        deviations += np.sign(prices - trial) * 0.5**halving
    return 1e4 * deviations / np.sqrt(expiries)


def fitted_error_bp(model, bounds, quotes, *cells):
    def errors(values):
        return (
            volatilities_bp(replace(model, **dict(zip(bounds, values, strict=True))), *cells)
            - quotes
        )

    low, high = np.array(list(bounds.values())).T
    start = [getattr(model, name) for name in bounds]
    fit = least_squares(errors, start, bounds=(low, high), x_scale=high - low, max_nfev=40)
    return np.sqrt(np.mean(fit.fun**2))


def with_variance(values):
    return replace(ONE_FACTOR, stochastic_variance=1, **{NAMES[key]: values[key] for key in NAMES})


@pytest.fixture(scope="module")
def table(reference):
    return lambda name: pd.read_csv(reference / f"reference/hassine-2024/{name}.csv")


@pytest.fixture(scope="module")
def september(table):
    return Curve(*table("eur_curve_2022-09-30_no_va").to_numpy().T)


@pytest.fixture(scope="module")
def published(table):
    rows = table("params_lmm").query("instrument == 'swaption'")
    return {row.surface: with_variance(row) for _, row in rows.iterrows()}


@pytest.fixture(scope="module")
def worked(table):
    """Volatilities by surface, expiry, tenor and offset of the strike."""
    keys = ["model", "surface", "expiry"]
    money, smile = (
        table("model_atm_vols_bp").melt(keys),
        table("model_smile_10y_vols_bp").melt(keys),
    )
    money = money.assign(tenor=money.variable.str[6:].astype(int), offset=0.0, smile=False)
    smile = smile.assign(tenor=10, offset=smile.variable.str[7:-2].astype(int) / 1e4, smile=True)
    return pd.concat([money, smile]).query("model == 'lmm'")


def cells(rows):
    return rows.expiry.to_numpy(), rows.tenor.to_numpy(), rows.offset.to_numpy()


def test_worked_surfaces_and_smiles(published, september, worked):
    for surface, rows in worked.groupby("surface"):
        found = volatilities_bp(published[surface], september, *cells(rows))
        assert found == approx(rows.value.to_numpy(), abs=0.5)
    smile = volatilities_bp(published["spot"], september, TEN, TEN, np.array([-0.02, 0, 0.02]))
    assert smile == approx([76.81, 93.49, 108.99], abs=0.5)


def test_published_levels(published, september, worked):
    grid = cells(worked.query("surface == 'spot' and not smile"))
    means = {key: volatilities_bp(one, september, *grid).mean() for key, one in published.items()}
    gaps = [means[surface] - means["spot"] for surface in ("avg1m", "avg2m", "q95")]
    assert gaps == approx([-9, -15, -1], abs=1.5)
    assert volatilities_bp(published["spot"], september, ONE, TEN, 0.025) == approx(200, abs=15)


def test_a_still_variance_gives_displaced_black(september):
    model = with_variance(dict(zip(NAMES, [0.12, 0, 0, 1, 1, 0.001, 0], strict=True)))
    for one in (model, replace(model, stochastic_variance=0)):
        assert volatilities_bp(one, september, TEN, ONE) == approx(159.10, abs=0.05)


def test_monthly_paths_reprice_the_published_model(published, september):
    model = replace(published["spot"], steps_per_year=12)
    paths = simulate(model, september, 128, 20)
    for expiry, tenor in [(1, 1), (1, 10), (10, 10), (20, 20)]:
        strike, _ = swaps(september, expiry, tenor)
        price = model._swaptions(september, expiry * ONE, tenor * ONE, strike * ONE)[0]
        assert deflated_payer(paths, expiry, tenor, strike).mean() == approx(price, rel=0.03)
        assert within_noise(paths.deflator[:, expiry], september.discount(expiry))


def test_a_fit_from_the_published_start_finds_the_surface(table, september, worked):
    rows = table("calibration_bounds").query("model == 'lmm'").set_index("parameter")
    bounds = {NAMES[key]: (row.lower, row.upper) for key, row in rows.iterrows()}
    quotes = worked.query(
        "surface == 'spot' and expiry in (1, 5, 10, 20) "
        "and (abs(offset) == 0.02 or not smile and tenor in (1, 2, 5, 10, 20, 30))"
    )
    start = with_variance(rows.start)
    assert fitted_error_bp(start, bounds, quotes.value.to_numpy(), september, *cells(quotes)) < 0.5


@pytest.mark.parametrize("date", ["20240610", "20250210"])
def test_market_grids_are_fitted(reference, date):
    quotes = pd.read_csv(reference / f"data/market/ore_eur_{date}.csv", header=None)

    def read(pattern):
        rows = quotes[1].str.extract(pattern).assign(value=quotes[2]).dropna().astype(float)
        return rows.sort_values(0).to_numpy().T

    curve = bootstrap(*read(r"IR_SWAP/RATE/EUR/ESTER/2D/1D/(\d+)Y$"))
    grid = read(r"SWAPTION/RATE_NVOL/EUR/(\d+)Y/(\d+)Y/ATM")
    grid = grid[:, grid[:2].max(axis=0) <= 30]
    model = LiborMarketModel()
    bounds = model.fitted_parameters()
    assert fitted_error_bp(model, bounds, 1e4 * grid[2], curve, *grid[:2].astype(int)) <= 3.2


def test_correlations_and_both_reductions():
    assert MATRIX[[0, 9, 0], [1, 19, 29]] == approx([0.9490575046, 0.7435956390, 0.4], abs=1e-9)
    assert np.linalg.eigvalsh(MATRIX)[-2:].sum() / 30 == approx(0.886093, abs=1e-6)
    principal = principal_directions(MATRIX, 2)
    optimised = optimised_directions(MATRIX, 2)
    assert np.linalg.norm(MATRIX - principal @ principal.T) == approx(3.3706, abs=1e-4)
    assert np.linalg.norm(MATRIX - optimised @ optimised.T) <= 2.9232
    turned = turned_towards(optimised, optimised[3])
    assert turned @ turned.T == approx(optimised @ optimised.T, abs=1e-12)
    assert turned[3] == approx([1, 0], abs=1e-12)


def test_worked_prices_at_full_rank(reference):
    curve = june_2022(reference)
    directions = principal_directions(MATRIX[:20, :20], 20)
    loadings = humped_volatilities(10, 20)[:, :, None] * directions
    swap, strike = FrozenSwaps.on(curve, 0.02, TEN, TEN), np.array([0.0227893334])
    # The worked formula leaves out the effect of each forward on the weights of the others.
    discount = curve.discount(np.arange(21))
    simple = (np.arange(20) >= 10) * (discount[:-1] - 0.98 * discount[1:])
    simple_swap = replace(swap, elasticities=simple[None] / simple.sum())
    assert payer_prices(simple_swap, strike, loadings, None) == approx(0.05084091, abs=1e-8)
    assert payer_prices(swap, strike, loadings, None) == approx(0.05136, rel=0.01)
    caplet = FrozenSwaps.on(curve, 0.02, 9 * ONE, ONE)
    price = payer_prices(caplet, np.array([0.02]), loadings[:, :10], None)
    assert price == approx(0.0100117948, abs=1e-9)

    normals = draws(256, 10, [1.0, *(0.3 / np.arange(1, 20) ** 2), 0.01, 0.01, 0.01])
    steps = split_into_steps(normals[:, :, 0], normals[:, :, 20:])
    moves = Draws(steps, normals[:, :, 1:20], normals[:, :, :0])
    bonds = evolve(discount, 0.02, loadings, None, moves).deflated_bonds[10]
    payoffs = np.maximum(bonds[0] - bonds[10] - strike * bonds[1:].sum(axis=0), 0)
    assert payoffs.mean() == approx(0.05136, rel=0.01)


def test_the_fourier_price_is_hestons(reference):
    discount = june_2022(reference).discount([5])
    share = FrozenSwaps(
        shift=0.0,
        expiries=5 * ONE,
        annuities=discount,
        rates=100 / discount,
        elasticities=np.ones((1, 1)),
        annuity_sensitivities=np.zeros((1, 1)),
    )
    # In units of the initial variance, 0.04.
    variance = Variance(reversion=1.5, level=0.05 / 0.04, volatility=0.3 / 0.2, correlation=-0.7)
    price = payer_prices(share, np.array([100.0]), np.full((5, 1, 1), 0.2), variance)
    assert price == approx(22.440641, abs=1e-5)


def test_lognormal_caplets():
    model = replace(
        ONE_FACTOR, shift=0.0, volatility_short=0.0, volatility_slope=0.0, volatility_long=0.2
    )
    curve = Curve.from_discount_factors(np.array([5.0, 6.0]), np.array([0.832, 0.8]))
    assert 100 * model._swaptions(curve, 5 * ONE, ONE, 0.04 * ONE) == approx(0.566198, abs=1e-6)
    paths = simulate(model, Curve.flat(0.04), 256, 5)
    assert within_noise(100 * deflated_payer(paths, 5, 1, 0.04), 0.559343)


def test_volatilities_by_years_left_add_up_to_caplet_volatilities():
    by_years_left = np.array([0.0, 0.24, 0.197990, 0.152315])
    loadings = by_years_left[np.maximum(np.arange(4) - np.arange(3)[:, None], 0), None]
    expiries = np.arange(1, 4)
    caplets = FrozenSwaps.on(Curve.flat(0.04), 0.0, expiries, np.ones(3, int))
    black = 0.04 * (2 * ndtr(np.array([0.24, 0.22, 0.2]) * np.sqrt(expiries) / 2) - 1)
    prices = payer_prices(caplets, np.full(3, 0.04), loadings, None)
    assert prices == approx(black / 1.04 ** (expiries + 1), rel=1e-5)
