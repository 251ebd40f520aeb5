"""Tests that a risk-neutral scenario set reprices what it was built on.

A test passes when its gap is within a Student quantile times its standard error, plus an allowance.
The quantile is shared among all the tests of the set. The allowance is for skew and, where the
expected value is itself an approximation, for that.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from esg.arrays import Floats
from esg.curves import Curve
from esg.draws import TEST_BATCHES, split_paths
from esg.economy import PAIRS, Driver, Economy, InflationPrices, RiskNeutralEconomy
from esg.options import OptionKind, forward_swaps, normal_volatilities
from esg.parameters import check_kind
from esg.quotes import SwaptionQuotes, Table, read_swaptions
from esg.scenarios import ScenarioSet

if TYPE_CHECKING:
    import pandas as pd

ROUNDING = 1e-10
FALSE_ALARM_RATE = 0.001
"""For a whole set of tests. Batch means are skewed, so the measured rate is somewhat higher."""

TEST_YEARS = (1, 2, 3, 5, 10, 15, 20, 30, 40, 50)
OPTION_YEARS = (1, 5, 10, 20)
BOND_TERM = 10
CORRELATION_ALLOWANCE = 0.05
EXTREME_SHARE = 0.01
"""The most paths on which rates may explode, or fall far below zero."""


def noise_bound(standard_error: float, batches: int, tests: int = 1) -> float:
    """The largest gap that noise explains: a Student quantile, shared among `tests`.

    >>> round(noise_bound(1.0, batches=32), 2)
    3.63
    """
    return float(stdtrit(batches - 1, 1.0 - FALSE_ALARM_RATE / (2 * tests))) * standard_error


class Verdict(NamedTuple):
    name: str
    estimate: float
    expected: float
    standard_error: float
    allowed_gap: float
    passed: bool


def batch_means(values: Floats, batch_sizes: Sequence[int]) -> Floats:
    result: Floats = np.add.reduceat(values, np.cumsum([0, *batch_sizes[:-1]])) / batch_sizes
    return result


def mean_and_error(values: Floats, batch_sizes: Sequence[int]) -> tuple[float, float]:
    means = batch_means(values, batch_sizes)
    return float(values.mean()), float(means.std(ddof=1) / np.sqrt(means.size))


def judge(
    name: str,
    values: Floats,
    batch_sizes: Sequence[int],
    expected: float,
    tolerance: float = 0.0,
    at_most: bool = False,
    *,
    tests: int = 1,
) -> Verdict:
    """Whether the mean of `values`, by path, is `expected`; or, with `at_most`, no more than that.

    A skewed sample that misses its rare large values is low, and understates its own error. The
    allowance for this is Johnson's correction to the Student quantile, from the skewness that the
    mean would have with independent paths.
    """
    estimate, error = mean_and_error(values, batch_sizes)
    quantile = noise_bound(1.0, len(batch_sizes), tests)
    skew = _skewness(values) / np.sqrt(values.size) * (2.0 * quantile**2 + 1.0) / 6.0
    gap = estimate - expected
    allowed = (quantile + (abs(skew) if gap * skew < 0.0 else 0.0)) * error + tolerance + ROUNDING
    passed = (gap if at_most else abs(gap)) <= allowed
    return Verdict(name, estimate, float(expected), error, float(allowed), bool(passed))


def _skewness(values: Floats) -> float:
    """Of the sample or, for a positive one, of a lognormal with the same spread if that is more."""
    spread = values.std()
    if not spread > ROUNDING * np.abs(values).max():
        return 0.0
    skewness = float(np.mean(((values - values.mean()) / spread) ** 3))
    if values.min() > 0.0 and skewness > 0.0:
        relative_variance = np.expm1(min(np.log(values).var(), 50.0))
        return max(skewness, float((relative_variance + 3.0) * np.sqrt(relative_variance)))
    return skewness


class Target(NamedTuple):
    expected: float
    tolerance: float = 0.0  # absolute
    at_most: bool = False


def swap_values(scenarios: ScenarioSet, expiry: int, tenor: int, strike: float) -> Floats:
    """A payer swap's deflated value at its start, by path."""
    bonds = scenarios.pricer.nominal_prices(expiry, tenor)
    swaps = 1.0 - bonds[:, -1] - strike * bonds[:, 1:].sum(axis=1)
    result: Floats = scenarios.deflator[:, expiry] * swaps
    return result


