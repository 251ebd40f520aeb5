"""Loading 100,000 annuitants and, with `--million`, running a million savings model points.

Run from the root of the repository: `python -m benchmarks.large_inputs [--million]`. Each job is
the `alm` command in a process of its own, whose time and peak memory are printed. Linux only.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from alm.files.examples import copy_example
from benchmarks.commands import shown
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


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "--write" in sys.argv:  # apart, since a child's peak counts its parent's memory
            write_insurer(Path(sys.argv[-1]), savings=1_000_000, annuities=100, assets=500)
            return
        shown("check", write_members(folder / "100,000 annuitants", 100_000))
        if "--million" in sys.argv:
            large = folder / "1,000,000 model points"
            subprocess.run([sys.executable, "-m", __spec__.name, "--write", large], check=True)
            shown("check", large)
            shown("run --threads 2", large, "run.scenarios=16")


if __name__ == "__main__":
    main()
