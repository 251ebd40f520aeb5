"""Reading a vendor's folder of scenarios."""

import csv
import re
from pathlib import Path

import numpy as np

from alm.arrays import Floats
from alm.io.grids import UnreadableFileError, read_text
from alm.io.scenario_table import INDICES, StoredScenarios
from alm.model.notation import plain
from alm.model.problems import Findings

_VENDOR_LIST = "noms_liens.csv"
_VENDOR_TYPES = {
    "deflateur": "deflator",
    "inflation": "price_index",
    "action": "equity",
    "immo": "property",
}


def read_vendor(folder: Path, files: list[Path], findings: Findings) -> StoredScenarios:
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


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Numbered, without the rows and the last cells that hold only separators."""
    lines = read_text(path, Findings()).splitlines()
    delimiter = next((mark for mark in ";\t" if lines and mark in lines[0]), ",")
    trimmed = (line.rstrip(f"{delimiter} ") for line in lines)
    rows = enumerate(csv.reader(trimmed, delimiter=delimiter), start=1)
    return [(row, [cell.strip() for cell in found]) for row, found in rows if found]


def vendor_matrix(
    path: Path, findings: Findings, lowest: float, highest: float = 1e300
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
