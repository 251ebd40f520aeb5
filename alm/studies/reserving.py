"""`alm reserve`: one triangle's reserve, beside the other methods and with its diagnostics."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from statistics import NormalDist
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from alm.model.result import Result, Row, describe_run, rows_from_columns
from alm.model.settings.values import (
    Amount,
    Section,
    Whole,
    as_list,
    between_commas,
    check_rate,
    number,
    rate_between,
)
from liabilities import Reserve, ReservingError, Triangle
from liabilities.reserving.chain_ladder import HIGHEST_LOSS_RATIO
from liabilities.reserving.development import ratio
from liabilities.reserving.diagnostics import (
    AssumptionTest,
    BackTest,
    back_test,
    calendar_test,
    correlation_test,
)
from liabilities.reserving.estimate import reserve_with
from liabilities.reserving.methods import (
    FEWEST_DRAWS,
    Average,
    Choices,
    LastVariance,
    Method,
    TailCurve,
)
from liabilities.reserving.reserve import Sampled, Simulation, workings_of
from liabilities.reserving.triangle import grid_of

_FAILURES = {
    "calendar_effect": "Link ratios move together along the diagonals, as after a change in "
    "inflation or in claims handling",
    "factor_correlation": "Successive link ratios are correlated",
}
_inflation = rate_between(-0.2, 0.5)
LEVELS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
_BINS = 60


def _tail(value: object) -> float | str:
    if value in tuple(TailCurve):
        return str(value)
    try:
        return number(value)
    except ValueError:
        raise ValueError(f"{value!r} is neither a factor nor {' or '.join(TailCurve)}") from None


def _loss_ratio(value: object) -> float:
    return check_rate(number(value), 0.0, HIGHEST_LOSS_RATIO, percent_sign="%" in str(value))


def _past_inflation(value: object) -> float | dict[int, float]:
    if isinstance(value, dict):
        return {int(number(year)): _inflation(rate) for year, rate in value.items()}
    return _inflation(value)


def _link_ratio(value: object) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+):(\d+)", str(value))):
        raise ValueError(f"{value!r} is not an origin and an age in months, such as 2019:12")
    return match[1], int(match[2])


LossRatio = Annotated[float, BeforeValidator(_loss_ratio)]
LinkRatio = Annotated[tuple[str, int], BeforeValidator(_link_ratio)]


class ReservingSettings(Section):
    """`estimate_reserve` explains the fields of the same names."""

    method: Method = Method.CHAIN_LADDER
    past_inflation: Annotated[float | dict[int, float], BeforeValidator(_past_inflation)] | None = (
        None
    )
    tail: Annotated[float | str, BeforeValidator(_tail)] = 1.0
    tail_years: Annotated[Whole, Field(ge=1)] = 5
    average: Average = Average.VOLUME
    last_diagonals: Annotated[Whole, Field(ge=1)] | None = None
    excluded: Annotated[tuple[LinkRatio, ...], BeforeValidator(between_commas)] = ()
    factors: dict[int, float] = Field(default_factory=dict)
    last_variance: LastVariance = LastVariance.MACK
    premiums: Annotated[tuple[Amount, ...], BeforeValidator(as_list)] | None = None
    loss_ratio: Annotated[tuple[LossRatio, ...], BeforeValidator(as_list)] | None = None
    variance_power: float | None = None
    process_error: bool = True
    draws: Annotated[Whole, Field(ge=FEWEST_DRAWS, le=10_000_000)] = 10_000
    seed: Annotated[Whole, Field(ge=0)] = 1

    def choices(self, threads: int) -> Choices:
        """Without the premiums, which go into the triangle so as to be restated with it."""
        ratios = self.loss_ratio
        return Choices(
            tail=self.tail,
            tail_years=self.tail_years,
            average=self.average,
            last_diagonals=self.last_diagonals,
            excluded=self.excluded,
            factors=self.factors,
            last_variance=self.last_variance,
            loss_ratio=ratios[0] if ratios and len(ratios) == 1 else ratios,
            variance_power=self.variance_power,
            process_error=self.process_error,
            draws=self.draws,
            seed=self.seed,
            threads=threads,
        )


def reserve_study(
    name: str, triangle: Triangle, settings: ReservingSettings, threads: int = 1
) -> Result:
    """Raise `ReservingError` if the chosen method refuses. Another's refusal is only noted."""
    warnings = []
    if settings.premiums is not None:
        triangle = replace(triangle, premiums=np.array(settings.premiums))
    if settings.past_inflation is not None:
        triangle = triangle.restated(settings.past_inflation)
        warnings.append("Amounts are in the money of the valuation date, with no future inflation.")
    method, choices = settings.method, settings.choices(threads)
    reserve = reserve_with(triangle, method, choices)
    warnings += reserve.warnings
    figures = dict(_figures(triangle, reserve))
    tests = [test for test in (calendar_test(triangle), correlation_test(triangle)) if test]
    warnings += [
        f"{_FAILURES[test.name]} (Mack's test, p = {test.p_value:.2g}). The methods assume not."
        for test in tests
        if not test.passed
    ]
    rows = {
        "origins": _origin_rows(triangle, reserve),
        "factors": _factor_rows(triangle, reserve),
        "cash_flows": _cash_flow_rows(triangle, reserve),
        "pattern": rows_from_columns(
            {
                "year": np.arange(1, reserve.pattern_by_year.size + 1),
                "share": reserve.pattern_by_year,
            }
        ),
        "methods": list(_method_rows(triangle, reserve, choices)),
        "distribution": _distribution_rows(reserve),
        "tests": [_assumption_row(test) for test in tests],
        "back_test": [],
        "residuals": _residual_rows(triangle, reserve),
    }
    if simulation := workings_of(reserve).simulation:
        rows["histogram"] = _histogram_rows(simulation)
    try:
        past = back_test(triangle, method, choices)
    except ReservingError as error:
        warnings.append(f"There is no back-test. Without the latest diagonal, {error}.")
    else:
        rows["back_test"] = _back_test_rows(triangle, past)
        figures["back_test.expected"] = Sampled(float(past.expected.sum()), 0.0)
        figures["back_test.actual"] = Sampled(float(past.actual.sum()), 0.0)
    date = triangle.valuation_date
    return Result(
        figures={key: figure.value for key, figure in figures.items()},
        standard_errors={key: figure.standard_error for key, figure in figures.items()},
        warnings=warnings,
        run=describe_run()
        | {
            "seed": settings.seed,
            "settings": settings.model_dump(mode="json"),
            "triangle": {
                "name": name,
                "basis": triangle.basis,
                "valuation_date": None if date is None else str(date),
                "origin_months": triangle.origin_months,
                "development_months": triangle.development_months,
            },
        },
        _rows=rows,
    )


