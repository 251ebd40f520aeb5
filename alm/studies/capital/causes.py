"""A scheme's year end with only some of its risks switched on."""

import numpy as np

from alm.engine.kernel.model import Paths
from alm.studies.capital.requirement import YearEnd

_PATH_FIELDS = {
    "inflation": ("price_index", "opening_floors_value", "opening_floors_payoff"),
    "real_rates": ("derivative_value", "derivative_flows"),
    "equity": ("equity_growth",),
    "property": ("property_growth",),
    "longevity": (),
}
RISKS = tuple(_PATH_FIELDS)


def central_state(sample: YearEnd) -> YearEnd:
    """A single scenario: the mean of each index, and of the logarithm of each price."""
    *by_path, nonlife = sample.paths
    paths = Paths._make([*(values.mean(axis=0, keepdims=True) for values in by_path), nonlife])
    nominal, real = (
        np.exp(np.log(prices).mean(axis=0, keepdims=True))
        for prices in (sample.nominal_prices, sample.real_prices)
    )
    return YearEnd(paths, nominal, real, np.zeros_like(sample.longevity_shocks[:1]))


def blended(actual: YearEnd, central: YearEnd, moving: set[str]) -> YearEnd:
    """The central state, with some risks as they actually turn out. Inflation moves breakevens."""
    central = central.take(np.zeros(len(actual.real_prices), dtype=np.int64))
    source = {risk: actual if risk in moving else central for risk in RISKS}
    real, inflation = source["real_rates"].real_prices, source["inflation"]
    nominal = real * inflation.nominal_prices / inflation.real_prices
    fields = {
        name: getattr(source[risk].paths, name)
        for risk, names in _PATH_FIELDS.items()
        for name in names
    }
    for name, prices in (("nominal_prices", nominal), ("real_prices", real)):
        fields[name] = getattr(actual.paths, name).copy()
        fields[name][:, 1] = prices[:, : fields[name].shape[-1]]
    paths = actual.paths._replace(**fields)
    return YearEnd(paths, nominal, real, source["longevity"].longevity_shocks)
