"""Histories: past rates and indices; and past deaths, with the Lee-Carter model that they give."""

import datetime
from contextlib import suppress

import numpy as np

from alm.arrays import Floats
from alm.io.grids.sources import Source
from alm.io.settings import SettingsSource
from alm.io.tables.reader import read_table
from alm.model import cells
from alm.model.cells import Cell, Conventions, Quantity, Rate
from alm.model.columns import SEX
from alm.model.problems import Findings, some
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from alm.model.settings.models import USUAL_AGES
from esg.real_world.estimation import Series
from liabilities.lee_carter import FEWEST_AGES, FEWEST_YEARS, LeeCarter
from liabilities.lee_carter_checks import fit_warnings

STEPS = {1: "monthly", 3: "quarterly", 12: "yearly"}
_DAYS_A_MONTH = 365.25 / 12
_SLACK_DAYS = 7  # weekends, holidays and the lengths of months


def _date(cell: Cell, conventions: Conventions) -> datetime.date:
    """A day, a month such as 2024-12, or a year, which stands for its December."""
    written = cells.text(cell)
    for text in (written, f"{written}-12"):
        with suppress(ValueError):
            return datetime.datetime.strptime(text, "%Y-%m").date()
    try:
        return cells.date(cell, conventions)
    except ValueError as error:
        raise ValueError(f"{error}; a month, 2024-12, or a year will do too") from None


_RATE, _INDEX = Rate(-0.05, usual=0.25), Quantity(lowest=1e-9)
# fmt: off
HISTORY = Schema("history", "Past rates and indices, each monthly, quarterly or yearly.", (
    Column("date", _date, "A day, a month such as 2024-12, or a year.", aliases=("month", "year")),
    Column("short_rate", _RATE, "A money-market rate, annually compounded.", "none",
           ("taux_court",)),
    Column("long_rate", _RATE, "The ten-year government yield, annually compounded.", "none",
           ("taux_long",)),
    Column("price_index", _INDEX, "The level of consumer prices.", "none", ("cpi", "ipc")),
    Column("equity_index", _INDEX, "With dividends reinvested.", "none"),
    Column("property_index", _INDEX, "Prices, without rent.", "none"),
    Column("rent_yield", Rate(usual=0.25), "A year's net rent over the price.", "none"),
))
# fmt: on


USUAL_DELAY_YEARS = 3
_CHANCE_DEVIATIONS = 5.0

# fmt: off
MORTALITY_HISTORY = Schema(
    "mortality_history", "Past deaths and exposures, one row for each year, age and sex.", (
    Column("year", Quantity(1700, 2200, whole=True), "The calendar year.", aliases=("annee",)),
    Column("age", Quantity(highest=150, whole=True), "In completed years."),
    Column("sex", SEX.kind, "`M` (or `H`) or `F`. One sex alone will do.", aliases=("sexe",)),
    Column("exposure", Quantity(), "Years lived at that age in that year: the central exposure.",
           aliases=("exposures", "exposition")),
    Column("deaths", Quantity(), "They need not be whole.", "from the death rate", ("deces",)),
    Column("death_rate", Rate(usual=366.0, highest=366.0),
           "Deaths over exposure, in place of the deaths. It is not a probability, and may pass 1.",
           "from the deaths", ("mx", "taux_de_mortalite")),
))
# fmt: on


def read_history(path: Source, settings: Settings, findings: Findings) -> dict[str, Series]:
    """By column. Any problem is raised."""
    table = read_table(path, HISTORY, settings.files, findings)
    findings.stop_if_refused()  # a row that could not be read would also show as a gap
    history = _series(table)
    if settings.real_world.rates == "cir":
        wrong = table.column("short_rate", 1.0, matters=False) <= 0.0
        table.refuse_where(wrong, "short_rate", "must be positive for cir rates: choose vasicek")
    late = np.array([date > settings.valuation_date for date in table.cells["date"]], dtype=bool)
    table.warn_where(late, "later than the valuation date, and used all the same.")
    findings.stop_if_refused()
    return history


