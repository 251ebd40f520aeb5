"""What the expense shock would cost in each later year, for the risk margin."""

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.life_shocks import expense_shock_factors
from alm.engine.kernel.ledger import by_year_end
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS, curve_prices, discounted, value_of_later
from alm.model.shock import Line, lines_by_profit_share
from alm.products.cashflows import cashflows_on_year_ends
from alm.valuation.best_estimate import DeterministicRun
from alm.valuation.present_values import savings_expenses


def expense_losses(run: DeterministicRun) -> Floats:
    """Shape (line, year end): Art. 140, applied afresh to the expenses that remain."""
    portfolio = run.prepared.portfolio
    discount, rise = portfolio.market.discount(YEAR_ENDS), 1.0 + portfolio.rules.life.expense_rise
    factors = np.append(rise, expense_shock_factors(portfolio))
    indexed, fixed = _indexed_expenses(run), _fixed_expenses(run)
    shocked = value_of_later(indexed * factors, discount) / factors + value_of_later(
        fixed, discount
    )
    losses: Floats = rise * shocked - value_of_later(indexed + fixed, discount)
    return losses


def _indexed_expenses(run: DeterministicRun) -> Floats:
    """Those that take the extra inflation: discounted, shape (line, year end)."""
    portfolio, scheduled, ledger = run.prepared.portfolio, run.prepared.scheduled, run.ledger
    savings, shared = portfolio.savings, scheduled.with_profit_annuities
    today = savings.euro.policy_costs + savings.euro.reserve * savings.expense_rate
    expenses = _of_savings(
        portfolio, today, savings_expenses(ledger), ledger["unit_linked_expenses"]
    )
    prices = curve_prices(portfolio.market, portfolio.annuities.indexations)
    expenses[Line.OTHER] += discounted(scheduled.other_annuities.costs, prices)
    expenses[Line.OTHER] += _overheads(portfolio, indexed=True)
    expenses[Line.WITH_PROFIT] += discounted(shared.costs, prices)
    expenses[Line.WITH_PROFIT] += discounted(shared.expenses.sum(axis=0, keepdims=True), prices)
    return expenses


def _fixed_expenses(run: DeterministicRun) -> Floats:
    """The same for commissions, and for overheads that are not indexed."""
    portfolio, ledger = run.prepared.portfolio, run.ledger
    savings, euro = portfolio.savings, portfolio.savings.euro
    today = euro.reserve * euro.commission + euro.premium * savings.premium_commission
    expenses = _of_savings(
        portfolio, today, ledger["commissions"], ledger["unit_linked_commissions"]
    )
    expenses[Line.OTHER] += _overheads(portfolio, indexed=False)
    return expenses


def _of_savings(portfolio: Portfolio, today: Floats, on_euros: Floats, on_units: Floats) -> Floats:
    """From two columns of the ledger. That of euro savings is shared as `today`'s amounts are."""
    shares = today @ lines_by_profit_share(portfolio.savings.profit_share) / (today.sum() or 1.0)
    shares[Line.WITH_PROFIT] += 1.0 - shares.sum()
    expenses = np.outer(shares, by_year_end(on_euros, YEAR_ENDS.size))
    expenses[Line.UNIT_LINKED] = by_year_end(on_units, YEAR_ENDS.size)
    return expenses * portfolio.market.discount(YEAR_ENDS)


def _overheads(portfolio: Portfolio, *, indexed: bool) -> Floats:
    """Discounted, by year end. The share of a flow that falls on today counts in the first year."""
    flows, market = portfolio.cashflows, portfolio.market
    chosen = flows.take(flows.expense & (flows.indexed == indexed))
    values = cashflows_on_year_ends(chosen, market).sum(axis=0) * market.discount(
        YEAR_ENDS, indexed
    )
    return np.array([0.0, values[0] + values[1], *values[2:]])
