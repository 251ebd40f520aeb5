"""Calibration and paths beside QuantLib, on a synthetic grid of 196 swaptions at the money.

The two sides take turns, and each time is the best of its runs.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import quantlib_peer
from esg import Curve, SmithWilson
from esg.arrays import Floats
from esg.draws import plain_normals
from esg.fitting import fit_rates
from esg.models.hull_white import G2, HullWhite
from esg.models.interfaces import RateModel
from esg.models.lmm import LiborMarketModel
from esg.quotes import SwaptionQuotes

PATHS, YEARS, STARTS = 1024, 50, 4


def synthetic_market() -> tuple[Curve, SwaptionQuotes]:
    """Volatilities of 45 to 90 bp with a hump in the expiry, which no model here fits exactly."""
    method = SmithWilson(ultimate_forward_rate=0.033, last_liquid_point=20)
    curve = method.from_zero_rates([1, 5, 10, 20], [0.021, 0.025, 0.028, 0.03])
    terms = [*range(1, 11), 15, 20, 25, 30]
    expiries, tenors = (axis.ravel() for axis in np.meshgrid(terms, terms, indexing="ij"))
    level = 0.0092 * np.exp(-0.011 * expiries - 0.012 * tenors)
    volatilities = level - 0.0012 * np.exp(-0.5 * expiries - 0.15 * tenors)
    ones = np.ones(expiries.size)
    return curve, SwaptionQuotes(expiries, tenors, 0.0 * ones, volatilities, ones)


def in_turns(runs: int, *jobs: Callable[[], Floats]) -> list[tuple[float, Floats]]:
    """The best time of each job, and its result."""
    best: list[tuple[float, Floats]] = [(np.inf, np.zeros(0))] * len(jobs)
    for _ in range(runs):
        for position, job in enumerate(jobs):
            start = time.perf_counter()
            result = job()
            best[position] = min(best[position][0], time.perf_counter() - start), result
    return best


def main() -> None:
    curve, quotes = synthetic_market()

    def fit(model: RateModel) -> Floats:
        return fit_rates(model, curve, quotes, STARTS).model_values

    def simulate(model: RateModel) -> Floats:
        importance = (1.0, *model._extra_draws())
        normals = plain_normals(np.random.default_rng(1), PATHS, YEARS, importance)
        return model._simulate(curve, normals[..., 0], normals[..., 1:]).deflator

    def error(volatilities: Floats) -> str:
        return f"{1e4 * np.sqrt(np.mean((volatilities - quotes.volatilities) ** 2)):.3f} bp"

    def compare(label: str, ours: float, theirs: float, target: float, note: str = "") -> None:
        verdict = "met" if theirs / ours >= target else "MISSED"
        print(
            f"{label:<24}{ours:8.4f} s  QuantLib {theirs:8.4f} s{theirs / ours:6.1f} times as fast"
            f"  (target {target:g}: {verdict}){note}"
        )

    print(f"{quotes.expiries.size} swaptions, {STARTS} starts; {PATHS} paths of {YEARS} years")
    for model, runs in ((HullWhite(), 3), (G2(), 2)):
        peer = quantlib_peer.calibration(model, curve, quotes, STARTS)
        (ours, our_fit), (theirs, their_fit) = in_turns(runs, partial(fit, model), peer)
        note = f"  RMSE {error(our_fit)}, QuantLib {error(their_fit)}"
        compare(f"{model.name} calibration", ours, theirs, 1.0, note)
        peer = quantlib_peer.simulation(model, curve, PATHS, YEARS)
        (ours, _), (theirs, _) = in_turns(15, partial(simulate, model), peer)
        compare(f"{model.name} paths", ours, theirs, 10.0)
    lmm = LiborMarketModel()
    (fitting, fitted), (drawing, _) = in_turns(2, partial(fit, lmm), partial(simulate, lmm))
    print(f"{'lmm calibration':<24}{fitting:8.4f} s  (guide 10 s)  RMSE {error(fitted)}")
    print(f"{'lmm paths':<24}{drawing:8.4f} s  (guide 2 s)")


if __name__ == "__main__":
    main()
