"""The result that users hold: the model's record, which can also be saved and drawn.

The reports are imported on use: a script that only wants figures does not wait for them.
"""

import inspect
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from alm.api.arguments import (
    PathLike,
    as_path,
    check_threads,
    in_keywords,
    wrong_type,
)
from alm.api.portfolio import Portfolio, load
from alm.io import results
from alm.io.loading import Sources
from alm.io.results import OPTIMUM_FOLDER, RESULT_FILE
from alm.io.writing import Content, check_unused, write_new_files
from alm.model import result as model
from alm.model.portfolio import Portfolio as PlainPortfolio
from alm.model.problems import InputError, ProjectionError, refusal, refuse_serious
from alm.model.result import Row, rows_of

if TYPE_CHECKING:
    import pandas as pd

Arguments = ParamSpec("Arguments")
Signed = TypeVar("Signed", bound=model.Result)
Writer = Callable[[Path], list[str]]
"""It writes a portfolio in a folder, and returns warnings."""


@dataclass(kw_only=True, eq=False)
class Attachments:
    """What goes with a result and is not in its JSON. What takes time waits until it is wanted.

    A result can be pickled, so no function here may be a local one.
    """

    files: Mapping[str, Content] = field(default_factory=dict)
    """Written beside the report. Those in CSV or Parquet are tables of the result too."""
    report_tables: Callable[[], Mapping[str, Sequence[Row]]] = dict
    """Those that only the report needs."""
    portfolio: Callable[[], Portfolio] | None = None
    write_portfolio: Writer | None = None
    """Given the result's folder."""
    saving_warnings: Sequence[str] = ()
    """About the files, so of no interest until they are written."""

    @cached_property
    def frames(self) -> "dict[str, pd.DataFrame]":
        return results.frames_in(self.files)

    @cached_property
    def report_rows(self) -> Mapping[str, Sequence[Row]]:
        return self.report_tables()

    @cached_property
    def made(self) -> Portfolio | None:
        return None if self.portfolio is None else self.portfolio()


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(model.Result):
    """Figures under flat, dotted names, with the standard error of each.

    `tables` are pandas data frames. `run` records the command, version, rule set, seed, settings,
    the defaults that were used and a hash of each input. Serious warnings come first in
    `warnings`, and are listed again in `run["serious"]`.

    >>> import alm
    >>> result = alm.aggregate({"scr.gross.market": 300, "scr.gross.nonlife": 400})
    >>> round(result.figures["scr.bscr"], 1), result.run["command"]
    (556.8, 'aggregate')
    """

    _attached: Attachments = field(default_factory=Attachments, compare=False)

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """By name, as data frames. They are copies."""
        large = {name: frame.copy() for name, frame in self._attached.frames.items()}
        return super().tables | large

    @property
    def charts(self) -> dict[str, Any]:
        """Those of the report, by name, as plotly figures."""
        from alm.report import front

        return front.charts(as_reported(self))

    @property
    def portfolio(self) -> Portfolio | None:
        """What `convert` converted, `calibrate` fitted or `allocate` found best. Otherwise None."""
        return self._attached.made

    def save(self, folder: PathLike) -> Path:
        """Write what `--out` writes: the report, the workbook, `result.json` and the tables.

        An earlier result in the folder is replaced, and any of its files that stays is warned of.
        A file that belongs to no result is never overwritten.
        """
        target = as_path("folder", folder)
        try:
            if target.suffix.lower() in (".csv", ".html", ".json", ".xlsx") and not target.is_dir():
                raise refusal("--out", f"{target} names a file, and a result is saved as a folder")
            saved, notes = write(self, target, sparing=True)
        except InputError as error:
            raise in_keywords(error, {"folder": folder}) from None
        for note in [*(one for one in saved.warnings if one not in self.warnings), *notes]:
            warnings.warn(note, stacklevel=2)
        return target

    def _repr_html_(self) -> str:
        from alm.report.page import notebook_view

        return notebook_view(self)


def published(record: model.Result, **attachments: Any) -> Result:
    return Result(
        figures=record.figures,
        standard_errors=record.standard_errors,
        warnings=record.warnings,
        run=record.run,
        _rows=rows_of(record),
        _attached=Attachments(**attachments),
    )


def signed(result: Signed, name: str) -> Signed:
    return replace(result, run=result.run | {"command": name})


