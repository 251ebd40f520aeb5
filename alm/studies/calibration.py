"""Fitting the models to a portfolio's quotes: rates, then inflation, then equity."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from alm.arrays import Floats
from alm.model.market import Market, Quotes
from alm.model.problems import ProjectionError
from alm.model.result import Row, rows_from_columns
from alm.model.settings.core import Settings
from alm.model.settings.models import EsgSettings
from esg import OptionKind
from esg.fitting import Fit, fit_equity, fit_inflation, fit_rates
from esg.parameters import parameters_of
from esg.quotes import EquityQuotes, InflationQuotes, SwaptionQuotes

BASIS_POINTS = 10_000.0
LOOSE_FIT = 0.1


@dataclass
class Calibration:
    """Volatilities are matched on the basic curve. `values` go by dotted names under `esg`."""

    esg: EsgSettings
    values: dict[str, object] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=lambda: {"parameters": []})
    warnings: list[str] = field(default_factory=list)

    def adopt(self, fit: Fit, names: Mapping[str, str]) -> None:
        """`names` gives each fitted parameter's setting."""
        for name, value in fit.parameters.items():
            self.figures[f"esg.{names[name]}"] = value
            row: Row = {
                "parameter": f"esg.{names[name]}",
                "value": value,
                "on_bound": name in fit.on_bound,
            }
            self.tables["parameters"].append(row)
        if fit.on_bound:
            self.warnings.append(
                "On a bound of the search, so the quotes ask for more than the model gives, or do "
                f"not tell: {', '.join(f'esg.{names[name]}' for name in fit.on_bound)}."
            )

    def change(self, values: Mapping[str, object]) -> None:
        self.values |= values
        self.esg = self.esg.with_values(values)

    def report(
        self, name: str, columns: Mapping[str, object], market: Floats, model: Floats
    ) -> None:
        errors = BASIS_POINTS * (model - market)
        self.tables[name] = rows_from_columns(
            {**columns, "market": market, "model": model, "error_bp": errors}
        )
        self.figures[f"{name}.rmse_bp"] = float(np.sqrt(np.mean(errors**2)))
        self.figures[f"{name}.largest_error_bp"] = float(np.abs(errors).max())
        if (share := np.sqrt(np.mean((model - market) ** 2)) / market.mean()) > LOOSE_FIT:
            self.warnings.append(
                f"The fit to the {name.replace('_', ' ')} is loose: its root mean square error is "
                f"{share:.0%} of the mean quote."
            )


def calibrate(
    settings: Settings, market: Market, quotes: Quotes, stages: Collection[str]
) -> Calibration:
    found, starts = Calibration(settings.esg), settings.calibration.starts
    try:
        if "rates" in stages:
            _rates(found, market, quotes, starts)
        if "inflation" in stages and quotes.inflation is not None:
            _inflation(found, market, quotes.inflation, starts)
        if "equity" in stages and quotes.equity is not None:
            _equity(found, market, quotes.equity)
    except ValueError as error:
        raise ProjectionError(f"The calibration failed: {error}") from None
    return found


def _rates(found: Calibration, market: Market, quotes: Quotes, starts: int) -> None:
    sets = {
        "swaptions": quotes.swaptions,
        "caplets": quotes.caps.caplets(market.basic) if quotes.caps else None,
    }
    given = {name: one for name, one in sets.items() if one is not None}
    joined = SwaptionQuotes(*map(np.concatenate, zip(*given.values(), strict=True)))
    model = found.esg.economy().rates
    fit = fit_rates(model, market.basic, joined, starts)
    names = {name: f"{model.name}.{name}" for name in fit.parameters}
    found.adopt(fit, names)
    parameters = {name: getattr(model, name) for name in parameters_of(model)} | fit.parameters
    found.change(
        {"rates": model.name}
        | {f"{model.name}.{name}": value for name, value in parameters.items()}
    )
    if len(fit.parameters) > joined.volatilities.size:
        found.warnings.append(
            f"There are fewer quotes than the {len(fit.parameters)} parameters of {model.name}."
        )
    ends = np.cumsum([one.volatilities.size for one in given.values()])
    for (name, one), values in zip(given.items(), np.split(fit.model_values, ends), strict=False):
        columns = {"expiry": one.expiries, "tenor": one.tenors, "strike_offset": one.strike_offsets}
        found.report(name, columns | {"weight": one.weights}, one.volatilities, values)
        at_the_money = one.strike_offsets == 0.0
        if name == "swaptions" and at_the_money.any() and not at_the_money.all():
            squares = (BASIS_POINTS * (values - one.volatilities)) ** 2
            found.figures["swaptions.at_the_money_rmse_bp"] = float(
                np.sqrt(squares[at_the_money].mean())
            )
            found.figures["swaptions.smile_rmse_bp"] = float(np.sqrt(squares[~at_the_money].mean()))


def _inflation(found: Calibration, market: Market, quotes: InflationQuotes, starts: int) -> None:
    economy = found.esg.economy()
    model = economy.inflation
    fit = fit_inflation(economy, market.basic, market.breakeven, quotes, starts)
    names = {
        name: f"{'correlations' if name in model.correlations_used else model.name}.{name}"
        for name in fit.parameters
    }
    found.adopt(fit, names)
    found.change(
        {"inflation": model.name} | {names[name]: value for name, value in fit.parameters.items()}
    )
    columns = {
        "maturity": quotes.maturities,
        "strike": quotes.strikes,
        "kind": np.where(quotes.kinds == OptionKind.CALL, "cap", "floor"),
        "style": np.where(quotes.year_on_year, "year_on_year", "zero_coupon"),
        "weight": quotes.weights,
    }
    found.report("inflation_options", columns, quotes.prices, fit.model_values)


def _equity(found: Calibration, market: Market, quotes: EquityQuotes) -> None:
    fit = fit_equity(found.esg.economy(), market.basic, quotes)
    found.adopt(fit, {term: f"equity_volatility.{term}" for term in fit.parameters})
    found.change({"equity": found.esg.equity, "equity_volatility": fit.parameters})
    columns = {"maturity": quotes.maturities, "strike": quotes.strikes, "weight": quotes.weights}
    found.report("equity_options", columns, quotes.volatilities, fit.model_values)


def stages_left_open(esg: EsgSettings, quotes: Quotes) -> list[str]:
    """Those with quotes for which the settings give no fitted parameter."""
    economy = esg.economy()
    given = {"equity": "equity_volatility" in esg.model_fields_set}
    for stage, model in (("rates", economy.rates), ("inflation", economy.inflation)):
        section = getattr(esg, model.name, None)
        given[stage] = section is None or bool(
            section.model_fields_set & set(model.fitted_parameters())
        )
    return [stage for stage in quotes.stages if not given[stage]]
