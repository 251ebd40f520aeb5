"""Discount curves: interpolation, extrapolation, the volatility adjustment and breakevens."""

from esg.curves.curve import LONGEST_TERM_YEARS, Curve
from esg.curves.inflation import breakeven_curve
from esg.curves.smith_wilson import SmithWilson

__all__ = ["LONGEST_TERM_YEARS", "Curve", "SmithWilson", "breakeven_curve"]
