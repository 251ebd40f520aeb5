"""Option prices that need no model of the curve, and the normal volatilities of swaptions and caps.

Swaps pay yearly, and their dates are whole years.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.arrays import Floats, Integers
from esg.curves import Curve


class OptionKind(IntEnum):
    """A call or caplet, or a put or floorlet. Its value is the sign of the payoff.

    >>> gain = 0.04 - 0.03  # of a rate over its strike
    >>> [round(max(kind * gain, 0.0), 6) for kind in (OptionKind.CALL, OptionKind.PUT)]
    [0.01, 0.0]
    """

    CALL = 1
    PUT = -1


def black(forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, kind: OptionKind) -> Floats:
    """Undiscounted price of an option on a lognormal forward.

    `deviation` is the total standard deviation of its logarithm; zero gives the intrinsic value.

    >>> black(100.0, [100.0, 90.0], [0.2, 0.0], OptionKind.CALL).round(4)
    array([ 7.9656, 10.    ])
    """
    forward, strike = np.asarray(forward, float), np.asarray(strike, float)
    # The smallest deviation sends `upper` to either infinity, where the formula is the payoff.
    deviation = np.maximum(np.asarray(deviation, float), 1e-150)
    sign = float(kind)
    upper = sign * (np.log(forward / strike) / deviation + deviation / 2.0)
    price: Floats = sign * (forward * ndtr(upper) - strike * ndtr(upper - sign * deviation))
    return price


def shifted_black(
    forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, kind: OptionKind, shift: float
) -> Floats:
    """The same, when the forward plus `shift` is lognormal.

    The forward never falls to minus `shift`. A call struck below that is sure to be exercised.
    """
    shifted = np.add(strike, shift)
    reachable = np.maximum(shifted, 1e-100)
    certain = reachable - shifted if kind == OptionKind.CALL else 0.0
    price: Floats = black(np.add(forward, shift), reachable, deviation, kind) + certain
    return price


def bachelier(
    forward: ArrayLike, strike: ArrayLike, deviation: ArrayLike, kind: OptionKind
) -> Floats:
    """Undiscounted price of an option on a normal forward with this total standard deviation."""
    deviation = np.maximum(np.asarray(deviation, float), 1e-150)
    gain = float(kind) * np.subtract(forward, strike)
    price: Floats = gain * ndtr(gain / deviation) + deviation * _density(gain / deviation)
    return price


def bachelier_deviation(
    price: ArrayLike, forward: ArrayLike, strike: ArrayLike, kind: OptionKind
) -> Floats:
    """The inverse of `bachelier`; zero for a price with no time value.

    The price is convex in the deviation, so Newton's method from above never overshoots.

    >>> price = bachelier(0.02, 0.03, 0.015, OptionKind.CALL)
    >>> bachelier_deviation(price, 0.02, 0.03, OptionKind.CALL).round(12)
    np.float64(0.015)
    """
    gain = float(kind) * np.subtract(forward, strike)
    distance, time_value = np.abs(gain), np.subtract(price, np.maximum(gain, 0.0))
    target = np.maximum(time_value, 1e-30)
    deviation = np.sqrt(2.0 * np.pi) * (target + distance / 2.0)
    for _ in range(200):
        excess = bachelier(0.0, distance, deviation, OptionKind.CALL) - target
        step = excess / _density(distance / deviation)
        deviation = deviation - step
        if np.all(np.abs(step) <= 1e-9 * deviation):
            break
    result: Floats = deviation * (time_value > 0.0)
    return result


def black_deviation(price: float, forward: float, strike: float, kind: OptionKind) -> float:
    """The inverse of `black`; zero for a price with no time value."""
    from scipy.optimize import brentq  # slow to import

    def excess(deviation: float) -> float:
        return float(black(forward, strike, deviation, kind)) - price

    if not excess(50.0) >= 0.0:
        raise ValueError(
            f"no volatility gives a price of {price:g} at forward {forward:g} and strike {strike:g}"
        )
    return 0.0 if excess(0.0) >= 0.0 else float(brentq(excess, 0.0, 50.0, xtol=1e-14))


def _density(value: Floats) -> Floats:
    result: Floats = np.exp(-0.5 * np.minimum(np.abs(value), 40.0) ** 2) / np.sqrt(2.0 * np.pi)
    return result


def forward_swaps(curve: Curve, expiries: Integers, tenors: Integers) -> tuple[Floats, Floats]:
    """The annuity and the par rate of each swap."""
    discount = curve.discount(np.arange((expiries + tenors).max(initial=0) + 1))
    annuities = np.cumsum(discount)[expiries + tenors] - np.cumsum(discount)[expiries]
    return annuities, (discount[expiries] - discount[expiries + tenors]) / annuities


def normal_volatilities(
    curve: Curve, expiries: Integers, tenors: Integers, strikes: Floats, payer_prices: Floats
) -> Floats:
    annuities, rates = forward_swaps(curve, expiries, tenors)
    deviations = bachelier_deviation(payer_prices / annuities, rates, strikes, OptionKind.CALL)
    return deviations / np.sqrt(expiries)


def strip_caplets(curve: Curve, maturities: Integers, strike: float, flat: Floats) -> Floats:
    """Caplet volatilities for expiries 1, 2, ..., level between the caps' rising `maturities`."""
    from scipy.optimize import brentq  # slow to import

    caplets = np.zeros(0)

    def excess(volatility: float, maturity: int, quote: float) -> float:
        extended = np.pad(caplets, (0, maturity - 1 - caplets.size), constant_values=volatility)
        # Time values alone: deep in the money, they would vanish in the rounding of a price.
        expiries = np.arange(1, maturity)
        annuities, rates = forward_swaps(curve, expiries, np.ones_like(expiries))
        stripped, quoted = (
            bachelier(0.0, np.abs(rates - strike), one * np.sqrt(expiries), OptionKind.CALL)
            for one in (extended, quote)
        )
        return float(annuities @ (stripped - quoted))

    for maturity, quote in zip(maturities.tolist(), flat.tolist(), strict=True):
        if excess(0.0, maturity, quote) >= 0.0:
            raise ValueError(
                f"the {maturity}-year cap at {strike:.2%} leaves its last caplets no time value"
            )
        level = brentq(excess, 0.0, 10.0, args=(maturity, quote), xtol=1e-14)
        caplets = np.pad(caplets, (0, maturity - 1 - caplets.size), constant_values=level)
    return caplets
