"""The random part of the non-life years: new claims, and the run-off of all claims."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from esg.correlations import symmetric_root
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
        self.lines, self.years, plan = portfolio.nonlife, years, portfolio.settings.plan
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
        return Draws(claims, recoveries, factors, paid, outstanding, (*warnings, *self._cautions()))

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

    def _cautions(self) -> Iterator[str]:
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
    segments, given = portfolio.nonlife.segment, portfolio.settings.plan.line_correlation
    matrix = np.full((len(segments), len(segments)), given or 0.0)
    for module in (portfolio.rules.nonlife, portfolio.rules.health) if given is None else ():
        known = module.premium_reserve.correlations
        among = np.flatnonzero(np.isin(segments, known.labels))
        places = [known.labels.index(segment) for segment in segments[among]]
        matrix[np.ix_(among, among)] = known.matrix[np.ix_(places, places)]
    np.fill_diagonal(matrix, 1.0)
    return symmetric_root(matrix)
