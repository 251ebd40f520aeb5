"""How well a Lee-Carter model fits, and what its user should be told."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.lee_carter import LeeCarter

PANDEMIC_YEARS = (2020, 2021, 2022)
OUTLIER_DEVIATIONS = 3.5
NOTABLE_VOLATILITY_RATIO = 1.1
RECENT_YEARS = 3
SHORT_HISTORY_YEARS = 20
LOOSE_FIT_SHARE = 0.8
NOTABLE_NOISE_SHARE = 0.25


def expected_deaths(model: LeeCarter) -> Floats:
    return model.exposures * model.fitted_rates


def deviance_residuals(model: LeeCarter) -> Floats:
    """(age, year). Their root mean square is near 1 when Poisson noise is all that is left."""
    expected = expected_deaths(model)
    residuals: Floats = np.sign(model.deaths - expected) * np.sqrt(
        np.abs(_deviances(model.deaths, expected))  # rounding can take a zero below zero
    )
    return residuals


def deviance_explained(model: LeeCarter) -> float:
    """Of the deviance left by rates that depend on age alone."""
    by_age = model.deaths.sum(axis=1) / model.exposures.sum(axis=1)
    without_trend = _deviances(model.deaths, model.exposures * by_age[:, None]).sum()
    return float(1.0 - _deviances(model.deaths, expected_deaths(model)).sum() / without_trend)


def variance_explained(model: LeeCarter) -> float | None:
    """Of the variance of log rates about each age's mean; None when a cell has no deaths."""
    if not model.deaths.all():
        return None
    log_rates = np.log(model.deaths / model.exposures)
    left = np.mean((log_rates - np.log(model.fitted_rates)) ** 2)
    return float(1.0 - left / log_rates.var(axis=1).mean())


def sampling_variance(model: LeeCarter) -> float:
    """The variance that Poisson noise alone gives to a yearly change in the fitted index."""
    squares, expected = model.sensitivity**2, expected_deaths(model)
    if model.method == "svd":
        by_year = squares @ (1.0 / expected) / squares.sum() ** 2
    else:
        by_year = 1.0 / (squares @ expected)
    return float(np.mean(by_year[1:] + by_year[:-1]))


def shock_years(model: LeeCarter) -> Flags:
    """For each year but the first: it is a pandemic year, or its change in the index an outlier."""
    changes = np.diff(model.index)
    distances = np.abs(changes - np.median(changes))
    deviation = np.median(distances) / NormalDist().inv_cdf(0.75)
    outlying: Flags = distances > OUTLIER_DEVIATIONS * deviation
    return outlying | np.isin(model.years[1:], PANDEMIC_YEARS)


def fit_warnings(model: LeeCarter) -> Iterator[str]:
    yield from _warnings_on_shocks(model)
    if model.drift >= 0.0:
        yield "the drift is not negative, so mortality is projected never to improve."
    if contrary := model.ages[model.sensitivity < 0.0].tolist():
        yield (
            f"the sensitivity is negative at these ages, which move against the trend and against "
            f"the one-year shock: {', '.join(map(str, contrary))}."
        )
    share = variance_explained(model) if model.method == "svd" else deviance_explained(model)
    if share is not None and share < LOOSE_FIT_SHARE:
        measure = "variance" if model.method == "svd" else "deviance"
        yield f"the fit is loose: it explains {share:.0%} of the {measure} over time."
    if (noise := sampling_variance(model)) > NOTABLE_NOISE_SHARE * model.volatility**2:
        yield (
            f"chance in the number of deaths would alone give a volatility of {noise**0.5:.3g}, "
            f"against {model.volatility:.3g} measured. The population is small for this model, "
            "and the one-year factor takes that chance for trend risk."
        )
    if model.years.size < SHORT_HISTORY_YEARS:
        yield f"{model.years.size} years are few for a drift and a volatility."


def _warnings_on_shocks(model: LeeCarter) -> Iterator[str]:
    changes, years, shocked = np.diff(model.index), model.years[1:], shock_years(model)
    if (calm := changes[~shocked]).size < 2:
        return
    calm_volatility = calm.std(ddof=1)
    if model.volatility > NOTABLE_VOLATILITY_RATIO * calm_volatility:
        yield (
            f"shock years ({', '.join(map(str, years[shocked]))}) drive the volatility, and so the "
            f"one-year factor: {model.volatility:.3g} with them, {calm_volatility:.3g} without."
        )
    if (recent := years[shocked & (years > years[-1] - RECENT_YEARS)]).size:
        excess = (changes[years >= recent[0]] - calm.mean()).sum()
        if abs(excess) > calm_volatility:
            yield (
                f"shock years ({', '.join(map(str, recent))}) drive the jump-off: the rates of "
                f"{years[-1]} are {np.expm1(excess * model.sensitivity.mean()):+.1%} from the "
                f"trend of the other years, and the projection keeps that gap. To leave them out, "
                f"end the fit in {recent[0] - 1}."
            )


def _deviances(deaths: Floats, expected: Floats) -> Floats:
    ratios = np.divide(deaths, expected, out=np.ones_like(deaths), where=deaths > 0.0)
    deviances: Floats = 2.0 * (deaths * np.log(ratios) - deaths + expected)
    return deviances
