"""What a block of paths shows at each year end."""

import copy
from types import SimpleNamespace

import numpy as np

from esg.options import OptionKind

LONGEST = 150
ENDS = np.arange(LONGEST + 1)


class Economy:
    """Prices are worked out once for the whole scenario set, and shared by its blocks."""

    def __init__(self, scenarios):
        self.scenarios, self.paths, self.known = scenarios, slice(None), {}

    def block(self, paths):
        part = copy.copy(self)
        part.paths = paths
        return part

    def __len__(self):
        return len(self.scenarios.deflator[self.paths])

    def index(self, name):
        return getattr(self.scenarios, name)[self.paths]

    def _once(self, key, price):
        if key not in self.known:
            self.known[key] = price(self.scenarios.pricer)
        return self.known[key][self.paths]

    def nominal(self, year):
        return self._once(("nominal", year), lambda pricer: pricer.nominal_prices(year, LONGEST))

    def real(self, year):
        return self._once(("real", year), lambda pricer: pricer.real_prices(year, LONGEST))

    def spot(self, year, term):
        return self.nominal(year)[:, term] ** (-1 / term) - 1

    def rate_options(self, year, count, strike, kind):
        return self._once(
            (year, count, strike, kind),
            lambda pricer: pricer.rate_options(year, np.arange(count), strike, kind),
        )

    def par_floors(self, year, maturities, ratios, since):
        """What max(1 - ratio x I(maturity) / I(since), 0) is worth, shape (path, floor)."""

        def price(pricer):
            index = self.scenarios.price_index
            level = ratios * index[:, [year]] / index[:, since]
            puts = pricer.index_options(year, maturities - year, 1 / level, OptionKind.PUT)
            return level * puts

        return self._once((year, *(one.tobytes() for one in (maturities, ratios, since))), price)

    def year(self, number):
        def growth(name):
            return self.index(name)[:, number] / self.index(name)[:, number - 1]

        return SimpleNamespace(
            number=number,
            deflator=self.index("deflator")[:, number],
            rate=self.spot(number - 1, 1),
            price_index=self.index("price_index")[:, number],
            inflation=growth("price_index") - 1,
            equity=growth("equity"),
            property=growth("property"),
        )


def ratio(top, bottom, otherwise=0.0):
    """A quotient that is `otherwise` wherever the divisor is not positive."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)


def value_of_later(flows, yearly_discount):
    """At each year end, of the flows after it. Shape (line, year end), with a factor a line."""
    values = np.zeros_like(flows)
    for year in range(flows.shape[1] - 1, 0, -1):
        values[:, year - 1] = (values[:, year] + flows[:, year]) * yearly_discount
    return values
