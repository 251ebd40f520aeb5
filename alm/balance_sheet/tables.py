"""The tables behind the figures of a run."""

from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.contributions import scr_contributions
from alm.balance_sheet.revaluations import Revaluations
from alm.balance_sheet.risk_margin import FutureScr, risk_margins
from alm.engine.adapter import year_end_flows, yearly_accounts
from alm.model.assessment import margin_shares
from alm.model.best_estimate import Flow
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.model.result import Row, rows_from_columns
from alm.model.shock import Line
from alm.products.life_shocks import in_line
from alm.products.reinsurance import (
    life_recoverables,
    reinsurer_counterparties,
    reinsurer_credit,
    treaties,
)
from alm.valuation.deterministic import DeterministicRun
from alm.valuation.inventory import asset_mix, holdings


def detail_tables(
    runs: Revaluations, future: FutureScr, figures: Mapping[str, Floats]
) -> dict[str, list[Row]]:
    """`figures` are replicated."""
    portfolio = runs.portfolio
    life_margin, nonlife_margin = (
        risk_margins(portfolio, one) for one in (future.life, future.nonlife)
    )
    tables = {"holdings": holdings(portfolio), "asset_mix": asset_mix(portfolio)}
    tables |= _line_tables(runs, figures, life_margin, future.life_by_line)
    for life, margin in ((True, life_margin[0]), (False, nonlife_margin[0])):
        for assessment in runs.insurer.assessed(life=life):
            tables |= assessment.tables(margin, runs.reference.portfolio)
    return tables | {
        "reinsurers": _reinsurers(portfolio),
        "contributions": _contributions(runs, figures),
        "shocks": _shocks(runs),
        "risk_margin": _risk_margin(future),
        "deterministic_path": yearly_accounts(runs.insurer.deterministic.ledger),
    }


def _with_error(name: str, replicated: Floats) -> dict[str, float]:
    return {name: float(replicated[0]), f"{name}_error": float(standard_error(replicated))}


def _line_tables(
    runs: Revaluations, figures: Mapping[str, Floats], margin: Floats, alone: Floats
) -> dict[str, list[Row]]:
    with_profit = figures["mcr.guaranteed_with_profits"] + figures["best_estimate.discretionary"]
    ceded = in_line(Line.OTHER, life_recoverables(runs.portfolio, runs.insurer.base.recoverables))
    life = (f"best_estimate.{one.name}" for one in runs.portfolio.products if one.is_life)
    other = sum(figures[name] for name in life)
    gross = np.array([with_profit, figures["best_estimate.unit_linked"], other - with_profit])
    margins = np.outer(margin_shares(runs.portfolio, alone, (gross - ceded)[:, 0]), margin)
    gross_part, ceded_part = _with_guarantees(runs, gross, ceded)
    return {
        "lines": _by_line(best_estimate=gross, recoverables=ceded, risk_margin=margins),
        "lines_with_guarantees": _by_line(best_estimate=gross_part, recoverables=ceded_part),
    }


def _by_line(**columns: Floats) -> list[Row]:
    """Each column has shape (line, replicate)."""
    rows: list[Row] = []
    for line in Line:
        row: dict[str, float | str] = {"line": line.name.lower()}
        for name, amounts in columns.items():
            row |= _with_error(name, amounts[line])
        rows.append(row)
    return rows


def _contributions(runs: Revaluations, figures: Mapping[str, Floats]) -> list[Row]:
    by_replicate = [
        scr_contributions(dict(zip(figures, values, strict=True)), runs.portfolio.rules)
        for values in np.array(list(figures.values())).T.tolist()
    ]
    rows: list[Row] = []
    for risk, amounts in by_replicate[0].items():
        row: dict[str, float | str] = {"risk": risk}
        for name in amounts:
            row |= _with_error(name, np.array([found[risk][name] for found in by_replicate]))
        rows.append(row)
    return rows


def _shocks(runs: Revaluations) -> list[Row]:
    base, shocked = runs.insurer.base, runs.insurer.shocked
    charges = runs.insurer.charges
    rows: list[Row] = []
    for scenario, case in [(None, base), *shocked.items()]:
        gross, net = np.array([each[scenario] if scenario else (0.0, 0.0) for each in charges]).T
        rows.append(
            {
                "scenario": str(scenario or "base"),
                "assets": case.assets,
                **_with_error("best_estimate", case.total),
                **_with_error("recoverables", case.recoverables),
                **_with_error("discretionary", case.discretionary),
                **_with_error("gross", gross),
                **_with_error("net", net),
                **_with_error("leakage", case.leakage),
            }
        )
    return rows


def _risk_margin(future: FutureScr) -> list[Row]:
    return [
        {"year": year, **_with_error("scr", scr), "nonlife_scr": float(future.nonlife[year])}
        for year, scr in enumerate(future.total.T)
    ]


def _with_guarantees(runs: Revaluations, gross: Floats, ceded: Floats) -> tuple[Floats, Floats]:
    """The parts that have options or guarantees, as S.12.01 asks: all of shape (line, replicate).

    The other contracts' flows are all but linear in prices, so the path with no volatility values
    them. What is left of a line's value is that part.
    """
    options = [found for one in runs.insurer.assessments if (found := one.options())]
    lines = {line for one in options for line in one.lines}
    plain_gross, plain_ceded = np.zeros((2, len(Line), 1))
    if lines:
        plain = runs.portfolio.with_parts(*(one.others for one in options))
        ledger = DeterministicRun.of(plain).ledger
        values = year_end_flows(ledger) @ ledger["deflator"]
        for flow, line in {pair for one in options for pair in one.flows.items()}:
            plain_gross[line] += values[flow]
        plain_ceded[Line.OTHER] = life_recoverables(runs.portfolio, -values[Flow.REINSURANCE])
    has_any = np.isin(np.arange(len(Line)), [Line.WITH_PROFIT, *lines])[:, None]
    return (
        np.where(has_any, gross - plain_gross, 0.0),
        np.where(any(one.are_ceded for one in options), ceded - plain_ceded, 0.0),
    )


def _reinsurers(portfolio: Portfolio) -> list[Row]:
    exposures = treaties(portfolio).both
    counterparties = reinsurer_counterparties(portfolio, exposures, year=0)
    columns = {
        "id": portfolio.reinsurers.id,
        "recoverables": exposures.recoverables[:, 0],
        "risk_mitigation": exposures.mitigation[:, 0],
        "credit_share": reinsurer_credit(portfolio),
        "loss_given_default": np.array([one.loss_given_default for one in counterparties]),
        "default_probability": portfolio.reinsurers.default_probability,
    }
    return rows_from_columns(columns)
