"""Breakeven inflation from zero-coupon inflation swaps."""

import numpy as np
from numpy.typing import ArrayLike

from esg.curves.curve import Curve, whole_terms
from esg.curves.smith_wilson import SmithWilson


def breakeven_curve(
    terms_years: ArrayLike, swap_rates_annual: ArrayLike, *, ultimate_inflation: float
) -> Curve:
    """The curve whose discount factor is one over the forward price index.

    A real zero-coupon price is then `nominal.discount(T) / breakeven.discount(T)`. Forward
    inflation is constant between quotes; past the last, Smith-Wilson takes it to
    `ultimate_inflation`.

    >>> breakeven = breakeven_curve([1, 10], [0.025, 0.025], ultimate_inflation=0.02)
    >>> round(1 / float(breakeven.discount(10)), 6)
    1.280085
    """
    quotes = Curve(np.asarray(terms_years, float), np.asarray(swap_rates_annual, float))
    last_quote = float(quotes.terms_years[-1])
    terms = np.union1d(quotes.terms_years, whole_terms()[: int(last_quote)])
    method = SmithWilson(ultimate_forward_rate=ultimate_inflation, last_liquid_point=last_quote)
    return method.from_zero_rates(terms, quotes.spot_annual(terms))
