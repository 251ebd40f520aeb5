"""Putting the state back to the valuation date before each path. Compiled steps."""

from alm.arrays import Floats
from alm.projection.model import State
from liabilities.compiled import compiled
from liabilities.savings import SavingsState


@compiled
def restart(state: State, opening: State) -> None:
    """The history goes on adding up over paths. Each year's scratch is overwritten."""
    ladders, opening_ladders = state.holdings.ladders, opening.holdings.ladders
    for kind in range(len(ladders.held)):
        _copy(ladders.flows[kind], opening_ladders.flows[kind])
        _copy(ladders.book_run_off[kind], opening_ladders.book_run_off[kind])
    _copy(ladders.floating_principal, opening_ladders.floating_principal)
    _copy(ladders.linker_lots, opening_ladders.linker_lots)
    _copy(ladders.held, opening_ladders.held)
    _copy(state.holdings.market_value, opening.holdings.market_value)
    _copy(state.holdings.derivatives, opening.holdings.derivatives)
    _copy(state.holdings.drifted_weights, opening.holdings.drifted_weights)
    for column in range(len(state.holdings.lines)):
        _copy(state.holdings.lines[column], opening.holdings.lines[column])
    _copy(state.vintages, opening.vintages)
    _restart_savings(state.with_profit_savings, opening.with_profit_savings)
    _restart_savings(state.other_savings, opening.other_savings)
    _copy(state.unit_linked.reserve, opening.unit_linked.reserve)
    _copy(state.unit_linked.strain, opening.unit_linked.strain)
    _copy(state.unit_linked.in_force, opening.unit_linked.in_force)
    _copy(state.unit_linked.guaranteed, opening.unit_linked.guaranteed)
    _copy(state.with_profit_annuities.revaluation, opening.with_profit_annuities.revaluation)


@compiled
def _restart_savings(state: SavingsState, opening: SavingsState) -> None:
    _copy(state.reserve, opening.reserve)
    _copy(state.bonus_reserve, opening.bonus_reserve)
    _copy(state.value, opening.value)
    _copy(state.transfer, opening.transfer)
    _copy(state.in_force, opening.in_force)
    _copy(state.bonus_rate, opening.bonus_rate)


@compiled
def _copy(target: Floats, source: Floats) -> None:
    for position in range(len(target)):
        target[position] = source[position]
