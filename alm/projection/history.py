"""Each savings model point's account, year by year, summed over paths. Compiled steps.

Only a base run keeps it. It tells whom each life shock harms, today and in later years.
"""

from alm.arrays import Floats, Integers
from alm.projection.model import State
from liabilities.compiled import compiled
from liabilities.savings import SavingsState


@compiled
def record(state: State, row: int, deflator: float) -> None:
    """Add this path's figures to `row`. A `deflator` of zero leaves the reserves out."""
    history, units, shared = state.history, state.unit_linked, state.with_profit_savings
    kept = row - history.skipped_years
    if kept > 0:
        savers, investors = history.with_profit_points, history.unit_linked_points
        _add_cost(history.with_profit_cost[kept], shared, savers, deflator)
        _add_cost(history.other_cost[kept], state.other_savings, history.other_points, deflator)
        _add(history.with_profit_reserve[kept], shared.reserve, savers, deflator)
        _add(history.transfers[kept], shared.transfer, savers, 1.0)
        _add(history.unit_linked_strain[kept], units.strain, investors, 1.0)
        _add(history.death_shortfall[kept], units.death_shortfall, investors, deflator)


@compiled
def _add_cost(totals: Floats, savings: SavingsState, points: Integers, deflator: float) -> None:
    for place in range(len(points)):
        point = points[place]
        totals[place] += savings.value[point] + deflator * savings.reserve[point]


@compiled
def _add(totals: Floats, amounts: Floats, points: Integers, factor: float) -> None:
    for place in range(len(points)):
        totals[place] += factor * amounts[points[place]]
