"""The methods that rest on development factors: Chain-Ladder, Bornhuetter-Ferguson, Cape Cod.

Chain-Ladder's errors are Mack's (1993) at ultimate, and Merz and Wüthrich's (2008) over one year.
Given C, the next amount has mean f C and variance sigma² |C|^(2 - power), where `power` is that
of the average. Both errors are of the first order, and stop at the last age.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Flags, Floats
from liabilities.reserving.development import (
    Development,
    development_of,
    end_weights,
    expected_increments,
    net_sum,
    ratio,
    tail_of,
    with_tail,
)
from liabilities.reserving.methods import Choices, LastVariance
from liabilities.reserving.reserve import Errors, Residuals, Workings
from liabilities.reserving.triangle import Grid, ReservingError, listed, payment_years

HIGHEST_LOSS_RATIO = 5.0


def chain_ladder(grid: Grid, choices: Choices) -> Workings:
    development = development_of(grid, choices)
    expected = expected_increments(grid, development)
    tail = tail_of(choices.tail, choices.tail_years, development.factors, grid.development_months)
    variances = _variances_of(grid, development, choices.last_variance)
    workings = Workings(
        future=with_tail(grid.future * expected, grid.latest, tail),
        shares=development.shares,
        tail=tail,
        residuals=_link_residuals(grid, development, variances),
        warnings=development.warnings,
    )
    ages = grid.ages_months[:-1]
    needed = grid.future[grid.latest != 0.0, 1:].any(axis=0)
    if (lacking := needed & ~variances.known).any():
        warning = (
            "There is no Mack or one-year error: too few link ratios give a variance from "
            f"{listed(ages[lacking])} months."
        )
        return replace(workings, warnings=(*workings.warnings, warning))
    warnings = _variance_warnings(grid, development, choices)
    if (needed & ~variances.measured)[:-1].any():
        warnings.append(
            f"The steps from {listed(ages[~variances.measured])} months have fewer than two link "
            f"ratios. Their variances follow the last-variance rule ({choices.last_variance})."
        )
    errors = chain_ladder_errors(grid, development, expected, variances.values)
    return replace(
        workings,
        at_ultimate=errors[0].times(tail.factor),
        over_one_year=errors[1].times(tail.factor),
        sigmas=np.where(variances.known, np.sqrt(variances.values), np.nan),
        warnings=(*workings.warnings, *warnings),
    )


def _variance_warnings(grid: Grid, development: Development, choices: Choices) -> list[str]:
    warnings = []
    if (from_zero := development.used & (grid.cumulative[:, :-1] == 0.0)).any():
        where = "stay in the factors' sums, but out of" if development.power == 1 else "stay out of"
        warnings.append(
            f"Link ratios from zero are undefined, and {where} Mack's variance"
            f"{' and of the factors' * (development.power != 1)}: {grid.named(from_zero)}."
        )
    if (grid.cumulative < 0.0).any():
        warnings.append(
            "Mack's model does not allow negative cumulative amounts. Its variances use their "
            "absolute values, so the errors are only indicative."
        )
    if choices.factors:
        warnings.append(
            "Factors of your own keep the variance and the estimation error of the averages that "
            "they replace."
        )
    return warnings


def bornhuetter_ferguson(grid: Grid, choices: Choices) -> Workings:
    if choices.loss_ratio is None:
        raise ReservingError("Bornhuetter-Ferguson needs a loss_ratio")
    given = choices.loss_ratio
    each = np.full(len(grid.origins), given) if np.ndim(given) == 0 else given
    ratios = grid.one_for_each_origin(each, "loss_ratio")
    if (wrong := (ratios < 0.0) | (ratios > HIGHEST_LOSS_RATIO)).any():
        raise ReservingError(
            f"a loss ratio of {ratios[wrong][0]:g} is outside the range from 0 to "
            f"{HIGHEST_LOSS_RATIO:g}; ratios are decimals, so 75% is 0.75"
        )
    return _from_premiums(grid, choices, ratios)


def cape_cod(grid: Grid, choices: Choices) -> Workings:
    return _from_premiums(grid, choices, None)


def _from_premiums(grid: Grid, choices: Choices, loss_ratios: Floats | None) -> Workings:
    """The expected ultimate, times the share still to come.

    Without `loss_ratios`, one is estimated: the latest amounts over the premiums used up.
    """
    if choices.premiums is None:
        raise ReservingError("the method needs premiums, one for each origin")
    premiums = grid.one_for_each_origin(choices.premiums, "premiums")
    if (premiums < 0.0).any():
        raise ReservingError(f"premiums are negative for {grid.named_origins(premiums < 0.0)}")
    development = development_of(grid, choices)
    tail = tail_of(choices.tail, choices.tail_years, development.factors, grid.development_months)
    exposure = grid.present * premiums / tail.factor
    used_up = float(exposure @ development.developed[grid.latest_column])
    if used_up <= 0.0:
        raise ReservingError("no origin that has begun to develop has a premium")
    observed_ratio = float(grid.latest.sum()) / used_up
    at_last_age = exposure * (observed_ratio if loss_ratios is None else loss_ratios)
    warnings = list(development.warnings)
    if (unpriced := (premiums == 0.0) & grid.future[:, -1]).any():
        warnings.append(f"No premium, and so no reserve, for {grid.named_origins(unpriced)}.")
    expected_ratio = float(at_last_age.sum() / exposure.sum())
    if loss_ratios is not None and not expected_ratio / 2 <= observed_ratio <= 2 * expected_ratio:
        warnings.append(
            f"The claims so far imply a loss ratio of {observed_ratio:.1%}, far from the "
            f"{expected_ratio:.1%} given. Check that premiums and claims are in the same unit."
        )
    future = grid.future * np.outer(at_last_age, development.shares)
    variances = _variances_of(grid, development, choices.last_variance)
    return Workings(
        future=np.column_stack([future, np.outer(at_last_age, tail.payments)]),
        shares=development.shares,
        tail=tail,
        residuals=_link_residuals(grid, development, variances),
        statistics={"loss_ratio": expected_ratio},
        warnings=tuple(warnings),
    )


class Variances(NamedTuple):
    """Sigma² by step."""

    values: Floats
    measured: Flags
    """From two link ratios or more."""
    known: Flags
    """Measured, or given by the last-variance rule."""


def _weighted_gaps(grid: Grid, development: Development) -> tuple[Flags, Floats]:
    """The link ratios that exist, and their gaps to the average at a common variance."""
    starts, ends = grid.cumulative[:, :-1], grid.cumulative[:, 1:]
    defined = development.used & (starts != 0.0)
    gaps = ratio(ends - development.averages * starts, starts)
    gaps[np.abs(gaps) < 1e-14] = 0.0
    return defined, defined * gaps * np.sign(starts) * np.abs(starts) ** (development.power / 2)


def _variances_of(grid: Grid, development: Development, rule: LastVariance) -> Variances:
    defined, gaps = _weighted_gaps(grid, development)
    counts = defined.sum(axis=0)
    measured = counts > 1
    values = measured * (gaps**2).sum(axis=0) / np.maximum(counts - 1, 1)
    known = measured.copy()
    if rule is LastVariance.LOG_LINEAR:
        if (steps := np.flatnonzero(values)).size > 1:
            line = np.polyfit(steps, np.log(values[steps]), 1)
            values[~measured] = np.exp(np.polyval(line, np.flatnonzero(~measured)))
            known[:] = True
        return Variances(values, measured, known)
    for step in np.flatnonzero(~measured):
        if before := values[:step][known[:step]][-2:].tolist():
            # min(s²(n-2)² / s²(n-3), s²(n-3), s²(n-2)); a lone variance is carried over
            continued = before[-1] ** 2 / before[0] if before[0] else 0.0
            values[step], known[step] = min(continued, *before), True
    return Variances(values, measured, known)


def _link_residuals(grid: Grid, development: Development, variances: Variances) -> Residuals:
    defined, gaps = _weighted_gaps(grid, development)
    cells = defined & (variances.values > 0.0) & variances.measured
    fitted = grid.cumulative[:, :-1] * (development.averages - 1.0)
    values, first_age = ratio(gaps, np.sqrt(variances.values)), ((0, 0), (1, 0))
    return Residuals(np.pad(cells, first_age), np.pad(fitted, first_age), np.pad(values, first_age))


def chain_ladder_errors(
    grid: Grid, development: Development, expected: Floats, variances: Floats
) -> tuple[Errors, Errors]:
    """At ultimate, and over the next twelve months. `expected` holds increments.

    Each future step has a surprise C' - f C: its own noise, plus C times the error of f.
    """
    power, later = development.power, development.to_last_age[1:]
    starts = grid.future[:, 1:] * expected.cumsum(axis=1)[:, :-1]
    noise = variances * (starts != 0.0) * np.abs(starts) ** (2 - power)
    seen = grid.cumulative[:, :-1]
    weighted = development.used * end_weights(seen, power) * seen
    volumes = net_sum(weighted, axis=0)
    factor_variances = variances * ratio(np.abs(weighted).sum(axis=0), volumes**2)

    def errors(own: Floats, through_factor: Floats, moving: Floats) -> Errors:
        """A surprise moves its own origin by `own`, and a factor by `moving`. That factor moves
        each origin by `through_factor`. All are (origin, step)."""
        factor_noise, drift = (moving**2 * noise).sum(axis=0), (moving * starts).sum(axis=0)
        process = own**2 * noise + through_factor**2 * factor_noise
        estimation = (own * starts + through_factor * drift) ** 2 * factor_variances
        on_total = own + moving * through_factor.sum(axis=0)
        total = np.sum(on_total**2 * noise)
        total += (on_total * starts).sum(axis=0) ** 2 @ factor_variances
        return Errors(np.sqrt((process + estimation).sum(axis=1)), float(np.sqrt(total)))

    next_year = payment_years(grid, 0)[:, 1:] == 1
    joining = next_year * end_weights(starts, power)
    moving = ratio(joining, volumes + (joining * starts).sum(axis=0))
    nothing = np.zeros_like(starts)
    return (
        errors(grid.future[:, 1:] * later, nothing, nothing),
        errors(next_year * later, ~next_year * starts * later, moving),
    )
