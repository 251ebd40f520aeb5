"""Non-life business: one element a line, and years on the last axis, the coming one first."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model.subject import Contracts
from liabilities import Triangle
from liabilities.claims import NewClaims


class ClaimsHistory(NamedTuple):
    triangle: Triangle  # without its past inflation, if that is known
    tail: float | str
    unit: float


class Catastrophes(NamedTuple):
    """The standard formula's scenarios, worked out by the user."""

    node: Labels  # in the SCR tree
    loss: Floats
    recovery: Floats
    reinsurer: Integers


@dataclass(frozen=True, kw_only=True, eq=False)
class NonLife(Contracts):
    """Amounts are gross of reinsurance."""

    id: Labels
    segment: Labels
    region: Integers
    # Past claims. Where `indexed`, they are in today's money; otherwise inflation is implicit.
    claims: Floats
    excess_recoveries: Floats  # on those claims; they arise only from a projection
    pattern: Floats  # of a year's new claims, in the same money
    histories: tuple[ClaimsHistory, ...]
    indexed: Flags
    past_inflation: Floats  # what the statutory reserve and the loss ratio take for granted
    excess_inflation: Floats  # over the price index
    # What moves of breakevens since the valuation date have multiplied each year's payments by,
    # where inflation is implicit. Statutory reserves leave it out.
    breakeven_factors: Floats
    handling_rate: Floats
    booked_ratio: Floats  # the statutory reserve over the expected payments
    # Cover still to be given under existing contracts, within the next twelve months
    unearned_premium: Floats
    future_premiums: Floats
    refundable: Flags
    loss_ratio: Floats
    expense_ratio: Floats
    acquisition_ratio: Floats
    # Volumes
    earned_premiums: Floats
    previous_premiums: Floats
    written_premiums: Floats
    next_premiums: Floats
    later_premiums: Floats
    # Reinsurance
    ceded_share: Floats
    reinsurer: Integers
    commission_rate: Floats
    non_proportional_cover: Flags
    catastrophes: Catastrophes
    excess_cost: Floats  # of the excess-of-loss cover, as a share of premiums
    # Next year's claims, at the prices of the loss ratio; None where there is no loss ratio
    next_claims: tuple[NewClaims | None, ...]
    run_off_deviation: Floats  # yearly, of the plan's own claims; NaN where the triangle gives it
    growth: Floats  # NaN where the plan's applies
    tariff: Floats

    def __len__(self) -> int:
        return len(self.id)

    def at_past_inflation(self, time_to_payment: float) -> Floats:
        """What 1 of today's money would cost in each year, if inflation stayed as it was."""
        dates = np.arange(self.claims.shape[1]) + time_to_payment
        result: Floats = (1.0 + self.past_inflation[:, None]) ** dates
        return result

    def after_breakeven_move(self, index_ratios: Floats, time_to_payment: float) -> Self:
        """`index_ratios` is the new forward index over the old one, at the year ends from 0.

        Claims with implicit inflation contain the old index, so they move by that ratio. The
        others are valued on the new index anyway.
        """
        ratios = index_ratios[:-1] ** (1.0 - time_to_payment) * index_ratios[1:] ** time_to_payment
        factors = np.where(self.indexed[:, None], 1.0, ratios)
        return replace(self, breakeven_factors=self.breakeven_factors * factors)

    @property
    def retained_premium_share(self) -> Floats:
        return (1.0 - self.ceded_share) * (1.0 - self.excess_cost)

    @property
    def excess_share(self) -> Floats:
        """Of new claims: what the excess-of-loss cover is expected to pay."""
        return np.array(
            [
                one.large.mean_recoveries / one.mean if one and one.mean else 0.0
                for one in self.next_claims
            ]
        )

    def unit_payments(self, time_to_payment: float) -> Floats:
        """The payments that 1 of next year's claims leads to, in the money of `claims`."""
        cost = (self.pattern * self.at_past_inflation(time_to_payment)).sum(axis=1)
        result: Floats = self.pattern / cost[:, None]
        return result
