"""Settings of the scenario and longevity models. A model's section follows from its parameters."""

import copyreg
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, create_model, model_validator

from alm.model.settings.values import (
    BY_TERM,
    Correlation,
    Maturity,
    Rate,
    RateVolatility,
    Section,
    Share,
    Whole,
    Yield,
    named_from,
    rate_between,
)
from esg import real_world as models
from esg.economy import PAIRS, Economy, Index
from esg.models.interfaces import InflationDrivers
from esg.models.registry import INDEX_MODELS, INFLATION_MODELS, RATE_MODELS, inflation_models_for
from esg.parameters import Model, parameters_of
from liabilities.lee_carter import PLATEAU_AGE

_SECTIONS: dict[type[Model], type[Section]] = {}


def section_of(model: type[Model]) -> type[Section]:
    if model not in _SECTIONS:
        _SECTIONS[model] = _new_section(model)
    return _SECTIONS[model]


def _new_section(model: type[Model]) -> type[Section]:
    fields: dict[str, Any] = {}
    for name, one in parameters_of(model).items():
        kind: Any = Annotated[float, BeforeValidator(rate_between(one.lowest, one.highest))]
        if isinstance(one.default, int):
            kind = Annotated[Whole, Field(ge=int(one.lowest), le=int(one.highest))]
        fields[name] = kind, Field(default=one.default, description=one.meaning.rstrip(".") + ".")
    section = create_model(f"{model.__name__}Settings", __base__=Section, **fields)
    # No module holds the class under its name, so another process finds it by its model.
    copyreg.pickle(section, lambda values: (_blank, (model,), values.__getstate__()))
    return section


def _blank(model: type[Model]) -> Any:
    return object.__new__(section_of(model))


def sections_of(models: Iterable[type[Model]]) -> type[Section]:
    """A section that holds one for each model with parameters, under the model's name."""
    sections = {model.name: section_of(model) for model in models if parameters_of(model)}
    fields: dict[str, Any] = {name: (kind, kind()) for name, kind in sections.items()}
    return create_model("ModelSections", __base__=Section, **fields)


Chosen = TypeVar("Chosen", bound=Model)

MODELS: dict[str, type[Model]] = {**RATE_MODELS, **INFLATION_MODELS, **INDEX_MODELS}


def _choices(what: str, models: Mapping[str, object]) -> str:
    return f"The model of {what}: " + ", ".join(f"`{name}`" for name in models) + "."


def _by_term(value: object) -> object:
    return value if isinstance(value, dict) else {1: value}


Volatilities = Annotated[
    dict[Maturity, Share],
    BeforeValidator(_by_term),
    Field(min_length=1),
    BY_TERM,
]


class CorrelationSettings(Section):
    rates_equity: Correlation = 0.0
    """The 10-year rate with equity."""
    rates_property: Correlation = 0.0
    """The 10-year rate with property."""
    rates_real_rates: Correlation = 0.6
    """The 10-year rate with real rates."""
    rates_price_index: Correlation = 0.0
    """The 10-year rate with the price index."""
    equity_property: Correlation = 0.5
    """Equity with property."""
    equity_real_rates: Correlation = 0.0
    """Equity with real rates."""
    equity_price_index: Correlation = 0.0
    """Equity with the price index."""
    property_real_rates: Correlation = 0.0
    """Property with real rates."""
    property_price_index: Correlation = 0.0
    """Property with the price index."""
    real_rates_price_index: Correlation = 0.0
    """Real rates with the price index."""


class ImportedSettings(Section):
    base: str | None = None
    """Scenarios to use in place of the models: a vendor's folder, or a file that `alm scenarios`
    exported, on the curve with volatility adjustment. By default none."""
    up: str | None = None
    """The same after the rate shock up. The SCR needs it."""
    down: str | None = None
    """The same after the rate shock down. The SCR needs it."""
    basic: str | None = None
    """The same without volatility adjustment. If there is one, the risk margin needs this."""
    paths: Annotated[Whole, Field(ge=2)] | None = None
    """Use only the first so many paths of each file. By default all files must agree."""
    equity_yield: Yield = 0.0
    """Yearly income that the files' equity index leaves out, as a continuous rate."""
    property_yield: Yield = 0.0
    """The same for property."""
    rate_volatility: RateVolatility = 0.008
    """Normal volatility at which caps and floors are priced on these paths."""
    index_volatility: RateVolatility = 0.015
    """Lognormal volatility at which linkers' floors are."""


