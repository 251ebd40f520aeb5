"""The studies on `portfolios/life`, with their start-up, once the engine is compiled."""

import os
import subprocess
import sys
import time
from pathlib import Path

LIFE = Path(__file__).parents[1] / "portfolios" / "life"
JOBS = {  # with their guides, in seconds on two cores
    "run": None,
    "linkers --shares 0:0.2:0.02 --inflation-shock 0": 15,
    "linkers --shares 0:0.2:0.02": 15,
    "allocate": 60,
    "sensitivity": None,
}


def timed(words: str) -> tuple[float, float]:
    """Seconds on the clock, and of processor time where the system tells."""
    command = [sys.executable, "-m", "alm", *words.split(), str(LIFE), "--threads", "2", "--json"]
    before, start = os.times(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    timed("run --set run.scenarios=16")
    for words, guide in JOBS.items():
        seconds, processor = timed(words)
        verdict = f"  (guide {guide} s: {'met' if seconds <= guide else 'MISSED'})" if guide else ""
        print(
            f"alm {words:<50}{seconds:6.1f} s, {processor:6.1f} s of processor{verdict}", flush=True
        )


if __name__ == "__main__":
    main()
