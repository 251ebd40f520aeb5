"""From the outcomes of cases to the rows of a study, with paired standard errors."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.model.problems import reworded, some
from alm.model.result import Result, Row, describe_run, provisional_warning
from alm.studies.cases import Figures, Outcome
from alm.valuation.estimates import standard_error

CONFIDENCE = 0.95
Cells = dict[str, Any]


def noise(replicated: Floats) -> float:
    """Half the width of the 95% band: a Student quantile times the standard error."""
    quantile = stdtrit(len(replicated) - 2, 0.5 + CONFIDENCE / 2.0)
    return float(quantile * standard_error(replicated))


def is_real(change: Floats) -> bool:
    """Whether a difference is more than noise, and more than the rounding of a ratio."""
    return bool(abs(change[0]) > noise(change) + 1e-12)


def difference(after: Floats, before: Floats) -> Floats:
    """Batch by batch, so that the noise that two cases share cancels.

    Cases with different numbers of batches cannot be paired, and count as independent.

    >>> unpaired = difference(np.array([5.0, 2.0, 8.0]), np.array([1.0, 7.0, 1.0, 1.0]))
    >>> float(unpaired[0]), float(standard_error(unpaired))
    (4.0, 5.0)
    """
    if after.shape == before.shape:
        return after - before
    error = np.hypot(standard_error(after), standard_error(before))
    result: Floats = after[0] - before[0] + error * np.array([0.0, -1.0, 1.0])
    return result


def changes(after: Figures, before: Figures) -> Figures:
    return {name: difference(after[name], before[name]) for name in after if name in before}


def prefixed(prefix: str, figures: Figures) -> Figures:
    return {f"{prefix}.{name}": values for name, values in figures.items()}


def values_of(figures: Figures) -> dict[str, float]:
    return {name: float(values[0]) for name, values in figures.items()}


def errors_of(figures: Figures) -> dict[str, float]:
    return {name: float(standard_error(values)) for name, values in figures.items()}


def cells(figures: Figures) -> Cells:
    """Each figure X, followed by its standard error X_error."""
    found: Cells = {}
    for name, values in figures.items():
        found |= {name: float(values[0]), f"{name}_error": float(standard_error(values))}
    return found


def case_row(labels: Mapping[str, Any], figures: Figures, base: Figures, headline: str) -> Cells:
    """The figures, and their changes from the base. The headline comes first, with its band."""
    moved, row = changes(figures, base), dict(labels)
    if headline in figures:
        value, width = float(figures[headline][0]), noise(figures[headline])
        row |= cells({headline: figures[headline]})
        row |= {f"{headline}_low": value - width, f"{headline}_high": value + width}
    if headline in moved:
        row |= cells({f"change.{headline}": moved[headline]})
        row["significant"] = is_real(moved[headline])
    return row | cells(figures) | cells(prefixed("change", moved))


def without_numbers(warning: str) -> str:
    return re.sub(r"-?\d[\d,.]*", "#", warning)


def gathered_warnings(named: Iterable[tuple[str, Outcome]]) -> list[str]:
    """Each once, with the cases that gave it. Where only its numbers differ, the first case's."""
    outcomes = list(named)
    alike: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, outcome in outcomes:
        for warning in dict.fromkeys(outcome.warnings):
            alike[without_numbers(warning)][name].append(warning)
    gathered = []
    for by_case in alike.values():
        (first, texts), *rest = by_case.items()
        if any(others != texts for _, others in rest):
            names = some((name for name, _ in rest), 3)
            gathered += [reworded(text, f"{first}: {text} Likewise for {names}.") for text in texts]
        elif len(by_case) < len(outcomes):
            gathered += [reworded(text, f"{some(by_case, 3)}: {text}") for text in texts]
        else:
            gathered += texts
    return gathered


def study_result(
    portfolio: Portfolio,
    figures: Figures,
    tables: Mapping[str, Sequence[Row]],
    warnings: Iterable[str],
    study: Mapping[str, Any],
) -> Result:
    """`study` records what was asked for. All the rows of a table get the same columns."""
    filled = {}
    for name, rows in tables.items():
        blank = dict.fromkeys(column for row in rows for column in row)
        filled[name] = [{**blank, **row} for row in rows]
    notes = [*portfolio.origin.warnings, *warnings, *provisional_warning(portfolio.rules)]
    return Result(
        figures=values_of(figures),
        standard_errors=errors_of(figures),
        warnings=list(dict.fromkeys(notes)),
        run=describe_run(portfolio) | {"study": dict(study)},
        _rows=filled,
    )


def exactly(value: float) -> Floats:
    """A replicated figure with no error."""
    return np.full(3, value, dtype=np.float64)
