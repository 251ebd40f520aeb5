"""Fitting the models to a portfolio's quotes: rates, then inflation, then equity."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from alm.model.market import Market, Quotes
from alm.model.problems import ProjectionError
from alm.model.result import Row, rows_from_columns
from alm.model.settings.core import Settings
from alm.model.settings.models import EsgSettings
from esg.calibration import Comparison, Stage, equity_stage, inflation_stage, rate_stage
from esg.parameters import parameters_of


@dataclass
class Calibration:
    """Volatilities are matched on the basic curve. `values` go by dotted names under `esg`."""

    esg: EsgSettings
    values: dict[str, object] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=lambda: {"parameters": []})
    warnings: list[str] = field(default_factory=list)

    def adopt(self, stage: Stage) -> None:
        for name, value in stage.fit.parameters.items():
            setting = f"esg.{stage.names[name]}"
            self.figures[setting] = value
            row: Row = {
                "parameter": setting,
                "value": value,
                "on_bound": name in stage.fit.on_bound,
            }
            self.tables["parameters"].append(row)
        for name, quotes in stage.comparisons.items():
            self.tables[name] = rows_from_columns(quotes.columns())
            self.figures[f"{name}.rmse_bp"] = quotes.rmse_bp
            self.figures[f"{name}.largest_error_bp"] = float(np.abs(quotes.errors_bp).max())
            if name == "swaptions":
                self.figures |= _errors_by_strike(quotes)
        self.warnings += stage.warnings("esg.")
        values = _settings_of(stage)
        self.values |= values
        self.esg = self.esg.with_values(values)


def calibrate(
    settings: Settings, market: Market, quotes: Quotes, stages: Collection[str]
) -> Calibration:
    found, starts = Calibration(settings.esg), settings.calibration.starts
    try:
        if "rates" in stages:
            found.adopt(
                rate_stage(found.esg.economy(), market.basic, quotes.swaptions, quotes.caps, starts)
            )
        if "inflation" in stages and quotes.inflation is not None:
            curves = market.basic, market.breakeven
            found.adopt(inflation_stage(found.esg.economy(), *curves, quotes.inflation, starts))
        if "equity" in stages and quotes.equity is not None:
            found.adopt(equity_stage(found.esg.economy(), market.basic, quotes.equity))
    except ValueError as error:
        raise ProjectionError(f"The calibration failed: {error}") from None
    return found


def _settings_of(stage: Stage) -> dict[str, object]:
    if stage.name == "rates":  # with the parameters that are never fitted
        model = stage.economy.rates
        values = {f"{model.name}.{name}": getattr(model, name) for name in parameters_of(model)}
        return {"rates": model.name} | values
    if stage.name == "inflation":
        values = {stage.names[name]: value for name, value in stage.fit.parameters.items()}
        return {"inflation": stage.economy.inflation.name} | values
    return {"equity": stage.economy.equity.model.name, "equity_volatility": stage.fit.parameters}


def _errors_by_strike(swaptions: Comparison) -> dict[str, float]:
    at_the_money, squares = swaptions.labels["strike_offset"] == 0.0, swaptions.errors_bp**2
    if at_the_money.all() or not at_the_money.any():
        return {}
    return {
        "swaptions.at_the_money_rmse_bp": float(np.sqrt(squares[at_the_money].mean())),
        "swaptions.smile_rmse_bp": float(np.sqrt(squares[~at_the_money].mean())),
    }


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
