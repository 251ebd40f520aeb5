"""The label, meaning, unit and sign of every figure and column. Every report reads them here.

The company's are the rows of `figures.csv` and `columns.csv`, in the order in which statements
list them. A product or a regime declares its own, as its attribute `figures`. `terms.csv`
has the labels of the names that stand inside figures and cells, such as risks and segments.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from importlib import resources

from alm.model.figure import Figure, Sign, Statement, Unit
from alm.registry.subjects import declared_figures

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_ACRONYMS = {"scr": "SCR", "mcr": "MCR", "bscr": "basic SCR", "nonlife": "non-life", "bp": "(bp)"}
_AS_WRITTEN = "setting"


def figure_of(name: str, table: str = "") -> Figure:
    """A figure, or a column of a table. An unknown name has no unit and no meaning.

    >>> found = figure_of("change.scr.net.market.interest_up")
    >>> found.label, found.unit.name
    ('Market: Rates up (net), change', 'AMOUNT')
    >>> figure_of("ultimate", "histogram").unit.name, figure_of("my_own").meaning
    ('RATE', '')
    """
    unknown = Figure(name, name if "." in name else label_of(name), "", Unit.NUMBER)
    return _catalogue(declared_figures()).find(name, table) or unknown


def lines_of(statement: Statement, names: Iterable[str]) -> list[Figure]:
    """Those of the figures that the statement lists, in its order: each total, then its parts."""
    order = {
        one.name: place for place, one in enumerate(one for one in declared() if not one.table)
    }
    found = [one for name in names if (one := figure_of(name)).statement is statement]

    def place(one: Figure) -> tuple[int, bool, int]:
        own = order.get(one.name, len(order))
        return order.get(one.part_of, own), bool(one.part_of), own

    return sorted(found, key=place)


def declared() -> tuple[Figure, ...]:
    """All that is declared, families included: the company's, then each subject's."""
    return _catalogue(declared_figures()).declared


def label_of(term: str, kind: str = "") -> str:
    """The label of a name that is no figure. Most need no entry in `terms.csv`.

    >>> label_of("default", "risk"), label_of("government_bond"), label_of("nonlife_scr")
    ('Counterparty default', 'Government bond', 'Non-life SCR')
    """
    words = " ".join(_ACRONYMS.get(word, word) for word in term.split("_"))
    usual = _terms().get(("", term), words[:1].upper() + words[1:])
    return _terms().get((kind, term), usual)


def path_label(path: str, kind: str = "risk") -> str:
    """
    >>> path_label("nonlife.lapse")
    'Non-life: Lapses'
    """
    return ": ".join(label_of(term, kind) for term in path.split("."))


class _Catalogue:
    """A name is looked for among the columns of its table, those of any table, then the figures.

    A name that is declared in full comes before any family. A family of other figures, such as
    `change.{figure}`, takes their unit, and comes before the families that match by spelling.
    """

    def __init__(self, company: tuple[Figure, ...], subjects: tuple[Figure, ...]) -> None:
        self._found: dict[tuple[str, str], Figure | None] = {}
        families = [one for one in (*company, *subjects) if "{" in one.name]
        families.sort(key=lambda one: ("{figure}" not in one.name, one.name == "{setting}"))
        self._families = [(_pattern(one.name), one) for one in families]
        self.declared = (*company, *map(self._placed, subjects))
        self._named = {(one.table, one.name): one for one in self.declared}

    def _placed(self, figure: Figure) -> Figure:
        for pattern, family in self._families:
            is_member = family.table == figure.table and pattern.fullmatch(figure.name)
            if is_member and family.statement and not figure.statement:
                sign, statement = figure.sign or family.sign, family.statement
                return replace(figure, sign=sign, statement=statement, part_of=family.part_of)
        return figure

    def find(self, name: str, table: str) -> Figure | None:
        if (table, name) not in self._found:
            self._found[table, name] = next(self._candidates(name, table), None)
        return self._found[table, name]

    def _candidates(self, name: str, table: str) -> Iterator[Figure]:
        scopes = (table, "*", "") if table else ("",)
        yield from (self._named[one, name] for one in scopes if (one, name) in self._named)
        for pattern, family in self._families:
            if family.table not in scopes or not (match := pattern.fullmatch(name)):
                continue
            parts = match.groupdict()
            words = {k: v if k == _AS_WRITTEN else path_label(v, k) for k, v in parts.items()}
            if "figure" not in parts:
                yield replace(family, name=name, label=family.label.format_map(words))
            elif inner := self.find(parts["figure"], table):
                label = family.label.format_map(words | {"figure": inner.label})
                yield replace(family, name=name, label=label, unit=inner.unit)


@lru_cache(maxsize=4)
def _catalogue(subjects: tuple[Figure, ...]) -> _Catalogue:
    company = (
        Figure(
            row["name"],
            row["label"],
            row["meaning"],
            Unit[row["unit"].upper() or "NUMBER"],
            Sign[row["sign"].upper() or "PLAIN"],
            table=table,
            statement=Statement(row["statement"]) if row["statement"] else None,
            part_of=row.get("part_of", ""),
        )
        for row in (*_rows("figures.csv"), *_rows("columns.csv"))
        for table in row.get("tables", "").split(" ")
    )
    return _Catalogue(tuple(company), subjects)


@cache
def _terms() -> dict[tuple[str, str], str]:
    return {(row["kind"], row["name"]): row["label"] for row in _rows("terms.csv")}


def _rows(file: str) -> Iterable[dict[str, str]]:
    text = (resources.files(__name__) / file).read_text(encoding="utf-8")
    return csv.DictReader(text.splitlines())


def _pattern(name: str) -> re.Pattern[str]:
    return re.compile(_PLACEHOLDER.sub(r"(?P<\1>.+?)", name.replace(".", r"\.")))
