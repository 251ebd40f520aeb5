"""Reading present values, and control variates, off the ledgers of some paths."""

from enum import IntEnum

import numpy as np

from alm.arrays import Floats
from alm.assets.state import DERIVATIVES
from alm.portfolio.assets import AssetClass
from alm.portfolio.market import Market
from alm.projection.ledger import UNIT_LINKED_FUND, Ledger
from alm.projection.preparation import Prepared
from alm.projection.runner import Projection
from alm.projection.schedules import YEAR_ENDS, forward_flows
from liabilities.scheduled import Schedule


class Flow(IntEnum):
    """The first seven share out the assets between them."""

    SAVINGS = 0
    UNIT_LINKED = 1
    GUARANTEED_ANNUITIES = 2
    ANNUITY_BONUSES = 3
    CASHFLOWS = 4
    SHAREHOLDERS = 5
    TAX = 6
    SAVINGS_BONUSES = 7  # part of SAVINGS
    SAVINGS_WITHOUT_PROFITS = 8  # another part of it


# The gains of these holdings, over these years, are each a control variate.
_HOLDING_GROUPS = (
    [AssetClass.GOVERNMENT_BOND, AssetClass.CORPORATE_BOND, AssetClass.COVERED_BOND, DERIVATIVES],
    [AssetClass.INFLATION_LINKED_BOND],
    [AssetClass.FLOATING_RATE_BOND, AssetClass.CASH],
    [AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.FUND],
    [AssetClass.PROPERTY],
    [UNIT_LINKED_FUND],
)
_PERIODS = (slice(1, 6), slice(6, 16), slice(16, None))
CONTROL_COUNT = len(_HOLDING_GROUPS) * len(_PERIODS) + 3


def savings_expenses(ledger: Ledger) -> Floats:
    result: Floats = ledger["policy_costs"] + ledger["savings_expenses"]
    return result


def net_exits(ledger: Ledger) -> Floats:
    """On their own day, which may be mid-year."""
    result: Floats = ledger["exit_benefits"] - ledger["savings_premiums"]
    return result


def year_end_flows(ledger: Ledger) -> Floats:
    """Each flow at the end of each year: the shape of the ledger, after a first axis of `Flow`."""
    savings = ledger["carry"] * net_exits(ledger) + ledger["maturity_benefits"]
    unit_linked = ledger["unit_linked_benefits"] - ledger["unit_linked_premiums"]
    annuities = ledger["annuity_payments"] + ledger["annuity_costs"]
    return np.array(
        [
            savings + savings_expenses(ledger) + ledger["commissions"],
            unit_linked + ledger["unit_linked_expenses"] + ledger["unit_linked_commissions"],
            annuities - ledger["annuity_discretionary"],
            ledger["annuity_discretionary"],
            ledger["cashflow_payments"],
            ledger["dividend"],
            ledger["tax"],
            ledger["savings_discretionary"],
            ledger["other_savings_outgo"],
        ]
    )


def present_values(ledger: Ledger) -> Floats:
    """Shape (path, flow)."""
    values: Floats = (year_end_flows(ledger) * ledger["deflator"]).sum(axis=-1).T
    return values


def value_on_curves(schedule: Schedule, market: Market) -> float:
    return float(forward_flows(schedule, market) @ market.discount(YEAR_ENDS))


class Controls:
    """Quantities with a known mean of zero that move with the present values.

    Besides each holding's deflated gains, they are the pricing errors of three fixed sets of
    flows: the scheduled ones, and the nominal and indexed savings flows of a pilot path
    that is not in the sample. Flows that depend on no scenario thus get their value on the curves.
    """

    def __init__(self, prepared: Prepared, pilot: Ledger) -> None:
        market, years = prepared.portfolio.market, prepared.model.years
        self.guaranteed_annuities = value_on_curves(prepared.annuities, market)
        self.cashflows = value_on_curves(prepared.model.cashflows, market)

        ends = np.minimum(np.arange(len(pilot)), years)
        early = np.where(
            np.arange(len(pilot)) <= years, prepared.model.behaviour.time_to_payment, 1
        )
        self._exits = net_exits(pilot)
        self._year_end = pilot["savings_expenses"] + pilot["commissions"]
        self._year_end += pilot["maturity_benefits"]
        self._indexed = pilot["policy_costs"] / pilot["price_index"]
        discount, before = market.discount(ends), market.discount(np.maximum(ends - 1, 0))
        exit_discount = discount**early * before ** (1.0 - early)
        self._nominal_value = self._exits @ exit_discount + self._year_end @ discount
        self._indexed_value = self._indexed @ market.discount(ends, indexed=True)

    def on(self, projection: Projection, values: Floats) -> Floats:
        """Shape (path, control), given the paths' present values."""
        ledger, deflator = projection.ledger, projection.ledger["deflator"]
        by_period = [projection.deflated_gains[:, period].sum(axis=1) for period in _PERIODS]
        gains = [gain[:, group].sum(axis=1) for gain in by_period for group in _HOLDING_GROUPS]
        nominal = deflator * (ledger["carry"] * self._exits + self._year_end)
        indexed = deflator * ledger["price_index"] * self._indexed
        scheduled = values[:, Flow.GUARANTEED_ANNUITIES] + values[:, Flow.CASHFLOWS]
        return np.column_stack(
            [
                *gains,
                nominal.sum(axis=1) - self._nominal_value,
                indexed.sum(axis=1) - self._indexed_value,
                scheduled - (self.guaranteed_annuities + self.cashflows),
            ]
        )