def _series(table: Table) -> dict[str, Series]:
    """Rates become continuously compounded. The rows may come in any order."""
    history = {}
    dates = table.cells["date"]
    for column in HISTORY.columns[1:]:
        positions = sorted(np.flatnonzero(table.given(column.name)).tolist(), key=dates.__getitem__)
        if positions and (step := _step_months(table, column.name, positions)):
            values = np.array([table.cells[column.name][position] for position in positions])
            values = np.log1p(values) if column.kind is _RATE else values
            history[column.name] = Series(_month(dates[positions[-1]]), step, values)
    return history


def _step_months(table: Table, name: str, positions: list[int]) -> int | None:
    """The commonest step of a series. Every other is refused, and None is then returned."""
    dates = [table.cells["date"][position] for position in positions]
    if len(dates) == 1:
        table.refuse(positions[0], name, "is the only value of its series")
        return None
    steps = np.diff([_month(date) for date in dates])
    if (step := int(np.bincount(steps).argmax())) not in STEPS:
        apart = f"{step} months apart" if step else "in the same month"
        message = f"values are mostly {apart}; give one a month, a quarter or a year"
        table.refuse(positions[1 + int(np.argmax(steps == step))], name, message)
        return None
    days = np.diff([date.toordinal() for date in dates])
    wrong = (steps != step) | (np.abs(days - step * _DAYS_A_MONTH) > _SLACK_DAYS)
    for before in np.flatnonzero(wrong).tolist():
        fault = "a gap" if steps[before] > step else "an irregular step"
        message = (
            f"{fault} in a {STEPS[step]} series: {dates[before + 1]} follows {dates[before]}; "
            "nothing is filled in, so complete the series or shorten it"
        )
        table.refuse(positions[before + 1], name, message)
    return None if wrong.any() else step


def _month(date: datetime.date) -> int:
    return 12 * date.year + date.month - 1


def fit_history(settings: Settings, source: SettingsSource) -> dict[str, LeeCarter] | None:
    """The models by sex: empty when no history is named, and None when it is refused."""
    findings = source.findings
    before = len(findings.problems)
    if (path := source.locate("longevity.history")) is None:
        if settings.longevity.history is not None and len(findings.problems) == before:
            source.refuse("longevity.history", "must be the name of a file, in quotes")
        return {} if len(findings.problems) == before else None
    table = read_table(path, MORTALITY_HISTORY, settings.files, findings)
    if not table.complete:  # a row that could not be read would also show as a gap
        return None
    if not len(table):
        findings.refuse(table.file, "has no deaths and exposures to fit")
        return None
    _refuse_duplicates(table)
    ages, years = _spans(table, settings, source)
    if len(findings.problems) > before:
        return None
    models = {}
    for sex in ("male", "female"):
        rows = table.take(np.array(table.cells["sex"]) == sex)
        if len(rows) and (model := _fit(rows, sex, ages, years, settings)):
            models[sex] = model
            findings.warnings += [
                f"Lee-Carter, {sex}: {warning}" for warning in fit_warnings(model)
            ]
    findings.warnings += _warnings_on_dates(settings.valuation_date, years[-1])
    return models if len(findings.problems) == before else None


def _refuse_duplicates(table: Table) -> None:
    seen: dict[tuple[str, float, float], int] = {}
    keys = zip(table.cells["sex"], table.cells["age"], table.cells["year"], strict=True)
    for position, (sex, age, year) in enumerate(keys):
        if (first := seen.setdefault((sex, age, year), position)) != position:
            message = f"{sex}, age {age:g} in {year:g} is already in row {table.rows[first]}"
            table.refuse(position, "age", message)


def _spans(table: Table, settings: Settings, source: SettingsSource) -> tuple[range, range]:
    """The ages and the years to fit, which are the same for both sexes."""
    date = settings.valuation_date
    last_ended = date.year - ((date.month, date.day) != (12, 31))
    spans = []
    for name, usual, fewest in (
        ("age", USUAL_AGES, FEWEST_AGES),
        ("year", (0, last_ended), FEWEST_YEARS),
    ):
        lowest, highest = int(min(table.cells[name])), int(max(table.cells[name]))
        held = f"{table.file} has the {name}s {lowest} to {highest}"
        ends = {f"first_{name}": max(lowest, usual[0]), f"last_{name}": min(highest, usual[1])}
        for key, default in ends.items():
            if (given := getattr(settings.longevity, key)) is None:
                table.findings.defaults[f"longevity.{key}"] = default
                continue
            ends[key] = given
            if not lowest <= given <= highest:
                source.refuse(f"longevity.{key}", f"is {given}, but {held}")
            elif name == "year" and given > last_ended:
                source.refuse(f"longevity.{key}", f"{given} has not ended by {date}")
        first, last = ends.values()
        if last - first + 1 < fewest:
            message = f"a fit needs {fewest} {name}s or more, not {first} to {last}; {held}"
            source.refuse(f"longevity.first_{name}", message)
        spans.append(range(first, last + 1))
    return spans[0], spans[1]


