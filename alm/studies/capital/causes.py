"""Each risk's part in a requirement: its Shapley value, over every order of switching them on."""

from itertools import product
from math import comb

import numpy as np

from alm.arrays import Floats
from alm.projection.model import Paths
from alm.studies.capital.requirement import Requirement, YearEnd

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
    paths = Paths(*(values.mean(axis=0, keepdims=True) for values in sample.paths))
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


def shapley_values(
    requirement: Requirement, actual: YearEnd, central: YearEnd
) -> tuple[float, Floats]:
    """The central requirement, and what each of `RISKS` adds to it, shape (risk, scenario)."""
    count = len(RISKS)
    values = {
        on: requirement.means(
            blended(actual, central, {r for r, o in zip(RISKS, on, strict=True) if o})
        )
        for on in product((False, True), repeat=count)
    }
    parts = np.zeros((count, len(actual.real_prices)))
    for (before, value), risk in product(values.items(), range(count)):
        if not before[risk]:
            after = values[(*before[:risk], True, *before[risk + 1 :])]
            parts[risk] += (after - value) / (count * comb(count - 1, sum(before)))
    return float(values[(False,) * count][0]), parts
