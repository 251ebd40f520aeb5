"""10,000 bootstrap reserves on the Taylor-Ashe triangle, beside chainladder and open-riskpy.

All three draw process error, on one thread. They take turns, and each time is the best of its
runs. Ours also estimates each draw's reserve again after one year.
"""

import json
import subprocess
import sys
import warnings

import chainladder
import numpy as np
from riskpy import reserving as riskpy
from threadpoolctl import threadpool_limits

from benchmarks.scenarios import in_turns
from esg.arrays import Floats
from liabilities import Triangle, estimate_reserve
from liabilities.reserving.reserve import workings_of

DRAWS, MOST_MEGABYTES = 10_000, 500
# The peak of a fresh process. Unlike getrusage, this figure does not start from the parent's.
_MILLION = """
import json, pathlib, re, sys, time
from liabilities import Triangle, estimate_reserve
start = time.perf_counter()
estimate_reserve(Triangle.from_rows(json.loads(sys.argv[1])), "bootstrap", draws=1_000_000)
peak = re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print(time.perf_counter() - start, int(peak) * 1024 / 1e6)
"""


def main() -> None:
    sample = chainladder.load_sample("genins")
    rows = [row[~np.isnan(row)].tolist() for row in sample.values[0, 0]]

    def ours() -> Floats:
        reserve = estimate_reserve(Triangle.from_rows(rows), "bootstrap", draws=DRAWS)
        simulation = workings_of(reserve).simulation
        assert simulation is not None
        return simulation.ultimate.totals

    def with_chainladder() -> Floats:
        resampled = chainladder.BootstrapODPSample(n_sims=DRAWS, random_state=1).fit_transform(
            sample
        )
        return np.nansum(chainladder.Chainladder().fit(resampled).ibnr_.values, axis=(1, 2, 3))

    def with_riskpy() -> Floats:
        return np.asarray(riskpy.bootstrap_chain_ladder(riskpy.Triangle(rows), DRAWS, 1).total)

    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        timed = in_turns(7, ours, with_chainladder, with_riskpy)
    targets = {"almsim": None, "chainladder": 20.0, "open-riskpy": 1.0}
    for (name, target), (seconds, totals) in zip(targets.items(), timed, strict=True):
        line = (
            f"{name:<14}{seconds:8.4f} s  mean {totals.mean():,.0f}  deviation {totals.std():,.0f}"
        )
        if target is not None:
            ratio = seconds / timed[0][0]
            verdict = "met" if ratio >= target else "MISSED"
            line += f"  ours is {ratio:.1f} times as fast (target {target:g}: {verdict})"
        print(line)
    if sys.platform != "linux":
        print("The memory of a million draws is measured on Linux only.")
        return
    printed = subprocess.check_output([sys.executable, "-c", _MILLION, json.dumps(rows)], text=True)
    seconds, megabytes = map(float, printed.split())
    verdict = "met" if megabytes < MOST_MEGABYTES else "MISSED"
    print(
        f"A million draws: {seconds:.1f} s, {megabytes:.0f} MB (target {MOST_MEGABYTES}: {verdict})"
    )


if __name__ == "__main__":
    main()
