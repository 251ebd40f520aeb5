"""What each annuity is worth on the curves, and what each life shock would cost on it.

Every shock is applied afresh at each year end, to those then expected to be in force. Bonuses are
left out, and a floor or a cap is applied to forward inflation. These values choose the contracts
and project the SCR for the risk margin; today's charges are revaluations.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from alm.arrays import Flags, Floats
from alm.portfolio.portfolio import Portfolio
from alm.projection.annuity_flows import ExpectedFlows
from alm.projection.schedules import YEAR_ENDS, curve_prices
from alm.valuation.harm import Exits
from alm.valuation.lines import Line, lines_by_profit_share
from liabilities.annuities import Basis
from liabilities.indexation import INDEXED
from liabilities.timing import Timing


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityRisk:
    values: Floats  # by model point, gross
    death_values: Floats  # the reversions, if every member died today
    harmed: dict[Exits, Flags]
    # At each year end, on those harmed then:
    losses: dict[Exits, Floats]  # (year, line), net of reinsurance
    ceded_losses: dict[Exits, Floats]  # (year, reinsurer)


def death_shocks(portfolio: Portfolio) -> dict[Exits, Callable[[Floats], Floats]]:
    law = portfolio.rules.life
    return {
        Exits.MORTALITY: law.mortality,
        Exits.LONGEVITY: law.longevity,
        Exits.CATASTROPHE: law.catastrophe,
    }


@lru_cache(maxsize=4)
def annuity_risk(portfolio: Portfolio) -> AnnuityRisk:
    annuities, reinsurers = portfolio.annuities, portfolio.reinsurers
    shocks, count = death_shocks(portfolio), len(annuities)
    risk = AnnuityRisk(
        values=np.zeros(count),
        death_values=np.zeros(count),
        harmed={exits: np.zeros(count, dtype=bool) for exits in shocks},
        losses={exits: np.zeros((YEAR_ENDS.size, len(Line))) for exits in shocks},
        ceded_losses={exits: np.zeros((YEAR_ENDS.size, len(reinsurers))) for exits in shocks},
    )
    prices = curve_prices(portfolio.market, annuities.indexations)
    discount = portfolio.market.discount(YEAR_ENDS)[:, None]
    for points, part in annuities.parts():
        flows = ExpectedFlows(part)
        lives, ends = flows.basis.lives, slice(flows.years + 1)
        own_prices = np.ascontiguousarray(prices[part.indexation, 1 : flows.years + 1].T)
        terms = own_prices, prices[INDEXED, 1:, Timing.END], portfolio.expense_factors
        base = flows.values(flows.basis, *terms)
        risk.values[points], risk.death_values[points] = base.outgo[0], base.on_death[0]
        owing = reinsurers.owing(part.reinsurer, part.ceded_share)
        for exits, change in shocks.items():
            member, spouse = (
                change(rates[..., None])[..., 0]  # each year in turn is the first
                for rates in (lives.death_rates, lives.spouse_death_rates)
            )
            basis = Basis(replace(lives, death_rates=member, spouse_death_rates=spouse))
            shocked = flows.values(basis, *terms, base if exits is Exits.CATASTROPHE else None)
            gross = (shocked.outgo - base.outgo) / discount[ends]
            harmed = gross > 0.0
            treaty = harmed * (shocked.treaty - base.treaty) / discount[ends]
            net = harmed * gross - part.ceded_share * treaty
            risk.harmed[exits][points] = harmed[0]
            risk.losses[exits][ends] += net @ lines_by_profit_share(part.profit_share)
            risk.ceded_losses[exits][ends] += treaty @ owing
    return risk
