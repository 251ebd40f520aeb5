"""Step 4 of the year: decide the bonus, fund it, and credit it."""

import math

from alm.arrays import Floats
from alm.engine.kernel import at_cost, entitlements, savings, scheduled
from alm.engine.kernel.closing import book_assets, market_assets
from alm.engine.kernel.entitlements import Owed, Pool, income_share
from alm.engine.kernel.holdings import YearMarket
from alm.engine.kernel.ledger import Year
from alm.engine.kernel.model import Model, Participants, State
from alm.engine.kernel.paying import Business
from alm.engine.kernel.savings import Conditions
from alm.engine.kernel.transfers import add_transfers
from alm.model.assets import CASH
from alm.model.compiled import compiled, total


@compiled
def share_profits(
    model: Model, state: State, business: Business, now: Conditions, last: Year, this: Year
) -> None:
    """Set every participant's bonus rate.

    The target rate is funded by, in order: the share of income that is owed, the expiring
    vintage of the reserve, realised gains, the other vintages, and the year's margin. What they
    leave of the bonus owed is deposited. The expiring vintage never is: by default it funds the
    target before anything else, so that more is deposited; or it comes on top of the target.
    """
    members, bonuses, rules = model.participants, state.bonuses, model.sharing
    share = entitlements.income_share(
        business.mean_reserve + last["profit_sharing_reserve"],
        last["book_assets"] - this["early_payments"],
    )
    pool = Pool(business, share, last["profit_sharing_debit"])
    target_rate = this["reference_rate"] + rules.target_spread
    base, wanted = _target_bonus(members, bonuses.base, target_rate)

    owed = entitlements.bonus_owed(members, bonuses.base, pool, rules, this["financial_result"])
    expiring = expire_vintage(state.vintages)
    if rules.aim_at_target and owed.amount + expiring < wanted:
        owed = _realise_gains(model, state, pool, wanted - expiring, this)
    credited = owed.amount + expiring
    if base <= 0.0:  # nobody is left to credit, so the reserve is paid out
        credited += draw_vintages(state.vintages, math.inf)
    elif rules.aim_at_target:
        still_wanted = wanted if rules.vintage_on_top else max(0.0, wanted - expiring)
        deposit = max(0.0, owed.amount - still_wanted)
        state.vintages[-1] += deposit
        credited += draw_vintages(state.vintages, max(0.0, wanted - credited)) - deposit
    if rules.give_up_margin:
        margin = share * this["financial_result"] + business.other_technical_result
        margin -= business.guaranteed_interest + owed.amount
        this["margin_given"] = max(0.0, min(margin, wanted - credited))
        credited += this["margin_given"]

    earned = entitlements.book_yield(pool, this["financial_result"])
    if base <= 0.0:
        for member in range(len(bonuses.rate)):
            bonuses.rate[member] = 0.0
    elif not rules.aim_at_target:
        entitlements.credit_by_contract(members, bonuses, earned, credited, base)
    elif rules.by_terms:
        entitlements.credit_by_terms(members, bonuses, credited)
    else:
        entitlements.credit_towards_target(
            members, bonuses, earned, target_rate, credited, wanted, base
        )

    balance = entitlements.legal_balance(pool, this["financial_result"])
    this["profit_sharing_debit"] = max(0.0, -balance)
    this["book_yield"] = earned
    this["profit_share"] = owed.amount + this["margin_given"]
    this["bonus_credited"] = credited
    this["bonus_base"] = base
    this["profit_sharing_reserve"] = total(state.vintages)
    if model.keep_history:
        add_transfers(model, state, pool, owed, now, last, this)


