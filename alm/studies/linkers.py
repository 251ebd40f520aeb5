"""`alm linkers`: what inflation-linked bonds do to the coverage ratio, share by share.

A `Swap` replaces some assets by linkers. Its variants repeat it under other assumptions.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError, reworded
from alm.model.result import Result
from alm.model.schedules import YEAR_ENDS
from alm.studies.differences import (
    Cells,
    case_row,
    cause_rows,
    cells,
    changes,
    exactly,
    gathered_warnings,
    is_real,
    prefixed,
    study_result,
)
from alm.studies.gap_analysis import asset_flows, liability_flows
from alm.studies.market_moves import after_inflation_move
from alm.studies.runner import OWN_FUNDS, RATIO, SCR, Case, Figures, Outcome, Runner, solvency
from alm.studies.trades import held, new_bonds, par_bonds, priced, traded, worth
from esg.models.registry import RATE_MODELS, inflation_models_for

_AFTER_SHOCK = (RATIO, "own_funds.basic", OWN_FUNDS, SCR, "best_estimate.total", "risk_margin")
LINKERS = AssetClass.INFLATION_LINKED_BOND
SMALL_MOVE = 0.001
USUAL_POINTS, USUAL_LARGEST_SHARE = 11, 0.2


class Match(StrEnum):
    """A ladder of linkers in place of one maturity."""

    ALL = "matched"  # the indexed flows, and the cost of the capital that they need
    BEST_ESTIMATE = "matched_best_estimate"


@dataclass(frozen=True)
class Swap:
    replaced: tuple[AssetClass, ...]
    maturity: int | Match
    margin_rise: float = 0.0  # of the risk margin, when breakevens rise by `SMALL_MOVE`

    def largest_share(self, portfolio: Portfolio) -> float:
        """Of total assets: all that is held of the classes replaced."""
        available = float(held(portfolio.assets)[list(self.replaced)].sum())
        if min(available, portfolio.market_value) <= 0.0:
            raise ProjectionError(f"--replace: the portfolio holds no {self.names}")
        return available / portfolio.market_value

    @property
    def names(self) -> str:
        return " and ".join(kind.label for kind in self.replaced)

    def linkers(self, portfolio: Portfolio) -> Assets:
        if isinstance(self.maturity, Match):
            return _matching_linkers(portfolio, self.margin_rise)
        return par_bonds(portfolio, LINKERS, {self.maturity: 1.0})

    def matching_share(self, portfolio: Portfolio) -> float | None:
        if not isinstance(self.maturity, Match):
            return None
        return float(self.linkers(portfolio).market_value.sum()) / portfolio.market_value

    def usual_shares(self, portfolio: Portfolio) -> list[float]:
        """Up to 20%, or to the full match; in whole basis points."""
        end = self.matching_share(portfolio) or USUAL_LARGEST_SHARE
        shares = np.linspace(0.0, min(end, self.largest_share(portfolio)), USUAL_POINTS)
        return list(dict.fromkeys(int(1e4 * share + 1e-9) / 1e4 for share in shares))

    def apply(self, portfolio: Portfolio, shares: list[float]) -> list[Portfolio]:
        """The classes replaced are sold pro rata, for each share of total assets."""
        largest = self.largest_share(portfolio)
        if max(shares) > largest + 1e-12:
            raise ProjectionError(
                f"--shares: {max(shares):.2%} of total assets is more than the {largest:.4%} held "
                f"in {self.names}; lower it, or name more classes in --replace"
            )
        linkers = self.linkers(portfolio)
        sold = held(portfolio.assets) * np.isin(list(AssetClass), self.replaced)
        parts = [min(1.0, share / largest) * sold for share in shares]
        return [traded(portfolio, -part, worth(linkers, part.sum())) for part in parts]


def _matching_linkers(portfolio: Portfolio, margin_rise: float) -> Assets:
    """Zero-coupon linkers that pay the indexed flows which today's linkers leave uncovered.

    A year with more indexed income than outgo cannot be sold short, so its excess is set against
    the years after it, at equal present value. A flow needs capital until it is paid, so the
    linkers for the risk margin go by value times term; they are sized to gain `margin_rise`.
    """
    market = portfolio.market
    uncovered = liability_flows(portfolio).indexed - asset_flows(portfolio).indexed
    to_date = np.cumsum((uncovered * market.discount(YEAR_ENDS))[1:])
    values = np.diff(np.maximum.accumulate(np.clip(to_date, 0.0, max(0.0, to_date[-1]))), prepend=0)
    if not values.any():
        raise ProjectionError("--maturity matched: no indexed flow is left to match")
    terms, values = YEAR_ENDS[1:][values > 0.0], values[values > 0.0]
    if margin_rise > 0.0:
        rises = (1.0 + SMALL_MOVE / (1.0 + market.breakeven.spot_annual(terms))) ** terms - 1.0
        values = values + values * terms * margin_rise / ((values * terms) @ rises)
    nominals = values / market.discount(terms, indexed=True)
    return priced(portfolio, new_bonds(portfolio, LINKERS, terms, 0.0 * terms, nominals))


class Comparison(StrEnum):
    INFLATION = "inflation"
    MODELS = "models"
    RATE_SHOCK = "rate_shock"


def variants(
    portfolio: Portfolio, comparison: Comparison, constant_inflation: float | None
) -> dict[str, dict[str, object]]:
    """The settings of each. A model of inflation brings a model of rates that it goes with."""
    esg = portfolio.settings.esg

    def model(name: str) -> dict[str, object]:
        fitting = (
            rates
            for rates in (esg.rates, *RATE_MODELS)
            if name in inflation_models_for(RATE_MODELS[rates])
        )
        return {"esg.rates": next(fitting), "esg.inflation": name}

    if comparison is Comparison.RATE_SHOCK:
        readings = {"real_rates": "real rates", "breakevens": "breakevens"}
        return {
            f"rate shock on {words}": {"market.rate_shock_moves": reading}
            for reading, words in readings.items()
        }
    if portfolio.market.imported:
        raise ProjectionError(f"--compare {comparison}: imported scenarios have no model to change")
    if comparison is Comparison.MODELS:
        models = map(model, ("jarrow_yildirim", "market_model"))
        return {f"{one['esg.inflation']} on {one['esg.rates']}": one for one in models}
    if constant_inflation is None:
        constant_inflation = round(float(portfolio.market.breakeven.spot_annual(1.0)), 10)
    stochastic = esg.inflation_name()
    if stochastic == "deterministic":
        stochastic = inflation_models_for(RATE_MODELS[esg.rates])[0]
    return {
        f"constant inflation of {constant_inflation:.2%}": {
            "esg.inflation": "deterministic",
            "market.inflation": constant_inflation,
        },
        "breakeven inflation": {"esg.inflation": "deterministic"},
        "stochastic inflation": {"esg.inflation": stochastic},
    }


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
    gains = [one.fund.regime.unbooked_result for one in (now, before)]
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
