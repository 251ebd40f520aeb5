"""Each savings model point's account, year by year, summed over paths. Compiled steps.

Only a base run keeps it. It tells whom each life shock harms, today and in later years.
"""

from alm.arrays import Floats
from alm.projection.model import State
from liabilities.compiled import compiled
from liabilities.savings import SavingsState


@compiled
def record(state: State, row: int, deflator: float) -> None:
    """Add this path's figures to `row`. A `deflator` of zero leaves the reserves out."""
    history, units, shared = state.history, state.unit_linked, state.with_profit_savings
    _add_cost(history.with_profit_cost[row], shared, deflator)
    _add_cost(history.other_cost[row], state.other_savings, deflator)
    _add(history.with_profit_reserve[row], shared.reserve, deflator)
    _add(history.transfers[row], shared.transfer, 1.0)
    _add(history.unit_linked_strain[row], units.strain, 1.0)
    _add(history.death_shortfall[row], units.death_shortfall, deflator)


@compiled
def _add_cost(totals: Floats, savings: SavingsState, deflator: float) -> None:
    for point in range(len(savings.reserve)):
        totals[point] += savings.value[point] + deflator * savings.reserve[point]


@compiled
def _add(totals: Floats, amounts: Floats, factor: float) -> None:
    for point in range(len(amounts)):
        totals[point] += factor * amounts[point]