@compiled
def credit_contracts(model: Model, state: State, now: Conditions, this: Year) -> None:
    """Add the bonuses to the reserves, and pay the contracts that mature."""
    savings.credit_bonuses(state.with_profit_savings)
    this["with_profit_annuity_reserve"] = scheduled.revalue(
        model.with_profit_annuities, state.with_profit_annuities, now.year
    )
    if this["bonus_base"] <= 0.0:
        this["maturity_benefits"] += this["bonus_credited"]
        this["savings_discretionary"] += this["bonus_credited"]
    shared = savings.pay_maturities(model.with_profit_savings, state.with_profit_savings, now)
    other = savings.pay_maturities(model.other_savings, state.other_savings, now)
    this["maturity_benefits"] += shared.benefits + other.benefits
    this["other_savings_outgo"] += other.benefits
    this["savings_discretionary"] += shared.discretionary
    this["with_profit_savings_reserve"] = total(state.with_profit_savings.reserve)
    this["other_savings_reserve"] = total(state.other_savings.reserve)
    state.holdings.market_value[CASH] -= this["maturity_benefits"]


@compiled
def expire_vintage(vintages: Floats) -> float:
    """Release the deposit made eight years ago (Art. A132-16), and age the others."""
    expiring: float = vintages[0]
    for vintage in range(1, len(vintages)):
        vintages[vintage - 1] = vintages[vintage]
    vintages[-1] = 0.0
    return expiring


@compiled
def draw_vintages(vintages: Floats, wanted: float) -> float:
    """Take up to `wanted` from the reserve, oldest first.

    To empty it, ask for infinity: asking for its total can leave a crumb of rounding.
    """
    drawn = 0.0
    for vintage in range(len(vintages)):
        taken = max(0.0, min(vintages[vintage], wanted - drawn))
        vintages[vintage] -= taken
        drawn += taken
    return drawn


@compiled
def _realise_gains(model: Model, state: State, pool: Pool, wanted: float, this: Year) -> Owed:
    """Realise gains until `wanted` is owed, and return what is then owed.

    Only the net gain of all assets held at cost is available. Any more would leave a net loss,
    which the liquidity-risk reserve would take back.
    """
    members, bases, rules = model.participants, state.bonuses.base, model.sharing
    market_value, book_value = at_cost.totals(state.holdings.lines)
    available = max(0.0, market_value - book_value)
    owed, gains = entitlements.bonus_owed_after_gains(
        members, bases, pool, rules, this["financial_result"], wanted, available
    )
    at_cost.realise_gains(state.holdings.lines, gains)
    this["gains_for_target"] = gains
    this["financial_result"] += gains
    return owed


@compiled
def _target_bonus(members: Participants, bases: Floats, target_rate: float) -> tuple[float, float]:
    """The total base, and the bonus that brings everybody to the target rate."""
    base = wanted = 0.0
    for member in range(len(bases)):
        base += bases[member]
        wanted += bases[member] * max(0.0, target_rate - members.guaranteed_rate[member])
    return base, wanted


@compiled
def add_final_bonus(model: Model, state: State, market: YearMarket, this: Year) -> None:
    """The profit-sharing reserve, and the contractual share of their part of unrealised gains."""
    bonuses, members, base = state.bonuses, model.participants, this["bonus_base"]
    if base <= 0.0:  # nobody is left, and the reserve has been paid out
        return
    funds = this["bonus_credited"] + this["profit_sharing_reserve"]
    weighted_share = 0.0
    for member in range(len(bonuses.base)):
        funds += bonuses.base[member] * (1.0 + members.guaranteed_rate[member])
        weighted_share += bonuses.base[member] * members.profit_share[member]
    book_value = book_assets(state.holdings, model.investment, market)
    unrealised = max(0.0, market_assets(state.holdings) - book_value)
    gains = weighted_share / base * income_share(funds, book_value) * unrealised

    reserves = draw_vintages(state.vintages, math.inf)
    this["profit_sharing_reserve"] = total(state.vintages)
    if model.sharing.share_capitalisation_reserve:
        reserves += this["capitalisation_reserve"]
        this["capitalisation_reserve"] = 0.0
    this["profit_share"] += gains
    this["bonus_credited"] += gains + reserves
    for member in range(len(bonuses.base)):
        bonuses.rate[member] += (gains + reserves) / base
    savings = state.with_profit_savings
    for point in range(len(savings.transfer)):  # the reserves would go to whoever was left
        savings.transfer[point] += market.deflator * reserves / base * savings.bonus_base[point]
