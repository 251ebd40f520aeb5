"""Calibration in stages, each taking the earlier ones as fixed: rates, inflation, equity."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from esg.arrays import Floats
from esg.curves import Curve
from esg.economy import Economy, Index, RiskNeutralEconomy
from esg.fitting import Fit, fit_equity, fit_inflation, fit_rates, with_inflation
from esg.options import (
    OptionKind,
)
from esg.parameters import check_kind, check_whole
from esg.quotes import (
    CapQuotes,
    EquityQuotes,
    InflationQuotes,
    SwaptionQuotes,
    Table,
    read_caps,
    read_equity_options,
    read_inflation_options,
    read_swaptions,
)

if TYPE_CHECKING:
    import pandas as pd

BASIS_POINTS = 10_000.0
LOOSE_FIT = 0.1  # the root mean square error, as a share of the mean quote


class Comparison(NamedTuple):
    """A table of quotes beside their values in the model."""

    labels: dict[str, Any]
    market: Floats
    model: Floats

    @property
    def errors_bp(self) -> Floats:
        return BASIS_POINTS * (self.model - self.market)

    @property
    def rmse_bp(self) -> float:
        return float(np.sqrt(np.mean(self.errors_bp**2)))

    def columns(self) -> dict[str, Any]:
        return self.labels | {
            "market": self.market,
            "model": self.model,
            "error_bp": self.errors_bp,
        }


class Stage(NamedTuple):
    """One fit, and the economy after it. A parameter's setting is `names[parameter]`."""

    name: str
    economy: Economy
    fit: Fit
    names: dict[str, str]
    comparisons: dict[str, Comparison]

    def warnings(self, prefix: str = "") -> Iterator[str]:
        if on_bound := [prefix + self.names[name] for name in self.fit.on_bound]:
            yield (
                "On a bound of the search, so the quotes ask for more than the model gives, or do "
                f"not tell: {', '.join(on_bound)}."
            )
        if self.name == "rates" and (count := len(self.names)) > self.fit.model_values.size:
            model = self.economy.rates.name
            yield f"There are fewer quotes than the {count} parameters of {model}."
        for name, quotes in self.comparisons.items():
            if (share := quotes.rmse_bp / BASIS_POINTS / quotes.market.mean()) > LOOSE_FIT:
                yield (
                    f"The fit to the {name.replace('_', ' ')} is loose: its root mean square error "
                    f"is {share:.0%} of the mean quote."
                )


def rate_stage(
    economy: Economy,
    curve: Curve,
    swaptions: SwaptionQuotes | None,
    caps: CapQuotes | None,
    starts: int,
) -> Stage:
    tables = {"swaptions": swaptions, "caplets": caps and caps.caplets(curve)}
    given = {name: quotes for name, quotes in tables.items() if quotes}
    joined = SwaptionQuotes(*map(np.concatenate, zip(*given.values(), strict=True)))
    fit = fit_rates(economy.rates, curve, joined, starts)
    ends = np.cumsum([quotes.weights.size for quotes in given.values()])
    comparisons = {
        name: Comparison(one.columns() | {"weight": one.weights}, one.volatilities, values)
        for (name, one), values in zip(
            given.items(), np.split(fit.model_values, ends[:-1]), strict=True
        )
    }
    names = {name: f"{economy.rates.name}.{name}" for name in fit.parameters}
    fitted = replace(economy, rates=replace(economy.rates, **fit.parameters))
    return Stage("rates", fitted, fit, names, comparisons)


def inflation_stage(
    economy: Economy, nominal: Curve, breakeven: Curve, quotes: InflationQuotes, starts: int
) -> Stage:
    model, fit = economy.inflation, fit_inflation(economy, nominal, breakeven, quotes, starts)
    names = {
        name: f"{'correlations' if name in model.correlations_used else model.name}.{name}"
        for name in fit.parameters
    }
    labels = {
        "maturity": quotes.maturities,
        "strike": quotes.strikes,
        "kind": np.where(quotes.kinds == OptionKind.CALL, "cap", "floor"),
        "style": np.where(quotes.year_on_year, "year_on_year", "zero_coupon"),
        "weight": quotes.weights,
    }
    comparisons = {"inflation_options": Comparison(labels, quotes.prices, fit.model_values)}
    return Stage("inflation", with_inflation(economy, fit.parameters), fit, names, comparisons)


