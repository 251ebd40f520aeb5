"""What each life shock would cost on each savings model point, today and in later years.

The base run gives the loss if a contract surrendered at any year end: its surrender value less its
best estimate then. A shock is a string of extra exits, so its loss is a weighted sum of those,
plus any death guarantee that it calls on.

A with-profit best estimate is first cleared of its transfers from the pool. What the pool does in
answer to an exit (gains realised by the sale, other contracts' bonuses and lapses) is nearly the
same for each euro of reserve. One revaluation, in which all with-profit contracts surrender
alike, measures it.

Another, in which all who pay premiums stop alike, gives each model point's loss on being made
paid-up. In later years that loss runs off with the premiums that remain.

These estimates choose the contracts and shape the risk margin. The charges are revaluations.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.model.best_estimate import SLICE_POINTS, BestEstimate, ModelPoints
from alm.model.portfolio import Portfolio
from alm.products.life_shocks import Exits
from alm.products.savings.contracts import Savings, savings_lines
from alm.products.savings.surrender import mass_lapse_shares

LEAST_LAPSE_RATE = 1e-4
"""Stands in for dynamic lapses, so that a contract with no structural ones can be chosen."""


def pooled(savings: Savings) -> Flags:
    return (savings.profit_share > 0.0) & (savings.euro.reserve > 0.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class ShockSelection:
    savings: Savings
    losses: dict[Exits, Floats]  # (replicate, model point), if the shock came today
    later_losses: dict[Exits, Floats]  # (replicate, year, line): deflated, on those hit then
    # (replicate, model point), if all its policies did so today:
    surrender_losses: Floats
    paid_up_losses: Floats

    @classmethod
    def measured(
        cls,
        portfolio: Portfolio,
        base: BestEstimate,
        surrendered: BestEstimate | None,
        paid_up: BestEstimate | None,
        histories: Iterable[ModelPoints],
    ) -> Self:
        """`surrendered` values the insurer after a mass lapse of all its pooled contracts, and
        `paid_up`, by model point, after that share of all who pay premiums have stopped.

        `histories` are those of the base run, for one part of the model points after another.
        """
        savings, lines = Savings.of(portfolio), savings_lines(Savings.of(portfolio))
        reactions = _reactions(portfolio, base, surrendered)
        paid_up_losses = _paid_up_losses(portfolio, base, paid_up)
        surrender_losses = np.zeros_like(paid_up_losses)
        today, later, done = np.zeros((len(Exits), len(reactions), len(savings))), np.zeros(1), 0
        for history in histories:
            count = history.best_estimate_sums.shape[1]
            for first in range(0, max(count, 1), SLICE_POINTS):
                points = done + np.arange(first, min(first + SLICE_POINTS, count))
                shocks, sums = _ExtraExits(portfolio, history.years, points), []
                for replicate, reaction in enumerate(reactions):
                    own, reserves, shortfalls = history.profile(
                        replicate, slice(first, first + SLICE_POINTS)
                    )
                    on_surrender = own + reaction * reserves
                    surrender_losses[replicate, points] = on_surrender[0]
                    losses = shocks.losses(
                        on_surrender, paid_up_losses[replicate, points], shortfalls
                    )
                    today[:, replicate, points] = losses[:, 0]
                    sums.append(np.einsum("syp,pl->syl", np.maximum(losses, 0.0), lines[points]))
                later = later + np.stack(sums, axis=1)
            done += count
            del history  # before the next is made
        return cls(
            savings=savings,
            losses=dict(zip(Exits, today, strict=True)),
            later_losses=dict(zip(Exits, later, strict=True)),
            surrender_losses=surrender_losses,
            paid_up_losses=paid_up_losses,
        )

    @property
    def worse_paid_up(self) -> Flags:
        """The model points on which a stop to the premiums costs more than a surrender."""
        worse: Flags = self.paid_up_losses[0] > np.maximum(self.surrender_losses[0], 0.0)
        return worse

    def contracts(self, exits: Exits) -> Flags:
        hit: Flags = self.losses[exits][0] > 0.0
        return hit

    def reach(self, exits: Exits) -> Floats:
        """By replicate, the with-profit reserves that the shock would hit, over those it did hit.

        A contract on the borderline adds nothing to the net charge, but its share to the gross
        one, so the choice of contracts has a sampling error of its own. The jackknife misses rare
        jumps; each replicate's move is therefore stretched to a whole standard error, and its
        effect shrunk back.
        """
        losses, reserves = self.losses[exits], self.savings.euro.reserve * pooled(self.savings)
        stretch = np.sqrt(max(len(losses) - 2, 1))
        hit = (losses[0] + stretch * (losses - losses[0]) > 0.0) @ reserves
        if hit[0] == 0.0:
            return np.ones(len(losses))
        reach: Floats = 1.0 + (hit / hit[0] - 1.0) / stretch
        return reach


def _reactions(
    portfolio: Portfolio, base: BestEstimate, surrendered: BestEstimate | None
) -> Floats:
    """By replicate, what the pool's answer to a surrender costs, for each euro of reserve."""
    reactions = np.zeros(len(base.values))
    if surrendered is None:
        return reactions
    shares = mass_lapse_shares(portfolio) * pooled(Savings.of(portfolio))
    for replicate, loss in enumerate(base.net_assets - surrendered.net_assets):
        own, reserves, _ = base.model_points.profile(replicate)[:, 0]
        reactions[replicate] = (loss - shares @ own) / (shares @ reserves)
    return reactions


