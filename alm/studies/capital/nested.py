"""Nested simulation: outer scenarios of one real-world year, and own funds at the end of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from alm.arrays import Floats, Integers
from alm.engine.adapter import Year
from alm.model.best_estimate import Flow
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.replicates import standard_error
from alm.products.nonlife.assessment import nonlife_risk
from alm.products.nonlife.lines import NonLife
from alm.simulation import real_world_paths, with_sample
from alm.studies.business_plan.business import Business
from alm.studies.business_plan.orsa import central_path, value_later, year_ends
from alm.studies.business_plan.underwriting import Underwriting, engine_accounts
from alm.studies.capital.value_at_risk import BLOCK_SCENARIOS, block_streams
from alm.studies.runner import OWN_FUNDS, SCR, values_of
from alm.studies.workers import Progress, Workers
from alm.valuation.valuer import Valuer
from esg import ScenarioSet
from esg.real_world.affine import AffinePricer

DRAW_SETS = 16
"""Inner valuations take turns among so many sets of draws, so that their errors average out."""
POINTS_PER_JOB = 16
_CURVE_TERMS = np.array([1, 2, 5, 10, 20, 30])
_MOST_CURVE_FACTORS = 4


class Factors(NamedTuple):
    """Shape (scenario, factor), standardised. Together they tell the state of the market."""

    values: Floats
    risks: list[str]


class FullValuation(NamedTuple):
    scr: float
    scr_error: float
    eligible_gap: float  # eligible own funds less the modelled ones


@dataclass(frozen=True, eq=False)
class Outer:
    """Own funds are before tax and risk margin, with no dividend paid and today's rules."""

    business: Business
    central_equity: float

    @classmethod
    def of(cls, portfolio: Portfolio) -> Self:
        defaults = {key: one for key, one in portfolio.origin.defaults.items() if key != "rules"}
        fixed = replace(portfolio, origin=replace(portfolio.origin, defaults=defaults))
        return cls(
            Business.of(fixed).undistributed(), float(central_path(portfolio, 1).equity[0, 1])
        )

    @property
    def count(self) -> int:
        return self.business.portfolio.settings.capital.scenario_count

    def factors(self) -> Factors:
        """Equity, property, and the principal components of inflation and of the two curves."""
        rows = []
        for first in range(0, self.count, BLOCK_SCENARIOS):
            paths, terms = _block(self, first), _CURVE_TERMS
            prices = paths.pricer.nominal_prices, paths.pricer.real_prices
            rates = [np.log(one(1, terms[-1])[:, terms]) / terms for one in prices]
            indices = np.array([paths.equity[:, 1], paths.property[:, 1], paths.price_index[:, 1]])
            rows.append(np.column_stack([indices.T, *rates]))
        moves = np.concatenate(rows)
        moves -= moves.mean(axis=0)
        directions = np.linalg.eigh(moves[:, 2:].T @ moves[:, 2:])[1][:, ::-1]
        values = np.column_stack([moves[:, :2], moves[:, 2:] @ directions[:, :_MOST_CURVE_FACTORS]])
        risks = np.array(["equity", "property", *["rates_and_inflation"] * _MOST_CURVE_FACTORS])
        live = values.std(axis=0) > 1e-7
        return Factors(values[:, live] / values[:, live].std(axis=0), risks[live].tolist())

    def claims_surprises(self) -> Floats:
        """By scenario, the year's non-life result less its mean, net of reinsurance."""
        portfolio = self.business.portfolio
        if not len(NonLife.of(portfolio)):
            return np.zeros(self.count)
        underwriting, results = Underwriting(portfolio, 1), []
        for first in range(0, self.count, BLOCK_SCENARIOS):
            index, stream = _block(self, first).price_index, block_streams(portfolio, first)[-1]
            both = underwriting.claims.drawn(stream, len(index)), underwriting.claims.expected()
            drawn, expected = (
                engine_accounts(list(underwriting.years(index, one))) for one in both
            )
            results.append((drawn - expected)[:, 1] @ [-1.0, -1.0, 1.0, 1.0])
        return np.concatenate(results)

    def own_funds(
        self, points: Integers, workers: Workers, advance: Progress, first_set: int = 0
    ) -> Floats:
        """By nested valuation. `advance` is told of each point done."""
        sets = np.arange(points.size) % DRAW_SETS
        places = [
            among[first : first + POINTS_PER_JOB]
            for one in range(DRAW_SETS)
            for among in [np.flatnonzero(sets == one)]
            for first in range(0, among.size, POINTS_PER_JOB)
        ]
        jobs = [(first_set + int(sets[place[0]]), self._paths(points[place])) for place in places]
        values = np.zeros(points.size)
        for place, found in zip(places, workers.map(_own_funds, self, jobs), strict=True):
            values[place] = found
            advance(place.size)
        return values

    def in_full(self, points: Integers, workers: Workers, advance: Progress) -> list[FullValuation]:
        found = []
        for one in workers.map(_in_full, self, self._paths(points)):
            found.append(one)
            advance(1.0)
        return found

    def _paths(self, points: Integers) -> list[ScenarioSet]:
        blocks, rows = np.divmod(points, BLOCK_SCENARIOS)
        return [
            some_paths(_block(self, int(block) * BLOCK_SCENARIOS), np.array([row]))
            for block, row in zip(blocks, rows, strict=True)
        ]

    def aged(self, path: ScenarioSet) -> tuple[Portfolio, Year]:
        move = float(path.equity[0, 1]) / self.central_equity - 1.0
        return next(year_ends(self.business, path, equity_move=move))


