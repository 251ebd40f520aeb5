"""The tables behind the figures of a run."""

from collections.abc import Iterable, Mapping

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.business_tables import business_tables
from alm.balance_sheet.contributions import scr_contributions
from alm.balance_sheet.guarantees import with_guarantees
from alm.balance_sheet.revaluations import Revaluations
from alm.balance_sheet.risk_margin import (
    Requirements,
    life_shares,
    nonlife_shares,
    reference_scr_by_year,
)
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.shock import Line
from alm.products.savings.life_risk import Exits
from alm.valuation.estimates import standard_error
from alm.valuation.inventory import asset_mix, holdings

_YEARLY_ACCOUNTS = (
    "reference_rate price_index book_yield financial_result savings_premiums exit_benefits "
    "maturity_benefits unit_linked_benefits annuity_payments annuity_premiums cashflow_payments "
    "nonlife_payments recoveries "
    "guaranteed_interest bonus_credited result_before_tax tax dividend market_assets book_assets "
    "with_profit_savings_reserve other_savings_reserve unit_linked_reserve "
    "with_profit_annuity_reserve other_annuity_reserve cashflow_reserve profit_sharing_reserve "
    "nonlife_reserve ceded_reserve capitalisation_reserve liquidity_risk_reserve book_equity"
)


def detail_tables(runs: Revaluations, figures: Mapping[str, Floats]) -> dict[str, list[Row]]:
    """`figures` are replicated."""
    portfolio, replicates = runs.portfolio, range(len(runs.reference.base.values))
    requirements = [reference_scr_by_year(runs, replicate) for replicate in replicates]
    life_margin = _margins(portfolio, (one.life for one in requirements))
    (nonlife_margin,) = _margins(portfolio, [requirements[0].nonlife])
    return {
        "holdings": holdings(portfolio),
        "asset_mix": asset_mix(portfolio),
        **_line_tables(runs, figures, life_margin),
        **business_tables(runs, nonlife_margin * nonlife_shares(runs)),
        "contributions": _contributions(runs, figures),
        "shocks": _shocks(runs),
        "model_points": _model_points(runs),
        "risk_margin": _risk_margin(requirements),
        "deterministic_path": _deterministic_path(runs),
    }


def _with_error(name: str, replicated: Floats) -> dict[str, float]:
    return {name: float(replicated[0]), f"{name}_error": float(standard_error(replicated))}


def _margins(portfolio: Portfolio, scr_by_year: Iterable[Floats]) -> Floats:
    rules, basic = portfolio.rules.risk_margin, portfolio.market.basic
    return np.array([rules.margin(one, basic) for one in scr_by_year])


def _line_tables(
    runs: Revaluations, figures: Mapping[str, Floats], margin: Floats
) -> dict[str, list[Row]]:
    with_profit = figures["mcr.guaranteed_with_profits"] + figures["best_estimate.discretionary"]
    ceded = np.outer(np.arange(len(Line)) == Line.OTHER, figures["recoverables.annuities"])
    other = sum(figures[f"best_estimate.{part}"] for part in ("savings", "annuities", "cashflows"))
    gross = np.array([with_profit, figures["best_estimate.unit_linked"], other - with_profit])
    margins = np.outer(life_shares(runs, (gross - ceded)[:, 0]), margin)
    gross_part, ceded_part = with_guarantees(runs.portfolio, gross, ceded)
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


def _model_points(runs: Revaluations) -> list[Row]:
    savings, values = runs.portfolio.savings, runs.insurer.base.model_points.best_estimates
    harm = runs.insurer.harm
    columns = {
        "id": savings.id,
        "surrender_value": savings.surrender_value,
        "best_estimate": values[0],
        "best_estimate_error": standard_error(values),
        "surrender_loss": harm.surrender_losses[0],
        "surrender_loss_error": standard_error(harm.surrender_losses),
        "paid_up_loss": harm.paid_up_losses[0],
        "paid_up_loss_error": standard_error(harm.paid_up_losses),
        **{f"hit_by_{exits}": harm.contracts(exits) for exits in Exits},
    }
    return rows_from_columns(columns)


def _risk_margin(requirements: list[Requirements]) -> list[Row]:
    by_year, nonlife = np.array([one.total for one in requirements]).T, requirements[0].nonlife
    return [
        {"year": year, **_with_error("scr", scr), "nonlife_scr": float(nonlife[year])}
        for year, scr in enumerate(by_year)
    ]


def _deterministic_path(runs: Revaluations) -> list[Row]:
    """Before the winding-up."""
    ledger = runs.insurer.deterministic.ledger[:-1]
    return [
        {"year": year, **{name: float(accounts[name]) for name in _YEARLY_ACCOUNTS.split()}}
        for year, accounts in enumerate(ledger)
    ]
