"""The Solvency II balance sheet at each year end of the central path and of its stresses.

The portfolio is aged along the path, put on the curve and the rules of its date, and valued. A
reverse stress test looks for the multiple of a stress that brings the ratio to a given level.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from alm.arrays import Floats
from alm.assets.bonds.real_world import spreads_of, values_at_spreads
from alm.assets.bonds.risk_neutral import neutralise
from alm.assets.revaluation import with_market_values
from alm.balance_sheet.solvency_run import solvency_run
from alm.balance_sheet.warnings import ACCOUNTING_TOLERANCE
from alm.engine.adapter import Year
from alm.engine.ageing import age
from alm.model.cache import cached
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.model.result import Row, provisional_warning
from alm.model.settings.plan import NAMED_STRESSES, NO_STRESS, Stress
from alm.products.nonlife.lines import NonLife
from alm.products.savings.contracts import Savings
from alm.products.savings.surrender import after_surrenders
from alm.simulation import real_world_paths, today, with_sample
from alm.studies.business_plan.business import Business, with_new_savings
from alm.studies.business_plan.underwriting import Underwriting, engine_accounts
from alm.studies.runner import RATIO
from alm.studies.workers import Progress, Workers
from alm.valuation.valuer import Valuer
from esg import Curve, ScenarioSet
from esg.curves import whole_terms
from esg.real_world.affine import TERMS, AffinePricer
from esg.scenarios import continued
from solvency import Debtor, MarketRates, RuleSet, rules_in_force
from solvency.rules_2027 import RULE_SETS
from solvency.term_structure import SmithWilsonCurves

AVERAGING_YEARS = 3.0
"""The symmetric adjustment compares the equity index with its mean over these: Art. 172."""
CENTRAL = "central"
BATCHES = 8
_LARGEST_STRESS = {"equity": 0.99, "property": 0.99, "lapses": 0.99, "inflation": 1.0}
_LARGEST_STRESS |= {"reserves": 5.0, "loss_ratio": 5.0}
_LARGEST_RATE_MOVE = 0.1
REVERSE_PRECISION = 0.003
"""Of the multiple that a reverse stress test finds, relative."""


def stresses_of(portfolio: Portfolio) -> dict[str, Stress]:
    """The user's own, and the named ones that touch this insurer."""
    plan = portfolio.settings.plan
    idle = {
        "mass_lapse": not len(Savings.of(portfolio)),
        "reserve_deterioration": not len(NonLife.of(portfolio)),
    }
    named = {
        name: Stress.model_validate(NAMED_STRESSES[name])
        for name in plan.named_stresses
        if not idle.get(name)
    }
    return named | plan.stresses


def central_path(portfolio: Portfolio, years: int) -> ScenarioSet:
    return real_world_paths(portfolio, np.random.default_rng(0), 1, years, central=True)


def stressed(path: ScenarioSet, stress: Stress) -> ScenarioSet:
    """Rates move as continuous ones. Afterwards cash, equities and property earn the new rate."""
    assert isinstance(path.pricer, AffinePricer)
    since = np.arange(path.deflator.shape[1]) - stress.year
    struck, nominal = since >= 0, stress.rates + stress.breakevens

    def index(jump: float, rate: float) -> Floats:
        factors: Floats = (1.0 + jump * struck) * np.exp(rate * since * struck)
        return factors

    moved = stress.year <= TERMS
    return ScenarioSet(
        deflator=path.deflator * index(0.0, -nominal),
        price_index=path.price_index * index(stress.inflation, stress.breakevens),
        equity=path.equity * index(stress.equity, nominal),
        property=path.property * index(stress.property, nominal),
        pricer=replace(path.pricer, nominal_moves=nominal * moved, real_moves=stress.rates * moved),
    )


def _with_wider_spreads(portfolio: Portfolio, move: float) -> Portfolio:
    """Of a portfolio that has been aged, so that its bonds pay on year ends."""
    assets, market = portfolio.assets, portfolio.market
    bonds = neutralise(assets, market, today(portfolio))
    spreads, values = spreads_of(bonds, market), assets.market_value.copy()
    moves = move * (bonds.lines.debtor != Debtor.MEMBER_STATE)
    before, after = (values_at_spreads(bonds, market, one) for one in (spreads, spreads + moves))
    values[assets.is_bond] += after - before
    return with_market_values(portfolio, values)