def _paid_up_losses(
    portfolio: Portfolio, base: BestEstimate, paid_up: BestEstimate | None
) -> Floats:
    """The rise in each model point's own cost, and its part of the pool's answer, by premiums."""
    savings = Savings.of(portfolio)
    losses = np.zeros((len(base.values), len(savings)))
    if paid_up is None:
        return losses
    payers = np.flatnonzero(savings.premium)
    shares = mass_lapse_shares(portfolio)[payers]
    into_pool = (savings.euro.premium * savings.premium_years * (savings.profit_share > 0.0))[
        payers
    ]
    for replicate, loss in enumerate(base.net_assets - paid_up.net_assets):
        before, after = (one.model_points.profile(replicate)[0, 0] for one in (base, paid_up))
        own = before[payers] - after[payers] - after[len(savings) :]
        reaction = (loss - own.sum()) / (shares @ into_pool) if into_pool.any() else 0.0
        losses[replicate, payers] = own / shares + reaction * into_pool
    return losses


class _ExtraExits:
    """What each shock adds to the exits, shape (scenario, year, model point)."""

    def __init__(self, portfolio: Portfolio, years: int, points: Integers) -> None:
        law, savings = portfolio.rules.life, Savings.of(portfolio)
        deaths, lapses, partial = (
            rates.by_year(years, points)
            for rates in (savings.death_rates, savings.lapse_rates, savings.partial_lapse_rates)
        )
        self.premiums_left = _premiums_left(portfolio, points, (1.0 - deaths) * (1.0 - lapses))
        lapses = np.maximum(lapses, LEAST_LAPSE_RATE)
        same, in_each_year = np.ones_like(deaths), law.catastrophe(deaths[..., None])[..., 0]
        death_rates = [law.mortality(deaths), law.longevity(deaths), deaths, deaths, in_each_year]
        staying = [
            _still_there(lapses, shock.apply(lapses)) * _still_there(partial, shock.apply(partial))
            for shock in (law.lapse_up, law.lapse_down)
        ]
        self.extra_deaths = np.array(death_rates) - deaths
        self.staying = _still_there(deaths, np.array(death_rates)) * [same, same, *staying, same]
        self.mass_lapse = mass_lapse_shares(portfolio)[points]
        self.day = portfolio.settings.run.time_to_payment

    def losses(
        self, surrender_losses: Floats, paid_up_losses: Floats, shortfalls: Floats
    ) -> Floats:
        """The deflated loss from a shock that starts at each year end, in the order of `Exits`."""
        on_the_day = self.day * surrender_losses[1:] + (1.0 - self.day) * surrender_losses[:-1]
        losses = (1.0 - self.staying) * on_the_day + self.extra_deaths * shortfalls[1:]
        lasting = slice(list(Exits).index(Exits.CATASTROPHE))
        for year in range(losses.shape[1] - 2, -1, -1):
            losses[lasting, year] += self.staying[lasting, year] * losses[lasting, year + 1]
        worst, on_stopping = surrender_losses[:-1], paid_up_losses * self.premiums_left
        # Where no premium is left to stop, a gain on surrender keeps its sign for `reach`.
        worst = np.where(on_stopping == 0.0, worst, np.maximum(worst, on_stopping))
        return np.concatenate([losses, self.mass_lapse * worst[None]])


def _premiums_left(portfolio: Portfolio, points: Integers, persisting: Floats) -> Floats:
    """Shape (year end from 0, model point): the share of their present value still to come."""
    savings, years = Savings.of(portfolio), np.arange(1.0, len(persisting) + 1.0)[:, None]
    due = years <= np.minimum(savings.premium_years, savings.maturity_years)[points]
    values = due * np.cumprod(persisting, axis=0) * portfolio.market.discount(years)
    left = np.cumsum(values[::-1], axis=0)[::-1]
    shares: Floats = np.divide(left, left[0], out=np.zeros_like(left), where=left[0] > 0.0)
    return shares


def _still_there(rates: Floats, shocked: Floats) -> Floats:
    """The share of those who would have stayed that still do."""
    share: Floats = np.divide(
        1.0 - shocked, 1.0 - rates, out=np.ones_like(shocked), where=rates < 1
    )
    return share
