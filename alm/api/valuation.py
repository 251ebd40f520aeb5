"""Today's balance sheet: `check` the inputs, `run` them, `compare` two, `convert` another tool's.

What needs numba, and the converters, are imported on use, since `check` must not wait for them.
"""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from alm.api.arguments import Changes, PathLike, as_path, changes, listed
from alm.api.portfolio import Portfolio, given_inputs, given_portfolio
from alm.api.result import Result, check_strictly, command, published, signed, with_converted
from alm.io.loading import holds_portfolio
from alm.io.results import RESULT_FILE, read_result
from alm.io.writing import write_new_files
from alm.model import portfolio as model
from alm.model import result as record
from alm.model.problems import InputError, Problem, refusal
from alm.model.result import Row, rows_of
from alm.report.terminal import announce_compilation, progress_bar
from alm.valuation.inventory import inventory
from solvency.rules_2027 import RULE_SETS

if TYPE_CHECKING:
    from alm.valuation.valuer import Valuer

_UNWRITTEN = "needs these changes to run; give a folder, to have it written and mend it there"


@command
def check(
    portfolio: Portfolio | PathLike, *, settings: Changes | None = None, strict: bool = False
) -> Result:
    """The totals of the inputs, the defaults used, and what looks implausible. Nothing is valued.

    Bad input raises an `InputError` that lists every problem.

    >>> import alm
    >>> list(alm.check(alm.example("pension")).tables["totals"])
    ['table', 'column', 'rows', 'total']
    """
    return published(inventory(given_inputs(portfolio, settings).read(fit_missing=False)))


@command
def run(
    portfolio: Portfolio | PathLike,
    *,
    threads: int | None = None,
    progress: bool = True,
    paths: bool = False,
    trace: int | None = None,
    settings: Changes | None = None,
    strict: bool = False,
) -> Result:
    """The Solvency II balance sheet, the SCR and the coverage ratio.

    `paths` projects the base case once more, for the tables `cash_flows`, `rate_fans` and
    `worst_paths`. `trace` adds the table of that name, for one path: 0 has no volatility.

    >>> import alm
    >>> few = {"run.scenarios": 16, "run.horizon": 10}
    >>> result = alm.run(alm.example("nonlife"), settings=few)
    >>> result.figures["coverage.scr"] > 1
    True
    """
    insurer = given_portfolio(portfolio, settings)
    check_strictly(strict, insurer)
    if insurer.settings.run.precision is None:
        _check_trace(trace, insurer)
    from alm.balance_sheet.solvency_run import base_only_result, missing_sets, precise_run

    with valuing("Valuing", threads, progress) as (valuer, expect):
        if missing_sets(insurer):
            result = base_only_result(insurer, valuer)
        else:
            found = precise_run(insurer, valuer, expect)  # `run.precision` may add batches
            result, insurer = found.result(), found.runs.portfolio
    _check_trace(trace, insurer)
    by_path = partial(_path_tables, insurer, threads, progress)
    if paths:
        result = replace(result, _rows={**rows_of(result), **by_path()})
    if trace is not None:
        from alm.engine.trace.table import trace_rows

        tables = {**rows_of(result), "trace": trace_rows(insurer, int(trace))}
        result = replace(result, run=result.run | {"trace": int(trace)}, _rows=tables)
    return published(result, report_tables=dict if paths else by_path)


def _check_trace(trace: int | None, portfolio: model.Portfolio) -> None:
    count = portfolio.settings.run.scenarios
    if trace is not None and trace not in range(count + 1):
        raise refusal(
            "--trace",
            f"there is no path {trace!r}: give 1 to {count}, or 0 for the deterministic one",
        )


def _path_tables(
    portfolio: model.Portfolio, threads: int | None, progress: bool
) -> Mapping[str, Sequence[Row]]:
    from alm.valuation.by_path import path_tables
    from alm.valuation.valuer import available_threads

    with progress_bar("Following the paths", progress) as bar:
        bar.expect(portfolio.settings.run.scenarios)
        return path_tables(portfolio, threads or available_threads(), bar.advance)


@command
def compare(
    a: Portfolio | Result | PathLike,
    b: Portfolio | Result | PathLike | None = None,
    *,
    rules: Sequence[int | str] | None = None,
    settings: Changes | None = None,
    strict: bool = False,
    threads: int | None = None,
    progress: bool = True,
) -> Result:
    """Two balance sheets side by side, as the figures `a.X`, `b.X` and `change.X`.

    Each side is a portfolio or the result of a run. Between two portfolios, the table `steps`
    explains the change. `rules` names the rule set of each side. Without `b`, `a` is valued under
    both, and the table `bridge` explains the change. `settings` apply to each portfolio.

    >>> import alm
    >>> before, after = (alm.aggregate({"scr.gross.market": one}) for one in (300, 340))
    >>> alm.compare(before, after).figures["change.scr.bscr"]
    40.0
    """
    names = [] if rules is None else [str(name) for name in listed("--rules", rules)]
    if b is None:
        b, names = a, names or list(RULE_SETS)
    first, second = _read_both(_located("a", a), _located("b", b), names, changes(settings))
    check_strictly(strict, first, second)
    from alm.studies.comparison import study

    with valuing("Comparing", threads, progress) as (valuer, expect):
        return published(study.compare(first, second, valuer, expect))


