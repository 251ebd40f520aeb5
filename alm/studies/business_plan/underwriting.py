"""The non-life years of a plan: the claims are drawn, and then the accounts follow from them.

What is random is the new claims, the run-off of all claims, and each path's inflation. None depends
on the assets, so the accounts are worked out first, and the engine books them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.engine.adapter import NonLifeAccount
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.model.settings.plan import NO_STRESS, Stress
from alm.products.nonlife.lines import NonLife, gross_and_ceded
from esg.numerics import symmetric_root
from liabilities import Reserve, ReservingError, estimate_reserve
from liabilities.claims import LargeClaims, NewClaims
from liabilities.reserving.run_off import RunOff, centred_run_off

DEVIATION_DRAWS = 20_000
"""They are the same for every seed, since they measure a property of the triangle."""
WILD_DEVIATION = 0.5


class Draws(NamedTuple):
    """Before any future inflation. The first axis may be a single path that stands for all."""

    claims: Floats  # (path, year, line): the ultimate cost of the year's claims
    recoveries: Floats  # the part of it that the excess-of-loss cover pays
    run_off_factors: Floats  # on what was outstanding a year before, of the plan's own years
    # On past claims, over what is expected today:
    extra_paid: Floats  # (path, year, line)
    extra_outstanding: Floats  # (path, year, line, later year), as estimated at that year end
    warnings: tuple[str, ...] = ()


class ClaimsDraws:
    def __init__(self, portfolio: Portfolio, years: int) -> None:
        self.lines, self.years, plan = NonLife.of(portfolio), years, portfolio.settings.plan
        lines, self._reserve_risk = self.lines, plan.reserve_risk
        growth = np.where(np.isnan(lines.growth), plan.growth, lines.growth)
        self.volumes = (1.0 + growth) ** np.arange(years + 1)[:, None]  # from year 1
        self.models = [self._model(line) for line in range(len(lines))]
        in_use = np.flatnonzero(np.any([lines.claims, lines.pattern], axis=(0, 1)))
        self.later_years = int(in_use.max(initial=0)) + 1
        self._root = _correlation_root(portfolio)

    def _model(self, line: int) -> NewClaims:
        if (model := self.lines.next_claims[line]) is not None:
            return model
        if self.lines.next_premiums[line] > 0.0:
            raise ProjectionError(
                f"The non-life line {self.lines.id[line]} needs a loss_ratio for its future claims "
                "or, if it is closed, next_premiums of 0."
            )
        return NewClaims(
            ordinary_mean=0.0,
            count=None,
            frequency_deviation=0.0,
            size_sigma=0.0,
            large=LargeClaims(),
        )

    def expected(self) -> Draws:
        means = [(model.mean, model.large.mean_recoveries) for model in self.models]
        claims, recoveries = np.reshape(means, (-1, 2)).T[:, None, None] * self.volumes[:-1]
        nothing = np.zeros((*claims.shape, self.later_years))
        return Draws(claims, recoveries, np.ones_like(claims), nothing[..., 0], nothing)

    def drawn(self, generator: np.random.Generator, paths: int) -> Draws:
        """Each line is drawn alone; its paths are then ranked as correlated normals are."""
        shape, warnings = (paths, self.years, len(self.lines)), []
        claims, recoveries, paid = np.zeros((3, *shape))
        outstanding = np.zeros((*shape, self.later_years))
        for_copula, *by_line = generator.spawn(1 + len(self.lines))
        normals = for_copula.standard_normal((self.years + 1, paths, len(self.lines))) @ self._root
        places = np.argsort(normals, axis=1)
        for line, own in enumerate(by_line):
            for_run_off, *by_year = own.spawn(1 + self.years)
            for year, stream in enumerate(by_year):
                total, layer = (
                    self.models[line].scaled(self.volumes[year, line]).draw(stream, paths)
                )
                rank, place = np.argsort(total), places[year, :, line]
                claims[place, year, line], recoveries[place, year, line] = total[rank], layer[rank]
            if self._reserve_risk and self.lines.claims[line].any():
                extra = self._departures(line, for_run_off, paths)
                rank, place = np.argsort(extra.one_year_costs), places[-1, :, line]
                paid[place, :, line] = extra.payments[rank]
                outstanding[place, :, line] = extra.outstanding[rank]
                warnings += [f"{self.lines.id[line]}: {one}" for one in extra.warnings]
        sigmas = np.sqrt(np.log1p(self.run_off_deviations**2))
        factors = np.exp(sigmas * (for_copula.standard_normal(shape) @ self._root) - sigmas**2 / 2)
        return Draws(claims, recoveries, factors, paid, outstanding, (*warnings, *self._warnings()))

    @cached_property
    def run_off_deviations(self) -> Floats:
        """By line: the user's, or else the triangle's. Zero where the plan has no use for one."""
        given = self.lines.run_off_deviation
        return np.where(self._runs_off, np.where(np.isnan(given), self._of_triangles, given), 0.0)

    @cached_property
    def _runs_off(self) -> Flags:
        """The lines whose new claims are still uncertain in a later year of the plan."""
        writing = np.array([model.mean > 0.0 for model in self.models], dtype=bool)
        unpaid = self.lines.pattern[:, 1:].any(axis=1)
        flags: Flags = writing & unpaid & (self._reserve_risk and self.years > 1)
        return flags

    @cached_property
    def _of_triangles(self) -> Floats:
        """The one-year deviation over the reserve, in which a recovery counts like a payment."""
        deviations = np.zeros(len(self.lines))
        for line in np.flatnonzero(self.lines.claims.any(axis=1) & self._reserve_risk).tolist():
            usual, drawn = self._bootstrap(line, np.random.default_rng(0), DEVIATION_DRAWS, 1)
            if reserve := np.abs(usual.payments_by_year).sum():
                deviations[line] = round(drawn.one_year_costs.std() / reserve, 6)
        return deviations

    def _warnings(self) -> Iterator[str]:
        by_default = self._runs_off & np.isnan(self.lines.run_off_deviation)
        for name, deviation, is_used in zip(
            self.lines.id, self._of_triangles, by_default, strict=True
        ):
            if deviation > WILD_DEVIATION:
                remedy = " New claims take it too, unless run_off_deviation is given."
                yield (
                    f"{name}: the triangle is so noisy that the run-off drawn from it is "
                    f"unreliable. Its one-year deviation is {deviation:.0%} of its reserve."
                ) + (remedy if is_used else "")
            elif is_used and deviation == 0.0:
                yield (
                    f"{name}: the triangle shows no risk in its run-off, so each new year's claims "
                    "are final at its end. Give run_off_deviation in the `nonlife` table."
                )

    def _bootstrap(
        self, line: int, generator: np.random.Generator, paths: int, years: int
    ) -> tuple[Reserve, RunOff]:
        """Chain-Ladder, and draws around it, in the unit of the triangle."""
        triangle, tail, _ = self.lines.histories[line]
        try:
            usual = estimate_reserve(triangle, tail=tail)
            return usual, centred_run_off(triangle, generator, paths, years, tail=tail)
        except ReservingError as error:
            raise ProjectionError(
                f"The run-off of {self.lines.id[line]} cannot be drawn: {error}. Set "
                "plan.reserve_risk to false to leave it out."
            ) from None

    def _departures(self, line: int, generator: np.random.Generator, paths: int) -> RunOff:
        """The bootstrap's from Chain-Ladder, in proportion to the line's own reserve."""
        usual, drawn = self._bootstrap(line, generator, paths, self.years)
        expected = RunOff.expected(usual.payments_by_year, self.years)
        unit = self.lines.histories[line].unit
        scale = self.lines.claims[line].sum() / usual.total if usual.total > 0.0 else unit
        left = np.zeros((paths, self.years, self.later_years))
        for later, extra in enumerate(np.moveaxis(drawn.outstanding - expected.outstanding, -1, 0)):
            left[..., min(later, self.later_years - 1)] += extra
        return RunOff(
            payments=scale * (drawn.payments - expected.payments),
            outstanding=scale * left,
            warnings=tuple(one for one in drawn.warnings if one not in usual.warnings),
        )


def _correlation_root(portfolio: Portfolio) -> Floats:
    """Symmetric, so that it also serves lines of one segment, whose correlation is 1."""
    segments, given = NonLife.of(portfolio).segment, portfolio.settings.plan.line_correlation
    matrix = np.full((len(segments), len(segments)), given or 0.0)
    for module in (portfolio.rules.nonlife, portfolio.rules.health) if given is None else ():
        known = module.premium_reserve.correlations
        among = np.flatnonzero(np.isin(segments, known.labels))
        places = [known.labels.index(segment) for segment in segments[among]]
        matrix[np.ix_(among, among)] = known.matrix[np.ix_(places, places)]
    np.fill_diagonal(matrix, 1.0)
    return symmetric_root(matrix)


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
        self.lines, self.plan = NonLife.of(portfolio), portfolio.settings.plan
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
