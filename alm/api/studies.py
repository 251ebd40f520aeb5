"""The studies.

`sweep`, `sensitivity`, `linkers` and `allocate` ask what if, and value many cases on the same
draws. `project` and `capital` look beyond today, on real-world paths.
"""

import dataclasses
import itertools
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from alm.api.arguments import (
    MOST_CASES,
    Changes,
    Number,
    PathLike,
    as_mapping,
    as_path,
    as_table,
    least_and_most,
    listed,
    one_of,
    pairs,
    rate,
)
from alm.api.economy import real_world_portfolio
from alm.api.portfolio import Portfolio, given_inputs, given_portfolio
from alm.api.result import Result, check_strictly, command, published, with_portfolio
from alm.api.valuation import valuing
from alm.io.assembly import with_defaults_of
from alm.io.formats.allocations import read_allocations
from alm.io.loading import Sources
from alm.io.optimum import write_copy
from alm.io.results import OPTIMUM_FOLDER
from alm.io.store import CaseFolder
from alm.model import portfolio as model
from alm.model.assets import AssetClass
from alm.model.portfolio import Origin, noted
from alm.model.problems import InputError, ProjectionError, refusal
from alm.model.settings.values import number
from alm.studies import sweep as sweeping
from alm.studies.allocation.study import compare_listed, optimise
from alm.studies.allocation.universe import Listed
from alm.studies.business_plan.study import project_plan
from alm.studies.capital.study import one_year_capital
from alm.studies.linkers import LINKERS, Comparison, Match, Swap, linker_study, variants
from alm.studies.runner import Runner
from alm.studies.sensitivity import sensitivity_study
from alm.studies.workers import open_workers

if TYPE_CHECKING:
    import pandas as pd

Weights = Mapping[str, Number] | str


@command
def sweep(
    portfolio: Portfolio | PathLike,
    *,
    vary: Mapping[str, Iterable[object]],
    command: Literal["run", "project"] = "run",
    figure: str | None = None,
    calibrate: bool = False,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = True,
) -> Result:
    """Every combination of the values in `vary`, each set against the portfolio as it stands.

    `vary` lists values by setting. `command` says what to compute at each point. `figure` gets a
    band and a verdict on each change: by default `coverage.scr`, or `ruin_probability`. With
    `calibrate`, the models are fitted to the quotes at every point.

    >>> import alm
    >>> small = alm.example("nonlife").with_settings({"run.scenarios": 16, "run.horizon": 5})
    >>> result = alm.sweep(small, vary={"company.tax_rate": [0.2, 0.3]})
    >>> result.tables["sweep"]["company.tax_rate"].tolist()
    [0.2, 0.3]
    """
    inputs, grid = given_inputs(portfolio, settings), _grid(vary)
    measure, headline = sweeping.BY_COMMAND[one_of("--command", command, sweeping.BY_COMMAND)]
    if command == "run" and any(key.startswith("plan.") for key in grid[0]):
        raise refusal("--vary", "the settings of [plan] need --command project")

    def read(point: Changes) -> model.Portfolio:
        changed = inputs.with_settings(point)
        try:
            found = (
                changed.read(fit_missing=True)
                if command == "run"
                else _for_real_world(changed, "plan")
            )
        except InputError as error:
            place = "--vary " + ", ".join(f"{key}={value}" for key, value in point.items())
            raise InputError(
                dataclasses.replace(one, file=place) if point and one.file == "--set" else one
                for one in error.problems
            ) from None
        return sweeping.recalibrated(found) if calibrate else found

    base = read({})
    points = [
        sweeping.Point({key: _as_cell(value) for key, value in point.items()}, read(point))
        for point in grid
    ]
    check_strictly(strict, base, *(point.portfolio for point in points))
    with _valuing_cases(threads, scheduler, store, progress) as runner:
        return published(sweeping.sweep(base, points, measure, figure or headline, runner))