class LaterValuation:
    """An aged portfolio as Solvency II would see it at its date.

    The law's curve is extrapolated again from the path's liquid rates. Whatever today's curve has
    over that extrapolation stays, so that nothing jumps at the start.
    """

    def __init__(self, start: Portfolio) -> None:
        self.start, market = start, start.market
        given_alpha = "market.alpha" not in start.origin.defaults
        self._rates = replace(
            market.rates, par_swaps=False, alpha=market.rates.alpha if given_alpha else None
        )
        terms, curves = whole_terms(), start.rules.curves
        if isinstance(curves, SmithWilsonCurves):
            rebuilt = self._extrapolated(market.basic)
            self._excess = market.basic.spot_annual(terms) - rebuilt.spot_annual(terms)
        else:  # the quotes past the smoothing point are not on the curve
            self._excess = curves.zero_rates(market.rates).spot_annual(
                terms
            ) - market.basic.spot_annual(terms)

    def of(
        self,
        aged: Portfolio,
        accounts: Year,
        before: Portfolio,
        *,
        equity_move: float,
        years_ago: int,
    ) -> Portfolio:
        """`before` is last year's. Equities have been `equity_move` off the central path since."""
        settings, start = aged.settings, self.start
        rules = (
            rules_in_force(settings.valuation_date)
            if "rules" in start.origin.defaults
            else start.rules
        )
        company, opening = before.settings.company, start.fund.regime.bonus_reserve
        reserve_left = aged.fund.regime.bonus_reserve / opening if opening else 0.0
        changes: dict[str, dict[str, object]] = {
            "company": {
                "earned_premiums": float(
                    accounts["savings_premiums"] + accounts["annuity_premiums"]
                ),
                "previous_earned_premiums": company.earned_premiums,
                "unit_linked_expenses": float(accounts["unit_linked_expenses"]),
                "foreseeable_dividends": 0.0,
                "surplus_funds": float(start.settings.company.surplus_funds * reserve_left),
            },
            "market": {"symmetric_adjustment": self._adjustment(rules, equity_move, years_ago)},
        }
        sections = {
            name: getattr(settings, name).model_copy(update=one) for name, one in changes.items()
        }
        return replace(
            aged,
            settings=settings.model_copy(update={"rules": rules.name, **sections}),
            rules=rules,
            market=self._market(aged.market, rules),
        )

    def _adjustment(self, rules: RuleSet, move: float, years_ago: int) -> float:
        """Today's, moved as by a jump in the index, which the three-year mean then follows."""
        today = self.start.settings.market.symmetric_adjustment
        over_mean, caught_up = 1.08 + 2.0 * today, min(1.0, years_ago / AVERAGING_YEARS)
        return rules.equity.symmetric_adjustment(over_mean * (1.0 + move), 1.0 + move * caught_up)

    def _extrapolated(self, curve: Curve) -> Curve:
        liquid = whole_terms()[: self._rates.last_liquid_point]
        return SmithWilsonCurves().basic(
            replace(self._rates, rates=Curve(liquid, curve.spot_annual(liquid)))
        )

    def _market(self, path: Market, rules: RuleSet) -> Market:
        terms, same = whole_terms(), rules.name == self.start.rules.name
        adjustment = self.start.settings.market.adjustment_under(rules)
        try:
            curve = (
                self._extrapolated(path.basic)
                if isinstance(rules.curves, SmithWilsonCurves)
                else path.basic
            )
            quotes = Curve(terms, curve.spot_annual(terms) + self._excess * same)
            rates: MarketRates = replace(
                self._rates, rates=quotes, alpha=self._rates.alpha if same else None
            )
            basic = rules.curves.basic(rates)
            adjusted = rules.curves.adjusted(rates, adjustment) if adjustment else basic
        except ValueError as error:
            raise ProjectionError(f"a later year's rates give no curve: {error}") from None
        return replace(path, rates=rates, basic=basic, adjusted=adjusted, adjustment=adjustment)


def year_ends(
    business: Business, path: ScenarioSet, stress: Stress = NO_STRESS, equity_move: float = 0.0
) -> Iterator[tuple[Portfolio, Year]]:
    """From year 1, ready to be valued, with its accounts. Claims are as expected, or stressed."""
    years = path.deflator.shape[1] - 1
    later, underwriting = _tools(business, years)
    nonlife = list(underwriting.years(path.price_index, underwriting.claims.expected(), stress))
    accounts = engine_accounts(nonlife)
    portfolio, plan, valued = business.portfolio, business.plan, business.as_valued
    for year in range(1, years + 1):
        if year == stress.year and stress.lapses:
            portfolio = after_surrenders(
                portfolio, np.full(len(Savings.of(portfolio)), stress.lapses)
            )
        portfolio = with_new_savings(portfolio, [year], elapsed=year - 1)
        rest = continued(path, year=year - 1, path=0)
        aged = age(portfolio, _first_year(rest), 0, plan, accounts[:, year - 1 : year + 1])
        assert aged.plan is not None
        lines = underwriting.lines_after(nonlife[: year + 1], aged.portfolio.market)
        portfolio = aged.portfolio.with_parts(lines)
        if year == stress.year and stress.spreads:
            portfolio = _with_wider_spreads(portfolio, stress.spreads)
        move = (equity_move + stress.equity) * (year >= stress.year)
        valued = later.of(
            portfolio,
            aged.ledger[1],
            valued,
            equity_move=move,
            years_ago=max(0, year - stress.year),
        )
        plan = aged.plan
        yield valued, aged.ledger[1]


