"""The curve and the inflation swaps."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from alm.files import cells
from alm.files.cells import Rate
from alm.files.eiopa import PublishedCurve, read_published_curve
from alm.files.findings import Findings
from alm.files.grids import UnreadableFileError, read_bytes
from alm.files.reader import read_table
from alm.files.table import Column, Layout
from alm.portfolio.market import Market
from alm.portfolio.settings import Settings
from esg.curves import Curve, SmithWilson, breakeven_curve

_COLUMNS = (
    Column("maturity", cells.term, "In years.", aliases=("maturite", "term", "tenor", "echeance")),
    Column("rate", Rate(-0.05, usual=0.2), "Annually compounded.", aliases=("taux",)),
)
CURVE = Layout("curve", "Risk-free spot rates, without volatility adjustment.", _COLUMNS)
INFLATION = Layout("inflation", "Zero-coupon inflation swap rates.", _COLUMNS)

EURO_LAST_LIQUID_POINT = 20
EURO_ULTIMATE_RATES = {2017: 0.042, 2018: 0.0405, 2019: 0.039, 2020: 0.0375, 2021: 0.036}
EURO_ULTIMATE_RATES |= {2022: 0.0345, 2023: 0.0345, 2024: 0.033, 2025: 0.033, 2026: 0.033}
"""As EIOPA set them. Earlier years take the first, and later years the last."""


def read_market(
    settings: Settings, locate: Callable[[str], Path | None], findings: Findings
) -> tuple[Market, SmithWilson] | None:
    """`locate` finds the file that a setting names. None is returned after a problem."""
    path, breakeven = locate("market.curve"), _breakeven(settings, locate, findings)
    if path is None:
        return None
    try:
        published = read_published_curve(read_bytes(path, findings), settings.currency)
        given = published.curve if published else _read_rates(path, CURVE, settings, findings)
        if given is None:
            return None
        method = _extrapolation(path.name, given, published, settings, findings)
        basic = method.from_zero_rates(given.terms_years, given.spot_rates_annual)
        adjusted = method.with_volatility_adjustment(basic, settings.market.volatility_adjustment)
        if method.alpha is None:
            method = replace(method, alpha=method.alpha_for_zero_rates(given))
    except UnreadableFileError as error:
        findings.refuse(path.name, str(error), error.row)
        return None
    except ValueError as error:
        findings.refuse(path.name, f"cannot be extrapolated: {error}")
        return None
    if breakeven is None:
        return None
    return Market(basic=basic, adjusted=adjusted, breakeven=breakeven), method


def _read_rates(path: Path, layout: Layout, settings: Settings, findings: Findings) -> Curve | None:
    before = len(findings.problems)
    table = read_table(path, layout, settings.files, findings)
    terms, rates = table.column("maturity"), table.column("rate")
    _, first = np.unique(terms, return_index=True)
    table.refuse_where(~np.isin(np.arange(len(terms)), first), "maturity", "is listed twice")
    table.refuse_where(terms == 0.0, "maturity", "must be positive: remove the row for term zero")
    if table.complete and not len(table):
        findings.refuse(path.name, "has no rates")
    return Curve(terms[first], rates[first]) if len(findings.problems) == before else None


def _extrapolation(
    file: str,
    given: Curve,
    published: PublishedCurve | None,
    settings: Settings,
    findings: Findings,
) -> SmithWilson:
    market, year = settings.market, settings.valuation_date.year
    chosen: dict[str, Any] = {
        "ultimate_forward_rate": market.ufr,
        "last_liquid_point": market.last_liquid_point,
        "alpha": market.alpha,
    }
    chosen = {name: value for name, value in chosen.items() if value is not None}
    if published is not None:
        if published.date != settings.valuation_date:
            findings.warnings.append(
                f"{file} is the curve of {published.date}, but the valuation date is "
                f"{settings.valuation_date}."
            )
        if any(value != getattr(published, name) for name, value in chosen.items()):
            findings.warnings.append(
                f"The rates of {file} are used as published: market.ufr, last_liquid_point and "
                "alpha do not extrapolate them again."
            )
        usual = {name: getattr(published, name) for name in SmithWilson.__annotations__}
        if "last_liquid_point" in chosen:
            del usual["convergence_point"]
        return SmithWilson(**usual | chosen)
    if settings.currency != "EUR" and not {"ultimate_forward_rate", "last_liquid_point"} <= set(
        chosen
    ):
        raise ValueError(f"a {settings.currency} curve needs market.ufr and last_liquid_point")
    year = min(max(year, min(EURO_ULTIMATE_RATES)), max(EURO_ULTIMATE_RATES))
    first, last = given.terms_years[[0, -1]]
    usual = {
        "ultimate_forward_rate": EURO_ULTIMATE_RATES[year],
        "last_liquid_point": int(np.ceil(min(max(EURO_LAST_LIQUID_POINT, first), last))),
    }
    return SmithWilson(**usual | chosen)


def _breakeven(
    settings: Settings, locate: Callable[[str], Path | None], findings: Findings
) -> Curve | None:
    market = settings.market
    if not isinstance(market.inflation, str):
        return Curve.flat(market.inflation)
    path = locate("market.inflation")
    if path is None or (swaps := _read_rates(path, INFLATION, settings, findings)) is None:
        return None
    try:
        return breakeven_curve(
            swaps.terms_years, swaps.spot_rates_annual, ultimate_inflation=market.ultimate_inflation
        )
    except ValueError as error:
        findings.refuse(path.name, f"cannot be extrapolated: {error}")
        return None
