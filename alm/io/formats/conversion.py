"""A conversion under way: what has been read, what will be written, and what has to be said."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from alm.io.tables.reader import read_table, unused_columns
from alm.model.problems import Findings, InputError, Problem, some
from alm.model.schema import Column, Schema
from alm.model.settings.core import FileSettings

Record = dict[str, Any]
Kinds = dict[str, Any]
"""The kind of each column of a file, by its header."""

LEFT_OUT, ASSUMED, DEFECT = "not carried over", "assumed", "defect"
UNKNOWN_ISSUERS = (
    "government bonds are taken to be in their state's own currency, and other bonds to be neither "
    "a bank's nor an insurer's; the columns country and issuer_type of assets.csv say otherwise"
)


@dataclass
class Conversion:
    folder: Path
    conventions: FileSettings
    changes: Mapping[str, object]
    findings: Findings = field(default_factory=Findings)
    settings: dict[str, object] = field(default_factory=dict)
    tables: dict[str, list[Record]] = field(default_factory=dict)
    notes: list[dict[str, str]] = field(default_factory=list)
    totals: list[dict[str, Any]] = field(default_factory=list)
    seen: set[Path] = field(default_factory=set)
    annuity_reserve: tuple[str, float] | None = None  # the file that states one, and its total

    def read(
        self, name: str, kinds: Kinds, *, listing: bool = True, gaps: bool = False
    ) -> list[Record]:
        """The rows of a file, each with its number under `row`. Any problem is raised at once.

        With `listing`, the columns that are not in `kinds` are noted as left out. With `gaps`,
        cells may be empty.
        """
        path, local = self.folder / name, Findings()
        columns = tuple(
            Column(header, kind, "", "none" if gaps else None) for header, kind in kinds.items()
        )
        table = read_table(path, Schema(path.stem, "", columns), self.conventions, local)
        for problem in local.problems:
            self.findings.refuse(name, problem.message, problem.row, problem.column)
        self.findings.stop_if_refused()
        self.findings.hashes[name] = local.hashes[path.name]
        self.seen.add(path)
        for warning in local.warnings:
            if warning != unused_columns(path.name, table.unused):  # they are noted below
                self.findings.warn_once(warning)
        if listing and table.unused:
            self.note(LEFT_OUT, name, f"the columns {some(table.unused, 40)}")
        return [
            {"row": row, **{header: table.cells[header][place] for header in kinds}}
            for place, row in enumerate(table.rows)
        ]

    def read_one(self, name: str, kinds: Kinds) -> Record:
        if len(rows := self.read(name, kinds)) != 1:
            self.refuse(name, f"should have one row, not {len(rows)}")
        return rows[0]

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def refuse(
        self, file: str, message: str, row: int | None = None, column: str | None = None
    ) -> NoReturn:
        raise InputError([Problem(file=file, row=row, column=column, message=message)])

    def add(self, table: str, rows: Iterable[Record]) -> None:
        self.tables.setdefault(table, []).extend(rows)

    def note(self, kind: str, file: str, text: str) -> None:
        if (note := {"kind": kind, "file": file, "note": text}) not in self.notes:
            self.notes.append(note)

    def total(self, item: str, amounts: Iterable[float]) -> float:
        """Of the source, to tick off against the portfolio's."""
        values = list(amounts)
        self.totals.append({"item": item, "rows": len(values), "total": math.fsum(values)})
        return math.fsum(values)

    def note_other_files(self) -> None:
        """Every file that was not read, by folder."""
        others: dict[str, list[str]] = {}
        for path in sorted(self.folder.rglob("*")):
            if path.is_file() and path not in self.seen and not path.name.startswith("."):
                folder = path.parent.relative_to(self.folder).as_posix()
                others.setdefault(folder, []).append(path.name)
        for folder, names in others.items():
            self.note(LEFT_OUT, f"{folder}/", f"the files {some(names, 12)}")


def weighted_mean(rows: list[Record], name: str, weights: list[float]) -> float:
    return math.fsum(row[name] * one for row, one in zip(rows, weights, strict=True)) / sum(weights)
