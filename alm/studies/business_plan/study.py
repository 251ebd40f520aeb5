"""`alm project`: the accounts on many paths, the solvency ratio on a few, and the limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.model.result import Result, Row, describe_run
from alm.model.settings.plan import BOND_LABELS, PlanSettings, by_year
from alm.products.nonlife.lines import NonLife
from alm.studies.business_plan.business import Business, planned_business
from alm.studies.business_plan.dfa import (
    PROBABILITIES,
    Sample,
    confidence_interval,
    dfa_figures,
    dfa_warnings,
    fans,
    simulate_accounts,
    yearly_measures,
)
from alm.studies.business_plan.orsa import CENTRAL, Valued, reverse_stress, stresses_of, valuations
from alm.studies.differences import cells
from alm.studies.runner import RATIO, errors_of, values_of
from alm.studies.workers import Progress, Workers


def project_plan(
    portfolio: Portfolio, workers: Workers, advance: Progress = lambda _: None
) -> Result:
    """`advance` is told the share of the work done."""
    business, plan = planned_business(portfolio), portfolio.settings.plan
    share = 0.1 if plan.orsa else 1.0
    sample = simulate_accounts(business, workers, lambda done: advance(share * done))
    measures = yearly_measures(sample, plan)
    replicated = dfa_figures(sample, measures)
    years = _yearly_rows(sample, measures, plan.scenarios)
    tables: dict[str, list[Row]] = {"years": list(years), "fans": fans(sample, plan)}
    warnings = [
        *portfolio.origin.warnings,
        *sample.warnings,
        *dfa_warnings(business, sample, measures),
    ]
    stresses: list[Row] = []
    if plan.orsa:
        valued, said = valuations(business, workers, lambda done: advance((1.0 - share) * done))
        for (path, year), one in valued.items():
            if path == CENTRAL:
                years[year] |= _columns(one)
            else:
                stresses.append(
                    {"path": path, "year": year, **_columns(one, valued[CENTRAL, year])}
                )
        warnings += said
        if ratio := [one.figures[RATIO] for one in valued.values() if RATIO in one.figures]:
            replicated["lowest_coverage"] = min(ratio, key=lambda values: float(values[0]))
        tables["stresses"] = stresses
    if plan.reverse_ratio is not None:
        tables["reverse_stresses"] = list(
            workers.map(reverse_stress, business, stresses_of(portfolio).items())
        )
    tables["limits"] = list(_limit_rows(plan, years, stresses))
    return Result(
        figures=values_of(replicated),
        standard_errors=errors_of(replicated),
        warnings=list(dict.fromkeys(warnings)),
        run=_described(business, portfolio, sample),
        _rows=tables,
    )


def _described(business: Business, portfolio: Portfolio, sample: Sample) -> dict[str, Any]:
    """The record of the run, with the defaults that the plan had to work out."""
    run, lines = describe_run(portfolio), NonLife.of(portfolio)
    if "plan.reinvestment_spreads" in run["defaults"]:
        spreads = np.expm1(business.plan.investment.spreads).round(6).tolist()
        run["defaults"]["plan.reinvestment_spreads"] = dict(zip(BOND_LABELS, spreads, strict=True))
    if (measured := np.isnan(lines.run_off_deviation) & (sample.run_off_deviations > 0.0)).any():
        found = zip(lines.id[measured], sample.run_off_deviations[measured].tolist(), strict=True)
        run["defaults"]["nonlife.run_off_deviation"] = dict(found)
    return run


def _yearly_rows(
    sample: Sample, measures: Mapping[str, Floats], paths: int
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{"year": year} for year in range(sample.means["net_result"].size)]
    columns = {name: (one[0], standard_error(one)) for name, one in measures.items()}
    columns |= {name: (means, sample.errors[name]) for name, means in sample.means.items()}
    for name, (values, errors) in columns.items():
        for row, value, error in zip(rows, values.tolist(), errors.tolist(), strict=True):
            row |= {name: value, f"{name}_error": error}
            if name in PROBABILITIES:
                ends = confidence_interval(value, paths) if row["year"] else (0.0, 0.0)
                row[f"{name}_low"], row[f"{name}_high"] = ends
    return rows


def _columns(valued: Valued, central: Valued | None = None) -> dict[str, Any]:
    figures = dict(valued.figures)
    if central and all(RATIO in one.figures for one in (valued, central)):
        figures["coverage_change"] = figures[RATIO] - central.figures[RATIO]
    return {"rules": valued.rules, **cells(figures)}


def _limit_rows(plan: PlanSettings, years: Sequence[Row], stresses: Sequence[Row]) -> Iterator[Row]:
    """A limit on a figure that was not computed is `not known`."""
    for name, given in plan.limits:
        column = RATIO if name.endswith("coverage") else name
        thresholds = by_year(given, plan.years, goes_on=True).tolist() if given else []
        for year, threshold in enumerate(thresholds, start=1):
            row = years[year]
            if name == "stressed_coverage":
                paths: list[Any] = [
                    one for one in stresses if one["year"] == year and column in one
                ]
                row = min(paths, key=lambda one: one[column], default={})
            labels: Row = {"limit": name, "year": year, "path": row.get("path", "")}
            yield {**labels, "threshold": threshold, **_judged(row, column, threshold)}


def _judged(row: Mapping[str, Any], column: str, threshold: float) -> Row:
    """The noise is a probability's own interval, or else two standard errors."""
    value, error = row.get(column), row.get(f"{column}_error")
    verdict, is_close = "not known", False
    if value is not None:
        is_met = value <= threshold if column in PROBABILITIES else value >= threshold
        low = row.get(f"{column}_low", value - 2.0 * (error or 0.0))
        high = row.get(f"{column}_high", value + 2.0 * (error or 0.0))
        verdict, is_close = "met" if is_met else "breached", low < threshold < high
    return {"value": value, "value_error": error, "verdict": verdict, "within_noise": is_close}
