"""An estimator for each real-world model.

Series are evenly spaced and continuously compounded. Those of equity and property are log returns
in excess of cash.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from esg.arrays import Floats
from esg.parameters import parameters_of
from esg.real_world.inference import (
    Fit,
    Regression,
    autocorrelation,
    check_series,
    durbin_watson,
    maximise,
    named_estimates,
    regression,
)
from esg.real_world.rates_and_inflation import (
    INFLATION,
    LONG,
    MONTHS,
    SHORT,
    AhlgrimInflation,
    AhlgrimRates,
    Cascade,
    CoxIngersollRoss,
    ShortRate,
)
from esg.real_world.returns import RegimeSwitching

LONG_TERM_YEARS = 10
_DICKEY_FULLER = 2.86  # the 5% critical value, with a constant, on a long history


def reverting_parameters(
    intercept: float, slope: float, deviation: float, step_years: float
) -> dict[str, float]:
    """The Ornstein-Uhlenbeck process whose exact step is this autoregression."""
    if not 0.0 < slope < 1.0:
        raise ValueError(
            f"each value is {slope:.4f} times the one before, plus a constant and noise; "
            "mean reversion needs a factor between 0 and 1"
        )
    speed = -np.log(slope) / step_years
    return {
        "mean_reversion": speed,
        "mean": intercept / (1.0 - slope),
        "volatility": deviation * np.sqrt(2.0 * speed / (1.0 - slope**2)),
    }


def estimate_vasicek(rates: Floats, step_years: float) -> Fit:
    """Or any other Ornstein-Uhlenbeck process."""
    line = regression(rates[:-1], rates[1:])
    return _reverting_fit(rates, line, partial(reverting_parameters, step_years=step_years))


def estimate_cir(rates: Floats, step_years: float) -> Fit:
    """Weighted least squares for the drift, and the exact conditional variance for the rest."""
    if (rates <= 0.0).any():
        raise ValueError(f"the CIR model needs positive rates, got {rates.min():g}")
    before = rates[:-1]
    line = regression(before, rates[1:], np.sqrt(before))
    drift = reverting_parameters(line.intercept, line.slope, 0.0, step_years)
    if drift["mean"] <= 0.0:
        raise ValueError(f"the CIR model needs a positive mean, got {drift['mean']:g}")
    span = (1.0 - line.slope) / drift["mean_reversion"]
    variances = span * (line.slope * before + line.intercept / 2.0)
    shocks = line.residuals * np.sqrt(before / variances)
    ratio = np.sqrt(shocks @ shocks / (before.size - 2)) / line.deviation

    def naming(intercept: float, slope: float, deviation: float) -> dict[str, float]:
        named = reverting_parameters(intercept, slope, 0.0, step_years)
        return named | {"volatility": float(ratio * deviation)}

    return _reverting_fit(rates, line._replace(residuals=shocks), naming)


def estimate_wilkie(yearly_inflation: Floats) -> Fit:
    line = regression(yearly_inflation[:-1], yearly_inflation[1:])
    if abs(line.slope) >= 1.0:
        raise ValueError(f"the persistence is {line.slope:.4f}, so inflation has no long-run mean")

    def naming(intercept: float, slope: float, deviation: float) -> dict[str, float]:
        return {"mean": intercept / (1.0 - slope), "persistence": slope, "volatility": deviation}

    fit = _reverting_fit(yearly_inflation, line, naming)
    return replace(fit, residuals={"inflation": line.residuals})


def estimate_kaufmann(yearly_inflation: Floats, average_short_rates: Floats) -> Fit:
    line = regression(average_short_rates, yearly_inflation)
    names = ("intercept", "slope", "volatility")
    explained = float(1.0 - line.residuals.var() / yearly_inflation.var())
    return Fit(
        estimates=dict(zip(names, line[:3], strict=True)),
        standard_errors=dict(zip(names, np.sqrt(np.diag(line.covariance)).tolist(), strict=True)),
        residuals={"inflation": line.residuals},
        statistics={
            "r_squared": explained,
            "f_statistic": float(line.slope**2 / line.covariance[1, 1]),
            "durbin_watson": durbin_watson(line.residuals),
        },
    )


def estimate_term_premium(model: ShortRate | Cascade, spreads: Floats) -> Fit:
    """The premium at which the model's ten-year yield exceeds its short rate by the mean spread."""
    from scipy.optimize import brentq  # slow to import

    check_series(spreads)

    def mean_spread(premium: float) -> float:
        if isinstance(model, Cascade):
            bonds, _ = replace(model, rates=replace(model.rates, term_premium=premium)).bonds()
            state, short_rate = model.factors().means, model.rates.mean + model.inflation.mean
        else:
            bonds = replace(model, term_premium=premium)._bonds()
            state, short_rate = np.array([model.mean]), model.mean
        log_price = bonds.log_prices(state[None], np.array([LONG_TERM_YEARS])).item()
        return -log_price / LONG_TERM_YEARS - short_rate

    allowed = parameters_of(model.rates if isinstance(model, Cascade) else model)["term_premium"]
    lowest, highest, step = allowed.lowest, allowed.highest - 1e-6, 1e-7
    if isinstance(model, CoxIngersollRoss):
        lowest = max(lowest, -0.99 * model.mean)
    if not mean_spread(lowest) <= (target := float(spreads.mean())) <= mean_spread(highest):
        raise ValueError(
            f"no term premium from {lowest:.3g} to {highest:.3g} gives long rates their mean "
            f"lead of {target:.4f} over short rates"
        )
    premium = float(brentq(lambda guess: mean_spread(guess) - target, lowest, highest))
    # Spreads are persistent: they count for fewer observations, as in an autoregression.
    persistence = autocorrelation(spreads, 1)
    error = spreads.std(ddof=1) * np.sqrt((1 + persistence) / (1 - persistence) / spreads.size)
    error *= step / (mean_spread(premium + step) - mean_spread(premium))
    return Fit(estimates={"term_premium": premium}, standard_errors={"term_premium": float(error)})


