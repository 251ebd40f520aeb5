"""The user's limits, year by year: met or breached."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alm.portfolio.plan_settings import PlanSettings, by_year
from alm.valuation.result import Row

_CEILINGS = ("loss_probability", "ruin_probability")


def limit_rows(plan: PlanSettings, years: Sequence[Row], stresses: Sequence[Row]) -> Iterator[Row]:
    """A limit on a figure that was not computed is `not known`."""
    for name, given in plan.limits:
        for year, limit in enumerate(
            by_year(given, plan.years, goes_on=True).tolist() if given else (), start=1
        ):
            row: Mapping[str, Any] = years[year]
            column = "coverage.scr" if name.endswith("coverage") else name
            if name == "stressed_coverage":
                paths: list[Any] = [
                    one for one in stresses if one["year"] == year and column in one
                ]
                row = min(paths, key=lambda one: one[column], default={})
            value, error, verdict = row.get(column), row.get(f"{column}_error"), "not known"
            is_close = False
            if value is not None:
                verdict = (
                    "met"
                    if (value <= limit if name in _CEILINGS else value >= limit)
                    else "breached"
                )
                low, high = (
                    row.get(f"{column}_{end}", value + side * (error or 0.0))
                    for end, side in (("low", -2.0), ("high", 2.0))
                )
                is_close = low < limit < high
            yield {
                "limit": name,
                "year": year,
                "path": row.get("path", ""),
                "threshold": limit,
                "value": value,
                "value_error": error,
                "verdict": verdict,
                "within_noise": is_close,
            }