class CalibrationSettings(Section):
    starts: Annotated[Whole, Field(ge=1, le=100)] = 4
    """Starting points of each search. The first is the parameters as they stand."""
    surface: Literal["spot", "average", "quantile"] = "spot"
    """Of swaption quotes with dates: the last day's, or cell by cell the average or a quantile of
    the days given. The last two are sensitivities."""
    quantile: Share = 0.95
    """For the `quantile` surface."""


if TYPE_CHECKING:
    _ModelSections = Section
else:
    _ModelSections = sections_of(MODELS.values())


class EsgSettings(_ModelSections):
    rates: Annotated[str, named_from("rate model", RATE_MODELS)] = Field(
        default="hull_white", description=_choices("nominal rates", RATE_MODELS)
    )
    inflation: Annotated[str, named_from("inflation model", INFLATION_MODELS)] | None = Field(
        default=None,
        description=_choices("inflation", INFLATION_MODELS)
        + " By default the first that is sound.",
    )
    equity: Annotated[str, named_from("index model", INDEX_MODELS)] = Field(
        default="lognormal", description=_choices("equities and funds", INDEX_MODELS)
    )
    property: Annotated[str, named_from("index model", INDEX_MODELS)] = "lognormal"
    """The model of property, from the same list."""
    equity_volatility: Volatilities = Field(default={1: 0.20})
    """Over and above the effect of rates. One figure, or a table of the yearly volatility up to
    each term; the last goes on."""
    property_volatility: Volatilities = Field(default={1: 0.08})
    """The same for property."""
    crisis_correlations: dict[Annotated[str, named_from("pair", PAIRS)], Correlation] = Field(
        default={}
    )
    """Those of `[esg.correlations]` that differ while a `regime_switching` equity is in crisis."""
    parameters: str | None = None
    """A `parameters.toml` from `alm calibrate`. Its values replace those written here, and `--set`
    replaces both. By default none."""
    correlations: CorrelationSettings = CorrelationSettings()
    imported: ImportedSettings = ImportedSettings()

    @model_validator(mode="after")
    def _economy_exists(self) -> Self:
        if self.crisis_correlations and not self.economy().equity.model.crisis_share():
            raise ValueError("crisis_correlations need an equity model with regimes")
        self.economy()
        return self

    def inflation_name(self) -> str:
        return self.inflation or inflation_models_for(RATE_MODELS[self.rates])[0]

    def unused_correlations(self) -> list[str]:
        used = INFLATION_MODELS[self.inflation_name()].correlations_used
        return [name for name in InflationDrivers._fields if name not in used]

    def unused_sections(self) -> list[str]:
        used = {self.rates, self.inflation_name(), self.equity, self.property}
        return (
            [*MODELS, "correlations"] if self.imported.base else [*(set(MODELS) - used), "imported"]
        )

    def model(self, kind: type[Chosen]) -> Chosen:
        return kind(**getattr(self, kind.name).model_dump()) if parameters_of(kind) else kind()

    def economy(self) -> Economy:
        return Economy(
            rates=self.model(RATE_MODELS[self.rates]),
            inflation=self.model(INFLATION_MODELS[self.inflation_name()]),
            equity=Index(self.model(INDEX_MODELS[self.equity]), self.equity_volatility),
            property=Index(self.model(INDEX_MODELS[self.property]), self.property_volatility),
            correlations=self.correlations.model_dump(exclude=set(self.unused_correlations())),
            crisis_correlations=self.crisis_correlations,
        )

    def with_values(self, values: Mapping[str, object]) -> Self:
        """A copy with new values, by their dotted names under `esg`."""
        written = self.model_dump()
        for key, value in values.items():
            section, _, name = key.rpartition(".")
            (written[section] if section else written)[name] = value
        return self.model_validate(written)


if TYPE_CHECKING:
    _RealWorldSections = Section
    _RegimeParameters = Section
