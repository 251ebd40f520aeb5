"""What each with-profit model point receives from the pool, beyond what it brings to it.

A contract's best estimate includes bonuses paid out of the profit-sharing reserve, or owed on
other contracts' account. If it left, those would go to the others, and provisions would not fall
by them. To tell whom a life shock harms, the base run therefore also adds up each model point's
bonus less the part of the year's obligation that would leave with it. Compiled steps.
"""

from alm.engine.kernel.entitlements import Owed, Pool, contractual_bonus_rate
from alm.engine.kernel.ledger import Year
from alm.engine.kernel.model import Model, State
from alm.engine.kernel.savings import Conditions
from alm.model.compiled import compiled
from alm.regimes.french.legal_minimum import LEGAL_FINANCIAL_SHARE, LEGAL_TECHNICAL_SHARE


@compiled
def add_transfers(
    model: Model, state: State, pool: Pool, owed: Owed, now: Conditions, last: Year, this: Year
) -> None:
    savings, members, business = state.with_profit_savings, model.participants, pool.business
    funds = business.mean_reserve + last["profit_sharing_reserve"]
    if business.mean_reserve <= 0.0:
        return
    # The book yield includes the income on the profit-sharing reserve, which would stay behind.
    own_yield = this["book_yield"] * business.mean_reserve / funds
    if not owed.by_law:
        leverage = owed.slope * this["financial_result"] / business.mean_reserve
        leverage *= last["profit_sharing_reserve"] / funds
        for point in range(len(savings.transfer)):
            brought = contractual_bonus_rate(members, point, this["book_yield"]) - leverage
            excess = savings.bonus_base[point] * (savings.bonus_rate[point] - brought)
            savings.transfer[point] += now.deflator * excess
        return
    # Under the legal minimum the pool bears a contract's guarantee and most of its costs.
    charges = model.with_profit_savings.charges
    shared = LEGAL_TECHNICAL_SHARE if business.fees + business.other_technical_result > 0.0 else 1.0
    for point in range(len(savings.transfer)):
        brought = LEGAL_FINANCIAL_SHARE * own_yield - members.guaranteed_rate[point]
        brought -= (1.0 - shared) * members.fee[point]
        brought -= shared * charges.expense_rate[point] * now.expense_factor
        brought -= shared * charges.commission[point]
        excess = savings.bonus_base[point] * (savings.bonus_rate[point] - brought)
        policy_costs = charges.policy_costs[point] * savings.in_force[point] * now.price_index
        excess += shared * policy_costs * now.expense_factor
        savings.transfer[point] += now.deflator * excess
