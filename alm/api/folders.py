"""Results that come with a folder: `read_result`, `convert`, and the optimum of an allocation."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from alm.api.arguments import Changes, PathLike, as_path, changes
from alm.api.portfolio import Portfolio, load
from alm.api.result import Result, command, frame_of, published, signed
from alm.io import results
from alm.io.importing import import_portfolio
from alm.io.loading import Sources
from alm.io.optimum import check_destination, write_copy
from alm.io.results import MANIFEST, RESULT_FILE
from alm.io.saving import check_unused, write_new_files
from alm.model import portfolio as model
from alm.model.problems import InputError, Problem, refusal
from alm.model.result import Result as Record
from alm.model.result import rows_of

OPTIMUM_FOLDER = "optimum"
_REPORTS = (".html", ".xlsx")
_UNWRITTEN = "needs these changes to run; give a folder, to have it written and mend it there"
Files = Mapping[str, bytes]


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
        return _with_portfolio(record, _files_in(folder), _write_new)
    derived = {RESULT_FILE, "figures.csv", *(f"{name}.csv" for name in rows_of(record))}
    kept = {name for name in _written(folder) - derived if not name.endswith(_REPORTS)}
    files = _files_in(folder, kept.__contains__)
    if record.run.get("command") == "run":  # its other files are its tables by path
        return published(record, report_tables=partial(_tables_in, files))
    if "trades" in rows_of(record) and (folder / OPTIMUM_FOLDER).is_dir():
        return _with_portfolio(record, _files_in(folder / OPTIMUM_FOLDER), _write_again)
    return published(record, files=files)


def _written(folder: Path) -> set[str]:
    """The names of the result's own files. Others may lie beside them."""
    with suppress(OSError, ValueError, TypeError):
        return set(map(str, json.loads((folder / MANIFEST).read_bytes())))
    return set()


def _files_in(folder: Path, wanted: Callable[[str], bool] = bool) -> dict[str, bytes]:
    """Read now, since the folder may hold another result by the time that they are used."""
    try:
        return {
            path.name: path.read_bytes()
            for path in sorted(folder.iterdir())
            if wanted(path.name) and path.is_file()
        }
    except OSError as error:
        raise refusal(error.filename, f"cannot be read: {error.strerror}") from None


def _tables_in(files: Files) -> dict[str, Any]:
    frames = {Path(name).stem: frame_of(name, content) for name, content in files.items()}
    return {
        name: frame.astype(object).where(frame.notna(), None).to_dict("records")
        for name, frame in frames.items()
    }


def _portfolio_in(files: Files) -> Portfolio:
    with tempfile.TemporaryDirectory() as scratch:
        write_new_files(Path(scratch), files)
        return load(scratch)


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
    given = as_path("source", source)
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch) if folder is None else as_path("folder", folder)
        try:
            record = signed(import_portfolio(given, target, changes(settings)), "convert")
        except InputError as error:
            hint = Problem(file=str(given), message=_UNWRITTEN)
            raise InputError(
                hint if one.file == scratch else one for one in error.problems
            ) from None
        write_new_files(target, {RESULT_FILE: f"{record.to_json()}\n".encode()})
        return _with_portfolio(record, _files_in(target), _write_new)


def _with_portfolio(record: Record, files: Files, write: Callable[..., list[str]]) -> Result:
    made = partial(_portfolio_in, files)
    return published(record, portfolio=made, write_portfolio=partial(write, files))


def _write_new(files: Files, folder: Path) -> list[str]:
    check_unused(folder)
    write_new_files(folder, files)
    return []


def with_optimum(record: Record, optimum: model.Portfolio, inputs: Sources) -> Result:
    """`inputs` are those of the portfolio before its trades."""
    write = partial(_write_optimum, optimum, inputs)
    return published(record, portfolio=partial(_as_written, write), write_portfolio=write)


def _write_optimum(optimum: model.Portfolio, inputs: Sources, folder: Path) -> list[str]:
    return write_copy(optimum, inputs, folder / OPTIMUM_FOLDER)


def _write_again(optimum: Files, folder: Path) -> list[str]:
    check_destination(Sources(None), target := folder / OPTIMUM_FOLDER)
    shutil.rmtree(target, ignore_errors=True)
    return _write_new(optimum, target)


def _as_written(write: Callable[[Path], list[str]]) -> Portfolio:
    """So that it has the tables of its trades, and is checked against their figures."""
    with tempfile.TemporaryDirectory() as scratch:
        for doubt in write(Path(scratch)):
            warnings.warn(doubt, stacklevel=2)
        return load(Path(scratch, OPTIMUM_FOLDER))