@cached(size=2)
def _tools(business: Business, years: int) -> tuple[LaterValuation, Underwriting]:
    return LaterValuation(business.as_valued), Underwriting(business.portfolio, years)


def _first_year(path: ScenarioSet) -> ScenarioSet:
    indices = {
        name: getattr(path, name)[:, :2]
        for name in ("deflator", "price_index", "equity", "property")
    }
    return replace(path, **indices)


class Valued(NamedTuple):
    figures: dict[str, Floats]  # replicated
    rules: str
    warnings: list[str]


def value_later(portfolio: Portfolio) -> Valued:
    """On fewer scenarios than today's, and the same draws for every path."""
    plan, run = portfolio.settings.plan, portfolio.settings.run
    scenarios = min(plan.valuation_scenarios, run.scenarios)
    sampled = with_sample(portfolio, scenarios=scenarios, batches=min(BATCHES, scenarios))
    found = solvency_run(sampled, Valuer(1))
    return Valued(found.figures, portfolio.rules.name, found.warnings)


def stress_year_ends(business: Business, stress: Stress, years: int) -> list[Portfolio]:
    """From the year of the stress on."""
    path = stressed(central_path(business.portfolio, years), stress)
    return [portfolio for portfolio, _ in year_ends(business, path, stress)][stress.year - 1 :]


def _value(_: None, job: tuple[int, Portfolio]) -> Valued:
    year, portfolio = job
    if year:
        return value_later(portfolio)
    today = solvency_run(portfolio, Valuer(1))
    return Valued(today.figures, portfolio.rules.name, today.result().warnings)


def valuations(
    business: Business, workers: Workers, advance: Progress
) -> tuple[dict[tuple[str, int], Valued], list[str]]:
    """By path and year, and what has to be said of them."""
    years, cases = business.portfolio.settings.plan.years, {(CENTRAL, 0): business.as_valued}
    for name, stress in {CENTRAL: NO_STRESS, **stresses_of(business.portfolio)}.items():
        aged = stress_year_ends(business, stress, years)
        for year, portfolio in enumerate(aged, stress.year):
            cases[name, year] = portfolio
    valued, warnings = {}, []
    jobs = [(year, portfolio) for (_, year), portfolio in cases.items()]
    for (path, year), one in zip(cases, workers.map(_value, None, jobs), strict=True):
        valued[path, year] = one
        advance(1.0 / len(jobs))
        warnings += one.warnings if year == 0 else provisional_warning(RULE_SETS[one.rules])
        gaps = [
            abs(one.figures[f"checks.{name}"][0])
            for name in ("accounting_gap", "deterministic_leakage")
        ]
        if max(gaps) > ACCOUNTING_TOLERANCE:
            warnings.append(
                f"The checks fail on the path {path} in year {year}: do not rely on it."
            )
    last = cases[CENTRAL, years]
    if last.rules.name != rules_in_force(last.settings.valuation_date).name:
        warnings.append(
            f"The {last.rules.name} rules are kept in every year, since `rules` is set. Leave it "
            "out to have those in force at each date."
        )
    return valued, warnings


def reverse_stress(business: Business, job: tuple[str, Stress]) -> Row:
    """The multiple of a stress that brings the ratio to the plan's level, at the end of its year.

    It doubles until the level is passed, so it finds the first crossing among those tried.
    """
    name, stress = job
    level = business.portfolio.settings.plan.reverse_ratio or 0.0
    limits = _LARGEST_STRESS | ({"reserves": 0.99} if stress.reserves < 0.0 else {})
    largest = min(
        limits.get(kind, _LARGEST_RATE_MOVE) / abs(size) for kind, size in stress.sizes().items()
    )

    @cache
    def ratio(multiple: float) -> Floats:
        (portfolio,) = stress_year_ends(business, stress.times(multiple), stress.year)
        figures = value_later(portfolio).figures
        if RATIO not in figures:
            raise ProjectionError(f"under the stress {name} there is no SCR, and so no ratio")
        return figures[RATIO]

    def excess(multiple: float) -> float:
        return float(ratio(multiple)[0]) - level

    low, high = 0.0, min(1.0, largest)
    while excess(low) > 0.0 and excess(high) > 0.0 and high < largest:
        low, high = high, min(2.0 * high, largest)
    multiple, error, outcome = high, None, "not reached"
    if excess(low) <= 0.0:
        multiple, outcome = 0.0, "already below"
    elif excess(high) <= 0.0:
        multiple, outcome = float(brentq(excess, low, high, rtol=REVERSE_PRECISION)), "reached"
        slope = (excess(0.95 * multiple) - excess(multiple)) / (0.05 * multiple)
        error = float(standard_error(ratio(multiple))) / abs(slope) if slope else None
    sizes = {
        kind: float(getattr(stress, kind) * multiple)
        for kind in Stress.model_fields
        if kind != "year"
    }
    return {
        "stress": name,
        "year": stress.year,
        "outcome": outcome,
        "multiple": multiple,
        "multiple_error": error,
        RATIO: float(ratio(multiple)[0]),
        **sizes,
    }
