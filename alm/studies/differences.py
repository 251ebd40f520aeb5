"""From the outcomes of cases to a result: their differences, paired errors, and causes."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from alm.arrays import Flags, Floats
from alm.model.portfolio import Portfolio
from alm.model.problems import reworded, some
from alm.model.replicates import standard_error
from alm.model.result import Result, Row, describe_run, provisional_warning
from alm.studies.runner import OWN_FUNDS, RATIO, SCR, Figures, Outcome, errors_of, values_of
from solvency import Direction, RuleSet

CONFIDENCE = 0.95
Cells = dict[str, Any]
_NEGLIGIBLE = 1e-12


def exactly(value: float) -> Floats:
    """A replicated figure with no error."""
    return np.full(3, value, dtype=np.float64)


def kept_by_replicate(draws: int, batches: int) -> Iterator[Flags]:
    """Independent draws are dealt into batches: first all count, then all but each batch."""
    batch = np.arange(draws) % batches
    return (batch != left_out for left_out in range(-1, batches))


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


def cause_rows(labels: Cells, before: Figures, after: Figures, rules: RuleSet) -> list[Cells]:
    """One for each cause that has an effect."""
    return [
        labels | {"cause": cause} | cells({f"change.{RATIO}": part})
        for cause, part in causes(before, after, rules).items()
        if abs(part[0]) > _NEGLIGIBLE
    ]


def causes(before: Figures, after: Figures, rules: RuleSet) -> Figures:
    """Why the coverage ratio differs, in decimals of it. The causes add up exactly, in any order.

    With F the eligible own funds and S the SCR, and a bar for the mean of the two cases,

        F1 / S1 - F0 / S0 = (S_bar (F1 - F0) - F_bar (S1 - S0)) / (S0 S1)

    and for a module M = sqrt(x' C x), the part of M1 - M0 due to the charge i is

        (x1 - x0)_i (C (x0 + x1))_i / (M0 + M1).

    There are none without two ratios on the same batches.
    """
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
