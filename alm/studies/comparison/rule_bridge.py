"""From one rule set to another on the same inputs, one part of the rules at a time."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.portfolio import Portfolio
from alm.model.result import Row
from alm.studies.differences import values_of
from alm.studies.measures import RATIO
from alm.valuation.estimates import standard_error


def differ_in_rules_only(first: Portfolio, second: Portfolio) -> bool:
    def inputs(portfolio: Portfolio) -> tuple[object, object]:
        settings = portfolio.settings.model_dump(exclude={"rules": True, "name": True})
        if "market.alpha" in portfolio.origin.defaults:  # each rule set has its own
            settings["market"]["alpha"] = None
        hashes = portfolio.origin.input_hashes
        return settings, {name: hashes[name] for name in hashes if not name.endswith(".toml")}

    return first.rules is not second.rules and inputs(first) == inputs(second)


def rule_steps(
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


def bridge_rows(steps: Mapping[str, SolvencyRun]) -> list[Row]:
    if any(RATIO not in run.figures for run in steps.values()):
        return []
    rows: list[Row] = []
    last = next(iter(steps.values())).figures[RATIO]
    for step, run in steps.items():
        change, last = run.figures[RATIO] - last, run.figures[RATIO]
        rows.append(
            {
                "step": step,
                "change": float(change[0]),
                "change_error": float(standard_error(change)),
                **values_of(run.figures),
            }
        )
    return rows
