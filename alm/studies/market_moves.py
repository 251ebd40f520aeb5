"""Instant moves of the market, beyond those of the standard formula, as changed portfolios."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import values_after_curve_move
from alm.assets.derivatives import Derivatives, model_values
from alm.assets.revaluation import on_market, revalued
from alm.model.assets import AssetClass, Assets
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.products.nonlife.lines import NonLife
from alm.simulation import today
from alm.studies.trades import discounted_flows, market_spreads
from esg.curves import Curve
from esg.parameters import parameters_of
from solvency import Debtor, MarketRates
from solvency.term_structure import SmithWilsonCurves


def _plus(curve: Curve, shift: Floats | float) -> Curve:
    return Curve(curve.terms_years, curve.spot_rates_annual + shift)


def _generated(portfolio: Portfolio) -> Market:
    if portfolio.market.imported:
        raise ProjectionError("imported scenarios cannot follow a move of the curves or the models")
    return portfolio.market


def _on_other_breakevens(portfolio: Portfolio, market: Market) -> Portfolio:
    """Claims with implicit inflation follow too, which they do not in the standard formula."""
    ratios = market.forward_index(YEAR_ENDS) / portfolio.market.forward_index(YEAR_ENDS)
    lines = NonLife.of(portfolio).after_breakeven_move(
        ratios, portfolio.settings.run.time_to_payment
    )
    return on_market(portfolio, market).with_parts(lines)


def after_inflation_move(portfolio: Portfolio, shift: float) -> Portfolio:
    """Breakevens move at every maturity. Nominal rates stay, so real rates move the other way."""
    market = _generated(portfolio)
    moved = replace(market, breakeven=_plus(market.breakeven, shift))
    return _on_other_breakevens(portfolio, moved)


def after_rate_move(portfolio: Portfolio, shift: float) -> Portfolio:
    """Assets take the move at every maturity; the liabilities' curve still tends to the UFR."""
    market = _generated(portfolio)
    parallel = replace(
        market, basic=_plus(market.basic, shift), adjusted=_plus(market.adjusted, shift)
    )
    rates = replace(market.rates, rates=_plus(market.rates.rates, shift))
    return replace(on_market(portfolio, parallel), market=_extrapolated(portfolio, rates))


def after_ufr_move(portfolio: Portfolio, shift: float) -> Portfolio:
    """No asset's price depends on the UFR."""
    rates = _generated(portfolio).rates
    moved = replace(rates, ultimate_forward_rate=rates.ultimate_forward_rate + shift)
    return replace(portfolio, market=_extrapolated(portfolio, moved))


def _extrapolated(portfolio: Portfolio, rates: MarketRates) -> Market:
    """The curves, plus the change that `rates` make when both are extrapolated afresh.

    Rates given past the last liquid point, such as a workbook's, thus move with the extrapolation.
    """
    market, curves = portfolio.market, portfolio.rules.curves

    def liquid(given: MarketRates) -> MarketRates:
        if not isinstance(curves, SmithWilsonCurves):
            return given
        terms = given.rates.terms_years
        terms = np.append(terms[terms < given.last_liquid_point], given.last_liquid_point)
        return replace(given, rates=Curve(terms, given.rates.spot_annual(terms)))

    def moved(curve: Curve, adjustment: float) -> Curve:
        before, after = (
            curves.adjusted(liquid(one), adjustment) if adjustment else curves.basic(liquid(one))
            for one in (market.rates, rates)
        )
        terms = curve.terms_years
        return _plus(curve, after.spot_annual(terms) - before.spot_annual(terms))

    try:
        basic, adjusted = moved(market.basic, 0.0), moved(market.adjusted, market.adjustment)
    except ValueError as error:
        raise ProjectionError(f"the moved rates give no curve: {error}") from None
    return replace(market, rates=rates, basic=basic, adjusted=adjusted)


def after_key_rate_move(
    portfolio: Portfolio, keys: Floats, shifts: Floats, *, real: bool
) -> Portfolio:
    """Nominal spot rates move and real ones stay, or the reverse; linearly between the keys."""
    market = _generated(portfolio)
    terms = np.union1d(market.basic.terms_years, market.breakeven.terms_years)
    nominal, shift = market.basic.spot_annual(terms), np.interp(terms, keys, shifts)
    real_rates = (1.0 + nominal) / (1.0 + market.breakeven.spot_annual(terms)) - 1.0
    nominal_shift, real_shift = (0.0, shift) if real else (shift, 0.0)
    moved = replace(
        market,
        basic=Curve(terms, nominal + nominal_shift),
        adjusted=Curve(terms, market.adjusted.spot_annual(terms) + nominal_shift),
        breakeven=Curve(terms, (1 + nominal + nominal_shift) / (1 + real_rates + real_shift) - 1),
    )
    return _on_other_breakevens(portfolio, moved)


def after_spread_move(portfolio: Portfolio, shift: float, *, member_states: bool) -> Portfolio:
    """The volatility adjustment does not follow."""

    def new_values(assets: Assets) -> Floats:
        hit = assets.is_bond & (assets.market_value > 0.0)
        hit &= (assets.debtor == Debtor.MEMBER_STATE) == member_states
        bonds, values = assets.take(hit), assets.market_value.copy()
        spread = market_spreads(portfolio, bonds) + shift
        values[hit] = discounted_flows(portfolio, bonds, spread).sum(axis=1)
        return values

    return revalued(portfolio, new_values)


def after_price_move(portfolio: Portfolio, move: float, classes: Sequence[AssetClass]) -> Portfolio:
    """The symmetric adjustment does not follow."""
    return revalued(portfolio, lambda own: own.market_value * (1 + move * own.of_class(*classes)))


def after_volatility_move(portfolio: Portfolio, move: float, *, rates: bool) -> Portfolio:
    """Of rates, or else of equity and property. Caps, floors and linkers' floors are repriced."""
    market, esg = _generated(portfolio), portfolio.settings.esg
    values: dict[str, object] = {
        name: {term: (1.0 + move) * level for term, level in getattr(esg, name).items()}
        for name in ("equity_volatility", "property_volatility")
    }
    if rates:
        model = esg.economy().rates
        values = {
            f"{model.name}.{name}": (1.0 + move) * getattr(model, name)
            for name, one in parameters_of(model).items()
            if one.is_volatility
        }
    try:
        settings = portfolio.settings.model_copy(update={"esg": esg.with_values(values)})
    except ValueError:
        raise ProjectionError(f"the model does not allow these volatilities: {values}") from None
    moved = replace(portfolio, settings=settings)
    before, after = ((market, today(one)) for one in (portfolio, moved))
    old, new = (
        model_values(
            Derivatives.of(one), today(replace(one, market=market.without_adjustment())), 0
        )[0]
        for one in (portfolio, moved)
    )
    derivatives = replace(
        Derivatives.of(moved), market_value=Derivatives.of(moved).market_value + new - old
    )
    moved = revalued(moved, lambda assets: values_after_curve_move(assets, before, after))
    return moved.with_parts(derivatives)
