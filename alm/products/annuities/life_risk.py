"""What each annuity is worth on the curves, and what each life shock would cost on it.

Every shock is applied afresh at each year end, to those then expected to be in force. Bonuses are
left out, and a floor or a cap is applied to forward inflation. These values choose the contracts
and project the SCR for the risk margin; today's charges are revaluations.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS
from alm.model.shock import Line, lines_by_profit_share
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows, Values, annuity_prices
from alm.products.life_shocks import Exits, death_shocks
from liabilities.annuities import Basis
from liabilities.indexation import INDEXED
from liabilities.timing import Timing


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnuityRisk:
    values: Floats  # by model point, gross
    death_values: Floats  # the reversions, if every member died today
    rights_given_up: Floats  # the share of the annuity that is lost if contributions stop today
    hit: dict[Exits, Flags]
    # At each year end, on those hit then:
    losses: dict[Exits, Floats]  # (year, line), net of reinsurance
    ceded_losses: dict[Exits, Floats]  # (year, reinsurer)


class _Loss(NamedTuple):
    """Deflated, shape (year end, model point)."""

    gross: Floats
    treaty: Floats  # what a quota share applies to


_Terms = tuple[Floats, Floats, Floats]  # the last three arguments of `ExpectedFlows.values`


@cached(size=4)
def annuity_risk(portfolio: Portfolio) -> AnnuityRisk:
    annuities, reinsurers = Annuities.of(portfolio), portfolio.reinsurers
    shocks, count = [*death_shocks(portfolio), Exits.LAPSE_MASS], len(annuities)
    risk = AnnuityRisk(
        values=np.zeros(count),
        death_values=np.zeros(count),
        rights_given_up=np.zeros(count),
        hit={exits: np.zeros(count, dtype=bool) for exits in shocks},
        losses={exits: np.zeros((YEAR_ENDS.size, len(Line))) for exits in shocks},
        ceded_losses={exits: np.zeros((YEAR_ENDS.size, len(reinsurers))) for exits in shocks},
    )
    prices = annuity_prices(portfolio)
    discount = portfolio.market.discount(YEAR_ENDS)[:, None]
    for points, part in annuities.parts():
        flows = ExpectedFlows(part)
        ends = slice(flows.years + 1)
        own_prices = np.ascontiguousarray(prices[part.indexation, 1 : flows.years + 1].T)
        terms = own_prices, prices[INDEXED, 1:, Timing.END], portfolio.fund.expense_factors
        base = flows.values(flows.basis, *terms)
        risk.values[points], risk.death_values[points] = base.outgo[0], base.on_death[0]
        losses = {
            exits: _on_deaths(flows, terms, base, change, exits)
            for exits, change in death_shocks(portfolio).items()
        }
        if part.may_stop_paying.any():
            given_up, loss = _on_stopping(part, terms)
            share = portfolio.rules.life.mass_lapse * part.may_stop_paying
            risk.rights_given_up[points] = given_up[0]
            losses[Exits.LAPSE_MASS] = _Loss(share * loss.gross, share * loss.treaty)
        owing = reinsurers.owing(part.reinsurer, part.ceded_share)
        for exits, loss in losses.items():
            gross = loss.gross / discount[ends]
            hit = gross > 0.0
            treaty = hit * loss.treaty / discount[ends]
            net = hit * gross - part.ceded_share * treaty
            risk.hit[exits][points] = hit[0]
            risk.losses[exits][ends] += net @ lines_by_profit_share(part.profit_share)
            risk.ceded_losses[exits][ends] += treaty @ owing
    return risk


def _on_deaths(
    flows: ExpectedFlows,
    terms: _Terms,
    base: Values,
    change: Callable[[Floats], Floats],
    exits: Exits,
) -> _Loss:
    lives = flows.basis.lives
    member, spouse = (
        change(rates[..., None])[..., 0]  # each year in turn is the first
        for rates in (lives.death_rates, lives.spouse_death_rates)
    )
    basis = Basis(replace(lives, death_rates=member, spouse_death_rates=spouse))
    shocked = flows.values(basis, *terms, base if exits is Exits.CATASTROPHE else None)
    return _Loss(shocked.outgo - base.outgo, shocked.treaty - base.treaty)


def _on_stopping(annuities: Annuities, terms: _Terms) -> tuple[Floats, _Loss]:
    """Members lose the rights that their remaining contributions would buy on the pricing basis.

    Return that share of the annuity at each year end, and the loss if all stopped then.
    """
    nothing = np.zeros(len(annuities))
    bare = replace(annuities, capital=nothing, policy_costs=nothing, survivor_costs=nothing)
    paying, paid_up = ExpectedFlows(bare), ExpectedFlows(replace(bare, contribution=nothing))
    (_, reserve), (_, price) = paying.reserves(), paid_up.reserves()
    bought = np.divide(price - reserve, price, out=np.zeros_like(price), where=price > 0.0)
    given_up = np.minimum(bought, 1.0)
    before, after = (one.values(one.basis, *terms) for one in (paying, paid_up))
    kept = 1.0 - given_up
    return given_up, _Loss(kept * after.outgo - before.outgo, kept * after.treaty - before.treaty)