def _located(keyword: str, side: Portfolio | Result | PathLike) -> Portfolio | Result | Path:
    """A folder of results stands for its `result.json`."""
    if isinstance(side, Portfolio | Result):
        return side
    path = as_path(keyword, side, "an alm.Portfolio, an alm.Result or a path")
    is_output = (path / RESULT_FILE).is_file() and not holds_portfolio(path)
    return path / RESULT_FILE if is_output else path


def _is_result(side: object) -> bool:
    return isinstance(side, Result) or (isinstance(side, Path) and side.suffix.lower() == ".json")


def _read_both(
    a: Portfolio | Result | Path, b: Portfolio | Result | Path, rules: list[str], settings: Changes
) -> list[model.Portfolio | record.Result]:
    """The problems of both sides are listed together, each under its own folder."""
    if rules and (len(rules) != 2 or "rules" in settings):
        raise refusal("--rules", "takes two rule sets, as in 2015,2027, and no rules in --set")
    saved = {name: side for name, side in (("a", a), ("b", b)) if _is_result(side)}
    if (rules and saved) or (settings and len(saved) == 2):
        name, side = next(iter(saved.items()))
        place = side if isinstance(side, Path) else name
        raise refusal(place, "is a saved result, which cannot be valued again")

    sides: list[model.Portfolio | record.Result] = []
    problems: list[Problem] = []
    for side, rule_set in zip((a, b), rules or (None, None), strict=True):
        try:
            if isinstance(side, Result):
                sides.append(side)
            elif isinstance(side, Path) and _is_result(side):
                sides.append(read_result(side))
            else:
                sides.append(given_portfolio(side, settings, {"rules": rule_set}))
        except InputError as error:
            problems += [
                replace(problem, file=str(side / problem.file))
                if isinstance(side, Path) and a != b and (side / problem.file).is_file()
                else problem
                for problem in error.problems
            ]
    if problems:
        raise InputError(dict.fromkeys(problems))
    return sides


@command
def convert(
    source: PathLike, folder: PathLike | None = None, *, settings: Changes | None = None
) -> Result:
    """Convert the input folder of SimBEL or of OSEM, as `alm import` does.

    The result's `portfolio` is the insurer, and its table `notes` lists what is assumed or not
    carried over. `save` writes the portfolio to a new or empty folder. Giving that `folder` here
    writes it even if it is refused, so that it can be mended. `settings` become part of it.

    >>> import alm, pathlib, tempfile
    >>> osem = {
    ...     "Parameters": "Parameter,Value\\nModelling_Date,31/12/2025\\ncountry,France\\n"
    ...     "n_proj_years,20\\nEIOPA_curves_file,curves.csv\\nEIOPA_param_file,ufr.csv",
    ...     "curves": "Country,Euro,France\\n1,0.02,0.02\\n20,0.025,0.025",
    ...     "ufr": "Country,France_Values\\nLLP,20\\nUFR,3.3\\nalpha,0.1",
    ...     "Cash_Portfolio": "Asset_ID,Bank_Account\\n1,70",
    ...     "Equity_Portfolio": "Asset_ID,Dividend_Yield,Units,Market_Price\\n2,0.01,3,10",
    ...     "Bond_Portfolio": "Asset_ID,Asset_Type,Maturity_Date,Notional_Amount,Coupon_Rate,"
    ...     "Frequency,Units,Market_Price",
    ...     "Liability_Cashflow": "Liability_Date,Liability_Size\\n31/12/2030,80",
    ... }
    >>> with tempfile.TemporaryDirectory() as source:
    ...     for name, text in osem.items():
    ...         _ = pathlib.Path(source, f"{name}.csv").write_text(text)
    ...     alm.convert(source).portfolio.tables["assets"]["market_value"].tolist()
    [30.0, 70.0]
    """
    from alm.io.importing import import_portfolio

    given = as_path("source", source)
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch) if folder is None else as_path("folder", folder)
        try:
            converted = signed(import_portfolio(given, target, changes(settings)), "convert")
        except InputError as error:
            hint = Problem(file=str(given), message=_UNWRITTEN)
            raise InputError(
                hint if one.file == scratch else one for one in error.problems
            ) from None
        write_new_files(target, {RESULT_FILE: f"{converted.to_json()}\n".encode()})
        return with_converted(converted, target)


@contextmanager
def valuing(
    label: str, threads: int | None, progress: bool
) -> Iterator[tuple["Valuer", Callable[[float], None]]]:
    """A valuer that moves a progress bar, and the function that sets the bar's length."""
    from threadpoolctl import threadpool_limits

    from alm.engine.adapter import on_first_compilation
    from alm.valuation.valuer import Valuer

    with (
        on_first_compilation(announce_compilation) if progress else nullcontext(),
        progress_bar(label, progress) as bar,
        threadpool_limits(1, "blas"),  # its threads would only compete with ours
    ):
        yield Valuer(threads, bar.advance), bar.expect