def _grid(vary: object) -> list[dict[str, object]]:
    """The last setting varies fastest."""
    axes = {
        key: list({str(value): value for value in listed("--vary", values)}.values())
        for key, values in as_mapping("vary", vary, "a dict of values by setting").items()
    }
    if not axes:
        raise refusal("--vary", "names no setting")
    if (count := math.prod(map(len, axes.values()))) > MOST_CASES:
        raise refusal("--vary", f"the grid has {count:,} points; the most is {MOST_CASES:,}")
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def _as_cell(setting: object) -> float | int | str:
    """For a table: a number if it is one, and otherwise text."""
    text = str(setting).lower() if isinstance(setting, bool) else str(setting)
    try:
        value = number(text)
    except ValueError:
        return text
    return int(text) if text.isdecimal() else value if math.isfinite(value) else text


@command
def sensitivity(
    portfolio: Portfolio | PathLike,
    *,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = True,
) -> Result:
    """The ratio's sensitivities, the key-rate durations and the cash-flow gap.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "sensitivity.key_rates": [10]}
    >>> skipped = "spreads", "equity", "property", "inflation", "volatilities", "ufr", "expenses"
    >>> small |= {f"sensitivity.{name}": 0 for name in skipped}
    >>> list(alm.sensitivity(alm.example("pension"), settings=small).tables)
    ['sensitivities', 'causes', 'durations', 'cash_flow_gap']
    """
    base = with_defaults_of(given_portfolio(portfolio, settings), "sensitivity")
    check_strictly(strict, base)
    with _valuing_cases(threads, scheduler, store, progress) as runner:
        return published(sensitivity_study(base, runner))


@command
def linkers(
    portfolio: Portfolio | PathLike,
    *,
    replace: str | Iterable[str] = "government_bond",
    shares: Iterable[Number] | Number | None = None,
    maturity: int | str = 10,
    inflation_shock: Number = 0.01,
    compare: str | Iterable[str] | None = None,
    constant_inflation: Number | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = True,
) -> Result:
    """What it does to the ratio to `replace` one or more classes by inflation-linked bonds.

    `shares` are of total assets, by default 0 to 20%. `maturity` is in years; `"matched"` and
    `"matched_best_estimate"` follow the indexed flows. `inflation_shock` moves the breakevens, and
    0 skips that. `compare` repeats the study under other assumptions: any of `"inflation"` (which
    takes `constant_inflation`, by default next year's), `"models"` and `"rate_shock"`; or `"all"`.

    >>> import alm
    >>> small = alm.example("nonlife").with_settings({"run.scenarios": 16, "run.horizon": 5})
    >>> result = alm.linkers(small, shares=[0, 0.1], inflation_shock=0)
    >>> result.tables["linkers"]["share"].tolist()
    [0.0, 0.1]
    """
    swap = _swap(replace, maturity)
    grid = [] if shares is None else [rate("--shares", s, 0, 1) for s in listed("--shares", shares)]
    shock = rate("--inflation-shock", inflation_shock, -0.05, 0.1)
    names = [] if compare is None else listed("--compare", compare)
    comparisons = [
        Comparison(one_of("--compare", name, Comparison, "comparison"))
        for name in (Comparison if names == ["all"] else names)
    ]
    constant = None
    if constant_inflation is not None:
        if Comparison.INFLATION not in comparisons:
            raise refusal("--constant-inflation", "needs --compare inflation")
        constant = rate("--constant-inflation", constant_inflation, -0.1, 0.2)

    base, inputs = given_portfolio(portfolio, settings), given_inputs(portfolio, settings)
    others = {
        name: inputs.with_settings(assumptions).read(fit_missing=True)
        for comparison in comparisons
        for name, assumptions in variants(base, comparison, constant).items()
    }
    check_strictly(strict, base, *others.values())
    with _valuing_cases(threads, scheduler, store, progress) as runner:
        result = linker_study(base, swap, grid, runner, inflation_shock=shock, variants=others)
    return published(result)


