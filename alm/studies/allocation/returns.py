"""One real-world year: what each item of the menu earns, and what the liabilities cost.

Bonds keep their spread and lose their expected defaults. The liabilities are their flows on the
path without volatility, so profit sharing absorbs nothing here.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats, Integers
from alm.assets.derivatives import along_paths
from alm.engine.kernel.holdings import CASH, FLOATERS, LINKERS, PROPERTY
from alm.model.assets import Assets
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS
from alm.simulation import real_world_paths
from alm.studies.allocation.menu import Menu
from alm.studies.bond_prices import default_losses, discounted_flows, market_spreads
from alm.studies.cases import Figures
from alm.studies.flows import liability_flows
from esg import ScenarioSet

BATCHES = 16
_STREAM = 2**32 - 1  # apart from those of the valuation's batches


@dataclass(frozen=True, eq=False)
class Year:
    menu: Menu
    returns: Floats  # (path, item)
    other_gains: Floats  # (path,): of derivatives and liabilities, as a share of the investments

    @classmethod
    def of(cls, menu: Menu) -> Self:
        portfolio, settings = menu.portfolio, menu.portfolio.settings
        generator = np.random.default_rng([settings.run.seed, _STREAM])
        paths = real_world_paths(portfolio, generator, settings.allocation.scenarios, 1)
        nominal, real = _zero_coupon_growth(paths)
        flows, discount = liability_flows(portfolio), portfolio.market.discount(YEAR_ENDS)
        owed = _weighted(nominal - 1.0, (flows.total - flows.indexed) * discount)
        owed += _weighted(real - 1.0, flows.indexed * discount)
        paid, values = along_paths(portfolio.derivatives, paths)
        growth = []
        for item in menu.items:
            if item.kind <= FLOATERS:
                curve = real if item.kind == LINKERS else nominal
                growth.append(_weighted(curve, _exposures(portfolio, item.lines)))
            else:
                index = paths.property if item.kind == PROPERTY else paths.equity
                growth.append(nominal[:, 1] if item.kind == CASH else index[:, 1])
        hedges = paid[:, 1] + values[:, 1] - values[:, 0]
        return cls(menu, np.column_stack(growth) - 1.0, (hedges - owed) / menu.size)

    @property
    def means(self) -> Floats:
        result: Floats = self.returns.mean(axis=0)
        return result

    def tail(self, mix: Floats) -> tuple[Floats, float]:
        """The tail loss near `mix`, as a share of the investments: its slopes and its constant."""
        worst = self._worst(_weighted(self.returns, mix) + self.other_gains)
        return -self.returns[worst].mean(axis=0), -float(self.other_gains[worst].mean())

    def _worst(self, gains: Floats) -> Integers:
        level = self.menu.portfolio.settings.allocation.tail_level
        count = max(1, round(gains.size * (1.0 - level)))
        return np.argpartition(gains, count - 1)[:count]

    def figures(self, mix: Floats) -> Figures:
        returns, batch = _weighted(self.returns, mix), np.arange(len(self.returns)) % BATCHES
        replicates = []
        for left_out in range(-1, BATCHES):
            kept = returns[batch != left_out]
            gains = kept + self.other_gains[batch != left_out]
            tail_loss = -self.menu.size * gains[self._worst(gains)].mean()
            replicates.append((kept.mean(), kept.std(ddof=1), tail_loss))
        names = "expected_return", "return_volatility", "tail_loss"
        return dict(zip(names, np.array(replicates).T, strict=True))


def _weighted(by_path: Floats, weights: Floats) -> Floats:
    """A product whose digits do not depend on the linear algebra library's threads."""
    result: Floats = np.einsum("pi,i->p", by_path, weights)
    return result


def _zero_coupon_growth(paths: ScenarioSet) -> tuple[Floats, Floats]:
    """Nominal and indexed, shape (path, term from 0). What is due at once earns the cash rate."""
    longest, pricer = YEAR_ENDS.size - 1, paths.pricer
    nominal = pricer.nominal_prices(1, longest - 1) / pricer.nominal_prices(0, longest)[:, 1:]
    real = pricer.real_prices(1, longest - 1) / pricer.real_prices(0, longest)[:, 1:]
    cash = nominal[:, :1]
    return np.hstack([cash, nominal]), np.hstack([cash, paths.price_index[:, [1]] * real])


def _exposures(portfolio: Portfolio, bonds: Assets) -> Floats:
    """Present values by year end, grown by a year of spread less expected defaults."""
    years, spread = bonds.flows.years, market_spreads(portfolio, bonds)
    carry = 1.0 + spread[:, None] / (1.0 + portfolio.market.basic.spot_annual(years))
    carry *= 1.0 - default_losses(portfolio, bonds)[:, None]
    values = discounted_flows(portfolio, bonds, spread) * carry ** np.minimum(years, 1.0)
    terms = np.where(bonds.asset_class[:, None] == FLOATERS, 0.0, years)
    shares = np.maximum(1.0 - np.abs(terms[..., None] - YEAR_ENDS), 0.0)
    result: Floats = np.einsum("lp,lpy->y", values, shares)
    return result
