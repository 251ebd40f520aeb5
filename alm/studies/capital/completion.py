"""From a modelled value at risk to a capital that compares with the SCR."""

from collections.abc import Mapping

import numpy as np

from alm.arrays import Floats
from solvency import RuleSet, aggregate
from solvency.tree import children

_UNMODELLED = ("market.spread", "market.concentration", "market.currency", "default")
_SAME = (
    "scr.operational",
    "scr.intangibles",
    "deferred_tax",
    "tax.rate",
    "tax.justified_future_tax",
)


def completed_capital(
    modelled: Floats, standard: Mapping[str, float], rules: RuleSet, *, longevity: bool
) -> dict[str, Floats]:
    """The risks that the model leaves out keep their net standard charges, and tax absorbs.

    The modelled loss takes the place of equity risk, whose correlations are the highest.
    """
    nodes = [*_UNMODELLED, *children("life", rules), "health", "nonlife"]
    known = {f"scr.gross.{node}": standard[f"scr.net.{node}"] for node in nodes}
    known |= {name: standard[name] for name in _SAME}
    if longevity:
        known["scr.gross.life.longevity"] = 0.0
    sheets = [
        aggregate(known | {"scr.gross.market.equity": max(0.0, loss)}, rules).figures
        for loss in modelled.tolist()
    ]
    names = {
        "capital.market": "scr.gross.market",
        "capital.life": "scr.gross.life",
        "capital.basic": "scr.bscr",
        "capital.adj_dt": "scr.adj_dt",
        "capital.total": "scr.total",
    }
    found = {name: np.array([sheet[one] for sheet in sheets]) for name, one in names.items()}
    return {"capital.modelled": modelled, **found}
