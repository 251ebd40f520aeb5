"""Any settings over a grid, each point set against the portfolio as it stands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError, unknown
from alm.model.result import Result
from alm.studies.business_plan.business import planned_business
from alm.studies.business_plan.dfa import (
    PROBABILITIES,
    confidence_interval,
    dfa_figures,
    dfa_warnings,
    simulate_accounts,
    yearly_measures,
)
from alm.studies.calibration import calibrate
from alm.studies.differences import (
    case_row,
    cause_rows,
    gathered_warnings,
    prefixed,
    study_result,
)
from alm.studies.runner import RATIO, Case, Measure, Outcome, Runner, solvency
from alm.studies.workers import Threads
from alm.valuation.valuer import Valuer

Setting = float | int | str


class Point(NamedTuple):
    settings: Mapping[str, Setting]
    portfolio: Portfolio

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.settings.items())


def recalibrated(portfolio: Portfolio) -> Portfolio:
    """Every model that has quotes is fitted to them, also where parameters were given."""
    if not (stages := portfolio.quotes.stages):
        raise ProjectionError("--calibrate needs quotes, such as market.swaptions")
    fitted = calibrate(portfolio.settings, portfolio.market, portfolio.quotes, stages)
    names = tuple(f"esg.{name}" for name in fitted.values)
    kept = [one for one in portfolio.origin.warnings if "not fitted to the quotes" not in one]
    origin = replace(
        portfolio.origin,
        calibrated=names,
        defaults={key: one for key, one in portfolio.origin.defaults.items() if key not in names},
        warnings=(*kept, *fitted.warnings),
    )
    settings = portfolio.settings.model_copy(update={"esg": fitted.esg})
    return replace(portfolio, settings=settings, origin=origin)


def accounts(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """The figures of `alm project` that come from its real-world paths, so not those of ORSA."""
    business, plan = planned_business(portfolio), portfolio.settings.plan
    sample = simulate_accounts(business, Threads(valuer.threads))
    by_year = yearly_measures(sample, plan)
    figures = dfa_figures(sample, by_year)
    for name in sorted(set(PROBABILITIES) & set(figures)):
        ends = confidence_interval(float(figures[name][0]), plan.scenarios)
        for side, end in zip(("low", "high"), ends, strict=True):
            figures[f"{name}_{side}"] = np.full(figures[name].size, end)
    return Outcome(figures, [*sample.warnings, *dfa_warnings(business, sample, by_year)])


BY_COMMAND = {"run": (solvency, RATIO), "project": (accounts, "ruin_probability")}
"""What a sweep can measure, with the figure that it shows by default."""


def sweep(
    portfolio: Portfolio, points: Sequence[Point], measure: Measure, headline: str, runner: Runner
) -> Result:
    """`headline` is the figure that gets a band and a verdict on each change."""
    cases = [Case(point.name, point.portfolio, measure) for point in points]
    base, *outcomes = runner.run([Case("base", portfolio, measure), *cases])
    names = {name for outcome in (base, *outcomes) for name in outcome.figures}
    if headline not in names:
        raise ProjectionError(f"--figure: {unknown('figure', headline, sorted(names))}")

    rows, causes, named = [], [], [("base", base)]
    for point, outcome in zip(points, outcomes, strict=True):
        rows.append(case_row(point.settings, outcome.figures, base.figures, headline))
        if point.portfolio.rules.name == portfolio.rules.name:
            causes += cause_rows(
                {"case": point.name}, base.figures, outcome.figures, portfolio.rules
            )
        own = [w for w in point.portfolio.origin.warnings if w not in portfolio.origin.warnings]
        named.append((point.name, Outcome(outcome.figures, [*outcome.warnings, *own])))
    warnings = [*_on_idle_settings(points, outcomes), *gathered_warnings(named)]
    if any(point.portfolio.settings.run != portfolio.settings.run for point in points):
        warnings.append("Cases with other [run] settings than the base do not share its draws.")
    study = {
        "figure": headline,
        "vary": {
            key: list(dict.fromkeys(point.settings[key] for point in points))
            for key in points[0].settings
        },
        "inputs": {
            name: digest
            for point in points
            for name, digest in point.portfolio.origin.input_hashes.items()
            if portfolio.origin.input_hashes.get(name) != digest
        },
    }
    tables = {"sweep": rows, "causes": causes}
    return study_result(portfolio, prefixed("current", base.figures), tables, warnings, study)


def _on_idle_settings(points: Sequence[Point], outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A setting that the run does not use would otherwise pass for one that does not matter."""
    for key in points[0].settings:
        first: dict[object, Outcome] = {}
        same = []
        for point, outcome in zip(points, outcomes, strict=True):
            others = tuple(value for name, value in point.settings.items() if name != key)
            twin = first.setdefault(others, outcome).figures
            same += [
                np.array_equal(one, twin.get(name, ())) for name, one in outcome.figures.items()
            ]
        if all(same) and len(first) < len(points):
            hint = " Parameters that are given are fitted again only with --calibrate."
            yield f"{key} changes no figure." + hint * key.startswith(("calibration.", "market."))
