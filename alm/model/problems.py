"""What reading the inputs turns up. Every problem is collected before anything is refused."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

MOST_LISTED = 1000
"""Problems printed for one column of one file. The others are counted."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Rows are counted as a text editor or a spreadsheet shows them; a frame's go by label."""

    file: str
    row: Any = None
    column: str | None = None
    message: str

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            is_setting = self.file.lower().endswith((".toml", ", sheet settings"))
            is_setting |= self.file.startswith("--") or self.file == "settings"
            kind = "setting" if is_setting else "key" if self.file.endswith(".json") else "column"
            place.append(f"{kind} {self.column}")
        return f"{', '.join(place)}: {self.message}"


class InputError(ValueError):
    """The inputs were refused. `problems` lists every reason, with its file, row and column.

    >>> import alm
    >>> try:
    ...     alm.aggregate({"scr.gross.market": -1})
    ... except alm.InputError as error:
    ...     [(problem.file, problem.column) for problem in error.problems]
    [('figures', 'scr.gross.market')]
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        count = len(self.problems)
        heading = f"{count} problem{'s' * (count != 1)} in the inputs:"
        lines, seen = [heading], Counter[tuple[str, str | None]]()
        for problem in self.problems:
            seen[problem.file, problem.column] += 1
            if seen[problem.file, problem.column] <= MOST_LISTED:
                lines.append(str(problem))
        lines += [
            str(Problem(file=file, column=column, message=f"and {rows - MOST_LISTED:,} more"))
            for (file, column), rows in seen.items()
            if rows > MOST_LISTED
        ]
        return "\n  ".join(lines)


def refusal(file: object, message: str) -> InputError:
    return InputError([Problem(file=str(file), message=message)])


def refuse_serious(warnings: Iterable[str]) -> None:
    """What `--strict` does."""
    if serious := serious_among(warnings):
        raise InputError(Problem(file="--strict", message=str(warning)) for warning in serious)


class LabelledRow(int):
    """The position of a row in a data frame, which messages show as its label."""

    label: object

    def __repr__(self) -> str:
        return str(self.label)


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    defaults: dict[str, object] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    # By file, and its sheet or delimiter: the cells used, as runs of rows by positions of columns.
    used: dict[tuple[str, str], list[tuple[range, frozenset[int]]]] = field(default_factory=dict)

    def refuse(
        self, file: str, message: str, row: int | None = None, column: str | None = None
    ) -> None:
        self.problems.append(Problem(file=file, row=row, column=column, message=message))

    def warn_once(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def refusal(self) -> InputError:
        """With the problems by file, in the order read, and then by row."""
        files = list(dict.fromkeys(problem.file for problem in self.problems))
        unique = dict.fromkeys(self.problems)
        found = sorted(unique, key=lambda one: (files.index(one.file), one.row or 0))
        return InputError(replace(one, row=getattr(one.row, "label", one.row)) for one in found)

    def stop_if_refused(self) -> None:
        if self.problems:
            raise self.refusal()


class Serious(str):
    """A warning that stands above the figures in every report, and that `--strict` refuses.

    It names its cause, and the setting or column that decides.
    """

    __slots__ = ()


def serious_among(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if isinstance(warning, Serious)]


def reworded(warning: str, text: str) -> str:
    """`text` in the place of `warning`, and as serious.

    >>> serious_among([reworded(Serious("a"), "A: a"), reworded("b", "B: b")])
    ['A: a']
    """
    return Serious(text) if isinstance(warning, Serious) else text


class ProjectionError(ValueError):
    """A figure could not be computed. No path or line is ever dropped, so there is no result."""


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    matches = get_close_matches(name, list(known), n=1, cutoff=cutoff)
    return matches[0] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """
    >>> unknown("asset class", "equty", ["equity", "cash"])
    "unknown asset class 'equty'; did you mean 'equity'?"
    """
    names = list(known)
    if match := nearest(name, names):
        return f"unknown {kind} {name!r}; did you mean {match!r}?"
    return f"unknown {kind} {name!r}; choose from: {some(names, 30) or 'none are defined'}"


def some(names: Iterable[object], most: int = 5) -> str:
    """
    >>> some("abcdefg")
    'a, b, c, d, e and 2 more'
    """
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