@cached(size=32)
def _block(outer: Outer, first: int) -> ScenarioSet:
    portfolio, size = outer.business.portfolio, min(BLOCK_SCENARIOS, outer.count - first)
    return real_world_paths(portfolio, block_streams(portfolio, first)[0], size, years=1)


def _own_funds(outer: Outer, job: tuple[int, Sequence[ScenarioSet]]) -> list[float]:
    (draw_set, paths), settings = job, outer.business.portfolio.settings
    seed = int(np.random.SeedSequence([settings.run.seed, draw_set]).generate_state(1)[0])
    valuer, values = Valuer(1), []
    for path in paths:
        aged, accounts = outer.aged(path)
        inner = with_sample(aged, scenarios=settings.capital.inner_scenarios, batches=2, seed=seed)
        values.append(float(valuer.value([inner])[0].net_assets[0] + accounts["tax"]))
    return values


def _in_full(outer: Outer, path: ScenarioSet) -> FullValuation:
    aged, accounts = outer.aged(path)
    figures = value_later(aged).figures
    modelled = modelled_own_funds(values_of(figures))
    gap = figures[OWN_FUNDS][0] - modelled - accounts["tax"]
    scr = figures[SCR]
    return FullValuation(float(scr[0]), float(standard_error(scr)), float(gap))


def modelled_own_funds(figures: dict[str, float]) -> float:
    """From the figures of a run: assets less debts and the whole best estimate."""
    left_out = ("risk_margin", "deferred_tax", "own_funds.foreseeable_dividends")
    surplus = figures["own_funds.surplus_funds"]
    return figures["own_funds.basic"] - surplus + sum(figures[name] for name in left_out)


def some_paths(scenarios: ScenarioSet, chosen: Integers) -> ScenarioSet:
    assert isinstance(scenarios.pricer, AffinePricer)
    return ScenarioSet(
        deflator=scenarios.deflator[chosen],
        price_index=scenarios.price_index[chosen],
        equity=scenarios.equity[chosen],
        property=scenarios.property[chosen],
        pricer=scenarios.pricer.take(chosen),
    )


class UnwrittenBusiness:
    """Next year's non-life business that is not on today's balance sheet.

    A central year under the plan is set against one in run-off: discounted, and before tax.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        both = (_in_run_off(portfolio), portfolio) if len(NonLife.of(portfolio)) else ()
        self._year_ends = [Outer.of(one).aged(central_path(one, 1)) for one in both]
        self._discount = float(portfolio.market.basic.discount(1.0))

    def underwriting_result(self) -> float:
        """The margin on the year's new contracts, and on those in force at its end."""
        if not self._year_ends:
            return 0.0
        closed, writing = (_cost_of_year(*year_end) for year_end in self._year_ends)
        return (closed - writing) * self._discount

    def effect_on_profit_sharing(self) -> Floats:
        """By replicate, what it takes off the life best estimate.

        Its premiums join the assets that with-profit contracts share, and dilute their yield and
        gains.
        """
        valued = Valuer(1).value([aged for aged, _ in self._year_ends])
        closed, writing = (one.total - one.values[:, Flow.NONLIFE] for one in valued)
        effect: Floats = (closed - writing) * self._discount
        return effect


def _cost_of_year(aged: Portfolio, accounts: Year) -> float:
    """Outgo with its interest, plus the closing best estimate, both net of reinsurance."""
    paid = accounts["nonlife_payments"] + accounts["nonlife_financing"]
    recovered = accounts["recoveries"] + accounts["recovery_financing"]
    closing = nonlife_risk(aged)
    return float(paid - recovered + (closing.best_estimate - closing.recoverables)[:, 0].sum())


def _in_run_off(portfolio: Portfolio) -> Portfolio:
    """Existing contracts give their cover at their own prices, and nothing more is written."""
    lines = NonLife.of(portfolio)
    existing = lines.unearned_premium + lines.future_premiums
    shares = np.divide(existing, lines.next_premiums, out=0.0 * existing, where=existing > 0.0)
    claims = zip(lines.next_claims, shares.tolist(), strict=True)
    closed = replace(
        lines,
        next_premiums=existing,
        next_claims=tuple(model.scaled(share) if model else None for model, share in claims),
        growth=np.full(len(lines), -1.0),
    )
    return portfolio.with_parts(closed).with_section("plan", loading=None, premium_principle=None)
