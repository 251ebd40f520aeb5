"""The same calibrations and paths in QuantLib. Every year is exactly 1, as in `esg`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import QuantLib as ql  # type: ignore[import-untyped]  # noqa: N813

from esg import Curve
from esg.arrays import Floats
from esg.fitting import FINE_SEARCH, ROUGH_SEARCH, starting_shares
from esg.models.hull_white import G2, HullWhite
from esg.parameters import parameters_of
from esg.quotes import SwaptionQuotes

TODAY = ql.Date(15, 1, 2025)
DAY_COUNT = ql.Thirty360(ql.Thirty360.BondBasis)


def term_structure(curve: Curve) -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + ql.Period(year, ql.Years) for year in range(101)]
    discounts = curve.discount(np.arange(101)).tolist()
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, DAY_COUNT))


def calibration(
    ours: HullWhite | G2, curve: Curve, quotes: SwaptionQuotes, starts: int
) -> Callable[[], Floats]:
    """A job that fits quotes at the money and returns the model's normal volatilities.

    It has our starts and our stopping rules, but QuantLib's own constraints. The instruments are
    built beforehand. At the money a price is proportional to its normal volatility, so relative
    price errors weighted by squared volatilities are our objective, with no inversion to pay for.
    """
    handle, year = term_structure(curve), ql.Period(1, ql.Years)
    calendar, euro = ql.NullCalendar(), ql.EURCurrency()
    index = ql.IborIndex("annual", year, 0, euro, calendar, ql.Unadjusted, False, DAY_COUNT, handle)
    if isinstance(ours, HullWhite):
        model = ql.HullWhite(handle)
        engine = ql.JamshidianSwaptionEngine(model)
    else:
        model = ql.G2(handle)
        engine = ql.G2SwaptionEngine(model, 6.0, 16)
    helpers = []
    for expiry, tenor, _, volatility, _ in zip(*quotes, strict=True):
        # The helper counts the quote's time as actual days over 365, whatever the curve does.
        wait = ql.Period(int(expiry), ql.Years)
        days = TODAY + wait - TODAY
        helper = ql.SwaptionHelper(
            wait,
            ql.Period(int(tenor), ql.Years),
            ql.QuoteHandle(ql.SimpleQuote(volatility * np.sqrt(365.0 * expiry / days))),
            index,
            year,
            DAY_COUNT,
            DAY_COUNT,
            handle,
            ql.BlackCalibrationHelper.RelativePriceError,
            ql.nullDouble(),
            1.0,
            ql.Normal,
        )
        helper.setPricingEngine(engine)
        helpers.append(helper)
    weights = (quotes.weights * (quotes.volatilities / quotes.volatilities.mean()) ** 2).tolist()
    bounds = ours.fitted_parameters()
    lowest, highest = np.array(list(bounds.values())).T
    points = lowest + starting_shares(vars(ours), bounds, starts) * (highest - lowest)
    if isinstance(ours, G2):
        points = points[:, [2, 3, 0, 1, 4]]  # its engine finds no root unless the fast one is first

    def search(point: list[float], tolerance: float, steps: int) -> tuple[float, list[float]]:
        model.setParams(ql.Array(point))
        ends = ql.EndCriteria(steps, 10, 1e-8, tolerance, 1e-8)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ends, ql.NoConstraint(), weights)
        return float(np.sum(np.square(list(model.problemValues())))), list(model.params())

    def fit() -> Floats:
        tries = [search(point, *ROUGH_SEARCH) for point in points.tolist()]
        search(min(tries)[1], *FINE_SEARCH)
        ratios = np.array([one.modelValue() / one.marketValue() for one in helpers])
        volatilities: Floats = quotes.volatilities * ratios
        return volatilities

    return fit


def simulation(ours: HullWhite | G2, curve: Curve, paths: int, years: int) -> Callable[[], Floats]:
    """A job that returns the factors at yearly steps, shape (path, factor, year).

    It leaves out the deflator, which ours includes.
    """
    if isinstance(ours, HullWhite):
        process = ql.HullWhiteProcess(term_structure(curve), ours.mean_reversion, ours.volatility)
    else:
        process = ql.G2Process(*(getattr(ours, name) for name in parameters_of(ours)))

    def simulate() -> Floats:
        uniform = ql.UniformRandomSequenceGenerator(
            ours.factors * years, ql.UniformRandomGenerator(1)
        )
        normals, grid = ql.GaussianRandomSequenceGenerator(uniform), ql.TimeGrid(years, years)
        values: list[float] = []
        if ours.factors == 1:
            generator = ql.GaussianPathGenerator(process, grid, normals, False)
        else:
            generator = ql.GaussianMultiPathGenerator(process, grid, normals, False)
        for _ in range(paths):
            sample = generator.next()
            drawn = sample.value()
            for path in [drawn] if ours.factors == 1 else [drawn[0], drawn[1]]:
                values += map(path.value, range(years + 1))  # faster than iterating over it
        return np.array(values).reshape(paths, ours.factors, years + 1)

    return simulate
