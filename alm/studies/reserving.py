"""One triangle's reserve, beside the other methods and with its diagnostics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from alm.model.result import Result, Row, describe_run, rows_from_columns
from alm.studies import reserving_tables as tables
from alm.studies.reserving_settings import ReservingSettings
from liabilities import Reserve, ReservingError, Triangle
from liabilities.reserving.choices import Choices, Method
from liabilities.reserving.diagnostics import back_test, calendar_test, correlation_test
from liabilities.reserving.estimate import reserve_with
from liabilities.reserving.reserve import workings_of
from liabilities.reserving.sampling import Sampled
from liabilities.reserving.triangle import grid_of

_FAILURES = {
    "calendar_effect": "Link ratios move together along the diagonals, as after a change in "
    "inflation or in claims handling",
    "factor_correlation": "Successive link ratios are correlated",
}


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
        "origins": tables.origin_rows(triangle, reserve),
        "factors": tables.factor_rows(triangle, reserve),
        "cash_flows": tables.cash_flow_rows(triangle, reserve),
        "pattern": rows_from_columns(
            {
                "year": np.arange(1, reserve.pattern_by_year.size + 1),
                "share": reserve.pattern_by_year,
            }
        ),
        "methods": list(_side_by_side(triangle, reserve, choices)),
        "distribution": tables.distribution_rows(reserve),
        "tests": [tables.assumption_row(test) for test in tests],
        "back_test": [],
        "residuals": tables.residual_rows(triangle, reserve),
    }
    if simulation := workings_of(reserve).simulation:
        rows["histogram"] = tables.histogram_rows(simulation)
    try:
        past = back_test(triangle, method, choices)
    except ReservingError as error:
        warnings.append(f"There is no back-test. Without the latest diagonal, {error}.")
    else:
        rows["back_test"] = tables.back_test_rows(triangle, past)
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
                quantile = tables.lognormal_quantile(reserve.total, error, 0.995)
                exact[f"{view}quantile_995"] = quantile
    figures = {name: Sampled(float(value), 0.0) for name, value in exact.items()} | sampled
    return ((f"reserve.{name}", figure) for name, figure in figures.items())


def _side_by_side(triangle: Triangle, chosen: Reserve, choices: Choices) -> Iterator[Row]:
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