else:
    _RegimeParameters = section_of(models.RegimeSwitching)
    _RealWorldSections = sections_of(
        [
            models.Vasicek,
            models.CoxIngersollRoss,
            models.AhlgrimRates,
            models.AhlgrimInflation,
            models.Kaufmann,
            models.Wilkie,
            models.Lognormal,
            models.RentedProperty,
            models.Correlations,
            models.OptionVolatilities,
        ]
    )


class RegimeSwitchingSettings(_RegimeParameters):
    first_month: models.Regime = models.Regime.STATIONARY
    """The regime of the first month: `calm`, `crisis`, or drawn from the `stationary` law."""


class RealWorldSettings(_RealWorldSections):
    rates: Literal["vasicek", "cir", "ahlgrim"] = "vasicek"
    """The model of rates: `vasicek` or `cir` for the nominal short rate, or `ahlgrim` for two real
    rates, to which inflation is added."""
    inflation: Literal["kaufmann", "wilkie", "ahlgrim"] | None = None
    """`kaufmann` (the default) or `wilkie` with a nominal short rate; `ahlgrim`, which is then the
    default, with Ahlgrim's rates."""
    equity: Literal["regime_switching", "lognormal"] = "regime_switching"
    """The model of equity returns over cash: `regime_switching` or `lognormal`."""
    start_from_curves: bool = True
    """Shift rates and inflation to fit today's nominal and breakeven curves. Otherwise each model
    runs from its own `start` to its own `mean`."""
    history: str | None = None
    """A table of past rates and indices, to estimate the parameters from. By default none."""
    regime_switching: RegimeSwitchingSettings = RegimeSwitchingSettings()

    @model_validator(mode="after")
    def _economy_is_sound(self) -> Self:
        self.economy()
        return self

    def economy(self) -> models.RealWorldEconomy:
        rates = {
            "vasicek": models.Vasicek,
            "cir": models.CoxIngersollRoss,
            "ahlgrim": models.AhlgrimRates,
        }
        inflation = {
            "kaufmann": models.Kaufmann,
            "wilkie": models.Wilkie,
            "ahlgrim": models.AhlgrimInflation,
        }
        equity = {"regime_switching": models.RegimeSwitching, "lognormal": models.Lognormal}
        usual_inflation = "ahlgrim" if self.rates == "ahlgrim" else "kaufmann"
        return models.RealWorldEconomy(
            rates=self._built(rates[self.rates]),
            inflation=self._built(inflation[self.inflation or usual_inflation]),
            equity=self._built(equity[self.equity]),
            property=self._built(models.RentedProperty),
            correlations=self._built(models.Correlations),
            option_volatilities=self._built(models.OptionVolatilities),
        )

    def _built(self, model: type[Model]) -> Any:
        try:
            return model(**dict(getattr(self, model.name)))
        except ValueError as error:
            raise ValueError(f"{model.name}: {error}") from None


USUAL_AGES = (50, 95)

_Age = Annotated[Whole, Field(ge=0, lt=PLATEAU_AGE)]
_Year = Annotated[Whole, Field(ge=1700, le=2200)]


class LongevitySettings(Section):
    history: str | None = None
    """A `mortality_history` table. With it, contracts can name the projected tables
    `lee_carter_male` and `lee_carter_female`. By default none."""
    first_age: _Age | None = None
    """The projected tables refuse younger lives. By default 50, or the history's first age if that
    is higher."""
    last_age: _Age | None = None
    """Older ages are extrapolated. By default 95, or the history's last age if that is lower."""
    first_year: _Year | None = None
    """By default the history's first."""
    last_year: _Year | None = None
    """By default the history's last, or the last year ended by the valuation date if that is
    earlier."""
    method: Literal["svd", "poisson"] = "svd"
    """`svd` is least squares on log rates. `poisson` is maximum likelihood, and accepts cells with
    no deaths."""
    jump_off: Literal["fitted", "observed"] = "fitted"
    """The projection starts from the `fitted` or the `observed` rates of the last year."""
    annuity_rate: Rate = 0.02
    """Discounts the annuities that `alm calibrate --longevity` reports on. No valuation uses it."""
