"""From a portfolio to the arrays that the kernel runs on."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.bonds.real_world import RealWorldInvestment
from alm.assets.derivatives import Derivatives
from alm.engine.adapter import savings as savings_terms
from alm.engine.adapter.assets import OpeningAssets, opening_assets
from alm.engine.adapter.memory import aligned_copy
from alm.engine.adapter.savings import engine_order
from alm.engine.adapter.scheduled import Scheduled
from alm.engine.kernel.ledger import LEDGER, Ledger
from alm.engine.kernel.model import (
    Behaviour,
    Bonuses,
    Distribution,
    History,
    Model,
    Participants,
    SharingRules,
    State,
)
from alm.engine.kernel.savings import dynamic_lapses
from alm.engine.kernel.scheduled import AnnuityState
from alm.management.profit_sharing import CreditingPolicy, ProfitSharingSettings
from alm.model.assets import CASH, AssetClass
from alm.model.portfolio import Portfolio
from alm.model.schedules import Schedule
from alm.model.settings.core import Settings
from alm.products.savings.contracts import Savings
from alm.products.savings.surrender import LapseSettings
from esg import ScenarioSet


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """Arrays run over years, from year 1. With a plan, non-life flows come with the paths."""

    investment: RealWorldInvestment
    payout_ratio: float
    dividends: Floats
    injections: Floats
    overheads: Floats

    def a_year_later(self, drifted_weights: Floats) -> Self:
        investment = self.investment
        if investment.held_weights is not None:
            investment = investment._replace(held_weights=drifted_weights)
        return replace(
            self,
            investment=investment,
            dividends=self.dividends[1:],
            injections=self.injections[1:],
            overheads=self.overheads[1:],
        )


def distribution(portfolio: Portfolio, plan: Plan | None, years: int) -> Distribution:
    if plan is None:
        return Distribution(1.0, True, np.zeros(years), np.zeros(years), np.zeros(years), 0.0)
    by_year = (plan.dividends, plan.injections, plan.overheads)
    if min(one.size for one in by_year) < years:
        raise ValueError(f"the plan ends before year {years}")
    dividends, injections, overheads = by_year
    other_equity = portfolio.other_items.book_equity
    return Distribution(plan.payout_ratio, False, dividends, injections, overheads, other_equity)


class Rows(NamedTuple):
    """Where the engine's contracts are in the portfolio's tables."""

    with_profit_savings: Integers
    other_savings: Integers
    unit_linked: Integers
    annuity_groups: Integers  # the group of each with-profit annuity


class Followed(NamedTuple):
    """The savings model points whose history is kept: every year of it, or only its end."""

    points: range
    by_year: bool
    controlled_batches: int = 0  # those of a block of paths, if control variates are used


@dataclass(frozen=True, kw_only=True, eq=False)
class Prepared:
    portfolio: Portfolio
    model: Model
    opening_state: State
    opening_balances: Ledger  # a single row
    assets: OpeningAssets
    scheduled: Scheduled
    plan: Plan | None
    rows: Rows

    @property
    def years(self) -> int:
        return self.model.years

    def in_detail(self) -> Self:
        """With the last fields of the ledger, which only reports need."""
        return replace(self, model=self.model._replace(keep_details=True))

    @property
    def balance_sheet_size(self) -> float:
        """What the checks are a share of: the assets, unless there are none to speak of."""
        assets = self.portfolio.market_value
        return assets if assets > 0.0 else max(abs(assets), abs(self.book_net_assets)) or 1.0

    @property
    def book_net_assets(self) -> float:
        """Book assets less statutory provisions, net of reinsurance."""
        opening = self.opening_balances
        return float(opening["book_equity"] + opening["capitalisation_reserve"])


def prepare(
    portfolio: Portfolio,
    today: ScenarioSet,
    *,
    years: int | None = None,
    plan: Plan | None = None,
    followed: Followed | None = None,
    each_account: bool = False,
) -> Prepared:
    """Ready `portfolio` for `years` years; by default until the horizon or its last liability.

    `today` is any scenario set on the portfolio's market. It prices the linkers' floors. A
    `plan` is for real-world paths. Unit-linked accounts are pooled where they can be, unless model
    points are `followed` or the state of `each_account` is wanted.
    """
    settings, savings = portfolio.settings, Savings.of(portfolio)
    scheduled = Scheduled.of(portfolio, simulated_claims=plan is not None)
    groups, group_shares = scheduled.annuities.with_profit, scheduled.annuities.profit_shares
    euro, units, shares_profits = savings.euro, savings.unit_linked, savings.profit_share > 0.0
    if years is None:
        last_savings = savings_terms.last_savings_year(savings, euro.in_use | units.in_use)
        years = int(min(settings.run.horizon, max(1, scheduled.last_year, last_savings)))
    last_with_profit_year = max(
        savings_terms.last_savings_year(savings, euro.in_use & shares_profits),
        scheduled.last_with_profit_year,
    )
    keep_history = followed is not None
    pooled = (
        units.in_use & savings_terms.can_be_pooled(savings) & (not (keep_history or each_account))
    )
    rows = Rows(
        with_profit_savings=engine_order(savings, euro, euro.in_use & shares_profits),
        other_savings=engine_order(savings, euro, euro.in_use & ~shares_profits),
        unit_linked=engine_order(savings, units, units.in_use & ~pooled),
        annuity_groups=scheduled.annuities.group_of,
    )
    assets = opening_assets(portfolio, today, years, plan.investment if plan else None)
    assets.holdings.market_value[CASH] -= _paid_at_once(scheduled.cashflows)
    behaviour, members = _behaviour(settings), rows.with_profit_savings
    model = Model(
        years=years,
        last_with_profit_year=int(min(settings.run.horizon, last_with_profit_year)),
        keep_history=keep_history,
        tax_rate=settings.company.tax_rate,
        expense_factors=portfolio.fund.expense_factors,
        investment=assets.rules,
        sharing=_sharing_rules(settings),
        behaviour=behaviour,
        distribution=distribution(portfolio, plan, years),
        participants=Participants(
            guaranteed_rate=np.append(savings.guaranteed_rate[members], groups.technical_rate),
            profit_share=np.append(savings.profit_share[members], group_shares),
            fee=np.append(savings.euro.fee[members], groups.fee),
        ),
        with_profit_savings=savings_terms.euro_terms(
            savings, members, years, behaviour.time_to_payment
        ),
        other_savings=savings_terms.euro_terms(
            savings, rows.other_savings, years, behaviour.time_to_payment
        ),
        unit_linked=savings_terms.unit_linked_terms(savings, rows.unit_linked, years),
        unit_linked_pool=savings_terms.unit_linked_pool(
            savings, pooled, years, behaviour.time_to_payment
        ),
        with_profit_annuities=groups,
        other_annuities=scheduled.annuities.other,
        cashflows=scheduled.cashflows,
        nonlife=scheduled.nonlife,
        recoveries=scheduled.recoveries,
    )
    participants, group_count = members.size + group_shares.size, group_shares.size
    state = State(
        holdings=assets.holdings,
        vintages=np.array(portfolio.fund.regime.opening_balances()["profit_sharing_reserve"]),
        bonuses=Bonuses(np.zeros(participants), np.zeros(participants)),
        with_profit_savings=savings_terms.euro_state(savings, members),
        other_savings=savings_terms.euro_state(savings, rows.other_savings),
        unit_linked=savings_terms.unit_linked_state(savings, rows.unit_linked),
        with_profit_annuities=AnnuityState(
            np.ones(group_count), np.zeros(group_count), np.zeros(group_count)
        ),
        history=_empty_history(rows, years, followed or Followed(range(0), by_year=False)),
    )
    return Prepared(
        portfolio=portfolio,
        model=aligned_copy(model, sharing=True),
        opening_state=state,
        opening_balances=_opening_balances(portfolio, model, state),
        assets=assets,
        scheduled=scheduled,
        plan=plan,
        rows=rows,
    )


def _empty_history(rows: Rows, years: int, followed: Followed) -> History:
    shared, other, units = (
        np.flatnonzero((followed.points.start <= points) & (points < followed.points.stop))
        for points in (rows.with_profit_savings, rows.other_savings, rows.unit_linked)
    )
    skipped = 0 if followed.by_year else years
    contracts = shared.size + other.size + units.size

    def empty(points: Integers) -> Floats:
        return np.zeros((years + 2 - skipped, points.size))

    return History(
        with_profit_cost=empty(shared),
        with_profit_reserve=empty(shared),
        transfers=empty(shared),
        other_cost=empty(other),
        unit_linked_strain=empty(units),
        death_shortfall=empty(units),
        own_cost=np.zeros((2, contracts)),
        noise=np.zeros((years + 2 - skipped, followed.controlled_batches, contracts)),
        with_profit_points=shared,
        other_points=other,
        unit_linked_points=units,
        skipped_years=skipped,
    )


def _paid_at_once(cashflows: Schedule) -> float:
    """The early share of the flows due within a year."""
    return float(cashflows.payments[:, 0].sum())


def _sharing_rules(settings: Settings) -> SharingRules:
    sharing = settings.section(ProfitSharingSettings)
    return SharingRules(
        aim_at_target=sharing.policy is not CreditingPolicy.CONTRACTUAL,
        give_up_margin=sharing.policy is CreditingPolicy.COMPETITIVE,
        legal_minimum=sharing.legal_minimum,
        by_terms=sharing.crediting == "by_terms",
        vintage_on_top=sharing.expiring_vintage == "on_top",
        target_spread=sharing.target_spread,
        share_capitalisation_reserve=sharing.share_capitalisation_reserve,
    )


def _behaviour(settings: Settings) -> Behaviour:
    lapses = settings.section(LapseSettings)
    points: Floats = np.array(lapses.inflation, dtype=np.float64).reshape(-1, 2)
    return Behaviour(
        law=dynamic_lapses(**lapses.law.model_dump()),
        expected_spread=lapses.expected_spread,
        inflation_points=points[:, 0].copy(),
        inflation_lapse_rates=points[:, 1].copy(),
        inflation_memory=lapses.inflation_memory,
        time_to_payment=settings.run.time_to_payment,
    )


def _opening_balances(portfolio: Portfolio, model: Model, state: State) -> Ledger:
    assets, books, derivatives = portfolio.assets, portfolio.books, Derivatives.of(portfolio)
    held = {name: np.sum(one) for name, one in portfolio.fund.regime.opening_balances().items()}
    # Cash has no book value of its own: what a shock takes from it is a loss of the first year.
    cash_result = (assets.market_value - assets.book_value)[assets.of_class(AssetClass.CASH)].sum()
    unit_linked = portfolio.value_of_units
    paid = _paid_at_once(model.cashflows)
    ceded = model.recoveries.reserves[:, 0].sum()
    other_side = {
        "with_profit_savings_reserve": state.with_profit_savings.reserve.sum(),
        "other_savings_reserve": state.other_savings.reserve.sum(),
        "with_profit_annuity_reserve": model.with_profit_annuities.reserves[:, 0].sum(),
        "other_annuity_reserve": model.other_annuities.benefits.reserves[:, 0].sum(),
        "cashflow_reserve": model.cashflows.reserves[:, 0].sum(),
        "nonlife_reserve": model.nonlife.reserves[:, 0].sum(),
        "profit_sharing_reserve": held["profit_sharing_reserve"],
        "liquidity_risk_reserve": held["liquidity_risk_reserve"],
        "capitalisation_reserve": held["capitalisation_reserve"],
        "unbooked_gains": held["unbooked_gains"] + cash_result,
        "unbooked_bond_gains": held["unbooked_bond_gains"],
    }
    book_assets = assets.book_value.sum() + derivatives.book_value.sum() + cash_result - paid
    balances = other_side | {
        "deflator": 1.0,
        "price_index": 1.0,
        "fund_level": 1.0,
        "carry": 1.0,
        "smoothed_inflation": books.smoothed_inflation,
        "cashflow_payments": paid,
        "market_assets": assets.market_value.sum() + derivatives.market_value.sum() - paid,
        "book_assets": book_assets,
        "book_equity": book_assets + ceded - sum(other_side.values()),
        "ceded_reserve": ceded,
        "unit_linked_assets": unit_linked,
        "unit_linked_reserve": unit_linked,
        "profit_sharing_debit": held["profit_sharing_debit"],
        "tax_losses": books.tax_losses,
    }
    return np.array(tuple(balances.get(name, 0.0) for name in LEDGER.names or ()), dtype=LEDGER)
