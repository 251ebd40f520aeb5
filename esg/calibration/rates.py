"""A model of rates, fitted to normal volatilities of swaptions or caplets."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers
from esg.calibration.fitting import Fit, least_squares
from esg.curves import Curve
from esg.models.interfaces import RateModel
from esg.rate_prices import forward_swaps, normal_volatilities, strip_caplets


class SwaptionQuotes(NamedTuple):
    expiries: Integers
    tenors: Integers
    strike_offsets: Floats  # from the forward swap rate
    volatilities: Floats
    weights: Floats

    def strikes(self, curve: Curve) -> Floats:
        return forward_swaps(curve, self.expiries, self.tenors)[1] + self.strike_offsets


class CapQuotes(NamedTuple):
    maturities: Integers
    strikes: Floats
    volatilities: Floats  # flat
    weights: Floats

    def caplets(self, curve: Curve) -> SwaptionQuotes:
        """Stripped at each strike. A cap's weight is shared among the caplets that it adds."""
        parts = []
        for strike in np.unique(self.strikes):
            caps = np.flatnonzero(self.strikes == strike)
            caps = caps[np.argsort(self.maturities[caps])]
            volatilities = strip_caplets(
                curve, self.maturities[caps], strike, self.volatilities[caps]
            )
            expiries, added = (
                np.arange(1, volatilities.size + 1),
                np.diff(self.maturities[caps], prepend=1),
            )
            tenors = np.ones_like(expiries)
            offsets = strike - forward_swaps(curve, expiries, tenors)[1]
            weights = np.repeat(self.weights[caps] / added, added)
            parts.append((expiries, tenors, offsets, volatilities, weights))
        return SwaptionQuotes(*map(np.concatenate, zip(*parts, strict=True)))


def model_volatilities(model: RateModel, curve: Curve, quotes: SwaptionQuotes) -> Floats:
    strikes = quotes.strikes(curve)
    prices = model.swaptions(curve, quotes.expiries, quotes.tenors, strikes)
    return normal_volatilities(curve, quotes.expiries, quotes.tenors, strikes, prices)


def fit_rates(model: RateModel, curve: Curve, quotes: SwaptionQuotes, starts: int) -> Fit:
    """`model` gives the first start, and the parameters that are never fitted."""
    return least_squares(
        lambda parameters: model_volatilities(replace(model, **parameters), curve, quotes),
        quotes.volatilities,
        quotes.weights,
        vars(model),
        model.fitted_parameters(),
        starts,
    )
