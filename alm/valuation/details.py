"""The tables behind the figures of a run."""

from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from alm.valuation.contributions import scr_contributions
from alm.valuation.estimates import standard_error
from alm.valuation.harm import Exits
from alm.valuation.inventory import holdings
from alm.valuation.lines import Line
from alm.valuation.result import Row, rows_from_columns
from alm.valuation.revaluations import Revaluations
from alm.valuation.risk_margin import line_shares, reference_scr_by_year

_YEARLY_ACCOUNTS = (
    "reference_rate price_index book_yield financial_result savings_premiums exit_benefits "
    "maturity_benefits unit_linked_benefits annuity_payments cashflow_payments "
    "guaranteed_interest bonus_credited result_before_tax tax dividend market_assets book_assets "
    "with_profit_savings_reserve other_savings_reserve unit_linked_reserve "
    "with_profit_annuity_reserve other_annuity_reserve cashflow_reserve profit_sharing_reserve "
    "capitalisation_reserve liquidity_risk_reserve book_equity"
)


def detail_tables(runs: Revaluations, figures: Mapping[str, Floats]) -> dict[str, list[Row]]:
    """`figures` are replicated."""
    return {
        "holdings": holdings(runs.portfolio),
        "lines": _lines(runs, figures),
        "contributions": _contributions(runs, figures),
        "shocks": _shocks(runs),
        "model_points": _model_points(runs),
        "risk_margin": _risk_margin(runs),
        "deterministic_path": _deterministic_path(runs),
    }


def _with_error(name: str, replicated: Floats) -> dict[str, float]:
    return {name: float(replicated[0]), f"{name}_error": float(standard_error(replicated))}


def _lines(runs: Revaluations, figures: Mapping[str, Floats]) -> list[Row]:
    with_profit = figures["mcr.guaranteed_with_profits"] + figures["best_estimate.discretionary"]
    values = np.array(
        [with_profit, figures["best_estimate.unit_linked"], figures["mcr.other_life"]]
    )
    shares = line_shares(runs, values[:, 0])
    return [
        {
            "line": line.name.lower(),
            **_with_error("best_estimate", values[line]),
            **_with_error("risk_margin", shares[line] * figures["risk_margin"]),
        }
        for line in Line
    ]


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
    surrender_losses = harm.losses[Exits.LAPSE_MASS] / runs.portfolio.rules.life.mass_lapse
    columns = {
        "id": savings.id,
        "surrender_value": savings.surrender_value,
        "best_estimate": values[0],
        "best_estimate_error": standard_error(values),
        "surrender_loss": surrender_losses[0],
        "surrender_loss_error": standard_error(surrender_losses),
        **{f"hit_by_{exits}": harm.contracts(exits) for exits in Exits},
    }
    return rows_from_columns(columns)


def _risk_margin(runs: Revaluations) -> list[Row]:
    replicates = range(len(runs.reference.base.values))
    by_year = np.array([reference_scr_by_year(runs, replicate) for replicate in replicates]).T
    return [{"year": year, **_with_error("scr", scr)} for year, scr in enumerate(by_year)]


def _deterministic_path(runs: Revaluations) -> list[Row]:
    """Before the winding-up."""
    ledger = runs.insurer.deterministic.ledger[:-1]
    return [
        {"year": year, **{name: float(accounts[name]) for name in _YEARLY_ACCOUNTS.split()}}
        for year, accounts in enumerate(ledger)
    ]
