"""From the labels of a triangle's cells to its periods and ages."""

import datetime
import math
from collections.abc import Iterable
from typing import NamedTuple

from alm.io.periods import Count, Period, unit_named
from alm.io.triangle_cells import Entry
from alm.io.triangle_options import TriangleOptions
from liabilities.reserving.triangle import PERIOD_MONTHS

ORIGIN_PERIODS = {"year": 12, "half_year": 6, "quarter": 3, "month": 1}
DEVELOPMENTS = ("calendar", "lag", "years", "quarters", "months")
_UNITS = {"years": 12, "quarters": 3, "months": 1}


class AxisError(ValueError):
    def __init__(self, message: str, entry: Entry, role: str) -> None:
        super().__init__(message)
        self.entry, self.role = entry, role


class Origins(NamedTuple):
    first: datetime.date | int
    months: int
    places: list[int]
    """By entry."""


class Ages(NamedTuple):
    first: int
    step: int
    places: list[int]


def _spacing(values: Iterable[int]) -> int:
    """The longest step that reaches them all; 0 for a single value."""
    found = set(values)
    least = min(found)
    return math.gcd(*(value - least for value in found))


def _alike(entries: list[Entry], role: str) -> None:
    def form(entry: Entry) -> int:
        label = getattr(entry, role)
        return label.months if isinstance(label, Period) else 0

    forms = [form(entry) for entry in entries]
    usual = max(set(forms), key=forms.count)
    for entry, found in zip(entries, forms, strict=True):
        if found != usual:
            raise AxisError(f"is another kind of period than the other {role}s", entry, role)


def origins_of(entries: list[Entry], options: TriangleOptions) -> Origins:
    _alike(entries, "origin")
    given = ORIGIN_PERIODS.get(options.origin_period or "")
    label = entries[0].origin
    values = [entry.origin[0] for entry in entries]
    least = min(values)
    if isinstance(label, Count):
        if least >= 1000:
            raise AxisError(f"{least} is not a year", entries[values.index(least)], "origin")
        months = given or label.unit_months or 12
        return Origins(least, months, [value - least for value in values])
    months = label.months if label.months > 1 else math.gcd(_spacing(values), 12)
    if given not in (None, months) or months not in PERIOD_MONTHS:
        due = options.origin_period or "year, half-year, quarter or month"
        raise AxisError(f"origins are {months} months apart, not a {due}", entries[0], "origin")
    # A date or a month stands for the period that it starts, unless it plainly ends one.
    ends = label.on_last_day or (least + 1) % months == 0
    year, month = divmod(least + 1 - months if ends and label.months == 1 else least, 12)
    places = [(value - least) // months for value in values]
    return Origins(datetime.date(year, month + 1, 1), months, places)


def ages_of(entries: list[Entry], origins: Origins, header: str, options: TriangleOptions) -> Ages:
    _alike(entries, "development")
    label, option = entries[0].development, options.named("development")
    if options.development not in (None, "calendar") and isinstance(label, Period):
        message = f"is a calendar period, but {option} says {options.development}"
        raise AxisError(message, entries[0], "development")
    if isinstance(label, Period):
        months = _calendar_ages(entries, label, origins)
    elif options.development == "calendar":
        message = f"{label.number} is not a calendar period, as {option} says"
        raise AxisError(message, entries[0], "development")
    else:
        unit = _unit(entries, origins, label.unit_months or unit_named(header), options)
        months = _counted_ages(entries, unit)
    step, first = _spacing(months) or origins.months, min(months)
    if step not in PERIOD_MONTHS or step > origins.months:
        raise AxisError(
            f"development is in steps of {step} months, for origins of {origins.months}; a step "
            "is a year, a half-year, a quarter or a month, and no longer than an origin",
            entries[0],
            "development",
        )
    return Ages(first, step, [(age - first) // step for age in months])


def _calendar_ages(entries: list[Entry], label: Period, origins: Origins) -> list[int]:
    """Ages in months. An empty cell before its origin began is given the first age."""
    if isinstance(origins.first, int):
        raise AxisError(
            "is a calendar period, but the origins are mere numbers. In a wide layout, origins go "
            "down and developments across",
            entries[0],
            "development",
        )
    start = 12 * origins.first.year + origins.first.month - 1
    gaps = [
        entry.development[0] - start - origins.months * place
        for entry, place in zip(entries, origins.places, strict=True)
    ]
    length = label.months
    if length == 1 and not label.on_last_day:
        if 0 in gaps:  # named by their first months, as 2020-01 for the first quarter
            length = math.gcd(_spacing(gaps), 12)
        elif label.on_first_day and all(gap % 3 == 0 for gap in gaps):  # "at 1 January"
            length = 0
    ages = [gap + length for gap in gaps]
    for entry, age in zip(entries, ages, strict=True):
        if age <= 0 and entry.amount is not None:
            raise AxisError("has an amount before its origin began", entry, "amount")
    first = min(age for age in ages if age > 0)
    return [max(age, first) for age in ages]


def _counted_ages(entries: list[Entry], unit: int) -> list[int]:
    """Counts that start at 0 name the start of each period, and the others its end."""
    counts = [entry.development[0] for entry in entries]
    offset = (_spacing(counts) or 1) if min(counts) == 0 else 0
    return [unit * (count + offset) for count in counts]


def _unit(
    entries: list[Entry], origins: Origins, named: int | None, options: TriangleOptions
) -> int:
    """The months that a count stands for: as told, or the one unit that gives a diagonal."""
    if options.development is not None:
        return _UNITS.get(options.development, origins.months)
    if named is not None:
        return named
    counts = [entry.development[0] for entry in entries]
    spacing, least = _spacing(counts), min(counts)
    if spacing in (3, 6, 12):
        return 1
    latest: dict[int, int] = {}
    for entry, place, count in zip(entries, origins.places, counts, strict=True):
        if entry.amount is not None:
            latest[place] = max(latest.get(place, 0), count)
    on_diagonal = {}
    for unit in PERIOD_MONTHS:
        ends = [origins.months * place + unit * count for place, count in latest.items()]
        on_diagonal[unit] = ends.count(max(ends))
    unfinished = sum(count < max(latest.values()) for count in latest.values())
    likely = [unit for unit, found in on_diagonal.items() if found > max(1, unfinished / 2)]
    if spacing != 1 or least > 1 or len(likely) != 1:
        raise AxisError(
            f"cannot tell what the developments {least} to {max(counts)} count, since the latest "
            "amounts form no diagonal, or the first lags are absent: leave the future empty, or "
            f"say with {options.named('development')} (years, quarters or months)",
            entries[0],
            "development",
        )
    return likely[0]
