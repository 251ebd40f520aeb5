"""The plain-text summary of a Lee-Carter fit."""

from typing import Any

from alm.report.listings import estimate_lines, text_table
from alm.report.terminal import heading
from alm.valuation.result import Result, Row, rows_of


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
        *estimate_lines(result),
        "",
        f"An annuity in arrears at {section['annuity_rate']:.2%}: its 99.5% rise over one year, "
        "beside the standard formula",
        *text_table(factors),
        "",
        "--json and --out give the fit by age and by year; --out also the projected tables.",
    ]
    return "\n".join(lines)
