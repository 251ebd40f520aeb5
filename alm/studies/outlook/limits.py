"""The user's limits, year by year: met or breached."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alm.model.result import Row
from alm.model.settings.plan import PlanSettings, by_year
from alm.studies.outlook.risk_measures import PROBABILITIES


def limit_rows(plan: PlanSettings, years: Sequence[Row], stresses: Sequence[Row]) -> Iterator[Row]:
    """A limit on a figure that was not computed is `not known`."""
    for name, given in plan.limits:
        column = "coverage.scr" if name.endswith("coverage") else name
        thresholds = by_year(given, plan.years, goes_on=True).tolist() if given else []
        for year, threshold in enumerate(thresholds, start=1):
            row = years[year]
            if name == "stressed_coverage":
                paths: list[Any] = [
                    one for one in stresses if one["year"] == year and column in one
                ]
                row = min(paths, key=lambda one: one[column], default={})
            labels: Row = {"limit": name, "year": year, "path": row.get("path", "")}
            yield {**labels, "threshold": threshold, **_judged(row, column, threshold)}


def _judged(row: Mapping[str, Any], column: str, threshold: float) -> Row:
    """The noise is a probability's own interval, or else two standard errors."""
    value, error = row.get(column), row.get(f"{column}_error")
    verdict, is_close = "not known", False
    if value is not None:
        is_met = value <= threshold if column in PROBABILITIES else value >= threshold
        low = row.get(f"{column}_low", value - 2.0 * (error or 0.0))
        high = row.get(f"{column}_high", value + 2.0 * (error or 0.0))
        verdict, is_close = "met" if is_met else "breached", low < threshold < high
    return {"value": value, "value_error": error, "verdict": verdict, "within_noise": is_close}
