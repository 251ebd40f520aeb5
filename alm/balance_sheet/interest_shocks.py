"""The interest rate scenarios, one currency at a time: Articles 165 to 167.

Every currency borrows the portfolio's curve, so a shock to that curve moves them all. Each bond is
therefore revalued only in its own currency's scenario, and the move of each foreign liability, on
the curves, is taken out of the portfolio's scenario and put in its own.
"""

from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.market_shocks import on_market, with_market_values
from alm.balance_sheet.rate_moves import derivative_gains, larger_derivative_gains, shocked_markets
from alm.engine.adapter.scheduled import Scheduled
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.schedules import curve_prices, discounted
from alm.model.shock import Scenario, Shocks
from alm.valuation.present_values import Flow
from solvency.default import derivative_credit, qualifies


def interest_shocks(portfolio: Portfolio) -> Shocks:
    """The portfolio's own currency is not named. It comes last, as it needs new scenarios."""
    assets, foreign = portfolio.assets, _foreign_currencies(portfolio)
    abroad, at_home = {}, {}
    for direction, market in shocked_markets(portfolio).items():
        moved = on_market(_with_credited_hedges(portfolio, market), market)
        node = f"market.interest_{direction}"
        before, after = assets.market_value, moved.assets.market_value
        for currency in foreign:
            values = np.where(assets.currency == currency, after, before)
            abroad[Scenario(node, currency)] = with_market_values(portfolio, values)
        values = np.where(np.isin(assets.currency, foreign), before, after)
        at_home[Scenario(node)] = with_market_values(moved, values)
    return abroad | at_home


def less_hedged_bases(portfolio: Portfolio) -> Shocks:
    """What each scenario starts from, where that is not the portfolio itself."""
    markets = shocked_markets(portfolio)
    bases = {way: _with_credited_hedges(portfolio, market) for way, market in markets.items()}
    return {
        Scenario(f"market.interest_{way}"): base
        for way, base in bases.items()
        if base is not portfolio
    }


def foreign_liability_moves(portfolio: Portfolio) -> dict[Scenario, Floats]:
    """What to add to the values of those scenarios, by `Flow`."""
    moves: dict[Scenario, Floats] = {}
    for currency in _foreign_currencies(portfolio):
        if (owed := _owed_in(portfolio, currency)) is None:
            continue
        before = _values_on(owed, portfolio.market)
        for direction, market in shocked_markets(portfolio).items():
            at_home = Scenario(f"market.interest_{direction}")
            move = _values_on(owed, market) - before
            moves[at_home._replace(part=currency)] = move
            moves[at_home] = moves.get(at_home, 0.0) - move
    return moves


def _foreign_currencies(portfolio: Portfolio) -> list[str]:
    """Those of bonds and liabilities, but for any that the rules shock with the portfolio's."""
    assets, local = portfolio.assets, portfolio.settings.currency
    held = {
        *assets.currency[assets.is_bond],
        *portfolio.annuities.currency,
        *portfolio.cashflows.currency,
    }
    return sorted(held - {local, *portfolio.rules.currency.joint_rate_shocks.get(local, ())})


def _with_credited_hedges(portfolio: Portfolio, market: Market) -> Portfolio:
    """Art. 83(4): a derivative that would gain on `market` keeps the notional that earns credit.

    Its market value stays. Withholding only the gain would leave its payoffs in the projection,
    where they would go on protecting the guarantees.
    """
    hedges = portfolio.derivatives
    if qualifies(hedges.credit_step).all():
        return portfolio
    credit = derivative_credit(
        steps=hedges.credit_step,
        collateral=hedges.collateral,
        exposure=np.maximum(hedges.market_value, 0.0) + larger_derivative_gains(portfolio),
    )
    kept = np.where(derivative_gains(portfolio, market) > 0.0, credit, 1.0)
    if np.all(kept == 1.0):
        return portfolio
    return replace(portfolio, derivatives=replace(hedges, notional=kept * hedges.notional))


def _owed_in(portfolio: Portfolio, currency: str) -> Portfolio | None:
    """With no other annuities or flows. Costs per policy are in the portfolio's currency."""
    annuities = portfolio.annuities.take(np.flatnonzero(portfolio.annuities.currency == currency))
    flows, nothing = portfolio.cashflows, np.zeros(len(annuities))
    if not (len(annuities) or currency in flows.currency):
        return None
    return replace(
        portfolio,
        annuities=replace(annuities, policy_costs=nothing, survivor_costs=nothing),
        cashflows=flows.take(flows.currency == currency),
    )


def _values_on(portfolio: Portfolio, market: Market) -> Floats:
    scheduled, values = Scheduled.of(replace(portfolio, market=market)), np.zeros(len(Flow))
    prices = curve_prices(market, portfolio.annuities.indexations)
    for flow, payments in (
        (Flow.GUARANTEED_ANNUITIES, scheduled.other_annuity_outgo),
        (Flow.GUARANTEED_ANNUITIES, scheduled.with_profit_annuity_outgo),
        (Flow.CASHFLOWS, scheduled.cashflows.payments),
        (Flow.REINSURANCE, -scheduled.annuity_recoveries),
    ):
        values[flow] += discounted(payments, prices).sum()
    return values
