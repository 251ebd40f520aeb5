"""`alm compare`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.result import Result, Row, rows_of
from alm.studies.comparison.closing_steps import closing_steps, mixed_assumptions
from alm.studies.comparison.rule_bridge import bridge_rows, differ_in_rules_only, rule_steps
from alm.studies.comparison.side_by_side import side_by_side
from alm.studies.differences import cells, difference
from alm.studies.measures import RATIO
from alm.valuation.valuer import Valuer

EXPLAINED = (
    RATIO,
    "own_funds.eligible_scr",
    "scr.total",
    "own_funds.basic",
    "assets.market_value",
    "best_estimate.total",
    "risk_margin",
)
"""The figures whose change in each step between two closings is given, with its error."""


def compare(
    first: Portfolio | Result,
    second: Portfolio | Result,
    valuer: Valuer,
    expect: Callable[[float], None] = lambda _: None,
) -> Result:
    """Two portfolios are valued, and get a `bridge` if only their rules differ, or else `steps`."""
    bridged = (
        isinstance(first, Portfolio)
        and isinstance(second, Portfolio)
        and differ_in_rules_only(first, second)
    )
    portfolios = [side for side in (first, second) if isinstance(side, Portfolio)]
    count = len(portfolios)
    if bridged:  # the rate shock, and the curve with each adjustment
        count += 1 + len({portfolio.market.adjustment for portfolio in portfolios})
    elif count == 2:  # the market, the assets, the liabilities, and perhaps the assumptions
        count += 2 + len({portfolio.settings.run for portfolio in portfolios})

    def value(portfolio: Portfolio) -> SolvencyRun:
        return solvency_run(portfolio, valuer, lambda valuations: expect(count * valuations))

    before, after = (value(one) if isinstance(one, Portfolio) else one for one in (first, second))
    result = side_by_side(before, after)
    if not (isinstance(before, SolvencyRun) and isinstance(after, SolvencyRun)):
        return result
    if bridged:
        tables, warnings = {"bridge": bridge_rows(rule_steps(before, after, value))}, list[str]()
    else:
        tables, warnings = _between_closings(before, after, value)
    return replace(
        result, warnings=[*result.warnings, *warnings], _rows={**rows_of(result), **tables}
    )


def _between_closings(
    before: SolvencyRun, after: SolvencyRun, value: Callable[[Portfolio], SolvencyRun]
) -> tuple[dict[str, list[Row]], list[str]]:
    first, second = before.runs.portfolio, after.runs.portfolio
    try:
        figures = {
            step: (after if portfolio is second else value(portfolio)).figures
            for step, portfolio in closing_steps(first, second).items()
        }
    except ProjectionError as error:
        return {}, [f"The change is not explained step by step: {error}."]
    rows: list[Row] = []
    last = before.figures
    for step, now in {"opening": last, **figures}.items():
        row: dict[str, Any] = {"step": step}
        for name in EXPLAINED:
            row[f"change.{name}"] = row[f"change.{name}_error"] = None
            if name in now and name in last:
                row |= cells({f"change.{name}": difference(now[name], last[name])})
        levels = dict.fromkeys(before.figures | after.figures)
        rows.append(row | levels | {name: float(now[name][0]) for name in levels if name in now})
        last = now
    warnings = []
    if tables := mixed_assumptions(first, second):
        warnings.append(
            f"The contracts or the dates differ in {', '.join(tables)}, so any change in the "
            "mortality, lapse, cost or loss rates of their rows is in the step `liabilities`."
        )
    return {"steps": rows}, warnings
