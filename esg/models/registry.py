"""Every model, by the name that settings use. A new one needs its file and a line here."""

from esg.models.black_karasinski import BlackKarasinski
from esg.models.hull_white import G2, HullWhite, Vasicek2
from esg.models.indices import Heston, Lognormal, Merton, RegimeSwitching
from esg.models.inflation import DeterministicInflation, JarrowYildirim, MeanRevertingInflation
from esg.models.inflation_market_model import InflationMarketModel
from esg.models.interfaces import InflationModel, RateModel
from esg.models.lmm import LiborMarketModel

_RATES: tuple[type[RateModel], ...] = (
    HullWhite,
    G2,
    LiborMarketModel,
    BlackKarasinski,
    Vasicek2,
)
_INFLATION: tuple[type[InflationModel], ...] = (  # the first that pairs is the default
    JarrowYildirim,
    InflationMarketModel,
    MeanRevertingInflation,
    DeterministicInflation,
)
_INDICES: tuple[type[Lognormal], ...] = (Lognormal, RegimeSwitching, Merton, Heston)

RATE_MODELS = {model.name: model for model in _RATES}
INFLATION_MODELS = {model.name: model for model in _INFLATION}
INDEX_MODELS = {model.name: model for model in _INDICES}


def inflation_models_for(rates: type[RateModel]) -> list[str]:
    return [name for name, model in INFLATION_MODELS.items() if model._pairs_with(rates)]
