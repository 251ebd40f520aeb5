"""The reference job: 1,000 savings and 200 annuity model points, 500 asset lines, 1,024 scenarios
and 50 years. Each time is the best of three, once the engine is compiled.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import alm
from alm.valuation.valuer import Valuer, available_threads
from benchmarks.insurers import write_insurer

WITHOUT_ADJUSTMENT = "market.volatility_adjustment=0"


def best_of_three(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_insurer(Path(scratch), savings=1000, annuities=200, assets=500)

        def command(*options: str) -> str:
            words = [sys.executable, "-m", "alm", "run", str(folder), "--json", *options]
            return subprocess.run(words, check=True, capture_output=True, text=True).stdout

        scenarios = len(json.loads(command())["tables"]["shocks"]) - 1
        portfolio = alm.load(folder)
        basic = alm.load(folder, dict([WITHOUT_ADJUSTMENT.split("=")]))
        times = {
            "One best estimate, scenarios included": best_of_three(
                lambda: Valuer().value([portfolio])
            ),
            "The same on one thread": best_of_three(lambda: Valuer(1).value([portfolio])),
            "Whole run, no volatility adjustment": best_of_three(lambda: alm.run(basic)),
            "Whole run, with it": best_of_three(lambda: alm.run(portfolio)),
            "`alm run`, no volatility adjustment": best_of_three(
                lambda: command("--set", WITHOUT_ADJUSTMENT)
            ),
            "`alm run`, with it": best_of_three(command),
        }
    print(f"{available_threads()} threads, {scenarios} shock scenarios")
    unit = next(iter(times.values()))
    for label, seconds in times.items():
        print(f"{label:<42}{seconds:7.2f} s{seconds / unit:7.1f} times the first")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(
        f"Peak memory of `alm run`: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB"
    )


if __name__ == "__main__":
    main()