def _reverting_fit(
    series: Floats, line: Regression, naming: Callable[[float, float, float], dict[str, float]]
) -> Fit:
    estimates, errors = named_estimates(
        lambda point: naming(*point), np.array(line[:3]), line.covariance
    )
    wanders = 1.0 - line.slope < _DICKEY_FULLER * np.sqrt(line.covariance[1, 1])
    warning = (
        "the history cannot be told from a random walk (Dickey-Fuller test), so the mean and the "
        "speed of reversion are less certain than their errors say"
    )
    return Fit(
        estimates=estimates | {"start": float(series[-1])},
        standard_errors=errors,
        residuals={"rates": line.residuals},
        warnings=[warning] if wanders else [],
    )


FEWEST_CASCADE_YEARS = 15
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
    """The fits of `AhlgrimRates` and `AhlgrimInflation`, in stages, on the exact joint step.

    The long rate's mean lead over the short one is a term premium, and is taken out of it first.
    The errors of each stage take the earlier stages as known. One likelihood over all eleven
    parameters is more precise on centuries of data. On a few decades it drives speeds to their
    limits, since real rates are measured by subtracting inflation.
    """
    for series in (real_short, inflation, real_long):
        check_series(series, FEWEST_CASCADE_YEARS)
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


FEWEST_MONTHS = 60
# Means and log deviations are relative to the sample's; probabilities are log odds. Without a
# least deviation the likelihood has no maximum, since one regime could shrink onto one month.
_MEAN, _DEVIATION, _ODDS = (-5.0, 5.0), (np.log(0.1), np.log(10.0)), (-7.0, 7.0)
_REGIME_BOUNDS = {
    "one regime's mean": _MEAN,
    "the other regime's mean": _MEAN,
    "one regime's volatility": _DEVIATION,
    "the other regime's volatility": _DEVIATION,
    "the chance of entering a regime": _ODDS,
    "the chance of leaving a regime": _ODDS,
}
_REGIME_STARTS = (
    (0.1, -0.3, -0.3, 0.4, *logit([0.04, 0.12])),
    (0.2, -0.1, -0.6, 0.2, *logit([0.06, 0.03])),
    (0.1, -1.0, -0.2, 0.6, *logit([0.05, 0.5])),
)


