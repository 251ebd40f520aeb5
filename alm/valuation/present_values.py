"""Reading present values, and control variates, off the ledgers of some paths."""

from enum import IntEnum

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.preparation import Prepared
from alm.engine.adapter.projection import PERIOD_STARTS, Projection
from alm.engine.kernel.holdings import DERIVATIVES
from alm.engine.kernel.ledger import UNIT_LINKED_FUND, Ledger, by_year_end
from alm.model.assets import AssetClass
from alm.model.market import Market
from alm.model.schedules import curve_prices, discounted


class Flow(IntEnum):
    """Those up to `TAX` share out the assets between them."""

    SAVINGS = 0
    UNIT_LINKED = 1
    GUARANTEED_ANNUITIES = 2
    ANNUITY_BONUSES = 3
    CASHFLOWS = 4
    NONLIFE = 5
    REINSURANCE = 6  # negative, when reinsurers pay
    SHAREHOLDERS = 7
    TAX = 8
    SAVINGS_BONUSES = 9  # part of SAVINGS
    SAVINGS_WITHOUT_PROFITS = 10  # another part of it
    COLLARED_ANNUITIES = 11  # part of GUARANTEED_ANNUITIES
    COLLARED_REINSURANCE = 12  # part of REINSURANCE


COLLARED_PARTS = {
    Flow.GUARANTEED_ANNUITIES: Flow.COLLARED_ANNUITIES,
    Flow.REINSURANCE: Flow.COLLARED_REINSURANCE,
}

# The gains of these holdings, over each period, are each a control variate.
_HOLDING_GROUPS = (
    [AssetClass.GOVERNMENT_BOND, AssetClass.CORPORATE_BOND, AssetClass.COVERED_BOND, DERIVATIVES],
    [AssetClass.INFLATION_LINKED_BOND],
    [AssetClass.FLOATING_RATE_BOND, AssetClass.CASH],
    [AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.FUND],
    [AssetClass.PROPERTY],
    [UNIT_LINKED_FUND],
)
_GROUPING = np.array([np.isin(range(UNIT_LINKED_FUND + 1), one) for one in _HOLDING_GROUPS]).T + 0.0
CONTROL_COUNT = len(_HOLDING_GROUPS) * len(PERIOD_STARTS) + 3


def savings_expenses(ledger: Ledger) -> Floats:
    result: Floats = ledger["policy_costs"] + ledger["savings_expenses"]
    return result


def net_exits(ledger: Ledger) -> Floats:
    """On their own day, which may be mid-year."""
    result: Floats = ledger["exit_benefits"] - ledger["savings_premiums"]
    return result


def year_end_flows(ledger: Ledger) -> Floats:
    """Each flow at the end of each year: the shape of the ledger, after a first axis of `Flow`."""
    savings = net_exits(ledger) + ledger["savings_financing"] + ledger["maturity_benefits"]
    unit_linked = ledger["unit_linked_benefits"] - ledger["unit_linked_premiums"]
    annuities = ledger["annuity_payments"] + ledger["annuity_costs"] - ledger["annuity_premiums"]
    return np.array(
        [
            savings + savings_expenses(ledger) + ledger["commissions"],
            unit_linked + ledger["unit_linked_expenses"] + ledger["unit_linked_commissions"],
            annuities + ledger["annuity_financing"] - ledger["annuity_discretionary"],
            ledger["annuity_discretionary"],
            ledger["cashflow_payments"],
            ledger["nonlife_payments"] + ledger["nonlife_financing"],
            -(ledger["recoveries"] + ledger["recovery_financing"]),
            ledger["dividend"],
            ledger["tax"],
            ledger["savings_discretionary"],
            ledger["other_savings_outgo"],
            ledger["collared_annuities"],
            -ledger["collared_recoveries"],
        ]
    )


def present_values(projection: Projection) -> Floats:
    """Shape (path, flow). Each flow is a sum of fields, and so is its value."""
    return year_end_flows(projection.totals).T


def values_on_curves(prepared: Prepared) -> dict[Flow, float]:
    """Of the flows that are fixed or follow prices in full. Collared parts are left out."""
    scheduled, prices = prepared.scheduled, curve_prices(prepared.portfolio.market)
    payments = {
        Flow.GUARANTEED_ANNUITIES: [
            scheduled.other_annuity_outgo,
            scheduled.with_profit_annuity_outgo,
        ],
        Flow.CASHFLOWS: [prepared.model.cashflows.payments],
        Flow.NONLIFE: [prepared.model.nonlife.payments],
        Flow.REINSURANCE: [-prepared.model.recoveries.payments],
    }
    return {
        flow: float(sum(discounted(part, prices).sum() for part in parts))
        for flow, parts in payments.items()
    }


def known_deflators(market: Market, years: int, day: float) -> Floats:
    """The means of `PathSource.deflators`, for exits on this `day` of the year."""
    ends = np.arange(years + 1)
    discount, before = market.discount(ends), market.discount(np.maximum(ends - 1, 0))
    at_exit = discount**day * before ** (1.0 - day)
    return np.array([discount, at_exit, market.discount(ends, indexed=True)])


class Controls:
    """Quantities with a known mean of zero that move with the present values.

    Besides each holding's deflated gains, they are the pricing errors of three fixed sets of
    flows: the scheduled ones, and the nominal and indexed flows of savings and collared annuities
    on a pilot path that is not in the sample.
    """

    def __init__(self, prepared: Prepared, pilot: Ledger) -> None:
        market, years = prepared.portfolio.market, prepared.model.years
        self.exact = values_on_curves(prepared)
        self._exits = by_year_end(net_exits(pilot))
        year_end = pilot["savings_expenses"] + pilot["commissions"] + pilot["maturity_benefits"]
        self._year_end = by_year_end(year_end + pilot["collared_annuities"])
        costs = pilot["policy_costs"] + pilot["collared_annuities"]
        self._indexed = by_year_end(costs / pilot["price_index"])
        day = prepared.model.behaviour.time_to_payment
        at_year_end, at_exit, indexed = known_deflators(market, years, day)
        self._nominal_value = self._exits @ at_exit + self._year_end @ at_year_end
        self._indexed_value = self._indexed @ indexed

    def on(self, projection: Projection, values: Floats, deflators: Floats) -> Floats:
        """Shape (path, control), given the paths' present values and `PathSource.deflators`."""
        gains = (projection.period_gains @ _GROUPING).reshape(len(values), -1)
        at_year_end, at_exit, indexed = deflators[..., : self._exits.size]
        nominal = at_exit @ self._exits + at_year_end @ self._year_end
        scheduled = values[:, list(self.exact)].sum(axis=1)
        scheduled -= values[:, list(COLLARED_PARTS.values())].sum(axis=1)
        return np.column_stack(
            [
                gains,
                nominal - self._nominal_value,
                indexed @ self._indexed - self._indexed_value,
                scheduled - sum(self.exact.values()),
            ]
        )
