"""What the engine writes down for each path and year.

Row 0 holds the opening balances, row t the accounts of year t, and one more row the winding-up,
which takes place at the end of the last year. Outgo, charges and reserves are positive, and so
are premiums, recoveries and the reinsurers' share of the reserves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alm.arrays import Floats, Integers
from alm.engine.kernel.holdings import DERIVATIVES
from alm.model.compiled import compiled

_FIELDS = (
    # The path. `fund_level` is that of the unit-linked fund. `carry` takes savings exits and
    # premiums from their day to the year end.
    "deflator price_index fund_level carry reference_rate smoothed_inflation",
    # Step 1: assets earn
    "investment_income",
    # Step 2: liabilities pay
    "exit_benefits savings_premiums savings_financing premium_fees guaranteed_interest",
    "policy_costs savings_expenses commissions other_savings_outgo",
    "unit_linked_benefits unit_linked_premiums unit_linked_expenses",
    "unit_linked_commissions unit_linked_result",
    # Financing takes payments from their day to the year end. Collared parts include theirs.
    "annuity_payments annuity_costs annuity_premiums annuity_financing annuity_result",
    "annuity_discretionary collared_annuities cashflow_payments cashflow_result",
    "nonlife_payments nonlife_financing nonlife_result",
    "recoveries recovery_financing collared_recoveries reinsurance_result early_payments",
    # Step 3: rebalance
    "realised_gains bond_gains capitalised_gains impairment_charge financial_result",
    # Step 4: share profits
    "book_yield gains_for_target profit_share bonus_credited bonus_base margin_given",
    "maturity_benefits savings_discretionary",
    # Step 5: close
    "overheads result_before_tax tax net_result dividend injection",
    # Closing balances
    "market_assets book_assets unit_linked_assets",
    "with_profit_savings_reserve other_savings_reserve unit_linked_reserve",
    "with_profit_annuity_reserve other_annuity_reserve cashflow_reserve",
    "nonlife_reserve ceded_reserve",
    "profit_sharing_reserve capitalisation_reserve liquidity_risk_reserve book_equity",
    "profit_sharing_debit tax_losses unbooked_gains unbooked_bond_gains accounting_gap",
    # Only when the model keeps details
    "death_benefits exposed_to_lapse credited_rate",
)

LEDGER = np.dtype([(name, np.float64) for names in _FIELDS for name in names.split()], align=True)

Ledger = NDArray[np.void]
Year = np.void  # one row of a ledger

DEFLATOR, ACCOUNTING_GAP = map((LEDGER.names or ()).index, ("deflator", "accounting_gap"))

UNIT_LINKED_FUND = DERIVATIVES + 1
"""Its column in the deflated gains, after the asset classes and the derivatives."""


class Records(NamedTuple):
    """The first three hold every path or, to stay in the processor's cache, only the latest."""

    ledger: Ledger  # (path, row); it arrives with the opening balances in row 0
    amounts: Floats  # the same memory, with the fields as a last axis
    deflated_gains: Floats  # (path, year, asset class, derivatives or unit-linked fund)
    totals: Floats  # (path, field): deflated sums, but the largest accounting gap
    period_gains: Floats  # (path, period, as the gains)
    period_of: Integers  # (year,)


@compiled
def clear(amounts: Floats) -> None:
    for row in range(1, len(amounts)):
        for field in range(amounts.shape[1]):
            amounts[row, field] = 0.0


@compiled
def add_up(records: Records, page: int, path: int) -> None:
    amounts, totals, gains = (
        records.amounts[page],
        records.totals[path],
        records.deflated_gains[page],
    )
    gap = 0.0
    for row in range(len(amounts)):
        _add(totals, amounts[row], amounts[row, DEFLATOR])
        gap = max(gap, amounts[row, ACCOUNTING_GAP])
    totals[ACCOUNTING_GAP] = gap
    for year in range(1, len(gains)):
        _add(records.period_gains[path, records.period_of[year]], gains[year], 1.0)


@compiled
def _add(totals: Floats, amounts: Floats, factor: float) -> None:
    for place in range(len(totals)):
        totals[place] += factor * amounts[place]
