"""Writing a traded portfolio out: its own assets and settings, and a copy of its other inputs."""

import glob
import math
import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alm.io.asset_rows import asset_rows
from alm.io.grids import hash_of_file
from alm.io.loading import SETTINGS_FILE, WORKBOOK_FILE, Inputs, load, settings_file
from alm.io.parameters import as_toml
from alm.io.settings import flattened
from alm.model.portfolio import Portfolio
from alm.model.problems import InputError, refusal
from alm.valuation.best_estimate import DeterministicRun

MARK = ".written_by_alm"
_REPLACED = ("assets", "fund_holdings", "securities")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # in a workbook
_STALE_SETTINGS = ("esg.parameters",)
_ALWAYS_WRITTEN = ("investment.target", "company.unbooked_gains", "company.unbooked_bond_gains")


def check_destination(source: Inputs | Path, folder: Path) -> None:
    """Only an earlier copy is ever replaced, and never the portfolio that is being read."""
    source = source if isinstance(source, Path) else source.path
    if source.resolve().is_relative_to(folder.resolve()):
        raise refusal(folder, "holds the portfolio that is being read: choose another --out")
    if folder.exists() and not (folder / MARK).is_file():
        raise refusal(folder, "is in the way of the optimum: move it, or choose another --out")


def write_copy(portfolio: Portfolio, source: Inputs | Path, folder: Path) -> list[str]:
    """`source` is what it was made from. The copy is read back; any doubt is returned."""
    source = source if isinstance(source, Path) else source.path
    draft = folder.with_name(f".{folder.name}.{os.getpid()}.part")
    try:
        draft.mkdir(parents=True, exist_ok=True)
        _fill(draft, portfolio, settings_file(source))
        (draft / MARK).touch()
        check_destination(source, folder)
        if folder.exists():
            shutil.rmtree(folder)
        draft.replace(folder)
    except OSError as error:
        raise refusal(folder, f"cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    try:
        pairs = zip(_checks(load(folder)), _checks(portfolio), strict=True)
    except InputError as error:
        return [f"The portfolio in {folder} needs mending before it loads: {error.problems[0]}"]
    if all(math.isclose(one, other, rel_tol=1e-9) for one, other in pairs):
        return []
    return [f"The portfolio in {folder} does not give the optimum's figures: do not use it."]


def _checks(portfolio: Portfolio) -> tuple[float, ...]:
    run = DeterministicRun.of(portfolio)
    return (
        portfolio.market_value,
        portfolio.book_value,
        run.best_estimate,
        run.prepared.book_net_assets,
    )


def _fill(folder: Path, portfolio: Portfolio, original: Path) -> None:
    import openpyxl

    home, hashes = original.parent, dict(portfolio.origin.input_hashes)
    settings = _settings(portfolio)
    for name in (original.name, Path(portfolio.settings.esg.parameters or "").name):
        hashes.pop(name, None)
    for key, value in settings.items():
        if isinstance(value, str) and (path := Path(value.replace("\\", "/"))).name in hashes:
            for place in (home / path.expanduser(), path):
                if _is_input(place, hashes[path.name]):
                    shutil.copyfile(place, folder / path.name)
                    settings[key] = path.name
    for name, digest in hashes.items():
        if Path(name).stem.lower() in _REPLACED or (folder / name).exists():
            continue
        places = (one for depth in range(3) for one in home.glob("*/" * depth + glob.escape(name)))
        if found := next((place for place in places if _is_input(place, digest)), None):
            (copy := folder / found.relative_to(home)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(found, copy)

    if original.suffix.lower() == ".toml":
        lines = [f"{key} = {as_toml(value)}\n" for key, value in settings.items()]
        (folder / SETTINGS_FILE).write_text("".join(lines), encoding="utf-8")
        book, name = openpyxl.Workbook(), "assets.xlsx"
        book.remove(book.worksheets[0])
    else:  # its formulas could refer to the sheets that are replaced, so they become values
        book, name = openpyxl.load_workbook(original, data_only=True), WORKBOOK_FILE
        for title in book.sheetnames:
            if title.strip().lower().replace(" ", "_") in (*_REPLACED, "settings"):
                book.remove(book[title])
        rows = [[k, as_toml(v) if isinstance(v, list | dict) else v] for k, v in settings.items()]
        _add_sheet(book, "settings", [["setting", "value"], *rows])
    _add_sheet(book, "assets", asset_rows(portfolio))
    book.save(folder / name)


def _is_input(path: Path, digest: str) -> bool:
    return path.is_file() and hash_of_file(path) == digest


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[object]]) -> None:
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append([_UNWRITABLE.sub(" ", one) if isinstance(one, str) else one for one in row])
    for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"  # never a formula
    sheet.freeze_panes = "B2"


def _settings(portfolio: Portfolio) -> dict[str, object]:
    """Those that were given or calibrated, and those that a trade moves, by dotted name."""
    books = portfolio.books
    gains = {name: getattr(books, name) for name in ("unbooked_gains", "unbooked_bond_gains")}
    company = portfolio.settings.company.model_copy(update=gains)
    settings = portfolio.settings.model_copy(update={"company": company})
    given = settings.model_dump(mode="json", exclude_none=True)
    for own_names in ("columns", "words"):
        for table in _REPLACED:
            given["files"].get(own_names, {}).pop(table, None)
    was_set = dict(flattened(settings.model_dump(mode="json", exclude_unset=True)))
    left_out = {*portfolio.origin.defaults, *_STALE_SETTINGS}
    return {
        key: value
        for key, value in flattened(given)
        if key in _ALWAYS_WRITTEN or (key in was_set and key not in left_out)
    }
