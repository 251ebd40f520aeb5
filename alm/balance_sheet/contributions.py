"""Where the SCR comes from: Euler's allocation to the sub-modules."""

import math
from collections.abc import Mapping

from solvency import RuleSet
from solvency.aggregation import Charge
from solvency.basic_scr import ROOT, contributions, nodes_under


def scr_contributions(figures: Mapping[str, float], rules: RuleSet) -> dict[str, dict[str, float]]:
    """By risk, its part of the `gross` and of the `net` basic SCR, and of the final `scr`.

    Each column adds up to its total, and is left out when that total is not known. The last
    follows the net charges or, when the cap on profit sharing binds, the gross ones. Tax absorbs
    the same share of every risk.
    """
    gross = {
        node: figures[f"scr.gross.{node}"]
        for node in nodes_under(ROOT, rules)
        if f"scr.gross.{node}" in figures
    }
    charges = {
        node: Charge(value, figures.get(f"scr.net.{node}", value)) for node, value in gross.items()
    }
    parts = contributions(charges, rules)
    parts["intangibles"] = Charge(*[figures.get("scr.intangibles", 0.0)] * 2)
    totals = Charge(*map(sum, zip(*parts.values(), strict=True)))
    if not math.isclose(totals.gross, figures.get("scr.bscr", math.nan), rel_tol=1e-4):
        return {}
    has_net = math.isclose(totals.net, figures.get("scr.net_bscr", math.nan), rel_tol=1e-4)
    rows = {
        risk: {"gross": part.gross} | ({"net": part.net} if has_net else {})
        for risk, part in parts.items()
    }
    if "scr.adj_dt" not in figures or "scr.operational" not in figures:
        return rows

    absorbed, operational = -figures.get("scr.adj_tp", 0.0), figures["scr.operational"]
    uncapped = has_net and absorbed > 0.0 and math.isclose(absorbed, totals.gross - totals.net)
    loss = totals.gross - absorbed + operational
    after_tax = figures["scr.total"] / loss if loss > 0.0 else 0.0
    for risk, part in parts.items():
        scaled = part.gross * (1.0 - absorbed / totals.gross) if totals.gross > 0.0 else 0.0
        rows[risk]["scr"] = after_tax * (part.net if uncapped else scaled)
    empty = dict.fromkeys(rows["intangibles"], 0.0)
    return rows | {"operational": empty | {"scr": after_tax * operational}}
