"""A template as cells under their codes."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

_SEGMENTS = (
    *("medical_expense", "income_protection", "workers_compensation", "motor_liability"),
    *("other_motor", "marine_aviation_transport", "fire_property", "general_liability"),
    *("credit_suretyship", "legal_expenses", "assistance", "miscellaneous"),
    *("np_health", "np_casualty", "np_marine_aviation_transport", "np_property"),
)
SEGMENT_CODES = {name: f"{20 + 10 * place:04d}" for place, name in enumerate(_SEGMENTS)}
"""Those of S.17.01 and S.28."""


class TemplateRow(NamedTuple):
    label: str  # two spaces before it indent it
    cells: Mapping[str, float]  # by column code


class Template(NamedTuple):
    title: str
    columns: Mapping[str, str]
    rows: Mapping[str, TemplateRow]


def one_column(column: str, rows: Mapping[str, tuple[str, float]]) -> dict[str, TemplateRow]:
    return {code: TemplateRow(label, {column: value}) for code, (label, value) in rows.items()}


def signed_sum(rows: Iterable[Any], *columns: str) -> float:
    """Of the columns of some rows of a table; a column with a minus sign is taken away."""
    signs = {name.lstrip("-"): -1.0 if name.startswith("-") else 1.0 for name in columns}
    return sum((sign * row[name] for row in rows for name, sign in signs.items()), 0.0)
