"""The summaries of the three kinds of calibration."""

from collections.abc import Iterator
from typing import Any

from alm.model.result import Result, Row, rows_of
from alm.report.terminal import heading, text_table


def calibration_summary(result: Result) -> str:
    tables: dict[str, Any] = dict(rows_of(result))
    lines = [heading(result.run), "", "Parameters"]
    for row in tables.pop("parameters"):
        lines.append(
            f"  {row['parameter']:<52}{row['value']:>12.6f}{'  on a bound' * row['on_bound']}"
        )
    lines += ["", "Errors, in basis points of volatility or, for inflation options, of notional"]
    lines += [
        f"  {name:<52}{value:>12.2f}"
        for name, value in result.figures.items()
        if name.endswith("_bp")
    ]
    for name, rows in tables.items():
        worst = sorted(rows, key=lambda row: -abs(row["error_bp"]))[:5]
        lines += ["", f"The worst of {len(rows)} {name.replace('_', ' ')}", *text_table(worst)]
    return "\n".join([*lines, "", "--json and --out give every quote."])


def _estimate_lines(result: Result) -> Iterator[str]:
    yield "Estimates, ± one standard error"
    for name, value in result.figures.items():
        error = result.standard_errors.get(name)
        yield f"  {name:<56}{value:>12.5g}" + (f" ± {error:.2g}" if error else "")


def estimation_summary(result: Result) -> str:
    tables, lines = rows_of(result), [heading(result.run), ""]
    lines += [*text_table(tables["series"]), "", *_estimate_lines(result)]
    if tests := tables["residual_tests"]:
        lines += ["", "Tests of the residuals", *text_table(tests)]
    return "\n".join(lines)


def longevity_summary(result: Result) -> str:
    tables: dict[str, Any] = dict(rows_of(result))
    section = result.run["settings"]["longevity"]
    ages, years = tables["longevity_by_age"], tables["longevity_by_year"]
    factors: list[Row] = [
        {
            "sex": row["sex"],
            "age": row["age"],
            "life expectancy": f"{row['life_expectancy']:15.2f}",
            "annuity": f"{row['annuity']:7.3f}",
            "   rise": f"{row['rise']:7.2%}",
            "equivalent cut": f"{row['equivalent_cut']:14.1%}",
            "standard rise": f"{row['standard_rise']:13.2%}",
            "standard cut": f"{row['standard_cut']:12.0%}",
        }
        for row in tables["longevity_factors"]
    ]
    lines = [
        heading(result.run),
        f"Lee-Carter by {section['method']}, ages {ages[0]['age']} to {ages[-1]['age']}, years "
        f"{years[0]['year']} to {years[-1]['year']}, projected from {section['jump_off']} rates",
        "",
        *_estimate_lines(result),
        "",
        f"An annuity in arrears at {section['annuity_rate']:.2%}: its 99.5% rise over one year, "
        "beside the standard formula",
        *text_table(factors),
        "",
        "--json and --out give the fit by age and by year; --out also the projected tables.",
    ]
    return "\n".join(lines)
