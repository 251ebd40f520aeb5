"""The mechanism of every study: changed portfolios, called cases, valued on the same draws.

The runner takes what it can from its store, and hands the other cases to the workers. The scenarios
and prices that cases have in common are worked out once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from alm import simulation
from alm.arrays import Floats
from alm.balance_sheet.solvency_run import SolvencyRun, missing_sets, solvency_run
from alm.balance_sheet.warnings import run_warnings
from alm.engine.adapter import PathSource
from alm.model.cache import Cache
from alm.model.portfolio import Origin, Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.studies.fingerprints import code_fingerprint, fingerprint
from alm.studies.workers import Progress, Threads, Workers
from alm.valuation.valuer import Valuer

RATIO, OWN_FUNDS, SCR = "coverage.scr", "own_funds.eligible_scr", "scr.total"
Figures = dict[str, Floats]
"""Replicated; see `alm.model.replicates`."""
KEPT_SETS = 8
"""A run has four: as it stands, without the volatility adjustment, and with each rate shock."""
KEPT_PRICES = 4


class Outcome(NamedTuple):
    figures: Figures
    warnings: Sequence[str] = ()


Measure = Callable[[Portfolio, Valuer], Outcome]
"""A function at the top of its module: a store and a cluster know it by name."""


def values_of(figures: Figures) -> dict[str, float]:
    return {name: float(values[0]) for name, values in figures.items()}


def errors_of(figures: Figures) -> dict[str, float]:
    return {name: float(standard_error(values)) for name, values in figures.items()}


def full_run(portfolio: Portfolio, valuer: Valuer) -> SolvencyRun:
    if missing := missing_sets(portfolio):
        raise ProjectionError(missing)
    return solvency_run(portfolio, valuer)


def solvency(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """Every figure of `alm run`."""
    run = full_run(portfolio, valuer)
    figures, errors = values_of(run.figures), errors_of(run.figures)
    return Outcome(run.figures, [*run_warnings(run.runs, figures, errors), *run.warnings])


class Case(NamedTuple):
    name: str
    portfolio: Portfolio
    measure: Measure

    @property
    def key(self) -> str:
        """Of all that the outcome can depend on: the portfolio's content, and the code."""
        content = replace(self.portfolio, origin=Origin())
        measure = f"{self.measure.__module__}.{self.measure.__qualname__}"
        return fingerprint(code_fingerprint(), measure, content)


class Store(Protocol):
    def get(self, key: str) -> Outcome | None: ...

    def put(self, key: str, outcome: Outcome) -> None: ...


class SharedSources:
    """For `Valuer`. Sets are told apart by content, since each run shocks its own market."""

    def __init__(self) -> None:
        self._sets = Cache(KEPT_SETS)

    def __reduce__(self) -> tuple[type["SharedSources"], tuple[()]]:
        """Another process starts with none."""
        return SharedSources, ()

    def __call__(self, portfolio: Portfolio, block: range) -> PathSource:
        market, settings = portfolio.market, portfolio.settings
        key = fingerprint(
            market.adjusted, market.breakeven, market.imported, settings.esg, settings.run, block
        )
        return self._sets.get(
            lambda: PathSource(simulation.block(portfolio, block, pilot=True), KEPT_PRICES),
            equal=key,
        )


@dataclass
class Runner:
    """Equal cases are valued once, and those in the `store` not at all.

    `expect` is told how many cases there are so far, and `advance` of each that is done.
    """

    workers: Workers
    store: Store | None = None
    expect: Progress = lambda _: None
    advance: Progress = lambda _: None
    valued: int = 0
    resumed: int = 0
    _known: dict[str, Outcome] = field(default_factory=dict)
    _sources: SharedSources = field(default_factory=SharedSources)

    def run(self, cases: Sequence[Case]) -> list[Outcome]:
        keys, missing = [case.key for case in cases], dict[str, Case]()
        for key, case in zip(keys, cases, strict=True):
            if key in self._known:
                continue
            if self.store is not None and (stored := self.store.get(key)) is not None:
                self._known[key] = stored
                self.resumed += 1
            else:
                missing.setdefault(key, case)
        self.expect(self.valued + len(missing))
        local_threads = self.workers.threads if isinstance(self.workers, Threads) else 1
        shared = self._sources, -(-local_threads // max(1, len(missing)))
        outcomes = self.workers.map(_measured, shared, missing.values())
        for key, outcome in zip(missing, outcomes, strict=True):
            if self.store is not None:
                self.store.put(key, outcome)
            self._known[key] = outcome
            self.valued += 1
            self.advance(1)
        return [self._known[key] for key in keys]


def _measured(shared: tuple[SharedSources, int], case: Case) -> Outcome:
    sources, threads = shared
    try:
        return case.measure(case.portfolio, Valuer(threads, sources=sources))
    except ProjectionError as error:
        raise ProjectionError(f"In the case {case.name!r}: {error}") from None
