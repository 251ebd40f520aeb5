"""Reading what the kernel wrote: flows, rates and balances, from its ledgers and its state."""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.preparation import Prepared
from alm.engine.adapter.projection import PERIOD_STARTS, Projection
from alm.engine.kernel.holdings import DERIVATIVES
from alm.engine.kernel.ledger import UNIT_LINKED_FUND, Ledger
from alm.engine.kernel.model import State
from alm.model.assets import AssetClass
from alm.model.best_estimate import Flow
from alm.model.result import Row
from alm.model.schedules import by_year_end
from alm.products.savings.contracts import Savings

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


def _net_exits(ledger: Ledger) -> Floats:
    """On their own day, which may be mid-year."""
    result: Floats = ledger["exit_benefits"] - ledger["savings_premiums"]
    return result


def year_end_flows(ledger: Ledger) -> Floats:
    """Each flow at the end of each year: the shape of the ledger, after a first axis of `Flow`."""
    savings = _net_exits(ledger) + ledger["savings_financing"] + ledger["maturity_benefits"]
    unit_linked = ledger["unit_linked_benefits"] - ledger["unit_linked_premiums"]
    annuities = ledger["annuity_payments"] + ledger["annuity_costs"] - ledger["annuity_premiums"]
    return np.array(
        [
            savings + (ledger["policy_costs"] + ledger["savings_expenses"]) + ledger["commissions"],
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


RATES = ("credited_rate", "lapse_rate", "book_yield", "reference_rate")


FLOWS = {
    "savings": [Flow.SAVINGS],
    "unit_linked": [Flow.UNIT_LINKED],
    "annuities": [Flow.GUARANTEED_ANNUITIES, Flow.ANNUITY_BONUSES],
    "other_flows": [Flow.CASHFLOWS],
    "nonlife": [Flow.NONLIFE],
    "reinsurance": [Flow.REINSURANCE],
    "tax": [Flow.TAX],
    "shareholders": [Flow.SHAREHOLDERS],
}


def grouped_flows(ledger: Ledger) -> Floats:
    """The shape of the ledger, after a first axis of `FLOWS`."""
    flows = year_end_flows(ledger)
    return np.array([flows[parts].sum(axis=0) for parts in FLOWS.values()])


def yearly_rates(ledger: Ledger) -> Floats:
    """The same after an axis of `RATES`. NaN where no contract is left to have the rate."""
    exposed, shared = ledger["exposed_to_lapse"], ledger["bonus_base"] > 0.0
    surrenders = ledger["exit_benefits"] - ledger["death_benefits"]
    lapses = np.divide(surrenders, exposed, out=np.full(exposed.shape, np.nan), where=exposed > 0.0)
    credited, earned = (
        np.where(shared, ledger[name], np.nan) for name in ("credited_rate", "book_yield")
    )
    return np.array([credited, lapses, earned, ledger["reference_rate"]])


LIABILITY_FLOWS = ("savings", "unit_linked", "annuities", "other_flows", "nonlife")


class ModelPointSums(NamedTuple):
    """Over some paths of one batch."""

    best_estimates: Floats
    profile: Floats
    loss_noise: Floats  # (batch of the block, year end, model point): see `correction_weights`


def model_point_sums(prepared: Prepared, projection: Projection, points: range) -> ModelPointSums:
    rows, history, savings = prepared.rows, projection.state.history, Savings.of(prepared.portfolio)
    paths, part = len(projection.totals), slice(points.start, points.stop)
    shared = rows.with_profit_savings[history.with_profit_points] - points.start
    other = rows.other_savings[history.other_points] - points.start
    units = rows.unit_linked[history.unit_linked_points] - points.start
    costs, transfers, reserves, shortfalls = np.zeros((4, len(history.transfers), len(points)))
    costs[:, shared] = history.with_profit_cost
    costs[:, other] = history.other_cost
    costs[0] = paths * savings.euro.reserve[part]
    costs[:, units] += history.unit_linked_strain
    transfers[:, shared] = history.transfers
    reserves[:, shared] = history.with_profit_reserve
    reserves[0, shared] = costs[0, shared]
    shortfalls[:, units] = history.death_shortfall
    own_costs = costs - transfers
    profile = np.array([own_costs - own_costs[-1], reserves, shortfalls])[:, :-1]
    noise = np.zeros((*history.noise.shape[:2], len(points)))
    noise[..., np.append(shared, other)] = history.noise[..., : shared.size + other.size]
    noise[..., units] += history.noise[..., shared.size + other.size :]
    later_noise = np.concatenate([noise[:1], np.cumsum(noise[:1:-1], axis=0)[::-1]]).swapaxes(0, 1)
    return ModelPointSums(
        costs[-1] + paths * savings.unit_linked.reserve[part], profile, -later_noise
    )


_YEARLY_ACCOUNTS = (
    "reference_rate price_index book_yield financial_result savings_premiums exit_benefits "
    "maturity_benefits unit_linked_benefits annuity_payments annuity_premiums cashflow_payments "
    "nonlife_payments recoveries "
    "guaranteed_interest bonus_credited result_before_tax tax dividend market_assets book_assets "
    "with_profit_savings_reserve other_savings_reserve unit_linked_reserve "
    "with_profit_annuity_reserve other_annuity_reserve cashflow_reserve profit_sharing_reserve "
    "nonlife_reserve ceded_reserve capitalisation_reserve liquidity_risk_reserve book_equity"
)


LIFE_RESERVES = (
    "with_profit_savings_reserve other_savings_reserve with_profit_annuity_reserve "
    "other_annuity_reserve cashflow_reserve"
)


GAIN_CONTROLS = len(_HOLDING_GROUPS) * len(PERIOD_STARTS)


def grouped_gains(projection: Projection) -> Floats:
    """Deflated, shape (path, `GAIN_CONTROLS`). Their mean is zero."""
    return (projection.period_gains @ _GROUPING).reshape(len(projection.totals), -1)


def unscheduled_flows(ledger: Ledger) -> tuple[Floats, Floats, Floats]:
    """Of one path, by year: paid at its end, paid with the exits, and indexed, in today's money."""
    year_end = ledger["savings_expenses"] + ledger["commissions"] + ledger["maturity_benefits"]
    costs = ledger["policy_costs"] + ledger["collared_annuities"]
    return (
        by_year_end(year_end + ledger["collared_annuities"]),
        by_year_end(_net_exits(ledger)),
        by_year_end(costs / ledger["price_index"]),
    )


def with_profit_reserves(ledger: Ledger) -> Floats:
    contracts = ledger["with_profit_savings_reserve"] + ledger["with_profit_annuity_reserve"]
    reserves: Floats = contracts + ledger["profit_sharing_reserve"]
    return reserves


def statutory_provisions(prepared: Prepared) -> tuple[float, float, float]:
    """Today's: those of life contracts without their units, all of them, and those ceded."""
    opening = prepared.opening_balances
    life = float(sum(opening[name] for name in LIFE_RESERVES.split()))
    life += float(opening["cashflow_payments"])  # the early share of the first year's
    others = opening["profit_sharing_reserve"] + opening["nonlife_reserve"]
    return (
        life,
        life + float(opening["unit_linked_reserve"] + others),
        float(opening["ceded_reserve"]),
    )


def yearly_accounts(ledger: Ledger) -> list[Row]:
    """Of one path, before the winding-up."""
    return [
        {"year": year, **{name: float(accounts[name]) for name in _YEARLY_ACCOUNTS.split()}}
        for year, accounts in enumerate(ledger[:-1])
    ]


def closing_balances(prepared: Prepared, state: State) -> dict[str, Floats]:
    """For `ClosedYear`. Those of contracts are in the order of the portfolio's tables."""
    rows, units, count = prepared.rows, state.unit_linked, prepared.portfolio.followed_points
    balances = {
        "profit_sharing_reserve": state.vintages,
        "annuity_revaluation": state.with_profit_annuities.revaluation[rows.annuity_groups],
    }
    for name in ("reserve", "in_force", "bonus_rate"):
        values = balances[f"euro_{name}"] = np.zeros(count)
        values[rows.with_profit_savings] = getattr(state.with_profit_savings, name)
        values[rows.other_savings] = getattr(state.other_savings, name)
    for name in ("reserve", "in_force", "guaranteed"):
        values = balances[f"unit_linked_{name}"] = np.zeros(count)
        values[rows.unit_linked] = getattr(units, name)
    return balances
