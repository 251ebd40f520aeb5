import numpy as np
import pytest
import QuantLib as ql  # noqa: N813
from pytest import approx

from alm.assets.bonds.pricing import continuous_yields, modified_durations, spreads
from alm.model.assets import BondFlows
from alm.model.schedules import split
from esg import Curve


def bullet(coupon, maturity, frequency=1.0):
    flows = BondFlows.of_bullets(
        nominal=np.array([100.0]),
        coupon=np.array([coupon]),
        maturity_years=np.array([maturity]),
        frequency=np.array([frequency]),
    )
    return flows.years, flows.coupons + flows.principal


@pytest.mark.parametrize(("frequency", "price"), [(1, 104.0), (2, 81.0), (4, 140.0)])
def test_yield_and_duration_agree_with_quantlib(frequency, price):
    today, basis = ql.Date(15, 1, 2026), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    schedule = ql.MakeSchedule(
        ql.Date(15, 5, 2024), ql.Date(15, 5, 2033), ql.Period(12 // frequency, ql.Months)
    )
    bond = ql.FixedRateBond(0, 100.0, schedule, [0.04], basis)
    dirty = ql.BondPrice(price, ql.BondPrice.Dirty)
    rate = bond.bondYield(dirty, basis, ql.Compounded, ql.Annual, today, 1e-12)
    duration = ql.BondFunctions.duration(bond, rate, basis, ql.Compounded, ql.Annual)
    years, amounts = bullet(0.04, 7 + 4 / 12, frequency)
    assert np.expm1(continuous_yields(years, amounts, np.array([price]))) == approx([rate])
    assert modified_durations(years, amounts, np.array([price])) == approx([duration])


@pytest.mark.parametrize("maturity", [1 / 365, 0.1, 1.003, 30, 150])
@pytest.mark.parametrize("price", [0.5, 60, 100.4])
def test_any_price_is_reached(maturity, price):
    years, amounts = bullet(0.005, maturity)
    (rate,) = continuous_yields(years, amounts, np.array([price]))
    assert (amounts * np.exp(-rate * years)).sum() == approx(price, rel=1e-12)


def test_the_spread_is_added_to_annual_rates():
    years, amounts = bullet(0.03, 6.5)
    rates = Curve([1, 10], [-0.005, 0.03]).spot_annual(years)
    price = (amounts * (1 + rates + 0.0125) ** -years).sum(axis=1)
    assert spreads(years, amounts, price, rates) == approx([0.0125])


def test_splitting_keeps_value_and_duration():
    curve, (years, amounts) = Curve([1, 10], [0.01, 0.05]), bullet(0.04, 6.3, 2)
    values = amounts * curve.discount(years)
    moved = split(years, curve.discount).onto_year_ends(amounts, 7)[0] * curve.discount(
        np.arange(8)
    )
    assert [moved.sum(), moved @ np.arange(8)] == approx([values.sum(), (values * years).sum()])
