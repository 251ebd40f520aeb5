"""Why the coverage ratio differs between two cases. The causes add up exactly, in any order.

With F the eligible own funds and S the SCR, and a bar for the mean of the two cases,

    F1 / S1 - F0 / S0 = (S_bar (F1 - F0) - F_bar (S1 - S0)) / (S0 S1)

and for a module M = sqrt(x' C x), the part of M1 - M0 due to the charge i is

    (x1 - x0)_i (C (x0 + x1))_i / (M0 + M1).
"""

import numpy as np

from alm.arrays import Floats
from alm.studies.cases import Figures
from alm.studies.differences import Cells, cells
from alm.studies.measures import OWN_FUNDS, RATIO, SCR
from solvency import Direction, RuleSet

_NEGLIGIBLE = 1e-12


def causes(before: Figures, after: Figures, rules: RuleSet) -> Figures:
    """In decimals of the ratio. There are none without two ratios on the same batches."""
    if RATIO not in before or RATIO not in after or before[RATIO].shape != after[RATIO].shape:
        return {}

    def change(name: str) -> Floats:
        return after.get(name, 0.0 * after[SCR]) - before.get(name, 0.0 * before[SCR])

    provisions = change("best_estimate.total") - change("recoverables.total") - change("tvog")
    funds = {
        "assets": change("assets.market_value"),
        "best estimate before options": -provisions,
        "options and guarantees": -change("tvog"),
        "risk margin": -change("risk_margin"),
        "deferred tax": -change("deferred_tax"),
    }
    funds["other own funds"] = change(OWN_FUNDS) - sum(funds.values())
    charges = _basic_scr(before, after, rules) | {
        "operational risk": change("scr.operational"),
        "absorption by tax": change("scr.adj_dt"),
    }
    charges["other SCR"] = change(SCR) - sum(charges.values())
    product = before[SCR] * after[SCR]
    mean_scr, mean_funds = ((before[name] + after[name]) / 2.0 for name in (SCR, OWN_FUNDS))
    return {name: part * mean_scr / product for name, part in funds.items()} | {
        name: 0.0 - part * mean_funds / product for name, part in charges.items()
    }


def _basic_scr(before: Figures, after: Figures, rules: RuleSet) -> Figures:
    """On net charges. When the retained rate shock flips, the correlations are a cause too."""
    modules, market = rules.module_correlations, rules.market_correlations[Direction.UP]
    x0, x1 = (_charges(side, "scr.net.", modules.labels) for side in (before, after))
    slopes = _slopes(x0, x1, modules.matrix[..., None], modules.matrix[..., None])
    parts = dict(zip(modules.labels, slopes * (x1 - x0), strict=True))

    x0, x1 = (_charges(side, "scr.net.market.", market.labels) for side in (before, after))
    inner = _slopes(x0, x1, _market_matrices(before, rules), _market_matrices(after, rules))
    within = slopes[modules.labels.index("market")] * inner * (x1 - x0)
    found = {f"{name} risk": part for name, part in zip(market.labels, within, strict=True)}
    found["rate correlations"] = parts.pop("market") - within.sum(axis=0)
    return found | {f"{name} risk": part for name, part in parts.items()}


def _charges(figures: Figures, prefix: str, labels: tuple[str, ...]) -> Floats:
    return np.array([figures.get(prefix + label, 0.0 * figures[SCR]) for label in labels])


def _market_matrices(figures: Figures, rules: RuleSet) -> Floats:
    """Shape (charge, charge, replicate)."""
    (net_up, net_down), (gross_up, gross_down) = (
        _charges(figures, f"scr.{side}.market.interest_", ("up", "down"))
        for side in ("net", "gross")
    )
    rises = (net_up > net_down) | ((net_up == net_down) & (gross_up >= gross_down))
    up, down = (rules.market_correlations[way].matrix[..., None] for way in Direction)
    return np.where(rises, up, down)


def _slopes(x0: Floats, x1: Floats, first: Floats, second: Floats) -> Floats:
    """Of a module in each of its charges, between two cases with these correlations."""

    def times(matrix: Floats, charges: Floats) -> Floats:
        product: Floats = (matrix * charges).sum(axis=1)
        return product

    total = sum(np.sqrt((x * times(matrix, x)).sum(0)) for x, matrix in ((x0, first), (x1, second)))
    slopes: Floats = times((first + second) / 2.0, x0 + x1) / np.where(total > 0.0, total, 1.0)
    return slopes


def cause_rows(labels: Cells, before: Figures, after: Figures, rules: RuleSet) -> list[Cells]:
    """One for each cause that has an effect."""
    return [
        labels | {"cause": cause} | cells({f"change.{RATIO}": part})
        for cause, part in causes(before, after, rules).items()
        if abs(part[0]) > _NEGLIGIBLE
    ]
