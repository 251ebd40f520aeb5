"""Are the standard errors honest? The example insurer at 1,024 scenarios, over 30 seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

import alm

LIFE = Path(__file__).parents[1] / "portfolios" / "life"
FIGURES = ("best_estimate.total", "scr.total", "coverage.scr")
SEEDS = range(1, 31)
PLAIN_SEEDS = range(1, 5)
FACTOR = 1.5


class Spread(NamedTuple):
    mean: float
    between_seeds: float  # standard deviation
    stated: float  # root mean square of the standard errors

    @property
    def honest(self) -> bool:
        return self.stated / FACTOR < self.between_seeds < self.stated * FACTOR


def spreads(folder: Path, settings: Mapping[str, object], seeds: range) -> dict[str, Spread]:
    portfolios = (alm.load(folder, {**settings, "run.seed": seed}) for seed in seeds)
    results = [alm.run(portfolio, threads=1, progress=False) for portfolio in portfolios]
    found = {}
    for name in FIGURES:
        values = np.array([result.figures[name] for result in results])
        errors = np.array([result.standard_errors[name] for result in results])
        found[name] = Spread(values.mean(), values.std(ddof=1), np.sqrt(np.mean(errors**2)))
    return found


def main() -> None:
    settings = {"run.scenarios": 1024}
    sobol = spreads(LIFE, settings, SEEDS)
    print(f"{f'{len(SEEDS)} seeds':<22}{'Mean':>12}{'Spread':>12}{'Stated':>12}{'Ratio':>8}")
    for name, one in sobol.items():
        verdict = "" if one.honest else f"  outside a factor of {FACTOR}"
        ratio = one.between_seeds / one.stated
        print(f"{name:<22}{''.join(f'{value:12.5g}' for value in one)}{ratio:8.2f}{verdict}")
    plain = spreads(LIFE, settings | {"run.draws": "plain"}, PLAIN_SEEDS)["coverage.scr"].stated
    error = sobol["coverage.scr"].stated
    print(
        f"Stated error of the ratio: {100 * error:.2f} points with Sobol draws, and "
        f"{100 * plain:.2f} with plain ones ({len(PLAIN_SEEDS)} seeds): {plain / error:.1f} times"
    )


if __name__ == "__main__":
    main()
