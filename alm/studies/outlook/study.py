"""`alm project`: the accounts on many paths, and the solvency ratio on a few."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.cautions import ACCOUNTING_TOLERANCE
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError, some
from alm.model.result import Result, Row, describe_run
from alm.model.settings.plan import BOND_LABELS
from alm.studies.differences import cells, errors_of, values_of
from alm.studies.outlook import risk_measures
from alm.studies.outlook.business import Business, with_opening_capital
from alm.studies.outlook.dynamic import Sample, simulate_accounts
from alm.studies.outlook.limits import limit_rows
from alm.studies.outlook.orsa import CENTRAL, Valued, valuations
from alm.studies.outlook.reverse_stress import reverse_stress
from alm.studies.outlook.stress_paths import stresses_of
from alm.studies.workers import Workers
from alm.valuation.estimates import standard_error


def planned_business(portfolio: Portfolio) -> Business:
    plan, horizon = portfolio.settings.plan, portfolio.settings.run.horizon
    if plan.years >= horizon:
        raise ProjectionError(f"plan.years must be fewer than run.horizon, which is {horizon}")
    return Business.of(with_opening_capital(portfolio))


def dynamic_figures(sample: Sample, measures: Mapping[str, Floats]) -> dict[str, Floats]:
    """Replicated. The chance of a loss is that of year 1; the rest is by the end of the plan."""
    figures = {
        name: values[:, 1 if name == "loss_probability" else -1]
        for name, values in measures.items()
    }
    return figures | {
        "checks.accounting_gap": np.full(risk_measures.BATCHES + 1, sample.accounting_gap)
    }


def look_ahead(
    portfolio: Portfolio, workers: Workers, advance: Callable[[float], None] = lambda _: None
) -> Result:
    """`advance` is told the share of the work done."""
    business, plan = planned_business(portfolio), portfolio.settings.plan
    share = 0.1 if plan.orsa else 1.0
    sample = simulate_accounts(business, workers, lambda done: advance(share * done))
    measures = risk_measures.yearly_measures(sample, plan)
    replicated = dynamic_figures(sample, measures)
    years = _yearly_rows(sample, measures, plan.scenarios)
    tables: dict[str, list[Row]] = {"years": list(years), "fans": risk_measures.fans(sample, plan)}
    warnings = [
        *portfolio.origin.warnings,
        *sample.warnings,
        *dynamic_cautions(business, sample, measures),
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
        if ratio := [
            one.figures["coverage.scr"] for one in valued.values() if "coverage.scr" in one.figures
        ]:
            replicated["lowest_coverage"] = min(ratio, key=lambda values: float(values[0]))
        tables["stresses"] = stresses
    if plan.reverse_ratio is not None:
        tables["reverse_stresses"] = list(
            workers.map(reverse_stress, business, stresses_of(portfolio).items())
        )
    tables["limits"] = list(limit_rows(plan, years, stresses))
    return Result(
        figures=values_of(replicated),
        standard_errors=errors_of(replicated),
        warnings=list(dict.fromkeys(warnings)),
        run=_described(business, portfolio, sample),
        _rows=tables,
    )


def _described(business: Business, portfolio: Portfolio, sample: Sample) -> dict[str, Any]:
    """The record of the run, with the defaults that the plan had to work out."""
    run, lines = describe_run(portfolio), portfolio.nonlife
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
            if name in risk_measures.PROBABILITIES:
                ends = (
                    risk_measures.confidence_interval(value, paths) if row["year"] else (0.0, 0.0)
                )
                row[f"{name}_low"], row[f"{name}_high"] = ends
    return rows


def _columns(valued: Valued, central: Valued | None = None) -> dict[str, Any]:
    figures = dict(valued.figures)
    if central and all("coverage.scr" in one.figures for one in (valued, central)):
        figures["coverage_change"] = figures["coverage.scr"] - central.figures["coverage.scr"]
    return {"rules": valued.rules, **cells(figures)}


def dynamic_cautions(
    business: Business, sample: Sample, measures: Mapping[str, Floats]
) -> Iterator[str]:
    portfolio, plan = business.portfolio, business.portfolio.settings.plan
    yield from business.warnings
    if sample.accounting_gap > ACCOUNTING_TOLERANCE:
        yield f"checks.accounting_gap is {sample.accounting_gap:.1e}: do not rely on this run."
    if len(portfolio.savings) and not plan.new_savings:
        yield "plan.new_savings is not given, so no new savings contract is written."
    if portfolio.nonlife.catastrophes.loss.any():
        yield (
            "The paths hold no catastrophe beyond the lines' own claims; the `catastrophes` table "
            "bears on the SCR only."
        )
    lines = portfolio.nonlife
    rising = np.where(np.isnan(lines.tariff), plan.tariff or 0.0, lines.tariff) > 0.0
    if (gaining := rising & ~lines.indexed & (lines.next_premiums > 0.0) & (plan.years > 1)).any():
        yield (
            f"The tariff of {some(lines.id[gaining])} rises, but with no past_inflation new claims "
            "are not expected to cost more, so the loss ratio falls every year."
        )
    if "cover_rate" not in measures:
        yield "In some year no Solvency I margin is required, so there is no cover rate."
    if plan.scenarios * (1.0 - plan.level) < 50.0:
        yield "Fewer than 50 paths lie beyond the value at risk, so its error is itself uncertain."