def equity_stage(economy: Economy, curve: Curve, quotes: EquityQuotes) -> Stage:
    fit = fit_equity(economy, curve, quotes)
    names = {term: f"equity_volatility.{term}" for term in fit.parameters}
    labels = {"maturity": quotes.maturities, "strike": quotes.strikes, "weight": quotes.weights}
    comparisons = {"equity_options": Comparison(labels, quotes.volatilities, fit.model_values)}
    index = Index(economy.equity.model, {int(term): one for term, one in fit.parameters.items()})
    return Stage("equity", replace(economy, equity=index), fit, names, comparisons)


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
    """What `calibrate` returns: the fitted economy, and how well it fits.

    `parameters` bear the names of a portfolio's `[esg]` settings. Each of the `tables` has its
    quotes, with `market`, `model` and `error_bp`; `rmse_bp` is that table's unweighted error.

    >>> from esg import HullWhite
    >>> still = RiskNeutralEconomy(rates=HullWhite(volatility=0.0))
    >>> quotes = {"maturity": [1], "volatility": [0.25]}
    >>> found = calibrate(still, nominal=Curve.flat(0.03), equity_options=quotes)
    >>> round(found.parameters["equity_volatility.1"], 3)  # rates add nothing to it
    0.25
    >>> list(found.tables["equity_options"])
    ['maturity', 'strike', 'weight', 'market', 'model', 'error_bp']
    """

    economy: RiskNeutralEconomy
    parameters: dict[str, float]
    rmse_bp: dict[str, float]
    tables: "dict[str, pd.DataFrame]" = field(repr=False)
    warnings: list[str]


def calibrate(
    economy: RiskNeutralEconomy,
    *,
    nominal: Curve,
    breakeven: Curve | None = None,
    swaptions: Table | None = None,
    caps: Table | None = None,
    inflation_options: Table | None = None,
    equity_options: Table | None = None,
    starts: int = 4,
) -> Calibration:
    """Fit the models that have quotes. The first of the `starts` is the economy as it stands.

    Each table is a data frame or a mapping of columns, in decimals and whole years. Each may also
    have a `weight`, and a weight of zero leaves a quote out.

    - `swaptions`: `expiry`, `tenor`, normal `volatility`, and perhaps `strike_offset`.
    - `caps`: `maturity`, `strike`, and flat normal `volatility`.
    - `inflation_options`: `maturity`, `strike`, `kind` (cap or floor), `style` (zero_coupon or
      year_on_year) and `price`. They need the `breakeven` curve.
    - `equity_options`: `maturity`, Black `volatility`, and perhaps `strike` over the forward.

    At zero rates, one volatility for all swaptions is the Ho-Lee model with that volatility:

    >>> quotes = {"expiry": [1, 5, 10], "tenor": [10, 5, 1], "volatility": 0.007}
    >>> found = calibrate(RiskNeutralEconomy(), nominal=Curve.flat(0.0), swaptions=quotes)
    >>> {name: round(value, 3) for name, value in found.parameters.items()}
    {'hull_white.mean_reversion': 0.0, 'hull_white.volatility': 0.007}
    """
    import pandas as pd  # slow to import

    check_kind("economy", economy, RiskNeutralEconomy)
    check_kind("nominal", nominal, Curve)
    check_whole("starts", starts, 1, 100)
    # Every table is checked before the first search, which may be long.
    on_swaps = None if swaptions is None else read_swaptions(swaptions)
    on_caps = None if caps is None else read_caps(caps)
    on_prices = None if inflation_options is None else read_inflation_options(inflation_options)
    on_equity = None if equity_options is None else read_equity_options(equity_options)
    if not (on_swaps or on_caps or on_prices or on_equity):
        raise ValueError("give swaptions, caps, inflation_options or equity_options")
    if on_prices:
        check_kind("with inflation_options, breakeven", breakeven, Curve)

    stages: list[Stage] = []
    if on_swaps or on_caps:
        stages.append(rate_stage(economy._resolved(), nominal, on_swaps, on_caps, starts))
        economy = replace(economy, rates=stages[-1].economy.rates)
    if on_prices and breakeven:
        stages.append(inflation_stage(economy._resolved(), nominal, breakeven, on_prices, starts))
        fitted = stages[-1].economy
        economy = replace(economy, inflation=fitted.inflation, correlations=fitted.correlations)
    if on_equity:
        stages.append(equity_stage(economy._resolved(), nominal, on_equity))
        economy = replace(economy, equity_volatility=stages[-1].economy.equity.volatilities)
    comparisons = {name: one for stage in stages for name, one in stage.comparisons.items()}
    return Calibration(
        economy=economy,
        parameters={
            stage.names[name]: value
            for stage in stages
            for name, value in stage.fit.parameters.items()
        },
        rmse_bp={name: one.rmse_bp for name, one in comparisons.items()},
        tables={name: pd.DataFrame(one.columns()) for name, one in comparisons.items()},
        warnings=[warning for stage in stages for warning in stage.warnings()],
    )
