"""How closely each model fits real euro quotes. ALM_REFERENCE_DATA names the folder of data.

Every fit has equal weights and 4 starts, the first of them the model's defaults.
"""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.market_quotes import MarketDay
from esg.arrays import Floats
from esg.economy import Economy, Index
from esg.fitting import Fit, fit_equity, fit_inflation, fit_rates
from esg.models.hull_white import HullWhite
from esg.models.indices import Lognormal
from esg.models.interfaces import RateModel
from esg.models.lmm import LiborMarketModel
from esg.models.registry import INFLATION_MODELS, RATE_MODELS

STARTS = 4
DAYS = ("2016-02-05", "2024-06-10", "2025-02-10")


def report(label: str, market: Floats, job: Callable[[], Fit]) -> Fit:
    start = time.perf_counter()
    fit = job()
    errors = 1e4 * (fit.model_values - market)
    print(
        f"  {label:<26}RMSE {np.sqrt(np.mean(errors**2)):6.2f} bp"
        f"  largest {np.abs(errors).max():6.1f} bp{time.perf_counter() - start:6.1f} s"
        f"  on a bound: {', '.join(fit.on_bound) or 'none'}",
        flush=True,
    )
    return fit


def at_the_money(day: str, market: MarketDay) -> dict[str, RateModel]:
    curve, quotes, fitted = market.curve(), market.at_the_money(), {}
    print(f"{day}: {quotes.expiries.size} swaptions at the money, in normal volatility")
    for name, model in RATE_MODELS.items():
        fit = report(name, quotes.volatilities, partial(fit_rates, model(), curve, quotes, STARTS))
        fitted[name] = replace(model(), **fit.parameters)
    return fitted


def smile(day: str, market: MarketDay) -> None:
    curve, quotes = market.curve(), market.smile()
    print(f"{day}: {quotes.expiries.size} swaptions within 200 bp of the money")
    for label, model in (
        ("hull_white", HullWhite()),
        ("lmm", LiborMarketModel()),
        ("lmm, stochastic variance", LiborMarketModel(stochastic_variance=1)),
    ):
        report(label, quotes.volatilities, partial(fit_rates, model, curve, quotes, STARTS))


def economy_of(rates: RateModel, inflation: str) -> Economy:
    index = Index(Lognormal(), {1: 0.2})
    model = INFLATION_MODELS[inflation]()
    return Economy(rates=rates, inflation=model, equity=index, property=index)


def inflation(day: str, market: MarketDay, rates: dict[str, RateModel], yearly: bool) -> None:
    curves = market.curve(), market.breakeven()
    quotes = market.inflation_options(year_on_year=yearly)
    print(
        f"{day}: {quotes.prices.size} {'year-on-year' if yearly else 'zero-coupon'} inflation "
        f"options, in price; the mean is {1e4 * quotes.prices.mean():.0f} bp"
    )
    for name, on in (
        ("jarrow_yildirim", "hull_white"),
        ("market_model", "lmm"),
        ("mean_reverting", "hull_white"),
    ):
        economy = economy_of(rates[on], name)
        report(name, quotes.prices, partial(fit_inflation, economy, *curves, quotes, STARTS))


def equity(day: str, market: MarketDay, rates: RateModel) -> None:
    quotes, economy = market.equity(), economy_of(rates, "deterministic")
    print(f"{day}: {quotes.maturities.size} equity options at the money, in Black volatility")
    job = partial(fit_equity, economy, market.curve(), quotes)
    fit = report("lognormal on hull_white", quotes.volatilities, job)
    for (term, level), quoted in zip(fit.parameters.items(), quotes.volatilities, strict=True):
        print(f"    year {term}: quoted {quoted:.2%}, yearly volatility {level:.2%}")


def main() -> None:
    if not (folder := os.environ.get("ALM_REFERENCE_DATA")):
        sys.exit("ALM_REFERENCE_DATA does not name a folder of reference data")
    markets = {day: MarketDay.read(Path(folder), day) for day in DAYS}
    rates = {day: at_the_money(day, market) for day, market in markets.items()}
    first, _, last = DAYS
    for day, yearly in ((first, False), (first, True), (last, False)):
        inflation(day, markets[day], rates[day], yearly)
    equity(last, markets[last], rates[last]["hull_white"])
    for day in DAYS[1:]:
        smile(day, markets[day])


if __name__ == "__main__":
    main()
