"""One curve on its own: extrapolated, adjusted and shocked, with the parameters that it took."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm.model.settings.core import Settings
from esg.curves import LONGEST_TERM_YEARS, Curve, extrapolation_start
from solvency.interest import Direction
from solvency.term_structure import MarketRates, SmithWilsonCurves


def curve_figures(
    rates: MarketRates,
    settings: Settings,
    adjustment: float,
    shock: Direction | None,
    as_published: Callable[[float], tuple[Curve, float] | None],
) -> tuple[dict[str, float], MarketRates]:
    """The figures, and the rates that they rest on.

    `as_published` gives EIOPA's own curve and alpha for a volatility adjustment, if it has them.
    """
    rules, market = settings.rule_set, settings.market
    smith_wilson = isinstance(rules.curves, SmithWilsonCurves)
    rebuilt = any(one is not None for one in (market.ufr, market.last_liquid_point, market.alpha))
    if smith_wilson and rebuilt:
        terms, spots = rates.rates.terms_years, rates.rates.spot_rates_annual
        liquid = terms <= max(rates.last_liquid_point, terms[0])
        rates = replace(rates, rates=Curve(terms[liquid], spots[liquid]))
    basic, alpha = rules.curves.basic(rates), rules.curves.alpha(rates)
    curve, point = rules.curves.adjusted(rates, adjustment), float(rates.last_liquid_point)
    if smith_wilson and not rates.par_swaps:
        point = float(extrapolation_start(rates.rates, point))
    if smith_wilson and adjustment:
        if market.alpha is None and point == rates.last_liquid_point:
            alpha = rules.curves.alpha(replace(rates, rates=curve, par_swaps=False, alpha=None))
        if not rebuilt and (published := as_published(adjustment)):
            curve, alpha = published
    if shock is not None:
        curve = rules.interest.shock_adjusted(basic, curve, shock, rates, adjustment)
    spot_rates = curve.spot_annual(np.arange(1, LONGEST_TERM_YEARS + 1)).round(14).tolist()
    figures = {f"spot.{term}": rate for term, rate in enumerate(spot_rates, start=1)} | {
        "alpha": alpha,
        "ufr": rates.ultimate_forward_rate,
        "last_liquid_point": point,
        "volatility_adjustment": adjustment,
    }
    if not isinstance(rules.curves, SmithWilsonCurves):
        method, zero_rates = rules.curves.method(rates), rules.curves.zero_rates(rates)
        figures["last_liquid_forward_rate"] = method.last_liquid_forward(zero_rates, adjustment)
    return figures, rates
