"""What the tests of the two market models share."""

import numpy as np
import pandas as pd

from esg import Curve, OptionKind, SmithWilson
from esg.draws import sobol_normals
from esg.options import bachelier, forward_swaps
from esg.validation import noise_bound

BATCHES = 32
CURVE = SmithWilson(ultimate_forward_rate=0.033, last_liquid_point=20).from_zero_rates(
    [1, 5, 10, 20], [-0.007, 0.01, 0.02, 0.024]
)


def draws(paths, years, importance):
    generators = [np.random.default_rng([1, batch]) for batch in range(BATCHES)]
    return np.concatenate([sobol_normals(one, paths, years, importance) for one in generators])


def simulate(model, curve, paths, years):
    normals = draws(paths, years, (1.0, *model._extra_draws()))
    return model._simulate(curve, normals[:, :, 0], normals[:, :, 1:])


def within_noise(samples, expected, allowance=0.0, tests=30):
    means = samples.reshape(BATCHES, -1).mean(axis=1)
    bound = noise_bound(means.std(ddof=1) / np.sqrt(BATCHES), BATCHES, tests)
    return abs(means.mean() - expected) <= bound + allowance * expected


def june_2022(reference):
    table = pd.read_csv(reference / "reference/optimind-inflation/eiopa_eur_2022-06-30.csv")
    return Curve(table.maturity, table.spot_no_va)


def humped_volatilities(years, forwards):
    """Those worked for Sagazan (2023), at mid-year, shape (year, forward)."""
    left = np.arange(forwards) - np.arange(years)[:, None] - 0.5
    return (left > 0) * ((0.02 * left + 0.05) * np.exp(-0.3 * left) + 0.12)


def swaps(curve, expiries, tenors):
    """Forward swap rates and annuities."""
    discount = curve.discount(np.arange(151))
    annuities = discount.cumsum()[expiries + tenors] - discount.cumsum()[expiries]
    return (discount[expiries] - discount[expiries + tenors]) / annuities, annuities


def deflated_payer(paths, expiry, tenor, strike):
    bonds = paths.nominal_prices(expiry, tenor)
    swap = 1 - bonds[:, -1] - strike * bonds[:, 1:].sum(axis=1)
    return paths.deflator[:, expiry] * np.maximum(swap, 0)


def swaption_prices(curve, expiries, tenors, strikes, volatilities, kind=OptionKind.CALL):
    """From normal volatilities. A call is a payer swaption, and one on a single year a caplet."""
    annuities, rates = forward_swaps(curve, expiries, tenors)
    return annuities * bachelier(rates, strikes, volatilities * np.sqrt(expiries), kind)
