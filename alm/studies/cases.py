"""The mechanism of every study: changed portfolios, valued on the same draws."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from alm.arrays import Floats
from alm.model.portfolio import Origin, Portfolio
from alm.model.problems import ProjectionError
from alm.studies.fingerprints import code_fingerprint, fingerprint
from alm.studies.reuse import SharedSources
from alm.studies.workers import Threads, Workers
from alm.valuation.valuer import Valuer

Figures = dict[str, Floats]
"""Replicated; see `alm.valuation.estimates`."""


class Outcome(NamedTuple):
    figures: Figures
    warnings: Sequence[str] = ()


Measure = Callable[[Portfolio, Valuer], Outcome]
"""A function at the top of its module: a store and a cluster know it by name."""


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


@dataclass
class Runner:
    """Equal cases are valued once, and those in the `store` not at all.

    `expect` is told how many cases there are so far, and `advance` of each that is done.
    """

    workers: Workers
    store: Store | None = None
    expect: Callable[[float], None] = lambda _: None
    advance: Callable[[float], None] = lambda _: None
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
