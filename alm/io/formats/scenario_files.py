"""Files of scenarios: the long table that `alm scenarios` exports, and a vendor's folder."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.io.grids.grid import UnreadableFileError
from alm.io.grids.sources import File, grids_of, read_text
from alm.io.tables.headers import find_header
from alm.io.tables.reader import read_table
from alm.model.cells import Quantity, plain
from alm.model.problems import Findings, refusal
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings
from esg import ScenarioSet

if TYPE_CHECKING:
    import pandas as pd

EXPORT_FORMAT = 1
INDICES = ("deflator", "price_index", "equity", "property")
_FIXED = ("format", "risk_neutral", "scenario", "year", *INDICES)
_PRICES = re.compile(r"(nominal|real)_\d+")
_PACKED: dict[str, Any] = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz", ".zip": "zip"}
_NUMBER = Quantity(highest=1e300)
_SCHEMA = Schema("scenarios", "", tuple(Column(name, _NUMBER, "") for name in _FIXED))
EXPORT_TERMS = (*range(1, 31), 40, 50, 75, 100)
_VENDOR_LIST = "noms_liens.csv"
_VENDOR_TYPES = {
    "deflateur": "deflator",
    "inflation": "price_index",
    "action": "equity",
    "immo": "property",
}


class StoredScenarios(NamedTuple):
    """Arrays by scenario and year. `counts` is the number of paths in each file."""

    indices: dict[str, Floats]
    terms: Floats
    log_prices: list[Floats]  # one array of shape (scenario, term) a year
    log_real_prices: list[Floats] | None
    counts: dict[str, int]


def read_export(path: File, findings: Findings) -> StoredScenarios | None:
    try:
        if (frame := _numbers(path, findings)) is None:
            return None
        frame = frame.sort_values(["scenario", "year"])
        if (versions := set(frame["format"])) != {EXPORT_FORMAT}:
            raise UnreadableFileError(
                f"has format {max(versions):g}; this version reads {EXPORT_FORMAT}"
            )
        if not (frame["risk_neutral"] == 1).all():
            raise UnreadableFileError("holds real-world scenarios, which cannot serve a valuation")
        values = frame.drop(columns=["format", "risk_neutral", "scenario", "year"])
        nominals = [name for name in frame.columns if name.startswith("nominal_")]
        terms = sorted(int(name.removeprefix("nominal_")) for name in nominals)
        paths, years = frame["scenario"].nunique(), frame["year"].nunique()
        if not np.array_equal(frame["year"], np.tile(np.arange(years), paths)) or not terms:
            raise ValueError("every scenario needs one row for each year from 0, with its prices")
        if not (positive := (values > 0.0) & (values < np.inf)).all(axis=None):
            row = int(positive.index[~positive.all(axis=1)][0])
            raise UnreadableFileError("holds a price that is missing or not positive", row)
        indices = {name: frame[name].to_numpy().reshape(paths, years) for name in INDICES}
        nominal, real = (
            np.log(frame[[f"{kind}_{term}" for term in terms]].to_numpy()).reshape(paths, years, -1)
            for kind in ("nominal", "real")
        )
    except UnreadableFileError:
        raise
    except (ValueError, KeyError, ImportError) as error:
        raise UnreadableFileError(
            f"is not a table that `alm scenarios` exported: {error}"
        ) from None
    by_year = list(nominal.swapaxes(0, 1)), list(real.swapaxes(0, 1))
    return StoredScenarios(indices, np.array(terms, dtype=float), *by_year, {path.name: paths})


def _numbers(path: File, findings: Findings) -> "pd.DataFrame | None":
    """Numbers, indexed by their row in the file. None is returned after a problem."""
    import pandas as pd

    content = io.BytesIO(path.content(most_bytes=None))
    if path.name.endswith(".parquet"):
        frame = pd.read_parquet(content).astype(float)
        return frame.set_axis(range(2, len(frame) + 2))
    # An untouched export has millions of distinct numbers, which pandas reads ten times faster.
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        frame = pd.read_csv(
            content,
            dtype=float,
            index_col=False,
            skip_blank_lines=False,
            compression=_PACKED.get(path.path.suffix),
        )
        others = [name for name in frame.columns if not _PRICES.fullmatch(name)]
        if sorted(others) == sorted(_FIXED) and len(frame) and frame.notna().all(axis=None):
            return frame.set_axis(range(2, len(frame) + 2))

    local = Findings()  # the set has its own hash
    header = find_header(grids_of(path, _SCHEMA.name, local), _SCHEMA).cells
    names = dict.fromkeys(plain(str(cell)) for cell in header)
    prices = (Column(name, _NUMBER, "") for name in names if _PRICES.fullmatch(name))
    schema = replace(_SCHEMA, columns=(*_SCHEMA.columns, *prices))
    table = read_table(path, schema, FileSettings(), local)
    if table.complete and not len(table):
        local.refuse(path.name, "has no scenarios")
    findings.problems += local.problems
    findings.warnings += local.warnings
    return (
        None
        if local.problems
        else pd.DataFrame({name: table.column(name) for name in table.cells}, list(table.rows))
    )


def check_export(suffix: str) -> None:
    if suffix == "parquet":
        try:
            import pyarrow  # noqa: F401
        except ImportError:
            hint = 'in the almsim checkout, run pip install ".[parquet]"'
            raise refusal("--export", f"Parquet needs pyarrow: {hint}") from None


def export(
    blocks: Iterable[ScenarioSet], suffix: str, file: BinaryIO, *, risk_neutral: bool
) -> None:
    """One row a scenario and year, written a block at a time."""
    first, writer = 1, None
    try:
        for scenarios in blocks:
            frame = _frame(scenarios, first)
            frame.insert(1, "risk_neutral", int(risk_neutral))
            if suffix == "csv":
                frame.to_csv(file, index=False, header=first == 1, float_format="%.12g")
            else:
                import pyarrow
                from pyarrow import parquet

                table = pyarrow.Table.from_pandas(frame, preserve_index=False)
                writer = writer or parquet.ParquetWriter(file, table.schema)
                writer.write_table(table)
            first += len(scenarios)
    finally:
        if writer is not None:
            writer.close()


def _frame(scenarios: ScenarioSet, first: int) -> "pd.DataFrame":
    import pandas as pd

    paths, years = scenarios.deflator.shape
    columns = {
        "format": np.full(paths * years, EXPORT_FORMAT),
        "scenario": np.repeat(np.arange(first, first + paths), years),
        "year": np.tile(np.arange(years), paths),
        **{name: getattr(scenarios, name).ravel() for name in INDICES},
    }
    pricer = scenarios.pricer
    for kind, prices in (("nominal", pricer.nominal_prices), ("real", pricer.real_prices)):
        curves = np.stack(
            [prices(year, EXPORT_TERMS[-1])[:, EXPORT_TERMS] for year in range(years)], 1
        )
        columns |= {f"{kind}_{term}": curves[..., i].ravel() for i, term in enumerate(EXPORT_TERMS)}
    return pd.DataFrame(columns)


def read_vendor(files: list[File], findings: Findings) -> StoredScenarios:
    """SimBEL's layout: a list of files; one for each index, and one of spot rates for each year."""
    by_name = {file.name: file for file in files}
    if _VENDOR_LIST not in by_name or len(by_name) < len(files):
        raise UnreadableFileError(f"must hold one {_VENDOR_LIST}, and no two files of one name")
    chosen: dict[str, str] = {}
    for _, entry in _rows(by_name[_VENDOR_LIST])[1:]:
        name, kind = (*entry, "", "")[1:3]
        role = _VENDOR_TYPES.get(plain(kind), plain(kind))
        if role in chosen:
            findings.warnings.append(f"{name} is not used: {chosen[role]} is the {role} index.")
        chosen.setdefault(role, name)
    if missing := [role for role in (*INDICES, "yield_curve") if chosen.get(role) not in by_name]:
        raise UnreadableFileError(f"has no file for: {', '.join(missing)}; see {_VENDOR_LIST}")

    indices, counts = {}, {}
    for role in INDICES:
        years, indices[role] = vendor_matrix(by_name[chosen[role]], findings, lowest=0.0)
        counts[chosen[role]] = len(indices[role])
        if not np.array_equal(years, np.arange(years.size)) or np.any(indices[role][:, 0] != 1.0):
            findings.refuse(chosen[role], "must have the years 0, 1, 2, ... across, and start at 1")
    curves: list[Floats] = []
    all_terms = []
    while (name := re.sub(r"(?<=_)0(?=_an)", str(len(curves)), chosen["yield_curve"])) in by_name:
        if name in counts:
            raise UnreadableFileError(f"the name {name} must hold its year, as in _0_an")
        terms, rates = vendor_matrix(by_name[name], findings, lowest=-0.5, highest=10.0)
        counts[name] = len(rates)
        all_terms.append(terms)
        if not np.array_equal(terms, all_terms[0]) or not np.all(np.diff(terms, prepend=0.0) > 0.0):
            findings.refuse(name, "must have the same rising maturities as the other curves")
        curves.append(-terms * np.log1p(np.where(rates > -1.0, rates, 0.0)))
    return StoredScenarios(indices, all_terms[0], curves, None, counts)


