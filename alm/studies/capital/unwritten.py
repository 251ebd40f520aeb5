"""The result expected next year on non-life business that is not on today's balance sheet."""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.products.nonlife.risk import nonlife_risk
from alm.studies.capital.outer import Outer
from alm.studies.outlook.stress_paths import central_path
from alm.valuation.present_values import Flow
from alm.valuation.valuer import Valuer


def expected_underwriting_result(portfolio: Portfolio) -> float:
    """What writing under the plan adds to own funds in a central year: discounted, before tax.

    It is the margin on the year's new contracts, and on those in force at its end.
    """
    if not len(portfolio.nonlife):
        return 0.0
    saved = _cost_of_year(_in_run_off(portfolio)) - _cost_of_year(portfolio)
    return saved * float(portfolio.market.basic.discount(1.0))


def effect_on_profit_sharing(portfolio: Portfolio) -> Floats:
    """By replicate, what that writing takes off the life best estimate, on the same terms.

    Its premiums join the assets that with-profit contracts share, and dilute their yield and gains.
    """
    both = (_in_run_off(portfolio), portfolio)
    aged = [Outer.of(one).aged(central_path(one, 1))[0] for one in both]
    closed, writing = (one.total - one.values[:, Flow.NONLIFE] for one in Valuer(1).value(aged))
    effect: Floats = (closed - writing) * portfolio.market.basic.discount(1.0)
    return effect


def _cost_of_year(portfolio: Portfolio) -> float:
    """Outgo with its interest, plus the closing best estimate, both net of reinsurance."""
    aged, accounts = Outer.of(portfolio).aged(central_path(portfolio, 1))
    paid = accounts["nonlife_payments"] + accounts["nonlife_financing"]
    recovered = accounts["recoveries"] + accounts["recovery_financing"]
    closing = nonlife_risk(aged)
    return float(paid - recovered + (closing.best_estimate - closing.recoverables)[:, 0].sum())


def _in_run_off(portfolio: Portfolio) -> Portfolio:
    """Existing contracts give their cover at their own prices, and nothing more is written."""
    lines, settings = portfolio.nonlife, portfolio.settings
    existing = lines.unearned_premium + lines.future_premiums
    shares = np.divide(existing, lines.next_premiums, out=0.0 * existing, where=existing > 0.0)
    claims = zip(lines.next_claims, shares.tolist(), strict=True)
    closed = replace(
        lines,
        next_premiums=existing,
        next_claims=tuple(model.scaled(share) if model else None for model, share in claims),
        growth=np.full(len(lines), -1.0),
    )
    plan = settings.plan.model_copy(update={"loading": None, "premium_principle": None})
    return replace(portfolio, nonlife=closed, settings=settings.model_copy(update={"plan": plan}))
