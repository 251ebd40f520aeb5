"""Scenarios and prices that the cases of a study have in common, worked out once."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from alm import simulation
from alm.engine.adapter.paths import PathSource
from alm.model.portfolio import Portfolio
from alm.studies.fingerprints import fingerprint
from esg import ScenarioSet

Kept = TypeVar("Kept")

KEPT_SETS = 8
"""A run has four: as it stands, without the volatility adjustment, and with each rate shock."""
KEPT_PRICES = 32


class _Recent:
    """The values last asked for. Threads that want the same one wait for the first."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        with self._lock:
            lock, found = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with lock:
            if not found:
                found.append(compute())
        value: Kept = found[0]
        return value


class _SharedPrices(PathSource):
    def __init__(self, scenarios: ScenarioSet) -> None:
        super().__init__(scenarios)
        self._prices = _Recent(KEPT_PRICES)

    def _once(self, compute: Callable[..., Kept], *arguments: Hashable) -> Kept:
        return self._prices.get((compute.__name__, arguments), lambda: compute(*arguments))


class SharedSources:
    """For `Valuer`. Sets are told apart by content, since each run shocks its own market."""

    def __init__(self) -> None:
        self._sets = _Recent(KEPT_SETS)

    def __reduce__(self) -> tuple[type["SharedSources"], tuple[()]]:
        """Another process starts with none."""
        return SharedSources, ()

    def __call__(self, portfolio: Portfolio, block: range) -> PathSource:
        market, settings = portfolio.market, portfolio.settings
        key = fingerprint(
            market.adjusted, market.breakeven, market.imported, settings.esg, settings.run, block
        )
        return self._sets.get(
            key, lambda: _SharedPrices(simulation.block(portfolio, block, pilot=True))
        )
