"""Settings of the real-world scenarios. A model's sub-section follows from its parameters."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from alm.portfolio.values import Section, rate_between
from esg import real_world as models
from esg.parameters import Model


def _section(model: type[Model]) -> type[Section]:
    fields: dict[str, Any] = {
        name: (
            Annotated[float, BeforeValidator(rate_between(one.lowest, one.highest))],
            Field(one.default, description=one.meaning),
        )
        for name, one in model.parameters().items()
    }
    return create_model(f"{model.__name__}Parameters", __base__=Section, **fields)


class VasicekSettings(_section(models.Vasicek)):  # type: ignore[misc]
    pass


class CirSettings(_section(models.CoxIngersollRoss)):  # type: ignore[misc]
    pass


class AhlgrimRatesSettings(_section(models.AhlgrimRates)):  # type: ignore[misc]
    pass


class AhlgrimInflationSettings(_section(models.AhlgrimInflation)):  # type: ignore[misc]
    pass


class KaufmannSettings(_section(models.Kaufmann)):  # type: ignore[misc]
    pass


class WilkieSettings(_section(models.Wilkie)):  # type: ignore[misc]
    pass


class RegimeSwitchingSettings(_section(models.RegimeSwitching)):  # type: ignore[misc]
    first_month: models.Regime = models.Regime.STATIONARY
    """The regime of the first month: `calm`, `crisis`, or drawn from the `stationary` law."""


class LognormalSettings(_section(models.Lognormal)):  # type: ignore[misc]
    pass


class RentedPropertySettings(_section(models.RentedProperty)):  # type: ignore[misc]
    pass


class ShockCorrelationSettings(_section(models.Correlations)):  # type: ignore[misc]
    pass


class OptionVolatilitySettings(_section(models.OptionVolatilities)):  # type: ignore[misc]
    pass


class RealWorldSettings(Section):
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
    vasicek: VasicekSettings = VasicekSettings()
    cir: CirSettings = CirSettings()
    ahlgrim_rates: AhlgrimRatesSettings = AhlgrimRatesSettings()
    ahlgrim_inflation: AhlgrimInflationSettings = AhlgrimInflationSettings()
    kaufmann: KaufmannSettings = KaufmannSettings()
    wilkie: WilkieSettings = WilkieSettings()
    regime_switching: RegimeSwitchingSettings = RegimeSwitchingSettings()
    lognormal: LognormalSettings = LognormalSettings()
    rented_property: RentedPropertySettings = RentedPropertySettings()
    correlations: ShockCorrelationSettings = ShockCorrelationSettings()
    option_volatilities: OptionVolatilitySettings = OptionVolatilitySettings()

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
            start_from_curves=self.start_from_curves,
        )

    def _built(self, model: type[Model]) -> Any:
        try:
            return model(**dict(getattr(self, model.name)))
        except ValueError as error:
            raise ValueError(f"{model.name}: {error}") from None