def _figures(triangle: Triangle, reserve: Reserve) -> Iterator[tuple[str, Sampled]]:
    workings, latest = workings_of(reserve), float(grid_of(triangle).latest.sum())
    exact = {"total": reserve.total, "latest": latest, "ultimate": latest + reserve.total}
    exact |= {"tail": workings.tail.factor} | workings.statistics
    views = {"": reserve.prediction_error, "one_year_": reserve.one_year_error}
    sampled = {}
    if simulation := workings.simulation:
        exact["negative_draws"] = simulation.negative_draws
        sampled = {
            "prediction_error": simulation.ultimate.deviation,
            "one_year_se": simulation.one_year.deviation,
        }
        for view, sample in zip(views, (simulation.ultimate, simulation.one_year), strict=True):
            sampled |= {f"{view}mean": sample.mean, f"{view}quantile_995": sample.quantile(0.995)}
    elif reserve.prediction_error is not None:
        exact["prediction_error"] = reserve.prediction_error
        if reserve.one_year_error is not None:
            exact |= {"mack_se": reserve.prediction_error, "one_year_se": reserve.one_year_error}
        for view, error in views.items():
            if error is not None and reserve.total > 0.0:
                quantile = _lognormal_quantile(reserve.total, error, 0.995)
                exact[f"{view}quantile_995"] = quantile
    figures = {name: Sampled(float(value), 0.0) for name, value in exact.items()} | sampled
    return ((f"reserve.{name}", figure) for name, figure in figures.items())


def _method_rows(triangle: Triangle, chosen: Reserve, choices: Choices) -> Iterator[Row]:
    """Each method takes the options that it has a use for."""
    has_premiums = triangle.premiums is not None
    absent = {
        Method.BORNHUETTER_FERGUSON: choices.loss_ratio is None,
        Method.CAPE_COD: not has_premiums,
        Method.GLM: True,
        Method.BOOTSTRAP: True,
    }
    for method in Method:
        if method != chosen.method and absent.get(method):
            continue
        reserve, foreign = None, choices.foreign_to(method)
        note = f"without {', '.join(foreign)}" if foreign else ""
        try:
            own = replace(choices, **foreign)
            reserve = chosen if method == chosen.method else reserve_with(triangle, method, own)
        except ReservingError as error:
            note = f"refused: {error}"
        yield {
            "method": method.value,
            "reserve": reserve.total if reserve else None,
            "prediction_error": reserve.prediction_error if reserve else None,
            "one_year_se": reserve.one_year_error if reserve else None,
            "note": note,
        }


