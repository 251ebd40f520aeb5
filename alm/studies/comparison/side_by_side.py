"""Each figure of two runs or saved results, with its change and the error of that."""

import math
from typing import Any

from alm.balance_sheet.solvency_run import SolvencyRun
from alm.model.problems import reworded
from alm.model.result import Result, describe_run
from alm.studies.differences import changes, errors_of


def side_by_side(before: SolvencyRun | Result, after: SolvencyRun | Result) -> Result:
    first, second = (
        one.result() if isinstance(one, SolvencyRun) else one for one in (before, after)
    )
    paired = _paired_errors(before, after)
    figures, errors, rows = {}, {}, []
    for name in first.figures | second.figures:
        row: dict[str, Any] = {"figure": name}
        for side, result in (("a", first), ("b", second)):
            row[side] = result.figures.get(name)
            row[f"{side}_error"] = result.standard_errors.get(name, 0.0)
        in_both = row["a"] is not None and row["b"] is not None
        row["change"] = row["b"] - row["a"] if in_both else None
        row["change_error"] = paired.get(name, math.hypot(row["a_error"], row["b_error"]))
        for side in ("a", "b", "change"):
            if row[side] is not None:
                figures[f"{side}.{name}"] = row[side]
                errors[f"{side}.{name}"] = row[f"{side}_error"]
        rows.append(row)

    common = [warning for warning in first.warnings if warning in second.warnings]
    warnings = common + [
        reworded(warning, f"{side}: {warning}")
        for side, result in (("A", first), ("B", second))
        for warning in result.warnings
        if warning not in common
    ]
    if not paired:
        warnings.append(
            "The errors of the changes treat the two runs as independent, which overstates them if "
            "they share a seed. Portfolios with the same [run] settings are compared path by path."
        )
    currencies = {result.run.get("settings", {}).get("currency") for result in (first, second)}
    if len(currencies - {None}) > 1:
        warnings.append("The two sides are in different currencies; amounts are not converted.")
    return Result(
        figures=figures,
        standard_errors=errors,
        warnings=warnings,
        run=describe_run() | {"a": first.run, "b": second.run},
        _rows={"comparison": rows},
    )


def _paired_errors(before: SolvencyRun | Result, after: SolvencyRun | Result) -> dict[str, float]:
    """The errors of the differences, when both sides were valued on the same draws."""
    if not (isinstance(before, SolvencyRun) and isinstance(after, SolvencyRun)):
        return {}
    first, second = (run.runs.portfolio.settings.run for run in (before, after))
    if (first.seed, first.batch_sizes) != (second.seed, second.batch_sizes):
        return {}
    return errors_of(changes(after.figures, before.figures))
