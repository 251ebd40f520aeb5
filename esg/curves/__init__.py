"""Discount curves: interpolation, extrapolation, the volatility adjustment and breakevens."""

from esg.curves.curve import LONGEST_TERM_YEARS, Curve
from esg.curves.inflation import breakeven_curve
from esg.curves.smith_wilson import SmithWilson
from esg.curves.smoothing import SmoothedForwards
from esg.curves.swaps import bootstrap

__all__ = [
    "LONGEST_TERM_YEARS",
    "Curve",
    "SmithWilson",
    "SmoothedForwards",
    "bootstrap",
    "breakeven_curve",
]