def spot_rates(scenarios: ScenarioSet, term: int) -> Floats:
    """Annually compounded, shape (scenario, year)."""
    years = range(scenarios.deflator.shape[1])
    prices = np.column_stack(
        [scenarios.pricer.nominal_prices(year, term)[:, term] for year in years]
    )
    result: Floats = np.expm1(-np.log(prices) / term)
    return result


@dataclass(frozen=True, eq=False)
class ScenarioTests:
    """Without an `economy`, as for imported sets, options and correlations have nothing to meet."""

    nominal: Curve
    breakeven: Curve
    years: int
    economy: Economy | None = None

    def samples(self, scenarios: ScenarioSet) -> dict[str, Floats]:
        """What each path gives. Those of several blocks may be joined end to end."""
        short, long = spot_rates(scenarios, 1), spot_rates(scenarios, BOND_TERM)
        found = dict(self._martingales(scenarios))
        found["1-year rate under -20%"] = np.where(short.min(axis=1) < -0.2, 1.0, 0.0)
        found["10-year rate over 100%"] = np.where(long.max(axis=1) > 1.0, 1.0, 0.0)
        if self.economy is not None:
            found |= dict(self._options(scenarios))
            found["rates"] = long[:, 1]
            for name in ("equity", "property"):
                found[name] = np.log(getattr(scenarios, name)[:, 1] * scenarios.deflator[:, 1])
        return found

    def verdicts(self, samples: Mapping[str, Floats], batch_sizes: Sequence[int]) -> list[Verdict]:
        samples, targets = dict(samples), {}
        if self.economy is not None:
            moves = {name: samples.pop(name) for name in ("rates", "equity", "property")}
            targets = dict(self._option_targets(self.economy))
            for name, products, target in _correlations(self.economy, moves):
                samples[name], targets[name] = products, target
        limit = Target(EXTREME_SHARE, at_most=True)
        targets |= {name: limit for name in samples if name.endswith("%")}
        return [
            judge(name, values, batch_sizes, *targets.get(name, Target(1.0)), tests=len(samples))
            for name, values in samples.items()
        ]

    def _martingales(self, scenarios: ScenarioSet) -> Iterator[tuple[str, Floats]]:
        """Each is divided by today's price, so that its mean is 1."""
        discount, pricer = self.nominal.discount, scenarios.pricer
        for year in sorted({year for year in TEST_YEARS if year <= self.years} | {self.years}):
            deflator, end = scenarios.deflator[:, year], year + BOND_TERM
            indexed = deflator * scenarios.price_index[:, year]
            bond = pricer.nominal_prices(year, BOND_TERM)[:, BOND_TERM]
            real_bond = pricer.real_prices(year, BOND_TERM)[:, BOND_TERM]
            for name, values in {
                "deflator": deflator / discount(year),
                "10-year bond": deflator * bond / discount(end),
                "price index": indexed * self.breakeven.discount(year) / discount(year),
                "10-year real bond": indexed
                * real_bond
                * self.breakeven.discount(end)
                / discount(end),
                "equity": deflator * scenarios.equity[:, year],
                "property": deflator * scenarios.property[:, year],
            }.items():
                yield f"{name} at year {year}", values

    def _option_years(self) -> list[int]:
        return [year for year in OPTION_YEARS if year <= self.years]

    def _swap_rate(self, expiry: int, tenor: int) -> Floats:
        return forward_swaps(self.nominal, np.array([expiry]), np.array([tenor]))[1]

    def _options(self, scenarios: ScenarioSet) -> Iterator[tuple[str, Floats]]:
        """All at the money."""
        for year, tenor in product(self._option_years(), (1, BOND_TERM)):
            swaps = swap_values(scenarios, year, tenor, self._swap_rate(year, tenor)[0])
            yield f"payer swaption {year}x{tenor}", np.maximum(swaps, 0.0)
        for year in self._option_years():
            deflator = scenarios.deflator[:, year]
            fall = 1.0 / self.breakeven.discount(year) - scenarios.price_index[:, year]
            yield f"inflation floor at year {year}", deflator * np.maximum(fall, 0.0)
            for name in ("equity", "property"):
                deflated = deflator * getattr(scenarios, name)[:, year]
                yield f"{name} put at year {year}", np.maximum(1.0 - deflated, 0.0)

    def _option_targets(self, economy: Economy) -> Iterator[tuple[str, Target]]:
        for year, tenor in product(self._option_years(), (1, BOND_TERM)):
            dates = np.array([year]), np.array([tenor])
            (price,) = economy.rates._swaptions(self.nominal, *dates, self._swap_rate(year, tenor))
            yield (
                f"payer swaption {year}x{tenor}",
                Target(price, price * economy.rates._price_tolerance),
            )
        prices = InflationPrices(economy, self.nominal, self.breakeven)
        for year in self._option_years():
            terms = np.array([year])
            (price,) = prices.zero_coupon_options(
                terms, self.breakeven.spot_annual(terms), OptionKind.PUT
            )
            yield (
                f"inflation floor at year {year}",
                Target(price, price * economy.inflation._price_tolerance),
            )
            for name, index in (("equity", economy.equity), ("property", economy.property)):
                price = index.model._deflated_put(index.by_year(year))
                yield (
                    f"{name} put at year {year}",
                    Target(price, price * index.model._price_tolerance + 1e-5),
                )


