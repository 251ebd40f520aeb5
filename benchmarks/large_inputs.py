"""Loading 100,000 annuitants and, with `--million`, running a million savings model points.

Run from the root of the repository: `python -m benchmarks.large_inputs [--million]`. Each job is
the `alm` command in a process of its own, whose time and peak memory are printed. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from alm.files.examples import copy_example
from benchmarks.insurers import write_insurer


def write_members(folder: Path, size: int) -> Path:
    """The pension example, one row a member, each with an amount and an exact age of their own."""
    copy_example("pension", folder)
    generator = np.random.default_rng(1)
    example = pd.read_csv(folder / "annuities.csv", comment="#")
    table = example.iloc[np.arange(size) % len(example)].reset_index(drop=True)
    table["id"] = [f"M{row:07}" for row in range(size)]
    table["amount"] = (table["amount"] / table["count"] * generator.uniform(0.5, 1.5, size)).round(
        2
    )
    table["count"] = 1
    table["age"] = (table["age"] - generator.uniform(0.0, 1.0, size)).round(2)
    table.to_csv(folder / "annuities.csv", index=False)
    return folder


def measure(title: str, *arguments: object) -> None:
    start = time.perf_counter()
    words = [sys.executable, "-m", "alm", *map(str, arguments)]
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise SystemExit(errors.read().decode() or f"{title}: ended with status {status}")
    processor = usage.ru_utime + usage.ru_stime
    print(
        f"{title}: {time.perf_counter() - start:.1f} s, {processor:.1f} s of processor time, "
        f"peak {usage.ru_maxrss * 1024 / 1e9:.2f} GB",
        flush=True,
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "--write" in sys.argv:  # apart, since a child's peak counts its parent's memory
            write_insurer(Path(sys.argv[-1]), savings=1_000_000, annuities=100, assets=500)
            return
        measure(
            "alm check, 100,000 annuitants", "check", write_members(folder / "members", 100_000)
        )
        if "--million" in sys.argv:
            large = folder / "million"
            subprocess.run([sys.executable, "-m", __spec__.name, "--write", large], check=True)
            measure("alm check, 1,000,000 model points", "check", large)
            options = ("--set", "run.scenarios=16", "--threads", 2, "--json")
            measure("alm run, 1,000,000 model points, 16 scenarios", "run", large, *options)


if __name__ == "__main__":
    main()
