"""Each savings model point's account, year by year, summed over paths. Compiled steps.

Only a base run keeps it. It tells whom each life shock harms, today and in later years.
"""

from alm.arrays import Floats, Integers
from alm.engine.kernel.ledger import Year
from alm.engine.kernel.model import Model, State
from alm.engine.kernel.savings import SavingsState, SavingsTerms
from alm.model.compiled import compiled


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


@compiled
def record_noise(state: State, year: int, deflator: float, weights: Floats) -> None:
    """Add the year's own costs, weighted for each batch; see `alm.valuation.control_variates`."""
    history = state.history
    so_far, this_year = history.own_cost[0], history.own_cost[1]
    savers, others, investors = (
        history.with_profit_points,
        history.other_points,
        history.unit_linked_points,
    )
    _own_cost(this_year, state.with_profit_savings, savers, deflator)
    _own_cost(this_year[len(savers) :], state.other_savings, others, deflator)
    for place in range(len(investors)):
        this_year[len(savers) + len(others) + place] = state.unit_linked.strain[investors[place]]
    for place in range(len(so_far)):
        cost = this_year[place]
        this_year[place] -= so_far[place] * (year > 1)
        so_far[place] = cost
    for batch in range(len(weights)):
        _add_weighted(history.noise[0, batch], this_year, weights[batch])
        if year > history.skipped_years:
            _add_weighted(history.noise[year, batch], this_year, weights[batch])


@compiled
def _add_weighted(totals: Floats, amounts: Floats, weight: float) -> None:
    for place in range(len(totals)):
        totals[place] += weight * amounts[place]


@compiled
def _own_cost(costs: Floats, savings: SavingsState, points: Integers, deflator: float) -> None:
    for place in range(len(points)):
        point = points[place]
        cost = savings.value[point] + deflator * savings.reserve[point]
        costs[place] = cost - savings.transfer[point]


@compiled
def note_deaths(model: Model, state: State, year: int, this: Year) -> None:
    """Before the exits: what deaths will cost, and what the survivors could surrender."""
    _note_deaths(model.with_profit_savings, state.with_profit_savings, year, this)
    _note_deaths(model.other_savings, state.other_savings, year, this)


@compiled
def _note_deaths(terms: SavingsTerms, savings: SavingsState, year: int, this: Year) -> None:
    death_rate = terms.decrements.death_rate[year - 1]
    dying = surviving = 0.0
    for point in range(len(savings.reserve)):
        payable = savings.reserve[point] * terms.growth_to_payment[point]
        dying += death_rate[point] * payable
        surviving += (1.0 - death_rate[point]) * payable
    this["death_benefits"] += dying
    this["exposed_to_lapse"] += surviving


@compiled
def note_credited_rate(model: Model, state: State, this: Year) -> None:
    """The guaranteed rate and the bonus, averaged over participants, before any final bonus."""
    bonuses, credited = state.bonuses, 0.0
    for member in range(len(bonuses.base)):
        rate = model.participants.guaranteed_rate[member] + bonuses.rate[member]
        credited += bonuses.base[member] * rate
    if this["bonus_base"] > 0.0:
        this["credited_rate"] = credited / this["bonus_base"]