def _correlations(
    economy: Economy, moves: Mapping[str, Floats]
) -> Iterator[tuple[str, Floats, Target]]:
    """Of the first year's moves in the 10-year rate and the deflated indices, if they move."""
    shares = {"rates": np.array([1.0, 0.0])}
    for name, index in (("equity", economy.equity), ("property", economy.property)):
        shares[name] = np.array(index.model._shock_shares(float(index.by_year(1)[0])))
    in_crisis = economy.equity.model.crisis_share()
    for pair in ("rates_equity", "rates_property", "equity_property"):
        first, second = pair.split("_")
        if min(moves[first].std(), moves[second].std()) < 1e-10:
            continue
        regimes = np.array([economy.matrix(crisis=crisis)[PAIRS[pair]] for crisis in (False, True)])
        weights = (
            shares["equity"]
            if Driver.EQUITY in PAIRS[pair]
            else np.array([1.0 - in_crisis, in_crisis])
        )
        diluted = shares["property"].sum() if second == "property" else 1.0
        standard = [
            (moves[name] - moves[name].mean()) / moves[name].std() for name in (first, second)
        ]
        target = Target(float(regimes @ weights * diluted), CORRELATION_ALLOWANCE)
        yield f"correlation of {first} and {second}", standard[0] * standard[1], target


def expiring_within(quotes: SwaptionQuotes, years: int) -> SwaptionQuotes | None:
    kept = quotes.expiries <= years
    return SwaptionQuotes._make(column[kept] for column in quotes) if kept.any() else None


def swaption_payoffs(scenarios: ScenarioSet, curve: Curve, quotes: SwaptionQuotes) -> Floats:
    """Deflated, shape (path, quote): of the payer or receiver that is out of the money."""
    terms = zip(
        quotes.expiries.tolist(), quotes.tenors.tolist(), quotes.strikes(curve), strict=True
    )
    swaps = np.column_stack([swap_values(scenarios, *swap) for swap in terms])
    return np.maximum(np.where(quotes.strike_offsets < 0.0, -swaps, swaps), 0.0)


