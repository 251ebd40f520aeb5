"""`alm compare`: each figure of two runs or saved results, with its change and the error of that.

Two portfolios are also joined step by step: one part of the rules at a time if only their rules
differ, and otherwise by an analysis of change.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError, reworded
from alm.model.result import Result, Row, describe_run, rows_of
from alm.studies.comparison.analysis_of_change import closing_steps, mixed_assumptions
from alm.studies.differences import cells, changes, difference
from alm.studies.runner import OWN_FUNDS, RATIO, SCR, errors_of, values_of
from alm.studies.workers import Progress
from alm.valuation.valuer import Valuer

EXPLAINED = (
    RATIO,
    OWN_FUNDS,
    SCR,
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
    expect: Progress = lambda _: None,
) -> Result:
    """Two portfolios are valued, and get a `bridge` if only their rules differ, or else `steps`."""
    bridged = (
        isinstance(first, Portfolio)
        and isinstance(second, Portfolio)
        and _differ_in_rules_only(first, second)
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
    result = _side_by_side(before, after)
    if not (isinstance(before, SolvencyRun) and isinstance(after, SolvencyRun)):
        return result
    if bridged:
        tables, warnings = {"bridge": _bridge_rows(_rule_steps(before, after, value))}, list[str]()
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


def _side_by_side(before: SolvencyRun | Result, after: SolvencyRun | Result) -> Result:
    first, second = (
        one.result() if isinstance(one, SolvencyRun) else one for one in (before, after)
    )
    paired = _paired_errors(before, after)
    figures, errors, rows = {}, {}, []
    for name in first.figures | second.figures:
        row: dict[str, Any] = {"figure": name}
        for side, result in (("a", first), ("b", second)):
            row[side] = result.figures.get(name)
            row[f"{side}_error"] = result.standard_errors.get(name, 0.0)
        in_both = row["a"] is not None and row["b"] is not None
        row["change"] = row["b"] - row["a"] if in_both else None
        row["change_error"] = paired.get(name, math.hypot(row["a_error"], row["b_error"]))
        for side in ("a", "b", "change"):
            if row[side] is not None:
                figures[f"{side}.{name}"] = row[side]
                errors[f"{side}.{name}"] = row[f"{side}_error"]
        rows.append(row)

    common = [warning for warning in first.warnings if warning in second.warnings]
    warnings = common + [
        reworded(warning, f"{side}: {warning}")
        for side, result in (("A", first), ("B", second))
        for warning in result.warnings
        if warning not in common
    ]
    if not paired:
        warnings.append(
            "The errors of the changes treat the two runs as independent, which overstates them if "
            "they share a seed. Portfolios with the same [run] settings are compared path by path."
        )
    currencies = {result.run.get("settings", {}).get("currency") for result in (first, second)}
    if len(currencies - {None}) > 1:
        warnings.append("The two sides are in different currencies; amounts are not converted.")
    return Result(
        figures=figures,
        standard_errors=errors,
        warnings=warnings,
        run=describe_run() | {"a": first.run, "b": second.run},
        _rows={"comparison": rows},
    )


def _paired_errors(before: SolvencyRun | Result, after: SolvencyRun | Result) -> dict[str, float]:
    """The errors of the differences, when both sides were valued on the same draws."""
    if not (isinstance(before, SolvencyRun) and isinstance(after, SolvencyRun)):
        return {}
    first, second = (run.runs.portfolio.settings.run for run in (before, after))
    if (first.seed, first.batch_sizes) != (second.seed, second.batch_sizes):
        return {}
    return errors_of(changes(after.figures, before.figures))


def _differ_in_rules_only(first: Portfolio, second: Portfolio) -> bool:
    def inputs(portfolio: Portfolio) -> tuple[object, object]:
        settings = portfolio.settings.model_dump(exclude={"rules": True, "name": True})
        if "market.alpha" in portfolio.origin.defaults:  # each rule set has its own
            settings["market"]["alpha"] = None
        hashes = portfolio.origin.input_hashes
        return settings, {name: hashes[name] for name in hashes if not name.endswith(".toml")}

    return first.rules is not second.rules and inputs(first) == inputs(second)


def _rule_steps(
    before: SolvencyRun, after: SolvencyRun, value: Callable[[Portfolio], SolvencyRun]
) -> dict[str, SolvencyRun]:
    """Each step keeps the changes before it. Asset prices stay when the curve's method changes."""
    start, end = before.runs.portfolio, after.runs.portfolio

    def with_rules(run: SolvencyRun, *parts: str) -> Portfolio:
        portfolio = run.runs.portfolio
        changes = {part: getattr(end.rules, part) for part in parts}
        return replace(portfolio, rules=replace(portfolio.rules, **changes))

    def aggregated_again(run: SolvencyRun, part: str) -> SolvencyRun:
        return SolvencyRun.of(replace(run.runs, portfolio=with_rules(run, part)))

    markets = {"curve": end.market}
    if (old := start.market.adjustment) != end.market.adjustment:
        adjusted = end.rules.curves.adjusted(end.market.rates, old) if old else end.market.basic
        markets = {
            "curve": replace(end.market, adjusted=adjusted, adjustment=old),
            "volatility adjustment": end.market,
        }
    curves = {
        step: value(replace(with_rules(before, "curves"), market=market))
        for step, market in markets.items()
    }
    margin = aggregated_again(list(curves.values())[-1], "risk_margin")
    shock = value(with_rules(margin, "interest"))
    return {
        f"{start.rules.name} rules": before,
        **curves,
        "risk margin": margin,
        "rate shock": shock,
        "correlation": aggregated_again(shock, "market_correlations"),
        "the rest": after,
    }


def _bridge_rows(steps: Mapping[str, SolvencyRun]) -> list[Row]:
    if any(RATIO not in run.figures for run in steps.values()):
        return []
    rows: list[Row] = []
    last = next(iter(steps.values())).figures[RATIO]
    for step, run in steps.items():
        change, last = run.figures[RATIO] - last, run.figures[RATIO]
        rows.append({"step": step} | cells({"change": change}) | values_of(run.figures))
    return rows
