"""Real-world work: the plan, a large pension scheme, and nested simulation against its proxy.

Run `python -m benchmarks.outlook`. Each command is timed whole, in a process of its own.
"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import EXAMPLES, compile_engine, shown


def scheme(folder: Path, members: int) -> Path:
    """The pension example's terms and assets, with one row a member."""
    target = shutil.copytree(EXAMPLES / "pension", folder / str(members))
    groups = pd.read_csv(target / "annuities.csv", comment="#")
    generator = np.random.default_rng(1)
    rows = groups.sample(members, replace=True, weights="count", random_state=generator)
    pensions = rows.amount / rows["count"] * generator.lognormal(-0.18, 0.6, members)
    rows = rows.assign(id=np.arange(members), count=1, amount=(pensions * 7000 / members).round(2))
    rows.assign(cost_per_policy=25 * 7000 / members).to_csv(target / "annuities.csv", index=False)
    return target


def main() -> None:
    compile_engine()
    for name in ("nonlife", "life"):
        shown("project", EXAMPLES / name, "plan.scenarios=100000", "plan.orsa=false")
    for name in ("life", "pension", "nonlife", "composite"):
        shown("project", EXAMPLES / name)

    with tempfile.TemporaryDirectory() as folder:
        for members in (1000, 100_000):
            portfolio = scheme(Path(folder), members)
            few, many = (
                shown("capital", portfolio, f"capital.scenarios={count}")
                for count in (100_000, 1_100_000)
            )
            print(f"{members:,} members: {many.seconds - few.seconds:.1f} microseconds a scenario")

    states = ("capital.scenarios=2000", "capital.ratio_points=0")
    nested, proxy = (
        shown("capital", EXAMPLES / "life", *states, f"capital.method={method}").result["figures"][
            "capital.modelled"
        ]
        for method in ("nested", "proxy")
    )
    print(f"Same 2,000 states: nested {nested:,.0f}, proxy {proxy:,.0f}, {proxy / nested - 1:+.1%}")
    shown("capital", EXAMPLES / "life")


if __name__ == "__main__":
    main()
