"""The non-life accounts, year by year, given the claims and each path's inflation.

They do not depend on the assets, so they are worked out first, and the engine books them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.kernel.model import NonLifeAccount
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS
from alm.model.settings.plan import NO_STRESS, Stress
from alm.products.nonlife.flows import gross_and_ceded
from alm.products.nonlife.lines import NonLife
from alm.studies.outlook.claims_draws import ClaimsDraws, Draws


class NonLifeYear(NamedTuple):
    """Shape (path, line), in the money of the day. Claims include their handling costs."""

    earned_premiums: Floats
    written_premiums: Floats
    unearned_premiums: Floats
    next_premiums: Floats
    expenses: Floats
    claims_paid: Floats
    claims_reserves: Floats
    ceded_premiums: Floats  # less commission, and with the cost of the excess-of-loss cover
    ceded_claims_paid: Floats
    ceded_claims_reserves: Floats
    ceded_unearned_premiums: Floats
    claims_index: Floats
    extra_loss_ratio: Floats  # that a stress has added
    outstanding: Floats  # (claims or excess recoveries, path, line, later year), before that index


class Underwriting:
    def __init__(self, portfolio: Portfolio, years: int) -> None:
        self.lines, self.plan = portfolio.nonlife, portfolio.settings.plan
        self._forward_index = portfolio.market.forward_index
        self.claims, self._day = (
            ClaimsDraws(portfolio, years),
            portfolio.settings.run.time_to_payment,
        )
        later = slice(self.claims.later_years)
        self._unit = self.lines.unit_payments(self._day)[:, later]
        self._reserving = (
            self.lines.booked_ratio[:, None] * self.lines.at_past_inflation(self._day)[:, later]
        )
        self._opening = np.array([self.lines.claims, self.lines.excess_recoveries])[
            :, None, :, later
        ]

    def opening(self) -> NonLifeYear:
        """The year just ended, as far as it is known."""
        lines, nothing = self.lines, np.zeros((1, len(self.lines)))
        reserves = self._split((self._opening * self._reserving).sum(axis=-1))
        unearned = nothing + lines.unearned_premium
        return NonLifeYear(*[nothing] * len(NonLifeYear._fields))._replace(
            earned_premiums=nothing + lines.earned_premiums,
            written_premiums=nothing + lines.written_premiums,
            unearned_premiums=unearned,
            next_premiums=self._premiums(1, nothing + 1.0),
            claims_reserves=reserves[0],
            ceded_claims_reserves=reserves[1],
            ceded_unearned_premiums=unearned * lines.ceded_share,
            claims_index=nothing + 1.0,
            outstanding=self._opening,
        )

    def years(
        self, price_index: Floats, draws: Draws, stress: Stress = NO_STRESS
    ) -> Iterator[NonLifeYear]:
        """From year 0."""
        lines, last = self.lines, self.opening()
        past, own = self._opening, np.zeros_like(self._opening)  # before the plan, and its years
        yield last
        for year in range(1, price_index.shape[1]):
            new = np.array([draws.claims[:, year - 1], draws.recoveries[:, year - 1]])
            if extra_loss_ratio := stress.loss_ratio * (year >= stress.year):
                new = self._with_loss_ratio(new, extra_loss_ratio, last)
            own = own * draws.run_off_factors[:, year - 1, :, None] + new[..., None] * self._unit
            (paid_on_past, past), (paid_on_own, own) = _after_a_year(past), _after_a_year(own)
            if year == stress.year and stress.reserves:
                past, own = past * (1.0 + stress.reserves), own * (1.0 + stress.reserves)
            paid, outstanding = paid_on_past + paid_on_own, past + own
            paid[0] += draws.extra_paid[:, year - 1]
            outstanding[0] += draws.extra_outstanding[:, year - 1]

            index = self._claims_index(price_index, year)
            payments = self._split(paid * last.claims_index ** (1.0 - self._day) * index**self._day)
            reserves = self._split(np.einsum("splk,lk->spl", outstanding, self._reserving) * index)
            earned, next_premiums = (
                last.next_premiums + 0.0 * index,
                self._premiums(year + 1, index),
            )
            unearned = lines.unearned_premium * self._share_of_first(next_premiums)
            written = earned + unearned - last.unearned_premiums
            last = NonLifeYear(
                earned_premiums=earned,
                written_premiums=written,
                unearned_premiums=unearned,
                next_premiums=next_premiums,
                expenses=lines.expense_ratio * earned + lines.acquisition_ratio * written,
                claims_paid=payments[0],
                claims_reserves=reserves[0],
                ceded_premiums=lines.ceded_share * (1.0 - lines.commission_rate) * written
                + (1.0 - lines.ceded_share) * lines.excess_cost * earned,
                ceded_claims_paid=payments[1],
                ceded_claims_reserves=reserves[1],
                ceded_unearned_premiums=unearned * lines.ceded_share,
                claims_index=index,
                extra_loss_ratio=np.full((1, len(lines)), extra_loss_ratio),
                outstanding=outstanding,
            )
            yield last

    def _claims_index(self, price_index: Floats, year: int) -> Floats:
        """Implicit inflation is that expected today, so such claims follow only the surprise."""
        included = np.where(self.lines.indexed, 1.0, self._forward_index(year))
        index: Floats = price_index[:, [year]] / included
        return index * (1.0 + self.lines.excess_inflation) ** year

    def _with_loss_ratio(self, new: Floats, extra_loss_ratio: float, last: NonLifeYear) -> Floats:
        """More claims like the others, so the treaties take their usual share."""
        extra = np.maximum(extra_loss_ratio * last.next_premiums / last.claims_index, -new[0])
        stressed: Floats = new + np.array([extra, extra * self.lines.excess_share])
        return stressed

    def _split(self, amounts: Floats) -> Floats:
        return np.array(gross_and_ceded(self.lines, *amounts[..., None]))[..., 0]

    def _share_of_first(self, premiums: Floats) -> Floats:
        first = self.lines.next_premiums
        shares: Floats = np.divide(premiums, first, out=np.zeros_like(premiums), where=first > 0.0)
        return shares

    def _premiums(self, year: int, claims_index: Floats) -> Floats:
        """Earned in `year`, at prices set when it begins."""
        plan, volumes = self.plan, self.claims.volumes[year - 1]
        tariff = np.where(
            np.isnan(self.lines.tariff),
            np.nan if plan.tariff is None else plan.tariff,
            self.lines.tariff,
        )
        rise: Floats = (1.0 + np.nan_to_num(tariff)) ** (year - 1)
        if plan.loading is None:
            result: Floats = (
                self.lines.next_premiums * volumes * np.where(np.isnan(tariff), claims_index, rise)
            )
            return result
        models = [one.scaled(size) for one, size in zip(self.claims.models, volumes, strict=True)]
        mean = np.array([model.mean for model in models]) * claims_index
        variance = np.array([model.variance for model in models]) * claims_index**2
        bases = {"expected_value": mean, "standard_deviation": variance**0.5, "variance": variance}
        loaded: Floats = mean + plan.loading * bases[plan.premium_principle or "expected_value"]
        return loaded * rise

    def lines_after(self, years: Sequence[NonLifeYear], market: Market) -> NonLife:
        """At the end of the last of these years, which start from year 0, on their first path.

        `market` is that of the date. Its breakevens are set against those foreseen for it today.
        """
        this, foreseen = years[-1], self._forward_index(len(years) - 1 + YEAR_ENDS)
        ratios = market.forward_index(YEAR_ENDS) * foreseen[0] / foreseen
        lines = self.lines.after_breakeven_move(ratios, self._day)
        index, premiums = this.claims_index[0], this.next_premiums[0]
        claims, recoveries = np.zeros((2, *lines.claims.shape))
        later = slice(self.claims.later_years)
        claims[:, later], recoveries[:, later] = this.outstanding[:, 0] * index[:, None]
        cost = (
            np.array([model.mean for model in self.claims.models])
            * self.claims.volumes[len(years) - 1]
            * index
        )
        loss_ratio = np.divide(cost, premiums, out=np.zeros_like(cost), where=premiums > 0.0)
        size, events = self._share_of_first(premiums), lines.catastrophes
        exposure = premiums.sum() / (lines.next_premiums.sum() or 1.0)
        return replace(
            lines,
            claims=claims,
            excess_recoveries=recoveries,
            unearned_premium=this.unearned_premiums[0],
            future_premiums=lines.future_premiums * size,
            later_premiums=lines.later_premiums * size,
            loss_ratio=np.maximum(loss_ratio + this.extra_loss_ratio[0], 0.0),
            earned_premiums=this.earned_premiums[0],
            previous_premiums=years[-2].earned_premiums[0],
            written_premiums=np.maximum(this.written_premiums[0], 0.0),
            next_premiums=premiums,
            catastrophes=events._replace(
                loss=events.loss * exposure, recovery=events.recovery * exposure
            ),
        )


def _after_a_year(payments: Floats) -> tuple[Floats, Floats]:
    """Those of the coming year, and the others as seen from its end."""
    later = np.zeros_like(payments)
    later[..., :-1] = payments[..., 1:]
    return payments[..., 0], later


def engine_accounts(years: Sequence[NonLifeYear]) -> Floats:
    """Shape (path, year from 0, `NonLifeAccount`), for all lines together."""
    accounts = np.zeros((len(years[-1].claims_index), len(years), len(NonLifeAccount)))
    for year, one in enumerate(years):
        by_line = (
            one.claims_paid + one.expenses - one.written_premiums,
            one.claims_reserves + one.unearned_premiums,
            one.ceded_claims_paid - one.ceded_premiums,
            one.ceded_claims_reserves + one.ceded_unearned_premiums,
        )
        accounts[:, year] = np.array(by_line).sum(axis=-1).T
    return accounts
