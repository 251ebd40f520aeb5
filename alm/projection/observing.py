"""Figures that only reports need. Compiled steps, run when the model keeps details."""

from alm.projection.ledger import Year
from alm.projection.model import Model, State
from liabilities.compiled import compiled
from liabilities.savings import SavingsState, SavingsTerms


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
