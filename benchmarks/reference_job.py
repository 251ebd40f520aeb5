"""The reference job: 1,000 savings and 200 annuity model points, 500 asset lines, 1,024 scenarios
and 50 years. The two sides of a ratio take turns, and each keeps its best time.
"""

import re
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numba
import numpy as np
from threadpoolctl import threadpool_limits

import alm
from alm import simulation
from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import prepare
from alm.engine.adapter.projection import project
from alm.engine.kernel.compiling import kernel
from alm.engine.kernel.year import project_paths
from alm.model.compiled import OPTIONS
from alm.products.annuities.contracts import Annuities
from alm.products.savings.contracts import Savings
from alm.valuation.valuer import Valuer
from benchmarks.bare_loop import BareLoop
from benchmarks.commands import EXAMPLES, compile_engine, timed
from benchmarks.insurers import write_insurer
from tests.proofs.plain.projection import best_estimates

SIZES = {"savings": 1000, "annuities": 200, "assets": 500}
SCENARIOS, YEARS = 1024, 50
VARIANTS = {
    "reference": {},
    "few_points": {"savings": 200},
    "many_points": {"savings": 10_000, "annuities": 2000},
    "many_bonds": {"more_bonds": 9600},
}
LIFE = EXAMPLES / "life"

Row = tuple[str, str, str]  # measure, figure, reach
Work = Callable[[], object]


def best_times(*works: Work, turns: int = 3) -> list[float]:
    def once(work: Work) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return [min(one) for one in zip(*([*map(once, works)] for _ in range(turns)), strict=True)]


def best_estimate(portfolio: alm.Portfolio) -> Work:
    """On one thread, with its scenarios. The copies keep it from reusing any earlier work."""

    def work() -> object:
        simulation._block_normals.cache_clear()
        fresh = portfolio.with_parts(replace(Annuities.of(portfolio)))
        return Valuer(1).value([fresh])

    return work


def kernel_alone(portfolio: alm.Portfolio) -> Work:
    scenarios = simulation.block(portfolio, range(portfolio.settings.run.batch_count))
    prepared = prepare(portfolio, scenarios)
    paths = PathSource(scenarios).paths_for(prepared)
    return partial(project, prepared, paths, range(SCENARIOS), totals_only=True)


def command_rows(folders: dict[str, Path]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        cold = timed("run", LIFE, NUMBA_CACHE_DIR=empty).seconds
    compile_engine()
    life = min(timed("run", LIFE, "--json") for _ in range(3))
    yield "alm --help", f"{min(timed('--help').seconds for _ in range(5)):.2f} s", "0.3 s"
    yield "alm run portfolios/life", f"{life.seconds:.1f} s", "2.5 s"
    yield "First compilation", f"{cold - life.seconds:.0f} s", "40 s"

    run = partial(timed, "run", "--json")
    usual = min(run(folders["reference"]) for _ in range(3))
    yield "alm run, reference job", f"{usual.seconds:.1f} s, {usual.cpu_seconds:.1f} s CPU", "7 CPU"
    for label, reach, larger in (
        ("10,000 bond lines", "at most 1.3", min(run(folders["many_bonds"]) for _ in range(2))),
        ("ten times the model points", "at most 11, 1 GB", run(folders["many_points"])),
        (
            "ten times the scenarios",
            "at most 11, 1 GB",
            run(folders["reference"], "--set", f"run.scenarios={10 * SCENARIOS}"),
        ),
    ):
        figure = f"{larger.seconds / usual.seconds:.1f} times, {larger.megabytes:.0f} MB"
        yield f"  with {label}", figure, reach


def engine_rows(folders: dict[str, Path]) -> Iterator[Row]:
    portfolio = alm.load(folders["reference"])
    scenarios = simulation.block(portfolio, range(portfolio.settings.run.batch_count))
    one, plain = best_times(best_estimate(portfolio), lambda: best_estimates(portfolio, scenarios))
    yield "One best estimate, one thread", f"{one:.2f} s", ""
    yield "  the NumPy projection", f"{plain / one:.0f} times that", "at least 10"

    few = alm.load(folders["few_points"])
    bare = BareLoop(SIZES["savings"], SCENARIOS, YEARS)
    loop, full, less = best_times(bare, kernel_alone(portfolio), kernel_alone(few), turns=7)
    each = 1e9 / (SCENARIOS * YEARS)
    ours = each * (full - less) / (len(Savings.of(portfolio)) - len(Savings.of(few)))
    least = each * loop / SIZES["savings"]
    yield "One more model point, a scenario and year", f"{ours:.2f} ns", ""
    yield f"  against the bare loop's {least:.2f} ns", f"{ours / least:.1f} times", "at most 2.5"

    basic = alm.load(folders["reference"], {"market.volatility_adjustment": 0})
    one, whole, shared, without = best_times(
        best_estimate(portfolio),
        partial(alm.run, portfolio, threads=1),
        partial(alm.run, portfolio, threads=2),
        partial(alm.run, basic, threads=1),
    )
    yield "Whole SCR, against one best estimate", f"{whole / one:.0f} times", "at most 20"
    yield "  with no volatility adjustment", f"{without / one:.0f} times", "at most 20"
    yield "Two threads against one", f"{whole / shared:.2f} times", "1.8"


def error_rows() -> Iterator[Row]:
    def error_points(draws: str) -> float:
        runs = (alm.run(alm.load(LIFE, {"run.draws": draws, "run.seed": one})) for one in range(4))
        errors = np.array([run.standard_errors["coverage.scr"] for run in runs])
        return float(100 * np.sqrt(np.mean(errors**2)))

    usual = error_points("sobol")
    yield "Standard error of the life ratio, four seeds", f"{usual:.2f} points", "at most 1"
    yield "  with plain draws", f"{error_points('plain') / usual:.1f} times that", "at least 5"
    with patch("alm.valuation.valuer.PATHS_PER_CONTROL", SCENARIOS):
        yield "  and no control variates", f"{error_points('plain') / usual:.1f} times that", ""


def vector_rows() -> Iterator[Row]:
    """Cached code cannot be read, so this compiles again."""
    fresh: Any = numba.njit(**OPTIONS)(project_paths)
    (signature,) = kernel().signatures  # type: ignore[attr-defined]
    fresh.compile(signature)
    packed = re.findall(r"v(?:f\w+|mul|add|sub)pd\s.*%([xyz])mm", fresh.inspect_asm(signature))
    kinds, counts = np.unique(packed, return_counts=True)
    for kind, count in zip(kinds, counts, strict=True):
        bits = {"x": 128, "y": 256, "z": 512}[kind]
        yield f"Arithmetic instructions on {bits} bits (x86)", str(count), ""


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1, "blas"):
        folders = {
            name: write_insurer(Path(scratch) / name, **(SIZES | changes))
            for name, changes in VARIANTS.items()
        }
        print(f"{'Measure':<46}{'Figure':<24}Reach")
        for rows in (command_rows(folders), engine_rows(folders), error_rows(), vector_rows()):
            for measure, figure, reach in rows:
                print(f"{measure:<46}{figure:<24}{reach}", flush=True)


if __name__ == "__main__":
    main()
