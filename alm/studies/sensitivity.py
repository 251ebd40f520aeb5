"""The sensitivities that insurers publish, with durations and the cash-flow gap."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.model.result import Result
from alm.products.annuities.contracts import Annuities
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from alm.products.scheduled import ScheduledProduct
from alm.studies import market_moves as moves
from alm.studies.differences import case_row, cause_rows, gathered_warnings, prefixed, study_result
from alm.studies.gap_analysis import durations, gap_rows
from alm.studies.runner import RATIO, SCR, Case, Runner, solvency
from liabilities.yearly_rates import YearlyRates

PERCENT, POINTS, BASIS_POINTS = "%", " points", " bp"
_EQUITIES = AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.FUND
_HEADLINES = RATIO, "own_funds.basic", SCR, "best_estimate.total"


class Risk(NamedTuple):
    name: str
    change: Callable[[Portfolio, float], Portfolio]
    sizes: Sequence[float]
    unit: str = PERCENT
    needs_models: bool = False
    figure: str = ""  # under which its headlines are figures of the result too

    def label(self, size: float) -> str:
        if self.change is _without_adjustment:
            return "no volatility adjustment"
        return f"{self.name} {(1e4 if self.unit == BASIS_POINTS else 100) * size:+g}{self.unit}"


def risks(portfolio: Portfolio) -> Iterator[Risk]:
    size = portfolio.settings.sensitivity

    def both(move: float) -> tuple[float, float]:
        return move, -move

    yield Risk("rates", moves.after_rate_move, both(size.rates), BASIS_POINTS, needs_models=True)
    for name, states in (("government spreads", True), ("corporate spreads", False)):
        widening = partial(moves.after_spread_move, member_states=states)
        yield Risk(name, widening, [size.spreads], BASIS_POINTS)
    yield Risk("equity", partial(moves.after_price_move, classes=_EQUITIES), both(size.equity))
    buildings = partial(moves.after_price_move, classes=[AssetClass.PROPERTY])
    yield Risk("property", buildings, both(size.property))
    inflation = both(size.inflation)
    yield Risk("inflation", moves.after_inflation_move, inflation, BASIS_POINTS, needs_models=True)
    for name, rates in (("rate volatility", True), ("equity and property volatility", False)):
        change = partial(moves.after_volatility_move, rates=rates)
        yield Risk(name, change, [size.volatilities], needs_models=True)
    yield Risk("UFR", moves.after_ufr_move, [-size.ufr], BASIS_POINTS, needs_models=True)
    adjustment = [-portfolio.market.adjustment]
    yield Risk("volatility adjustment", _without_adjustment, adjustment, needs_models=True)
    yield Risk("lapses", _with_lapses, both(size.lapses))
    yield Risk("expenses", _with_expenses, [size.expenses])
    yield Risk("annuitant mortality", _with_annuitant_deaths, [-size.longevity])
    if len(NonLife.of(portfolio)):
        for name, figure, move, unit in (
            ("claims reserves", "reserves", _with_past_claims, PERCENT),
            ("loss ratio", "loss_ratio", _with_loss_ratio, POINTS),
            ("claims inflation", "claims_inflation", _with_claims_inflation, BASIS_POINTS),
        ):
            yield Risk(name, move, [getattr(size, figure)], unit, figure=figure)


def _without_adjustment(portfolio: Portfolio, _: float) -> Portfolio:
    return replace(portfolio, market=portfolio.market.without_adjustment())


def _times(rates: YearlyRates, factor: float) -> YearlyRates:
    """A certain exit, such as death at the end of a table, stays certain."""
    moved = np.where(rates.profiles < 1.0, np.minimum(factor * rates.profiles, 1.0), 1.0)
    return replace(rates, profiles=moved)


def _with_lapses(portfolio: Portfolio, move: float) -> Portfolio:
    savings = Savings.of(portfolio)
    total, partly = (
        _times(one, 1.0 + move) for one in (savings.lapse_rates, savings.partial_lapse_rates)
    )
    return portfolio.with_parts(replace(savings, lapse_rates=total, partial_lapse_rates=partly))


def _with_expenses(portfolio: Portfolio, move: float) -> Portfolio:
    savings, annuities, factor = Savings.of(portfolio), Annuities.of(portfolio), 1.0 + move
    euro, units = (
        replace(side, policy_costs=factor * side.policy_costs)
        for side in (savings.euro, savings.unit_linked)
    )
    savings = replace(
        savings, euro=euro, unit_linked=units, expense_rate=factor * savings.expense_rate
    ).with_commissions_times(factor)
    annuities = replace(
        annuities,
        policy_costs=factor * annuities.policy_costs,
        survivor_costs=factor * annuities.survivor_costs,
        expense_rate=factor * annuities.expense_rate,
    )
    flows = (
        one.contracts.with_expenses_times(factor) for one in portfolio.subjects(ScheduledProduct)
    )
    return portfolio.with_parts(savings, annuities, *flows)


def _with_annuitant_deaths(portfolio: Portfolio, move: float) -> Portfolio:
    mortality = Annuities.of(portfolio).mortality.each(lambda rates: _times(rates, 1.0 + move))
    return portfolio.with_parts(replace(Annuities.of(portfolio), mortality=mortality))


def _with_past_claims(portfolio: Portfolio, move: float) -> Portfolio:
    """Statutory reserves stay."""
    lines, factor = NonLife.of(portfolio), 1.0 + move
    moved = replace(
        lines,
        claims=factor * lines.claims,
        excess_recoveries=factor * lines.excess_recoveries,
        booked_ratio=lines.booked_ratio / factor,
    )
    return portfolio.with_parts(moved)


def _with_loss_ratio(portfolio: Portfolio, move: float) -> Portfolio:
    lines = NonLife.of(portfolio)
    return portfolio.with_parts(replace(lines, loss_ratio=lines.loss_ratio + move))


def _with_claims_inflation(portfolio: Portfolio, move: float) -> Portfolio:
    lines = NonLife.of(portfolio)
    return portfolio.with_parts(replace(lines, excess_inflation=lines.excess_inflation + move))


def sensitivity_study(portfolio: Portfolio, runner: Runner) -> Result:
    """Each case is a full run: own funds, the risk margin and the SCR all move."""
    imported = bool(portfolio.market.imported)
    left_out = [risk.name for risk in risks(portfolio) if risk.needs_models and imported]
    tests = [
        (risk, size)
        for risk in risks(portfolio)
        for size in risk.sizes
        if size and risk.name not in left_out
    ]
    cases = [Case("base", portfolio, solvency)]
    cases += [
        Case(risk.label(size), risk.change(portfolio, size), solvency) for risk, size in tests
    ]
    outcomes = runner.run(cases)
    base = outcomes[0].figures

    rows, causes, figures = [], [], prefixed("current", base)
    for (risk, size), case, outcome in zip(tests, cases[1:], outcomes[1:], strict=True):
        labels = {"case": case.name, "risk": risk.name, "size": size}
        rows.append(case_row(labels, outcome.figures, base, RATIO))
        causes += cause_rows({"case": case.name}, base, outcome.figures, portfolio.rules)
        if risk.figure:
            found = {name: one for name, one in outcome.figures.items() if name in _HEADLINES}
            figures |= prefixed(f"sensitivity.{risk.figure}", found)
    tables = {"sensitivities": rows, "causes": causes}
    warnings = gathered_warnings(zip((case.name for case in cases), outcomes, strict=True))
    if imported:
        warnings.append(f"Imported scenarios allow no durations, nor: {', '.join(left_out)}.")
    else:
        totals, tables["durations"] = durations(portfolio, runner)
        figures |= totals
    gaps = {"cash_flow_gap": gap_rows(portfolio)}
    return study_result(portfolio, figures, {**tables, **gaps}, warnings, {})
