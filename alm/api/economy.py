"""The models behind the scenarios: `calibrate` them, and generate and test the `scenarios`."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic_core import to_jsonable_python

from alm.api.arguments import Changes, PathLike, one_of
from alm.api.portfolio import Portfolio, given_inputs, given_portfolio, portfolio_from
from alm.api.result import Result, check_strictly, command, published
from alm.io.formats.histories import STEPS, fit_history, read_history
from alm.io.formats.quotes import QUOTE_SCHEMAS
from alm.io.formats.scenarios import check_export, export_scenarios
from alm.io.grids.sources import Source
from alm.io.loading import Sources
from alm.io.settings import defaulted
from alm.io.settings_files import PARAMETERS_FILE, parameters_text
from alm.io.writing import result_csv
from alm.model import portfolio as model
from alm.model.portfolio import Origin, noted
from alm.model.problems import Findings, refusal
from alm.model.result import Row, describe_run
from alm.model.settings.core import Settings
from alm.products.decrements import projected_tables
from alm.report.terminal import progress_bar
from alm.studies import calibration, scenario_validation
from alm.studies.longevity import fit_figures, fit_tables
from esg.real_world.estimation import Estimation, Series, estimate_economy
from esg.real_world.inference import residual_tests
from liabilities.mortality import cohorts_of
from solvency import Direction

PROJECTED_FILE = "projected_mortality.csv"  # not mortality.csv, which could be the user's own


@command
def calibrate(
    portfolio: Portfolio | PathLike,
    *,
    real_world: bool = False,
    longevity: bool = False,
    settings: Changes | None = None,
    strict: bool = False,
) -> Result:
    """Fit the risk-neutral models to the portfolio's quotes.

    With `real_world`, estimate the real-world models from `real_world.history` instead. Either way
    `run["parameters"]` has the settings found, and the result's `portfolio` has them in place.

    With `longevity`, fit Lee-Carter to `longevity.history`, for the table `projected_mortality`.

    >>> import alm
    >>> quotes = {"market.equity_options": "equity_options.csv", "calibration.starts": 1}
    >>> list(alm.calibrate(alm.example("life"), settings=quotes).run["parameters"])
    ['esg.equity', 'esg.equity_volatility']
    """
    if longevity and real_world:
        raise refusal("--longevity", "cannot go with --real-world: run one, then the other")
    inputs = given_inputs(portfolio, settings)
    if longevity:
        return _fit_longevity(inputs)
    result, found = _fit_to_history(inputs) if real_world else _fit_to_quotes(inputs)
    return published(
        replace(result, run=result.run | {"parameters": to_jsonable_python(found)}),
        files={PARAMETERS_FILE: parameters_text(found, result.warnings)},
        portfolio=partial(portfolio_from, inputs.with_settings(found)),
    )


def _fit_to_quotes(inputs: Sources) -> tuple[Result, dict[str, object]]:
    """The report, and the settings found. Parameters that are given are the first start."""
    portfolio, warnings = inputs.read(fit_missing=False), []
    if not portfolio.quotes.stages and (tables := inputs.quote_tables()):
        portfolio = inputs.with_settings(tables).read(fit_missing=False)
        used = ", ".join(Path(name).name for name in tables.values())
        warnings.append(f"The settings name no quotes, so these are used: {used}.")
    if not (stages := portfolio.quotes.stages):
        names = ", ".join(f"market.{schema.name}" for schema in QUOTE_SCHEMAS)
        raise refusal(inputs.name, f"names no quotes; give one or more of {names}")
    found = calibration.calibrate(portfolio.settings, portfolio.market, portfolio.quotes, stages)
    fitted = replace(portfolio, settings=portfolio.settings.model_copy(update={"esg": found.esg}))
    result = Result(
        figures=found.figures,
        warnings=[*portfolio.origin.warnings, *warnings, *found.warnings],
        run=describe_run(fitted),
        _rows=found.tables,
    )
    return result, {f"esg.{name}": value for name, value in found.values.items()}


def _fit_to_history(inputs: Sources) -> tuple[Result, dict[str, object]]:
    """The report, and the settings found."""
    source = inputs.settings_source(findings := Findings())
    source.merge_parameters()
    settings, history = source.validated(), source.locate("real_world.history")
    if settings is None or findings.problems:
        raise findings.refusal()
    if history is None:
        raise refusal(inputs.name, "names no history; give real_world.history")
    result, estimates = estimate_real_world(history, settings)
    chosen = settings.real_world.model_dump(include={"rates", "inflation", "equity"})
    return result, {f"real_world.{n}": v for n, v in chosen.items() if v is not None} | estimates


def estimate_real_world(path: Source, settings: Settings) -> tuple[Result, dict[str, object]]:
    """Estimate the models that `settings.real_world` chooses.

    Return the result, and the estimates under the dotted names of their settings.
    """
    findings = Findings()
    history = read_history(path, settings, findings)
    found = estimate_economy(settings.real_world.economy(), history)
    for column, message in found.refusals:
        findings.refuse(path.name, message, column=column or None)
    if not found.estimates and not found.refusals:
        findings.refuse(path.name, f"gives no estimate. {' '.join(found.warnings)}")
    findings.stop_if_refused()
    return _estimation_result(found, settings, findings), dict(_dotted(found.estimates))


def _dotted(values: dict[str, float]) -> dict[str, float]:
    return {f"real_world.{name}": value for name, value in values.items()}


def _span(name: str, series: Series) -> Row:
    first, last = (f"{month // 12}-{month % 12 + 1:02}" for month in series.months[[0, -1]])
    step, count = STEPS[series.step_months], series.values.size
    return {"name": name, "step": step, "first": first, "last": last, "observations": count}


def _estimation_result(found: Estimation, settings: Settings, findings: Findings) -> Result:
    tests: list[Row] = [
        test._asdict()
        | {"name": f"{driver}.{test.name}", "observations": one.values.size, "passed": test.passed}
        for driver, one in found.residuals.items()
        for test in residual_tests(one.values)
    ]
    warnings = findings.warnings + found.warnings
    if failed := [str(test["name"]) for test in tests if not test["passed"]]:
        warnings.append(f"The residuals fail these tests at the 5% level: {', '.join(failed)}.")
    return Result(
        figures=_dotted(found.estimates | found.statistics),
        standard_errors=_dotted(found.standard_errors),
        warnings=warnings,
        run=describe_run()
        | {"settings": settings.model_dump(mode="json"), "inputs": findings.hashes},
        _rows={
            "residual_tests": tests,
            "series": [_span(name, series) for name, series in found.history.items()],
        },
    )


def _fit_longevity(inputs: Sources) -> Result:
    """Only the settings and the history are read."""
    source = inputs.settings_source(findings := Findings())
    if (settings := source.validated()) is None:
        raise findings.refusal()
    models = fit_history(settings, source)
    findings.stop_if_refused()
    if not models:
        raise refusal(inputs.name, "names no deaths and exposures; give longevity.history")
    figures, errors = fit_figures(models)
    section = settings.longevity
    run = {
        "settings": settings.model_dump(mode="json"),
        "defaults": defaulted(section, section, "longevity.") | findings.defaults,
        "inputs": findings.hashes,
    }
    result = Result(
        figures=figures,
        standard_errors=errors,
        warnings=findings.warnings,
        run=describe_run(rules=settings.rule_set) | run,
        _rows=fit_tables(models, settings),
    )
    rows: list[Row] = [
        {"table": table.name, "birth_year": born, "age": age, "rate": rate}
        for table in projected_tables(models)
        for born, cohort in cohorts_of(table).items()
        for age, rate in enumerate(cohort.death_rates.tolist(), cohort.first_age)
    ]
    return published(result, files={PROJECTED_FILE: result_csv(rows)})


@command
def scenarios(
    portfolio: Portfolio | PathLike,
    *,
    export: Literal["csv", "parquet"] | None = None,
    shock: Literal["up", "down"] | None = None,
    real_world: bool = False,
    settings: Changes | None = None,
    strict: bool = False,
    progress: bool = True,
) -> Result:
    """Generate or import the scenarios, test them, and give their fans.

    With `export`, the table `scenarios` has every path, and `save` writes it in that format.
    `shock` starts from the shocked curve. `real_world` takes the models with risk premia.

    >>> import alm
    >>> small = {"run.scenarios": 64, "run.horizon": 5}
    >>> paths = alm.scenarios(alm.example("life"), export="csv", settings=small).tables["scenarios"]
    >>> int(paths["scenario"].max()), int(paths["year"].max())
    (64, 5)
    """
    if export is not None:
        check_export(one_of("--export", export, ("csv", "parquet"), "format"))
    direction = None if shock is None else one_of("--shock", shock, Direction)
    if real_world:
        read = real_world_portfolio(given_inputs(portfolio, settings), fit_missing=False)
    else:
        read = given_portfolio(portfolio, settings)
    tested = scenario_validation.for_testing(read, direction)
    check_strictly(strict, tested)
    with progress_bar("Testing", progress) as bar:
        bar.expect(tested.settings.run.scenarios)
        sets = scenario_validation.scenario_blocks(tested, real_world=real_world)
        result = scenario_validation.check_scenarios(
            tested, sets, risk_neutral=not real_world, advance=bar.advance
        )
    if export is None:
        return published(result)
    return published(
        result,
        files={f"scenarios.{export}": partial(_write_paths, tested, real_world, export)},
    )


def _write_paths(portfolio: model.Portfolio, real_world: bool, suffix: str, file: BinaryIO) -> None:
    sets = scenario_validation.scenario_blocks(portfolio, real_world=real_world)
    export_scenarios(sets, suffix, file, risk_neutral=not real_world)


def real_world_portfolio(inputs: Sources, *, fit_missing: bool) -> model.Portfolio:
    """The history, if there is one, supplies the parameters that the settings do not give."""
    portfolio = inputs.read(fit_missing=fit_missing)
    warnings, estimated, hashes = [], {}, {}
    if portfolio.settings.real_world.history is not None:
        result, values = _fit_to_history(inputs)
        unset = _real_world_defaults(portfolio)
        estimated = {name: value for name, value in values.items() if name in unset}
        portfolio = inputs.with_settings(estimated).read(fit_missing=fit_missing)
        warnings, hashes = list(result.warnings), result.run["inputs"]
    if defaults := _real_world_defaults(portfolio):
        models = Counter(name.rpartition(".")[0] for name in defaults)
        counted = ", ".join(f"{count} of {name}" for name, count in models.items())
        warnings.append(f"Some parameters are defaults, not estimates: {counted}.")
    origin = Origin(
        defaults=defaults,
        calibrated=tuple(estimated),
        input_hashes=hashes,
        warnings=tuple(warnings),
    )
    return noted(portfolio, origin)


def _real_world_defaults(portfolio: model.Portfolio) -> dict[str, object]:
    """Of the parameters of the models in use."""
    section = portfolio.settings.real_world
    economy = section.economy()
    models = economy.rates, economy.inflation, economy.equity, economy.property
    used = tuple(f"real_world.{one.name}." for one in (*models, economy.correlations))
    found = defaulted(section, section, "real_world.")
    return {name: value for name, value in found.items() if name.startswith(used)}
