"""The assets on one path, and the market that they meet in one year."""

from typing import NamedTuple

from alm.arrays import Flags, Floats, Integers
from alm.model.assets import AssetClass

DERIVATIVES = len(AssetClass)  # their place in the deflated gains, after the classes


class Ladders(NamedTuple):
    """All the bonds of each class, by the year in which they pay.

    Sales are pro rata, so this is exact, and its size does not depend on the number of lines.
    Linkers are in the money of year 0.
    """

    flows: Floats  # (class, year); for floaters, the margin only
    book_run_off: Floats  # (class, year): the fall in book value in that year
    floating_principal: Floats  # (year,)
    linker_lots: Floats  # (year,): what is left of each year's purchases, at cost
    held: Floats  # (class,): what is left of the opening bonds
    bought: Floats  # (class, term of the mix): this year's purchases
    bought_coupons: Floats  # (class, term of the mix)


class CostLines(NamedTuple):
    """Equities, property and funds, sorted by class. Each class ends with a spare, empty line."""

    market_value: Floats
    cost: Floats
    impairment: Floats


class Holdings(NamedTuple):
    market_value: Floats  # (class,)
    ladders: Ladders
    lines: CostLines
    derivatives: Floats  # their market value, then their book value
    drifted_weights: Floats  # (class,): where each class's returns have taken them, unnormalised


class InvestmentRules(NamedTuple):
    in_use: Flags  # (class,): held or targeted at some time
    first_line: Integers  # (class,): where its `CostLines` start; the next class marks their end
    income_yield: Floats  # (class,)
    target_weights: Floats  # (year, class), year 1 first
    terms: Integers  # the maturity mix
    term_weights: Floats
    impairment_threshold: float
    derivative_book_values: Floats  # by year end from 0
    # The rest serves real-world paths. See `alm.assets.bonds.real_world`.
    buy_and_hold: bool
    expense_rate: float
    spread_discounts: Floats  # (class, term): at the spread on which the class is bought
    spread_gaps: Floats  # (class, year, term): what that overstates the opening bonds by


class YearMarket(NamedTuple):
    """One year end on one path."""

    year: int
    deflator: float
    last_deflator: float
    cash_rate: float  # the one-year rate at the start of the year
    nominal_prices: Floats  # by term from 0
    real_prices: Floats
    price_indices: Floats  # by year, the whole path
    equity_growth: float
    property_growth: float
    derivative_flows: float
    derivative_value: float
    opening_floors_value: float  # par floors of the opening linkers, if none were sold
    opening_floors_payoff: float
    new_floors: Floats  # by term of the mix: the floor of 1 of a linker issued today
    lot_floors: Floats  # by age: the floors of 1 spent on the mix that many years ago
