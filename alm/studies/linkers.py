"""What inflation-linked bonds do to the coverage ratio, share by share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError, reworded
from alm.model.result import Result
from alm.studies.attribution import cause_rows
from alm.studies.cases import Case, Figures, Outcome, Runner
from alm.studies.differences import (
    Cells,
    case_row,
    cells,
    changes,
    exactly,
    gathered_warnings,
    is_real,
    prefixed,
    study_result,
)
from alm.studies.linker_swaps import LINKERS, SMALL_MOVE, Match, Swap
from alm.studies.market_moves import after_inflation_move
from alm.studies.measures import OWN_FUNDS, RATIO, SCR, solvency
from alm.studies.trades import held

_AFTER_SHOCK = (RATIO, "own_funds.basic", OWN_FUNDS, SCR, "best_estimate.total", "risk_margin")


class _Point(NamedTuple):
    share: float
    case: Case
    shocked: Case | None


def linker_study(
    portfolio: Portfolio,
    swap: Swap,
    shares: Sequence[float],
    runner: Runner,
    *,
    inflation_shock: float,
    variants: Mapping[str, Portfolio],
) -> Result:
    """Changes are from a share of zero, which is valued even if it is not listed.

    Each share is run again in full after breakevens move by `inflation_shock`, unless that is 0.
    Holding the SCR instead would be quicker, and wrong by tens of points.
    """
    if swap.maturity is Match.ALL:
        swap = replace(swap, margin_rise=_margin_rise(portfolio, runner))
    shares = shares or swap.usual_shares(portfolio)
    grid = sorted({0.0, *shares})
    points = _points("", portfolio, swap, grid, inflation_shock)
    others = {name: _points(name, one, swap, grid, 0.0) for name, one in variants.items()}
    cases = [point.case for series in (points, *others.values()) for point in series]
    cases += [point.shocked for point in points if point.shocked]
    outcomes = dict(zip((case.name for case in cases), runner.run(cases), strict=True))
    if any(RATIO not in outcome.figures for outcome in outcomes.values()):
        raise ProjectionError("The SCR is zero in some case, so there is no ratio to study.")

    base = outcomes[points[0].case.name].figures
    listed = {point.share: point for point in points if point.share in shares}
    ratios = {share: outcomes[point.case.name].figures for share, point in listed.items()}
    peak, remarks = _peak(ratios)
    figures = prefixed("current", base) | peak
    if (matching := swap.matching_share(portfolio)) is not None:
        figures["matching_share"] = exactly(matching)
    tables = {
        "linkers": [_row(listed[share], points[0], outcomes) for share in dict.fromkeys(shares)],
        "causes": [
            row
            for share, after in ratios.items()
            for row in cause_rows({"share": share}, base, after, portfolio.rules)
        ],
        "variants": [
            {"variant": name}
            | _row(point, series[0], outcomes)
            | _against_main(outcomes[point.case.name], outcomes[main.case.name])
            for name, series in others.items()
            for point, main in zip(series, points, strict=True)
        ],
    }
    study = {
        "replace": [kind.label for kind in swap.replaced],
        "maturity": swap.maturity,
        "shares": list(shares),
        "inflation_shock": inflation_shock,
    }
    warnings = [*remarks, *gathered_warnings(outcomes.items()), *_on_variants(portfolio, variants)]
    return study_result(portfolio, figures, tables, warnings, study)


def _margin_rise(portfolio: Portfolio, runner: Runner) -> float:
    moved = after_inflation_move(portfolio, SMALL_MOVE)
    before, after = runner.run([Case("base", portfolio, solvency), Case("moved", moved, solvency)])
    return float(changes(after.figures, before.figures)["risk_margin"][0])


def _points(
    variant: str, portfolio: Portfolio, swap: Swap, shares: list[float], shock: float
) -> list[_Point]:
    points = []
    for share, swapped in zip(shares, swap.apply(portfolio, shares), strict=True):
        name, shocked = f"share {share!r}" + f" with {variant}" * bool(variant), None
        if shock:
            shocked = Case(
                f"{name} after the shock", after_inflation_move(swapped, shock), solvency
            )
        points.append(_Point(share, Case(name, swapped, solvency), shocked))
    return points


def _row(point: _Point, start: _Point, outcomes: Mapping[str, Outcome]) -> Cells:
    figures, base = (outcomes[one.case.name].figures for one in (point, start))
    now, before = point.case.portfolio, start.case.portfolio
    gains = [one.books.unbooked_gains + one.books.unbooked_bond_gains for one in (now, before)]
    labels = {
        "share": point.share,
        "linker_share": float(held(now.assets)[LINKERS]) / now.market_value,
        "realised_gains": gains[0] - gains[1],
    }
    row = case_row(labels, figures, base, RATIO)
    if point.shocked and start.shocked:
        shocked, shocked_base = (
            {name: outcomes[case.name].figures[name] for name in _AFTER_SHOCK}
            for case in (point.shocked, start.shocked)
        )
        row |= cells(prefixed("shocked", shocked))
        row |= cells(prefixed("shock_effect", changes(shocked, figures)))
        row |= cells(prefixed("change.shocked", changes(shocked, shocked_base)))
    return row


def _against_main(variant: Outcome, main: Outcome) -> Cells:
    return cells({f"variant_effect.{RATIO}": changes(variant.figures, main.figures)[RATIO]})


def _peak(by_share: Mapping[float, Figures]) -> tuple[Figures, list[str]]:
    """The best share, and the range of those that cannot be told from it."""
    best = max(by_share, key=lambda share: by_share[share][RATIO][0])
    top = by_share[best][RATIO]
    rivals = [share for share, one in by_share.items() if not is_real(top - one[RATIO])]
    figures = {
        "peak.share": exactly(best),
        f"peak.{RATIO}": top,
        "peak.within_noise": exactly(len(rivals) > 1),
        "peak.lowest_share": exactly(min(rivals)),
        "peak.highest_share": exactly(max(rivals)),
    }
    others = ", ".join(f"{100 * share:.4g}%" for share in rivals if share != best)
    remark = (
        f"The peak at a share of {100 * best:.4g}% is within noise: at 95%, its ratio cannot be "
        f"told from that at {others}."
    )
    return figures, [remark] * bool(others)


def _on_variants(portfolio: Portfolio, variants: Mapping[str, Portfolio]) -> Iterator[str]:
    for name, variant in variants.items():
        for warning in variant.origin.warnings:
            if warning not in portfolio.origin.warnings:
                yield reworded(warning, f"{name}: {warning}")