def command(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """What all public functions do: sign the result, obey `strict`, name keywords in a refusal."""
    parameters = inspect.signature(function).parameters
    switches = {name for name, one in parameters.items() if isinstance(one.default, bool)}
    switches -= {"progress", "paths"}  # `run` has always taken any value for these

    @wraps(function)
    def called(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        try:
            check_threads(options.get("threads"))
            for name in switches & options.keys():
                if options[name] not in (True, False, None):  # "no" would count as yes
                    raise wrong_type(name, "True or False", options[name])
            result = function(*arguments, **options)
            if options.get("strict"):
                refuse_serious(result.warnings)
        except (InputError, ProjectionError) as error:
            if (reworded := in_keywords(error, dict.fromkeys(parameters) | options)) is error:
                raise
            raise reworded from None
        return signed(result, function.__name__)

    return called


def write(result: Result, folder: Path, *, sparing: bool = False) -> tuple[Result, list[str]]:
    """Save the result. Return it as saved, with any warnings about its files, and the warnings
    about the files of an earlier result that stay."""
    from alm.report import front

    attached = result._attached
    if result.run.get("command") == "convert" and attached.write_portfolio:
        return result, attached.write_portfolio(folder)
    results.check_writable(folder)
    doubts = attached.write_portfolio(folder) if attached.write_portfolio else []
    saved = replace(result, warnings=[*doubts, *result.warnings, *attached.saving_warnings])
    files = {**front.files(as_reported(saved)), **attached.files}
    return saved, results.write_result(saved, folder, files, sparing=sparing)


def as_reported(result: Result) -> Result:
    """With the tables that only the report needs."""
    return replace(result, _rows={**rows_of(result), **result._attached.report_rows})


def read_result(path: PathLike) -> Result:
    """What `Result.save` or `--out` wrote in a folder, or a file of what `--json` printed.

    A folder also gives what its `result.json` lacks: exported paths, the charts of a run's paths,
    the optimum of an allocation, a converted portfolio.

    >>> import alm, tempfile
    >>> result = alm.aggregate({"scr.gross.market": 300})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     alm.read_result(result.save(folder)) == result
    True
    """
    folder = as_path("path", path)
    record = results.read_result(folder / RESULT_FILE if folder.is_dir() else folder)
    if "command" not in record.run and {"holdings", "shocks"} <= set(rows_of(record)):
        record = signed(record, "run")  # the first release did not say
    if not folder.is_dir():
        return published(record)
    if record.run.get("command") == "convert":
        return with_converted(record, folder)
    files = results.files_beside(record, folder)
    if record.run.get("command") == "run":  # its other files are its tables by path
        return published(record, report_tables=partial(results.rows_in, files))
    if "trades" in rows_of(record) and (folder / OPTIMUM_FOLDER).is_dir():
        write = partial(_write_optimum_again, results.files_in(folder / OPTIMUM_FOLDER))
        return with_portfolio(record, write, OPTIMUM_FOLDER)
    return published(record, files=files)


def with_portfolio(record: model.Result, write: Writer, inside: str = "") -> Result:
    """`write` puts the portfolio in the folder that it is given: here, `inside` the result's."""
    return published(
        record,
        portfolio=partial(_as_written, write),
        write_portfolio=partial(_write_inside, write, inside),
    )


def with_converted(record: model.Result, folder: Path) -> Result:
    return with_portfolio(record, partial(_write_converted, results.files_in(folder)))


def _as_written(write: Writer) -> Portfolio:
    """So that an optimum has the tables of its trades, and is checked against their figures."""
    with tempfile.TemporaryDirectory() as scratch:
        for doubt in write(folder := Path(scratch, "portfolio")):
            warnings.warn(doubt, stacklevel=2)
        return load(folder)


def _write_inside(write: Writer, inside: str, folder: Path) -> list[str]:
    return write(folder / inside)


def _write_converted(files: Mapping[str, bytes], folder: Path) -> list[str]:
    check_unused(folder)
    write_new_files(folder, files)
    return []


def _write_optimum_again(files: Mapping[str, bytes], folder: Path) -> list[str]:
    from alm.io.optimum import replace_copy  # which waits for numba

    replace_copy(files, Sources(None), folder)
    return []


def check_strictly(strict: bool, *inputs: PlainPortfolio | model.Result) -> None:
    """Refuse serious warnings before any time is spent on the figures."""
    if strict:
        said = (
            one.warnings if isinstance(one, model.Result) else one.origin.warnings for one in inputs
        )
        refuse_serious(dict.fromkeys(warning for warnings in said for warning in warnings))
