"""Everything that the compiled engine reads and changes, as named tuples of arrays."""

from enum import IntEnum
from typing import NamedTuple

from alm.arrays import Floats, Integers
from alm.engine.kernel.holdings import Holdings, InvestmentRules
from alm.engine.kernel.savings import DynamicLapses, SavingsState, SavingsTerms
from alm.engine.kernel.scheduled import AnnuityState
from alm.engine.kernel.unit_linked import UnitLinkedState, UnitLinkedTerms
from alm.engine.kernel.unit_linked_pool import PooledAccounts
from alm.model.schedules import Schedule
from alm.products.annuities.flows import AnnuitySchedule, WithProfitAnnuities


class Participants(NamedTuple):
    """Those who share profits: with-profit savings model points, then annuity groups."""

    guaranteed_rate: Floats
    profit_share: Floats
    fee: Floats


class SharingRules(NamedTuple):
    aim_at_target: bool
    give_up_margin: bool
    legal_minimum: bool
    by_terms: bool
    vintage_on_top: bool
    target_spread: float
    share_capitalisation_reserve: bool


class Behaviour(NamedTuple):
    """How policyholders lapse and when they are paid."""

    law: DynamicLapses
    expected_spread: float
    inflation_points: Floats
    inflation_lapse_rates: Floats
    inflation_memory: float
    time_to_payment: float


class Distribution(NamedTuple):
    """What passes between the insurer and its shareholders. Arrays run over years, from year 1."""

    payout_ratio: float
    covers_losses: bool
    dividends: Floats  # on top of the payout
    injections: Floats
    overheads: Floats
    other_equity: float  # from the items that are not projected


class Model(NamedTuple):
    """An insurer, ready for projection. It does not change along a path."""

    years: int
    last_with_profit_year: int
    keep_history: bool
    tax_rate: float
    expense_factors: Floats  # year 1 first
    investment: InvestmentRules
    sharing: SharingRules
    behaviour: Behaviour
    distribution: Distribution
    participants: Participants
    with_profit_savings: SavingsTerms
    other_savings: SavingsTerms
    unit_linked: UnitLinkedTerms
    unit_linked_pool: PooledAccounts
    with_profit_annuities: WithProfitAnnuities
    other_annuities: AnnuitySchedule
    cashflows: Schedule
    nonlife: Schedule
    recoveries: Schedule
    keep_details: bool = False  # the last fields of the ledger, which only reports need


class Bonuses(NamedTuple):
    """By participant. The states of the with-profit contracts are views of these two arrays."""

    base: Floats
    rate: Floats


class History(NamedTuple):
    """Deflated amounts by model point, summed over paths, with the rows of a ledger."""

    with_profit_cost: Floats  # net outgo so far, plus the reserve
    with_profit_reserve: Floats
    transfers: Floats  # so far
    other_cost: Floats
    unit_linked_strain: Floats  # so far
    death_shortfall: Floats
    # What a contract costs, less its transfers, with the three sets of contracts side by side:
    own_cost: Floats  # (2, contract): so far on this path, and in this year alone
    # The error that each year adds to a batch's sum. Row 0 has that of all years, added in an
    # order that does not depend on which rows are kept.
    noise: Floats  # (row, batch, contract)
    # The places, in the engine's three sets of contracts, of the model points that are followed:
    with_profit_points: Integers
    other_points: Integers
    unit_linked_points: Integers
    skipped_years: int  # the first ones, which have no row


class State(NamedTuple):
    """The arrays that change along a path. Single balances are carried in the ledger."""

    holdings: Holdings
    vintages: Floats  # of the profit-sharing reserve, the next to expire first
    bonuses: Bonuses
    with_profit_savings: SavingsState
    other_savings: SavingsState
    unit_linked: UnitLinkedState
    with_profit_annuities: AnnuityState
    history: History  # empty, unless the model keeps it


class NonLifeAccount(IntEnum):
    """Flows are net of premiums, and are paid with the savings exits."""

    OUTGO = 0
    RESERVE = 1
    RECOVERIES = 2
    CEDED_RESERVE = 3


class Paths(NamedTuple):
    """A block of scenarios. Arrays have shape (path, year), then term, mix term or age."""

    deflator: Floats
    price_index: Floats
    equity_growth: Floats
    property_growth: Floats
    unit_linked_growth: Floats
    cash_rate: Floats  # for the year that starts
    reference_rate: Floats
    nominal_prices: Floats
    real_prices: Floats
    derivative_flows: Floats
    derivative_value: Floats
    opening_floors_value: Floats
    opening_floors_payoff: Floats
    new_floors: Floats
    lot_floors: Floats
    levels: Floats  # (path, indexation, year, timing): what 1 of today's payments has become
    final_prices: Floats  # (path, indexation, term, timing): its price at the end of the last year
    noise_weights: Floats  # (path, year, batch); of no batch, unless the history is controlled
    nonlife: Floats  # (path, year, `NonLifeAccount`); of no path, unless claims are simulated