def _rows(path: Path | File) -> list[tuple[int, list[str]]]:
    """Numbered, without the rows and the last cells that hold only separators."""
    lines = read_text(path, Findings()).splitlines()
    delimiter = next((mark for mark in ";\t" if lines and mark in lines[0]), ",")
    trimmed = (line.rstrip(f"{delimiter} ") for line in lines)
    rows = enumerate(csv.reader(trimmed, delimiter=delimiter), start=1)
    return [(row, [cell.strip() for cell in found]) for row, found in rows if found]


def vendor_matrix(
    path: Path | File, findings: Findings, lowest: float, highest: float = 1e300
) -> tuple[Floats, Floats]:
    """The header, and the rows under it. The numbers have no thousands, so a comma is decimal."""
    rows = _rows(path)
    if len(rows) < 3:
        raise UnreadableFileError(f"{path.name} has fewer than two paths")
    header = rows[0][1]
    matrix = np.ones((len(rows), len(header)))
    for position, (row, found) in enumerate(rows):
        if len(found) != len(header):
            findings.refuse(path.name, f"has {len(found)} cells, and the header {len(header)}", row)
            continue
        for place, cell in enumerate(found):
            try:
                matrix[position, place] = value = float(cell.replace(",", "."))
            except ValueError:
                value = np.nan
            if not (lowest < value < highest or (position == 0 and value >= 0.0)):
                findings.refuse(path.name, f"{cell!r} is not a number in range", row, header[place])
    return matrix[0], matrix[1:]
