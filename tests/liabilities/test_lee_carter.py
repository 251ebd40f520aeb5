import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import poisson

from liabilities import lee_carter_checks as checks
from tests.populations import (
    AGES,
    INDEX,
    LEVEL,
    SENSITIVITY,
    exact_model,
    fit,
    random_index,
    rates_of,
    simulated_deaths,
)

METHODS = pytest.mark.parametrize("method", ["svd", "poisson"])
DRIFT = (INDEX[-1] - INDEX[0]) / 29


def log_forces(model, age, valuation_year, years):
    rates = model.projected_table("ours").death_rates(age, valuation_year, years)
    return np.log(-np.log1p(-rates))


@METHODS
def test_planted_parameters_are_recovered_from_simulated_deaths(method):
    model = fit(simulated_deaths(1e6), 1e6, method=method)
    variances = 1.0 / (1e6 * rates_of())  # of the log rates
    level_errors = np.sqrt(variances.sum(axis=1)) / INDEX.size
    sensitivity_errors = np.sqrt(variances @ INDEX**2) / (INDEX @ INDEX)
    index_errors = np.sqrt(SENSITIVITY**2 @ variances) / (SENSITIVITY @ SENSITIVITY)
    scale_errors = np.linalg.norm(sensitivity_errors) * np.abs(INDEX)
    assert (np.abs(model.level - LEVEL) < 4 * level_errors).all()
    assert (np.abs(model.sensitivity - SENSITIVITY) < 4 * sensitivity_errors).all()
    assert (np.abs(model.index - INDEX) < 4 * np.hypot(index_errors, scale_errors)).all()
    assert (model.sensitivity.sum(), model.index.sum()) == approx((1.0, 0.0), abs=1e-10)


def test_the_poisson_fit_of_sparse_deaths_is_an_independent_optimisers():
    exposures = np.full((AGES.size, INDEX.size), 300.0)
    exposures[3, 4] = 0.0
    deaths = simulated_deaths(exposures)
    assert (deaths == 0).sum() > 10

    def log_rates(values):
        level, sensitivity, index = np.split(values, [AGES.size, 2 * AGES.size])
        return level[:, None] + np.outer(sensitivity, index), sensitivity, index

    def loss(values):
        logs, sensitivity, index = log_rates(values)
        excess = exposures * np.exp(logs) - deaths
        slopes = np.concatenate([excess.sum(axis=1), excess @ index, sensitivity @ excess])
        return (excess - deaths * logs).sum(), slopes

    start = np.concatenate([LEVEL, 10 * SENSITIVITY, INDEX / 10])
    best = minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-7})
    model = fit(deaths, exposures, method="poisson")
    assert model.fitted_rates == approx(np.exp(log_rates(best.x)[0]), rel=1e-5)
    scores = loss(np.concatenate([model.level, model.sensitivity, model.index]))[1]
    assert scores == approx(0.0, abs=1e-6)

    def deviance(means):
        return 2 * (poisson.logpmf(deaths, deaths) - poisson.logpmf(deaths, means)).sum()

    left = deviance(exposures * model.fitted_rates)
    flat = deviance(exposures * (deaths.sum(axis=1) / exposures.sum(axis=1))[:, None])
    assert (checks.deviance_residuals(model) ** 2).sum() == approx(left)
    assert checks.deviance_explained(model) == approx(1 - left / flat)
    assert checks.variance_explained(model) is None
    assert "The population is small" in " ".join(checks.fit_warnings(model))


def test_the_share_of_variance_is_that_of_the_first_principal_component():
    deaths = simulated_deaths(1e4)
    values = np.linalg.eigvalsh(np.cov(np.log(deaths)))
    assert checks.variance_explained(fit(deaths, 1e4)) == approx(values[-1] / values.sum())


@METHODS
def test_the_sampling_variance_is_what_a_straight_trend_shows(method):
    generator, rates = np.random.default_rng(3), rates_of(np.linspace(9.0, -9.0, 30))
    models = [fit(generator.poisson(1e5 * rates), 1e5, method=method) for _ in range(100)]
    variances = np.array([np.var(np.diff(model.index)) for model in models])
    assert checks.sampling_variance(models[0]) == approx(
        variances.mean(), abs=4 * variances.std() / 10
    )


@pytest.mark.parametrize(
    ("cell", "value", "options", "message"),
    [
        ((2, 5), 0.0, {}, "svd needs deaths .* age 62 in 1995$"),
        ((2, 5), np.nan, {}, "missing or negative: age 62 in 1995"),
        ((2, -1), 0.0, {"method": "poisson", "jump_off": "observed"}, "jump-off .* 62 in 2019"),
        (2, 0.0, {"method": "poisson"}, "an age has no deaths"),
        ((slice(None), 3), 0.0, {"method": "poisson"}, "a year has no deaths"),
        ((2, np.arange(30) != INDEX.argmax()), 0.0, {"method": "poisson"}, "does not converge"),
        (slice(None), 5.0, {}, "no trend"),
        (slice(None), 5.0, {"method": "poisson"}, "no trend"),
        ((0, 0), 1.0, {"valuation_year": 2018}, "past the valuation year"),
        ((0, 0), 1.0, {"method": "SVD"}, "method must be"),
    ],
)
def test_what_cannot_be_fitted_is_refused(cell, value, options, message):
    deaths = 1e4 * rates_of()
    deaths[cell] = value
    with pytest.raises(ValueError, match=message):
        fit(deaths, 1e4, **options)