def _fit(rows: Table, sex: str, ages: range, years: range, settings: Settings) -> LeeCarter | None:
    before, section = len(rows.findings.problems), settings.longevity
    _refuse_gaps(rows, sex, ages, years)
    table = rows.take(np.isin(rows.column("age"), ages) & np.isin(rows.column("year"), years))
    deaths = _deaths(table, settings, years[-1])
    if len(rows.findings.problems) > before:
        return None
    order = np.lexsort((table.column("year"), table.column("age"))).reshape(len(ages), len(years))
    try:
        return LeeCarter.fit(
            deaths[order],
            table.column("exposure")[order],
            first_age=ages[0],
            first_year=years[0],
            method=section.method,
            jump_off=section.jump_off,
            valuation_year=settings.valuation_date.year,
        )
    except ValueError as error:
        table.findings.refuse(table.file, f"{sex}: {error}")
        return None


def _refuse_gaps(table: Table, sex: str, ages: range, years: range) -> None:
    """Each is reported at the row nearest to it."""
    all_ages, all_years = table.column("age"), table.column("year")
    for year in years:
        if missing := sorted(set(ages) - set(all_ages[all_years == year].tolist())):
            nearest = np.lexsort((np.abs(all_ages - missing[0]), np.abs(all_years - year)))[0]
            whole_year = len(missing) == len(ages)
            what = "the ages fitted" if whole_year else f"age {some(missing)}"
            table.refuse(
                int(nearest),
                "year" if whole_year else "age",
                f"a gap near this row: no {sex} row in {year} for {what}; nothing is filled in, "
                "so complete the table or fit fewer ages or years",
            )


def _deaths(table: Table, settings: Settings, last_year: int) -> Floats:
    exposures, counted, rated = (
        table.column("exposure"),
        table.given("deaths"),
        table.given("death_rate"),
    )
    rates = table.column("death_rate", np.nan, matters=False)
    deaths: Floats = table.column("deaths", rates * exposures, matters=False)
    table.refuse_where(~counted & ~rated, "deaths", "is empty; give deaths or a death_rate")
    table.refuse_where(
        counted & rated & (np.abs(deaths - rates * exposures) > 0.5 + 0.01 * deaths),
        "death_rate",
        "is not deaths over exposure",
    )
    unexposed = (exposures == 0.0) & ((deaths > 0.0) | (rates > 0.0))
    table.refuse_where(unexposed, "exposure", "is zero, yet there are deaths")
    none = ~unexposed & (deaths == 0.0)
    faults = {
        # The rate of a handful of lives can pass 1 by chance; that of a population cannot.
        "gives far more deaths than years lived; rates are decimals, and exposures are in years": (
            ~unexposed & (deaths - exposures > _CHANCE_DEVIATIONS * np.sqrt(deaths))
        ),
        "gives no deaths, and svd takes their logarithm: set longevity.method to poisson": (
            none & (settings.longevity.method == "svd")
        ),
        "gives no deaths to start the projection from: set longevity.jump_off to fitted": (
            none & (table.column("year") == last_year) & (settings.longevity.jump_off == "observed")
        ),
    }
    for message, wrong in faults.items():
        table.refuse_where(wrong & counted, "deaths", message)
        table.refuse_where(wrong & ~counted, "death_rate", message)
    return deaths


def _warnings_on_dates(date: datetime.date, last_year: int) -> list[str]:
    found = []
    if date.year - last_year > USUAL_DELAY_YEARS:
        found.append(
            f"Lee-Carter: the fit ends in {last_year}. The {date.year - last_year} years since are "
            "taken to have followed the trend, and the one-year factor leaves out that doubt."
        )
    if date.month < 12:
        found.append(
            f"Lee-Carter: the first projected year has the rates of {date.year + 1}, which is "
            f"about {12 - date.month} months of improvement ahead of the valuation date."
        )
    return found
