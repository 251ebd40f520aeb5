"""Telling whose layout a folder has, writing its portfolio, and checking what was written."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from alm.io.formats import osem, simbel
from alm.io.formats.conversion import ASSUMED, DEFECT, LEFT_OUT, Conversion, Record
from alm.io.loading import Sources
from alm.io.settings import CHANGES, typed_change
from alm.io.settings_files import SETTINGS_FILE, settings_text
from alm.io.writing import check_unused, input_csv, with_header, write_new_files
from alm.model.portfolio import Portfolio
from alm.model.problems import InputError, Problem, refusal
from alm.model.result import Result, rows_of
from alm.products.annuities.flows import scheduled_annuities
from alm.valuation.inventory import inventory

NOTES_FILE = "import_notes.md"
HEADINGS = {DEFECT: "Defects in the source", ASSUMED: "Assumed", LEFT_OUT: "Not carried over"}
RESERVE_TOLERANCE = 0.02
_TOOLS = {"SimBEL": simbel, "OSEM": osem}


def import_portfolio(source: Path, target: Path, changes: Mapping[str, object]) -> Result:
    """Convert into a new or empty folder. `changes` are written among the settings."""
    check_unused(target)
    tool, work = _converted(source, changes)
    files = {f"{name}.csv": _as_table(rows) for name, rows in work.tables.items() if rows}
    files[SETTINGS_FILE] = _settings_text(tool, work)
    files[NOTES_FILE] = _notes_text(tool, work)
    write_new_files(target, files)
    try:
        portfolio = Sources.at(target).read(fit_missing=False)
    except InputError as error:
        told = Problem(file=str(target), message="was written, but needs these changes to run")
        raise InputError([told, *error.problems]) from None
    _compare_reserves(work, portfolio)
    (target / NOTES_FILE).write_bytes(_notes_text(tool, work))
    checked = inventory(portfolio)
    notes = sorted(work.notes, key=lambda note: list(HEADINGS).index(note["kind"]))
    return replace(
        checked,
        warnings=[
            *(f"{note['kind'].capitalize()}: {note['file']}: {note['note']}." for note in notes),
            *work.findings.warnings,
            *checked.warnings,
        ],
        run=checked.run | {"source": {"layout": tool, "inputs": work.findings.hashes}},
        _rows={"source_totals": work.totals, "notes": notes, **rows_of(checked)},
    )


def _compare_reserves(work: Conversion, portfolio: Portfolio) -> None:
    """An annuity's reserve is no input of ours, so the source's is a check on both."""
    if work.annuity_reserve is None:
        return
    (file, stated), totals = work.annuity_reserve, scheduled_annuities(portfolio)
    computed = float(totals.opening_reserves.sum())
    work.note(
        LEFT_OUT if math.isclose(computed, stated, rel_tol=RESERVE_TOLERANCE) else DEFECT,
        file,
        f"the annuities' stated reserve is {stated:,.2f}, and their amounts, expenses, tables and "
        f"technical rates give {computed:,.2f}, which almsim uses",
    )


def _converted(source: Path, changes: Mapping[str, object]) -> tuple[str, Conversion]:
    if not source.is_dir():
        raise refusal(source, "is not a folder" if source.exists() else "does not exist")
    for folder in (source, source / "input", source / "Input"):
        for tool, layout in _TOOLS.items():
            if (folder / layout.MARK).is_file():
                work = Conversion(folder, layout.CONVENTIONS, changes)
                layout.convert(work)
                work.note_other_files()
                return tool, work
    marks = " nor ".join(f"{layout.MARK} ({tool})" for tool, layout in _TOOLS.items())
    raise refusal(source, f"is in no layout that can be imported: it holds neither {marks}")


def _as_table(rows: list[Record]) -> bytes:
    """To fifteen digits, which hides the noise of the conversion's arithmetic."""
    return input_csv(
        [float(f"{one:.15g}") if isinstance(one, float) else one for one in row]
        for row in with_header(rows)
    )


def _settings_text(tool: str, work: Conversion) -> bytes:
    settings = {**work.settings, "market.curve": "curve.csv"}
    for key, value in work.changes.items():
        try:
            typed = typed_change(value)
        except ValueError as error:
            raise InputError([Problem(file=CHANGES, column=key, message=str(error))]) from None
        settings = {name: one for name, one in settings.items() if not name.startswith(f"{key}.")}
        settings[key] = typed
    comment = f"Converted from {tool} by alm import. Read {NOTES_FILE} before relying on it."
    return settings_text(settings, [comment])


def _notes_text(tool: str, work: Conversion) -> bytes:
    lines = [
        f"# Import from {tool}",
        "",
        "| Total of the source | Rows | Amount |",
        "|---|---|---|",
    ]
    lines += [f"| {row['item']} | {row['rows']} | {row['total']:,.2f} |" for row in work.totals]
    for kind, heading in HEADINGS.items():
        notes = [f"- `{one['file']}`: {one['note']}." for one in work.notes if one["kind"] == kind]
        wrapped = [textwrap.fill(note, 100, subsequent_indent="  ") for note in notes]
        lines += ["", f"## {heading}", "", *(wrapped or ["None."])]
    return "\n".join([*lines, ""]).encode()
