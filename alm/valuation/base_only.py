"""The best estimate alone, for imported scenarios that lack the sets that the SCR needs."""

from alm.balance_sheet.cautions import cautions_on_checks
from alm.model.portfolio import Portfolio
from alm.model.result import Result, describe_run
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.estimates import standard_error
from alm.valuation.present_values import Flow
from alm.valuation.valuer import Valuer

_CURVE_OPTIONS = {"up": "--va --shock up", "down": "--va --shock down", "basic": "with no option"}


def missing_sets(portfolio: Portfolio) -> str | None:
    """What has to be supplied before there can be an SCR, if anything."""
    market = portfolio.market
    needed = ["up", "down", *["basic"] * market.has_adjustment] if market.imported else []
    if not (missing := [name for name in needed if name not in market.imported]):
        return None
    sets = "; ".join(
        f"esg.imported.{name} (`alm curve` {_CURVE_OPTIONS[name]})" for name in missing
    )
    return (
        "There is no SCR, risk margin or ratio without these scenario sets, made with the same "
        f"random draws on the curves that the commands give: {sets}."
    )


def base_only_result(portfolio: Portfolio, valuer: Valuer) -> Result:
    (base,), deterministic = valuer.value([portfolio]), DeterministicRun.of(portfolio)
    surplus = portfolio.settings.company.surplus_funds
    replicated = {
        "best_estimate.total": base.total - surplus,
        "best_estimate.guaranteed": base.total - base.discretionary,
        "best_estimate.discretionary": base.discretionary - surplus,
        "recoverables.total": base.recoverables,
        "tvog": base.total - deterministic.best_estimate,
        "pvfp": base.values[:, Flow.SHAREHOLDERS],
        "checks.leakage": base.leakage,
    }
    exact = {
        "assets.market_value": portfolio.market_value,
        "assets.book_value": portfolio.book_value,
        "checks.deterministic_leakage": deterministic.leakage,
        "checks.accounting_gap": base.accounting_gap,
    }
    figures = {name: float(values[0]) for name, values in replicated.items()} | exact
    errors = {name: float(standard_error(values)) for name, values in replicated.items()}
    return Result(
        figures=figures,
        standard_errors=errors | dict.fromkeys(exact, 0.0),
        warnings=[
            *portfolio.origin.warnings,
            *cautions_on_checks(portfolio, figures, errors),
            str(missing_sets(portfolio)),
        ],
        run=describe_run(portfolio),
    )
