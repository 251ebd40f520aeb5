"""What the tests of the Gaussian models, the indices and the whole economy share."""

import numpy as np
import QuantLib as ql  # noqa: N813

from esg import Curve
from esg.economy import Economy, Index
from esg.models.hull_white import HullWhite
from esg.models.indices import Lognormal
from esg.models.inflation import JarrowYildirim

BREAKEVEN = Curve.flat(0.025)

# The parameters worked for Sagazan (2023), with equity and property added.
ECONOMY = Economy(
    rates=HullWhite(mean_reversion=0.03, volatility=0.01),
    inflation=JarrowYildirim(
        real_mean_reversion=0.06, real_volatility=0.008, index_volatility=0.012
    ),
    equity=Index(Lognormal(), {1: 0.2}),
    property=Index(Lognormal(), {1: 0.08}),
    correlations={
        "rates_real_rates": 0.6,
        "rates_price_index": 0.1,
        "real_rates_price_index": -0.3,
        "rates_equity": 0.3,
        "equity_property": 0.5,
    },
)

# Gauthier (2011): the QIS5 curve at the end of 2009.
QIS5_YEARS = np.array([1, 5, 10, 15, 20, 25, 30, 35])
QIS5_PRICES = np.array([0.988, 0.871, 0.694, 0.538, 0.43, 0.365, 0.323, 0.282])
QIS5 = Curve.from_discount_factors(QIS5_YEARS, QIS5_PRICES)

DAY_COUNT = ql.SimpleDayCounter()


def quantlib_date(year):
    return ql.Date(15, 1, 2020 + int(year))


def quantlib_curve(curve):
    """Whole years are exact in this day count. The caller sets the evaluation date."""
    years = range(81)
    dates, prices = [quantlib_date(year) for year in years], curve.discount(years).tolist()
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, prices, DAY_COUNT))


def decayed(speed, years):
    return (1 - np.exp(-speed * years)) / speed


def within_four_errors(samples, expected):
    """For independent samples."""
    return abs(samples.mean() - expected) <= 4 * samples.std(ddof=1) / np.sqrt(samples.size)
