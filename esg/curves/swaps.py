"""Annual par swaps, and the curve that reprices them with constant forward rates."""

import numpy as np
from numpy.typing import ArrayLike

from esg.arrays import Floats
from esg.curves.curve import Curve


def fixed_leg(term_years: float, rate: float) -> tuple[Floats, Floats]:
    """Dates and flows, with the notional at the end. A broken term has a short first period."""
    dates = np.round(np.arange(term_years, 1e-9, -1.0)[::-1], 9)
    return dates, rate * np.diff(dates, prepend=0.0) + (dates == dates[-1])


def bootstrap(terms_years: ArrayLike, par_rates: ArrayLike) -> Curve:
    """
    >>> bootstrap([1, 5], [0.03, 0.03]).spot_annual([3, 5]).round(12)
    array([0.03, 0.03])
    """
    from scipy.optimize import brentq  # slow to import

    quotes = Curve(np.asarray(terms_years, float), np.asarray(par_rates, float))
    terms, spot_rates = quotes.terms_years, np.zeros(0)

    def excess(rate: float, dates: Floats, flows: Floats) -> float:
        curve = Curve(terms[: spot_rates.size + 1], np.append(spot_rates, rate))
        return float(flows @ curve.discount(dates)) - 1.0

    for term, par_rate in zip(terms, quotes.spot_rates_annual, strict=True):
        leg = fixed_leg(term, par_rate)
        if excess(-0.5, *leg) * excess(2.0, *leg) > 0.0:
            raise ValueError(f"no spot rate reprices the {term:g}-year swap at {par_rate:g}")
        spot_rates = np.append(spot_rates, brentq(excess, -0.5, 2.0, args=leg, xtol=1e-15))
    return Curve(terms, spot_rates)