def repricing(
    payoffs: Floats, batch_sizes: Sequence[int], curve: Curve, quotes: SwaptionQuotes
) -> dict[str, Any]:
    """Columns with the market's normal volatilities beside those that the paths give."""
    prices, errors = np.array([mean_and_error(column, batch_sizes) for column in payoffs.T]).T
    # A receiver at an offset is worth what a payer is at the opposite one.
    strikes = quotes._replace(strike_offsets=np.abs(quotes.strike_offsets)).strikes(curve)
    implied, higher = (
        normal_volatilities(curve, quotes.expiries, quotes.tenors, strikes, values)
        for values in (prices, prices + errors)
    )
    found = {"market": quotes.volatilities, "paths": implied, "paths_error": higher - implied}
    return quotes.columns() | found


@dataclass(frozen=True, kw_only=True, eq=False)
class Validation:
    """What `validate` returns. `passed` says that every test in `tables["tests"]` did.

    Paths without volatility give back today's prices, each of which is shown as 1:

    >>> today = {"nominal": Curve.flat(0.03), "breakeven": Curve.flat(0.02)}
    >>> still = RiskNeutralEconomy().without_volatility()
    >>> paths = still.simulate(np.random.default_rng(1), scenarios=32, years=1, **today)
    >>> validate(paths, **today).tables["tests"].loc[:1, ["name", "estimate", "passed"]]
                         name  estimate  passed
    0      deflator at year 1       1.0    True
    1  10-year bond at year 1       1.0    True
    """

    passed: bool
    tables: "dict[str, pd.DataFrame]" = field(repr=False)
    warnings: list[str]


def validate(
    scenarios: ScenarioSet,
    *,
    nominal: Curve,
    breakeven: Curve,
    economy: RiskNeutralEconomy | None = None,
    swaptions: Table | None = None,
) -> Validation:
    """Test that deflated bonds and indices are martingales that start from these curves.

    With the `economy`, options and correlations on the paths must also meet its formulas. With
    `swaptions`, as for `calibrate`, the table `repricing` sets each quote beside the volatility
    that the paths give. That has no verdict, since a model need not fit every quote.

    >>> economy, inflation = RiskNeutralEconomy(), Curve.flat(0.02)
    >>> today = {"nominal": Curve.flat(0.03), "breakeven": inflation}
    >>> paths = economy.simulate(np.random.default_rng(1), scenarios=1024, years=5, **today)
    >>> validate(paths, economy=economy, **today).passed
    True
    >>> validate(paths, nominal=Curve.flat(0.035), breakeven=inflation).passed
    False
    """
    import pandas as pd  # slow to import

    check_kind("scenarios", scenarios, ScenarioSet)
    check_kind("nominal", nominal, Curve)
    check_kind("breakeven", breakeven, Curve)
    if economy is not None:
        check_kind("economy", economy, RiskNeutralEconomy)
    quotes = None if swaptions is None else read_swaptions(swaptions)
    paths, years = len(scenarios), scenarios.deflator.shape[1] - 1
    sizes = scenarios._batch_sizes or split_paths(paths, min(TEST_BATCHES, paths))
    if len(sizes) < 2 or years < 1:
        raise ValueError(f"a test needs 2 batches and 1 year or more, got {len(sizes)} and {years}")

    tests = ScenarioTests(nominal, breakeven, years, economy._resolved() if economy else None)
    verdicts = tests.verdicts(tests.samples(scenarios), sizes)
    tables, warnings = {"tests": pd.DataFrame(verdicts)}, []
    if failed := [verdict.name for verdict in verdicts if not verdict.passed]:
        warnings.append(f"{len(failed)} of {len(verdicts)} tests fail, first: {failed[0]}.")
    if len(sizes) < TEST_BATCHES:
        warnings.append(f"With fewer than {TEST_BATCHES} batches, the verdicts are less sure.")
    if quotes and (later := np.count_nonzero(quotes.expiries > years)):
        warnings.append(f"Swaptions that expire after year {years} are not repriced: {later}.")
    if quotes and (quotes := expiring_within(quotes, years)):
        payoffs = swaption_payoffs(scenarios, nominal, quotes)
        tables["repricing"] = pd.DataFrame(repricing(payoffs, sizes, nominal, quotes))
    return Validation(passed=not failed, tables=tables, warnings=warnings)