def _swap(replaced: object, maturity: object) -> Swap:
    classes = sorted({_asset_class("--replace", name) for name in listed("--replace", replaced)})
    if LINKERS in classes:
        raise refusal("--replace", "names linkers, which are what is bought")
    if (text := str(maturity)) in list(Match):
        return Swap(tuple(classes), Match(text))
    if not (text.isdecimal() and 1 <= int(text) <= 100):
        raise refusal("--maturity", f"{maturity!r} is not 1 to 100 years, {' or '.join(Match)}")
    return Swap(tuple(classes), int(text))


def _asset_class(option: str, name: object) -> AssetClass:
    labels = [kind.label for kind in AssetClass]
    return AssetClass[one_of(option, str(name).lower(), labels, "asset class").upper()]


@command
def allocate(
    portfolio: Portfolio | PathLike,
    *,
    test: Weights | Iterable[Weights] | None = None,
    allocations: "pd.DataFrame | PathLike | None" = None,
    objective: str | None = None,
    bounds: Mapping[str, Sequence[Number]] | None = None,
    duration: Sequence[Number] | None = None,
    turnover: Number | None = None,
    min_ratio: Number | None = None,
    max_scr: Number | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = True,
) -> Result:
    """The best asset allocation and the frontier. The result's `portfolio` is the optimum.

    The `objective` is `ratio`, `return`, `pvfp` or `tail_loss`. The limits are `bounds`, a (least,
    most) weight by class; the (least, most) `duration` of the bonds; the most to sell, `turnover`;
    a `min_ratio`; and a `max_scr`.

    With `test` or `allocations` nothing is searched, and those given are valued beside today's.
    `test` is a dict of weights by class, perhaps with a `duration`, or a list of such dicts.
    `allocations` is a table of one a row, named in its column `allocation`.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "allocation.scenarios": 1024}
    >>> result = alm.allocate(alm.example("nonlife"), test={"equity": 0.05}, settings=small)
    >>> result.tables["allocations"]["allocation"].tolist()
    ['current', 'equity=0.05']
    """
    limits: dict[str, object] = {
        "objective": objective,
        "duration": None if duration is None else least_and_most("--duration", duration),
        "turnover": turnover,
        "min_ratio": min_ratio,
        "max_scr": max_scr,
    }
    for name, ends in as_mapping("bounds", bounds, "a dict of (least, most) by class").items():
        limits[f"bounds.{name}"] = least_and_most("--bounds", ends)
    limits = {f"allocation.{key}": value for key, value in limits.items() if value is not None}
    if limits and (test is not None or allocations is not None):
        raise refusal("--test", "values allocations as they are given: it takes no goal or limit")
    inputs = given_inputs(portfolio, settings, limits)
    base = _for_real_world(inputs, "allocation")
    given = [] if test is None else _tested(test)
    if allocations is not None:
        table = as_table("allocations", allocations)
        rows, findings = read_allocations(table, base.settings.files)
        origin = Origin(input_hashes=findings.hashes, warnings=tuple(findings.warnings))
        given, base = given + [Listed(*row) for row in rows], noted(base, origin)
    check_strictly(strict, base)

    with _valuing_cases(threads, scheduler, store, progress) as runner:
        if not given:
            found, optimum = optimise(base, runner)
            return with_portfolio(found, partial(write_copy, optimum, inputs), OPTIMUM_FOLDER)
        try:
            return published(compare_listed(base, given, runner))
        except ProjectionError as error:  # such as weights that do not add up
            raise refusal("--allocations" if test is None else "--test", str(error)) from None