def estimate_lognormal(returns: Floats, step_years: float) -> Fit:
    check_series(returns)
    variance, count = float(returns.var(ddof=1)) / step_years, returns.size
    premium_variance = variance / (count * step_years) + variance**2 / (2.0 * (count - 1))
    return Fit(
        estimates={
            "risk_premium": float(returns.mean()) / step_years + variance / 2.0,
            "volatility": variance**0.5,
        },
        standard_errors={
            "risk_premium": premium_variance**0.5,
            "volatility": (variance / (2.0 * (count - 1))) ** 0.5,
        },
        residuals={"returns": returns - returns.mean()},
    )


class Filtered(NamedTuple):
    """Chances of a crisis: in each month before its return is seen, and in the last one after."""

    log_likelihood: float
    predicted: Floats
    last: float


def hamilton_filter(
    returns: Floats,
    means: Floats,
    deviations: Floats,
    entry_probability: float,
    exit_probability: float,
) -> Filtered:
    """The chain starts from its stationary law."""
    logs = -(((returns[:, None] - means) / deviations) ** 2) / 2.0 - np.log(deviations)
    largest = logs.max(axis=1)
    densities = np.exp(logs - largest[:, None])
    chance = seen = entry_probability / (entry_probability + exit_probability)
    predicted, mixed = [], []
    for calm, crisis in densities.tolist():
        predicted.append(chance)
        mixed.append((1.0 - chance) * calm + chance * crisis)
        seen = chance * crisis / mixed[-1]
        chance = seen * (1.0 - exit_probability) + (1.0 - seen) * entry_probability
    total = np.log(mixed).sum() + largest.sum() - returns.size * np.log(2.0 * np.pi) / 2.0
    return Filtered(float(total), np.array(predicted), seen)


def estimate_regime_switching(monthly_returns: Floats) -> Fit:
    """Maximum likelihood from three starts. The crisis is the more volatile regime.

    Residuals are the normal quantiles of each return in its predicted law.
    """
    returns = monthly_returns
    check_series(returns, FEWEST_MONTHS)
    centre, scale = returns.mean(), returns.std()

    def monthly(point: Floats) -> tuple[Floats, Floats, float, float]:
        order = np.argsort(point[2:4])
        means, logs, odds = point.reshape(3, 2)[:, order]
        entering, leaving = expit(odds).tolist()
        return centre + scale * means, scale * np.exp(logs), entering, leaving

    def naming(point: Floats) -> dict[str, float]:
        model = RegimeSwitching._from_monthly(*monthly(point))
        return {name: getattr(model, name) for name in parameters_of(model)}

    best = maximise(
        lambda point: hamilton_filter(returns, *monthly(point)).log_likelihood,
        [np.array(start) for start in _REGIME_STARTS],
        _REGIME_BOUNDS,
        returns.size,
    )
    estimates, errors = named_estimates(naming, best.point, best.covariance)
    means, deviations, *_ = fitted = monthly(best.point)
    filtered = hamilton_filter(returns, *fitted)
    weights = np.column_stack([1.0 - filtered.predicted, filtered.predicted])
    distances = (returns[:, None] - means) / deviations
    below, above = ((weights * ndtr(side * distances)).sum(axis=1) for side in (1.0, -1.0))
    residuals = np.sign(above - below) * ndtri(np.minimum(below, above))  # from the nearer tail
    one_regime = -returns.size * (np.log(2.0 * np.pi * scale**2) + 1.0) / 2.0
    warnings = list(best.warnings)
    if best.log_likelihood - one_regime < 2.0 * np.log(returns.size):  # four more parameters
        warnings.append(
            f"{returns.size / MONTHS:.0f} years of returns favour one regime over two "
            "(Schwarz's criterion)"
        )
    return Fit(
        estimates=estimates,
        standard_errors=errors,
        residuals={"returns": residuals},
        statistics={
            "log_likelihood": best.log_likelihood,
            "last_crisis_probability": filtered.last,
        },
        warnings=warnings,
    )
