"""Changing figures of a saved result, so that those which follow are computed again."""

from collections.abc import Collection, Mapping

from solvency import RuleSet
from solvency.figures import BENEFITS, LINES, TOTAL, derivable

_KEPT = (
    "What follows from --set by formula is computed again. What needs a projection, such as the "
    "best estimate, the other charges, the risk margin and deferred tax, is kept as saved."
)


def revised(
    saved: Mapping[str, float], given: Collection[str], changes: Mapping[str, float], rules: RuleSet
) -> tuple[dict[str, float], list[str]]:
    """The figures to aggregate, and warnings. `given` names those that the result started from."""
    known = {name: value for name, value in saved.items() if name in given}
    for name in derivable(known, rules):
        del known[name]
    lines = [name for name in LINES if name in changes]
    if lines and set(BENEFITS) <= set(known) and not {TOTAL, *BENEFITS} & set(changes):
        raise ValueError(f"a change in {lines[0]} needs {' or '.join(BENEFITS)} to be set with it")
    if "deferred_tax" in changes and "own_funds.tier3" in known:
        before, after = (max(0.0, -side.get("deferred_tax", 0.0)) for side in (known, changes))
        known["own_funds.tier3"] = max(0.0, known["own_funds.tier3"] - before) + after

    warnings = [_KEPT]
    for name in changes:
        for side, other in (("scr.gross.", "scr.net."), ("scr.net.", "scr.gross.")):
            twin = name.replace(side, other)
            if name.startswith(side) and twin in saved and twin not in changes:
                warnings.append(f"{twin} is not set with {name}, so scr.adj_tp takes the gap.")
    return known | dict(changes), warnings