def _origin_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """An origin that the triangle lacks has no row."""
    workings, grid = workings_of(reserve), grid_of(triangle)
    columns = {
        "origin": np.array(triangle.origins),
        "age_months": triangle.ages_months[grid.latest_column],
        "latest": grid.latest,
        "ultimate": grid.latest + reserve.by_origin,
        "reserve": reserve.by_origin,
    }
    views = {"prediction_error": workings.at_ultimate, "one_year_se": workings.over_one_year}
    for view, (name, errors) in enumerate(views.items()):
        if errors is not None:
            columns[name] = errors.by_origin
        if workings.simulation is not None:
            sample = (workings.simulation.ultimate, workings.simulation.one_year)[view]
            columns[f"{name}_error"] = np.array(sample.deviation_by_origin)[:, 1]
    return rows_from_columns({name: found[grid.present] for name, found in columns.items()})


def _factor_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """The factors that the pattern implies, and last the tail. None follows a share of zero."""
    workings = workings_of(reserve)
    developed = np.append(workings.shares.cumsum() / workings.tail.factor, 1.0)
    factors = ratio(developed[1:], developed[:-1], np.nan)
    factors[-1] = workings.tail.factor
    columns = {"age_months": triangle.ages_months, "factor": factors, "developed": developed[:-1]}
    if workings.sigmas is not None:
        columns["sigma"] = np.append(workings.sigmas, np.nan)
    return [
        {
            name: None if isinstance(cell, float) and math.isnan(cell) else cell
            for name, cell in row.items()
        }
        for row in rows_from_columns(columns)
    ]


def _cash_flow_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    date = triangle.valuation_date
    return [
        {
            "year": year,
            "ending": None if date is None else f"{date.year + year}-{date.month:02}",
            "amount": amount,
        }
        for year, amount in enumerate(reserve.payments_by_year.tolist(), start=1)
    ]


def _lognormal_quantile(mean: float, deviation: float, level: float) -> float:
    """
    >>> round(_lognormal_quantile(100.0, 20.0, 0.995), 2)
    163.32
    """
    variance = math.log1p((deviation / mean) ** 2)
    return mean * math.exp(NormalDist().inv_cdf(level) * math.sqrt(variance) - variance / 2.0)


def _distribution_rows(reserve: Reserve) -> list[Row]:
    """The bootstrap's quantiles, or those of a log-normal law with the method's two moments."""
    if simulation := workings_of(reserve).simulation:
        columns = {"level": np.array(LEVELS)}
        for name, sample in (("ultimate", simulation.ultimate), ("one_year", simulation.one_year)):
            quantiles = np.array([sample.quantile(level) for level in LEVELS])
            columns[name], columns[f"{name}_error"] = quantiles.T
        return rows_from_columns(columns)
    if reserve.prediction_error is None or reserve.total <= 0.0:
        return []
    errors = {"ultimate": reserve.prediction_error, "one_year": reserve.one_year_error}
    return [
        {"level": level}
        | {
            name: _lognormal_quantile(reserve.total, error, level)
            for name, error in errors.items()
            if error is not None
        }
        for level in LEVELS
    ]


def _histogram_rows(simulation: Simulation) -> list[Row]:
    """Shares of all the draws. The bins leave out a thousandth at each end."""
    totals = {"ultimate": simulation.ultimate.totals, "one_year": simulation.one_year.totals}
    low, high = np.quantile(totals["ultimate"], [0.001, 0.999])
    if high - low <= 1e-9 * abs(high):
        return []
    edges = np.linspace(low, high, _BINS + 1)
    shares = {name: np.histogram(draws, edges)[0] / draws.size for name, draws in totals.items()}
    return rows_from_columns({"from": edges[:-1], "to": edges[1:]} | shares)


def _residual_rows(triangle: Triangle, reserve: Reserve) -> list[Row]:
    """`diagonal` is 0 for the latest one, and negative before."""
    if (residuals := workings_of(reserve).residuals) is None:
        return []
    origins, ages = np.nonzero(residuals.cells)
    return rows_from_columns(
        {
            "origin": np.array(triangle.origins)[origins],
            "age_months": triangle.ages_months[ages],
            "diagonal": -grid_of(triangle).diagonals_back[origins, ages],
            "actual": grid_of(triangle).increments[origins, ages],
            "fitted": residuals.fitted[origins, ages],
            "residual": residuals.values[origins, ages],
        }
    )


def _assumption_row(test: AssumptionTest) -> Row:
    return {
        "name": test.name,
        "statistic": test.statistic,
        "expected": test.expected,
        "deviation": math.sqrt(test.variance),
        "p_value": test.p_value,
        "passed": test.passed,
    }


def _back_test_rows(triangle: Triangle, found: BackTest) -> list[Row]:
    columns = {
        "origin": np.array(triangle.origins),
        "expected": found.expected,
        "actual": found.actual,
        "difference": found.actual - found.expected,
    }
    return rows_from_columns({name: column[found.tested] for name, column in columns.items()})
