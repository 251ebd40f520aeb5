"""The Ahlgrim cascade, a stage at a time, on the exact joint step of its three factors.

One likelihood over all eleven parameters is more precise on centuries of data. On a few decades it
drives speeds to their limits, since real rates are measured by subtracting inflation.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.real_world.ahlgrim import INFLATION, LONG, SHORT, AhlgrimInflation, AhlgrimRates, Cascade
from esg.real_world.fitting import Fit, check_series, maximise, named_estimates
from esg.real_world.rate_estimators import estimate_vasicek

FEWEST_OBSERVATIONS = 15
# Logarithms of the speed and the volatility, and inverse tanh of the correlations.
_SPEED_BOUNDS = {"the short rate's mean reversion": (np.log(0.002), np.log(9.0))}
_NOISE_BOUNDS = {
    "the short rate's volatility": (np.log(1e-4), np.log(0.099)),
    "the correlation of the short rate and inflation": (-3.0, 3.0),
    "the correlation of the two real rates": (-3.0, 3.0),
    "the correlation of the long rate and inflation": (-3.0, 3.0),
}
_LONG_NAMES = {
    "mean_reversion": "long_mean_reversion",
    "mean": "mean",
    "volatility": "long_volatility",
    "start": "long_start",
}


def estimate_ahlgrim(
    real_short: Floats, inflation: Floats, real_long: Floats, step_years: float
) -> tuple[Fit, Fit]:
    """The fits of `AhlgrimRates` and of `AhlgrimInflation`.

    The long rate's mean lead over the short one is a term premium, and is taken out of it first.
    The errors of each stage take the earlier stages as known.
    """
    for series in (real_short, inflation, real_long):
        check_series(series, FEWEST_OBSERVATIONS)
    states = np.column_stack([real_short, inflation, real_long - (real_long - real_short).mean()])
    prices, long = (estimate_vasicek(states[:, one], step_years) for one in (INFLATION, LONG))
    rates = {_LONG_NAMES[name]: value for name, value in long.estimates.items()}
    rates["short_start"] = float(real_short[-1])

    def surprises(of_rates: dict[str, Any], of_prices: dict[str, Any]) -> tuple[Floats, Floats]:
        factors = Cascade(
            AhlgrimRates(**rates | of_rates), AhlgrimInflation(**prices.estimates | of_prices)
        ).factors()
        carry, covariance = factors.step(step_years)
        gaps = states - factors.means
        return gaps[1:] - gaps[:-1] @ carry.T, covariance

    def short_likelihood(point: Floats) -> float:
        errors = surprises(_speed(point), {})[0][:, SHORT]
        return float(-errors.size * np.log(errors @ errors) / 2.0)

    def joint_likelihood(point: Floats) -> float:
        errors, covariance = surprises(_rate_noise(point), _price_noise(point))
        distance = np.trace(np.linalg.solve(covariance, errors.T @ errors))
        return float(-(distance + len(errors) * np.linalg.slogdet(covariance)[1]) / 2.0)

    speed = maximise(short_likelihood, [np.log([0.5])], _SPEED_BOUNDS, len(states))
    speed_estimate, speed_error = named_estimates(_speed, speed.point, speed.covariance)
    rates |= speed_estimate
    residuals = surprises({}, {})[0]
    start = np.array([np.log(residuals[:, SHORT].std() / np.sqrt(step_years)), 0.0, 0.0, 0.0])
    noise = maximise(joint_likelihood, [start], _NOISE_BOUNDS, len(states))
    rate_noise, rate_errors = named_estimates(_rate_noise, noise.point, noise.covariance)
    price_noise, price_errors = named_estimates(_price_noise, noise.point, noise.covariance)
    long_errors = {_LONG_NAMES[name]: error for name, error in long.standard_errors.items()}
    return (
        Fit(
            estimates=rates | rate_noise,
            standard_errors=long_errors | speed_error | rate_errors,
            residuals={"rates": residuals[:, SHORT], "long_rates": residuals[:, LONG]},
            warnings=long.warnings + speed.warnings + noise.warnings,
        ),
        replace(
            prices,
            estimates=prices.estimates | price_noise,
            standard_errors=prices.standard_errors | price_errors,
            residuals={"inflation": residuals[:, INFLATION]},
        ),
    )


def _speed(point: Floats) -> dict[str, float]:
    return {"short_mean_reversion": np.exp(point[0])}


def _rate_noise(point: Floats) -> dict[str, float]:
    return {"short_volatility": np.exp(point[0]), "correlation": np.tanh(point[2])}


def _price_noise(point: Floats) -> dict[str, float]:
    # Searching on a partial correlation keeps the matrix positive definite.
    with_short, between_rates, partial = np.tanh(point[1:])
    room = np.sqrt((1.0 - with_short**2) * (1.0 - between_rates**2))
    return {
        "short_correlation": with_short,
        "long_correlation": with_short * between_rates + partial * room,
    }