def test_a_life_meets_next_years_rate_at_its_age_and_then_the_diagonal():
    index = INDEX[-1] + DRIFT * np.array([7, 8, 9])  # 2026 to 2028
    expected = LEVEL[5:8] + SENSITIVITY[5:8] * index
    assert log_forces(exact_model(valuation_year=2025), 65, 2025, 3) == approx(expected)


def test_the_oldest_ages_run_to_a_plateau_and_the_youngest_are_refused():
    table = exact_model().projected_table("ours")
    at_90 = LEVEL[-1] + SENSITIVITY[-1] * (INDEX[-1] + DRIFT)
    assert log_forces(exact_model(), 95, 2019, 1) == approx([0.75 * at_90])
    assert table.death_rates(110, 2019, 12) == approx([1 - np.exp(-1)] * 10 + [1, 1])
    with pytest.raises(ValueError, match="aged 60 to 120 only, not 59"):
        table.death_rates(59, 2019, 1)


def test_an_observed_jump_off_starts_from_the_last_years_crude_rates():
    deaths = simulated_deaths(1e4)
    model = fit(deaths, 1e4, jump_off="observed")
    expected = np.log(deaths[10, -1] / 1e4) + model.sensitivity[10] * model.drift
    assert log_forces(model, 70, 2019, 1) == approx([expected])


@METHODS
@pytest.mark.parametrize("valuation_year", [2019, 2025])
def test_the_one_year_factor_is_what_refitting_after_one_more_year_gives(method, valuation_year):
    shock, surprise = -2.5, np.std(np.diff(INDEX), ddof=1) * np.sqrt(1 + 1 / 29)
    before = exact_model(method=method, valuation_year=valuation_year)
    longer = np.append(INDEX, INDEX[-1] + DRIFT + shock * surprise)
    after = exact_model(longer, method=method, valuation_year=valuation_year + 1)
    for age in (60, 75, 89, 100):
        years = 118 - age
        changes = shock * before.one_year_log_changes([age], years)[0]
        old = log_forces(before, age, valuation_year, years)
        new = log_forces(after, age + 1, valuation_year + 1, years - 1)
        assert changes[1:] == approx(new - old[1:], abs=1e-8)
    first = before.one_year_log_changes([75], 1)[0, 0]
    revised = longer[-1] + (valuation_year - 2019) * (longer[-1] - longer[0]) / 30
    planned = INDEX[-1] + (valuation_year - 2018) * DRIFT
    assert shock * first == approx(SENSITIVITY[15] * (revised - planned))


def test_the_factor_has_the_variance_of_revisions_when_the_true_drift_is_unknown():
    """On five changes the drift's own error is a sixth of the variance, which this can see."""
    generator, revisions, factors = np.random.default_rng(4), [], []
    for _ in range(4000):
        index = random_index(generator, 7)
        before, after = exact_model(index[:-1]), exact_model(index)
        old = np.log(before.fitted_rates[9, -1]) + before.sensitivity[9] * before.drift * 10
        new = np.log(after.fitted_rates[9, -1]) + after.sensitivity[9] * after.drift * 9
        revisions.append(new - old)
        factors.append(before.one_year_log_changes([60], 10)[0, -1])
    gaps = np.square(revisions) - np.square(factors)
    assert abs(gaps.mean()) < 4 * gaps.std() / np.sqrt(gaps.size)


def test_the_factor_is_defined_at_every_age():
    model = exact_model()
    changes = model.one_year_log_changes(np.arange(131), 150)
    assert changes.shape == (131, 150)
    assert (changes[:110, 0] > 0).all()
    assert not changes[110:].any()
    assert changes[:60, 0] == approx(changes[60, 0])
    assert model.one_year_log_changes([70.25], 150)[0] == approx(
        0.75 * changes[70] + 0.25 * changes[71]
    )
    with pytest.raises(ValueError, match="none negative"):
        model.one_year_log_changes([np.nan], 1)


def test_shock_years_are_named_when_they_drive_the_volatility_or_the_jump_off():
    def fit_warnings(jumps, first_year=1990):
        index = -0.6 * np.arange(30) + 0.3 * np.sin(np.arange(30.0) * 2)
        index[list(jumps)] += list(jumps.values())
        return " ".join(checks.fit_warnings(exact_model(index, first_year=first_year)))

    assert fit_warnings({}) == fit_warnings({}, first_year=1993) == ""
    assert "(2003, 2004) drive the volatility" in fit_warnings({13: 4.0})
    assert "jump-off" not in fit_warnings({13: 4.0})
    pandemic = fit_warnings({27: 3.0, 28: 3.0, 29: 3.0}, first_year=1993)
    assert "(2020, 2021, 2022) drive the jump-off" in pandemic
    assert "end the fit in 2019" in pandemic
