"""Effective durations of assets and liabilities, by revaluing both on moved curves.

The nominal and the real curve move one at a time, so a fixed flow has only a nominal duration and
an indexed one only a real duration. Their sum is the duration at unchanged breakevens. Non-life
claims follow breakevens, so theirs is a real duration even where inflation is implicit.
"""

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.studies.cases import Case, Figures, Runner
from alm.studies.differences import Cells, cells
from alm.studies.market_moves import after_key_rate_move
from alm.studies.measures import both_sides

STEP = 0.001
"""Of annually compounded spot rates, up and down."""
BASIS_POINT = 1e-4
SIDES = ("assets", "liabilities")


def durations(portfolio: Portfolio, runner: Runner) -> tuple[Figures, list[Cells]]:
    """The durations for parallel moves, and one row for each curve and key rate."""
    key_rates = portfolio.settings.sensitivity.key_rates
    keys = np.array(key_rates or (1,), dtype=np.float64)
    shapes: dict[int | str, Floats] = {key: 1.0 * (keys == key) for key in key_rates}
    shapes["all"] = np.ones(keys.size)
    bumps = [(curve, key) for curve in ("nominal", "real") for key in shapes]
    cases = [
        Case(
            f"{curve} rates at {key} years {step:+g}",
            after_key_rate_move(portfolio, keys, step * shapes[key], real=curve == "real"),
            both_sides,
        )
        for curve, key in bumps
        for step in (STEP, -STEP)
    ]
    base, *moved = (
        one.figures for one in runner.run([Case("base", portfolio, both_sides), *cases])
    )

    totals: Figures = {}
    rows: list[Cells] = []
    for (curve, key), up, down in zip(bumps, moved[::2], moved[1::2], strict=True):
        slopes = {side: (up[side] - down[side]) / (2.0 * STEP) for side in SIDES}
        years = {side: 0.0 - slopes[side] / base[side] for side in SIDES if base[side].all()}
        per_point = BASIS_POINT * (slopes["assets"] - slopes["liabilities"])
        found = {f"{side}_duration": values for side, values in years.items()}
        rows.append({"curve": curve, "key_rate": key} | cells(found | {"net_pv01": per_point}))
        if key == "all":
            totals |= {f"duration.{side}.{curve}": values for side, values in years.items()}
            totals[f"net_pv01.{curve}"] = per_point
    return totals, rows