def _tested(test: Any) -> list[Listed]:
    """Each is named as the command line writes it: CLASS=WEIGHT,...[,duration=YEARS]."""
    found = []
    for one in (
        [test] if isinstance(test, str) or hasattr(test, "items") else listed("--test", test)
    ):
        if isinstance(one, str):
            name, written = one, pairs("--test", one.split(","), "CLASS=WEIGHT")
        else:
            written = as_mapping("test", one, "a dict of weights by class, or a list of them")
            name = ",".join(f"{key}={value}" for key, value in written.items())
        given = {key.lower(): value for key, value in written.items()}
        if not given or len(given) < len(written):
            raise refusal("--test", f"{name!r} names {'something twice' if given else 'nothing'}")
        years = given.pop("duration", None)
        weights = {_asset_class("--test", k): rate("--test", v, 0, 1) for k, v in given.items()}
        found.append(
            Listed(name, weights, None if years is None else rate("--test", years, 0, 100))
        )
    return found


@command
def project(
    portfolio: Portfolio | PathLike,
    *,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Result:
    """The business plan on real-world paths: accounts, ruin, future ratios and stresses.

    The settings of `[plan]` say what is written, and how far and how finely it is followed.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "plan.years": 1, "plan.scenarios": 64}
    >>> small |= {"plan.valuation_scenarios": 16, "plan.named_stresses": []}
    >>> alm.project(alm.example("nonlife"), settings=small).figures["ruin_probability"] < 0.1
    True
    """
    insurer = _for_real_world(given_inputs(portfolio, settings), "plan")
    check_strictly(strict, insurer)
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Projecting", threads, progress) as (valuer, expect),
    ):
        expect(1.0)
        return published(project_plan(insurer, workers, valuer.advance))


@command
def capital(
    portfolio: Portfolio | PathLike,
    *,
    method: str | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Result:
    """The one-year 99.5% capital on real-world scenarios, beside the standard formula.

    `method` is `mixture`, `lives`, `proxy` or `nested`. Its default depends on the business.

    >>> import alm
    >>> small = {"run.scenarios": 16, "run.horizon": 5, "capital.scenarios": 512}
    >>> small |= {"capital.ratio_points": 0}
    >>> result = alm.capital(alm.example("pension"), method="mixture", settings=small)
    >>> result.figures["capital.total"] > 0
    True
    """
    insurer = _for_real_world(
        given_inputs(portfolio, settings, {"capital.method": method}), "capital"
    )
    check_strictly(strict, insurer)
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Simulating", threads, progress) as (valuer, expect),
    ):
        expect(1.0)
        return published(one_year_capital(insurer, valuer.threads, workers, valuer.advance))


def _for_real_world(inputs: Sources, section: str) -> model.Portfolio:
    """For a study that values the insurer along real-world paths, under a section of settings."""
    portfolio = real_world_portfolio(inputs, fit_missing=True)
    if not portfolio.settings.real_world.start_from_curves:
        raise refusal(
            inputs.name,
            "real_world.start_from_curves must be true here: otherwise the first year's result "
            "would hold the jump from today's curve to the model's",
        )
    if portfolio.market.imported:
        raise refusal(
            inputs.name, "esg.imported holds today's scenarios only, and none for later dates"
        )
    return with_defaults_of(portfolio, section)


@contextmanager
def _valuing_cases(
    threads: int | None, scheduler: str | None, store: PathLike | None, progress: bool
) -> Iterator[Runner]:
    """The runner of a study. It keeps each finished case in the folder `store`, if there is one."""

    kept = None if store is None else CaseFolder(as_path("store", store))
    with (
        open_workers(threads, scheduler) as workers,
        valuing("Valuing the cases", threads, progress) as (valuer, expect),
    ):
        yield (runner := Runner(workers, kept, expect, valuer.advance))
    if progress and kept is not None and (runner.resumed or kept.unusable):
        damaged = f", {len(kept.unusable)} of them in place of unusable files"
        print(
            f"{runner.resumed} cases were taken from {kept.folder}, and {runner.valued} valued"
            f"{damaged * bool(kept.unusable)}.",
            file=sys.stderr,
        )
