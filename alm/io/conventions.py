"""How a column writes its numbers and dates, where a cell alone does not tell."""

import re
from collections.abc import Callable, Collection, Mapping

from alm.model.cells import Conventions
from alm.model.notation import date_readings, number_readings
from alm.model.settings.core import FileSettings

# Cells that may have two readings match these. Most columns have none, and need no more thought.
_DOUBTFUL_NUMBER = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
_DOUBTFUL_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d{4}")


def conventions_of(
    texts: Collection[str], settings: FileSettings, usual_mark: str | None
) -> tuple[Conventions, list[str]]:
    """What the column's other cells prove, or else the setting; and the settings that it belies."""
    joined = "\n".join(texts)
    mark = _proven(texts, number_readings) if _DOUBTFUL_NUMBER.search(joined) else None
    order = _proven(texts, date_readings) if _DOUBTFUL_DATE.search(joined) else None
    belied = [
        f"its cells are written `{shown}`, so files.{name} does not apply to it"
        for name, shown in (("decimal", mark), ("date_order", order))
        if shown and getattr(settings, name) not in (None, shown)
    ]
    found = Conventions(mark or settings.decimal or usual_mark, order or settings.date_order)
    return found, belied


def _proven(texts: Collection[str], readings: Callable[[str], Mapping[str, object]]) -> str | None:
    proven = {next(iter(ways)) for ways in map(readings, texts) if len(ways) == 1}
    return min(proven) if len(proven) == 1 else None


def currency_signs(texts: Collection[str]) -> list[str]:
    joined = "".join(texts)
    return [sign for sign in "€$£" if sign in joined]
