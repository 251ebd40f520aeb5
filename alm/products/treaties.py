"""What each reinsurer's treaties are worth, over all products: what will be collected, the
credit that they earn, and the loss on default.
"""

from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.cache import ThreadCache, cached
from alm.model.portfolio import Portfolio
from alm.model.product import Exposures, Reinsured
from alm.model.schedules import YEAR_ENDS, value_of_later
from solvency import Counterparty
from solvency.default import reinsurance_credit


class Treaties(NamedTuple):
    life: Exposures
    nonlife: Exposures

    @property
    def both(self) -> Exposures:
        return Exposures(*map(np.add, self.life, self.nonlife))


class Collection(NamedTuple):
    """See `Reinsurers.collected`."""

    exposed: Flags
    collected: Floats


_COLLECTIONS = ThreadCache(size=3)


def collection(portfolio: Portfolio) -> Collection:
    products, reinsurers = portfolio.subjects(Reinsured), portfolio.reinsurers

    def expected() -> Collection:
        due = np.sum([product.due_from_reinsurers(portfolio) for product in products], axis=0)
        exposed = value_of_later(due, np.ones(1))[:, :-1] > 0.0
        return Collection(exposed, reinsurers.collected(exposed, portfolio.rules.default))

    same = (*products, reinsurers, portfolio.market, portfolio.rules)
    return _COLLECTIONS.get(expected, same=same, equal=portfolio.settings.run.timing)


def _ceding(portfolio: Portfolio, *, life: bool) -> list[Reinsured]:
    products = (product for product in portfolio.products if product.is_life == life)
    return [one for one in products if isinstance(one, Reinsured) and one.is_ceded]


def cedes_life_business(portfolio: Portfolio) -> bool:
    return bool(_ceding(portfolio, life=True))


@cached(size=4)
def treaties(portfolio: Portfolio) -> Treaties:
    def total(*, life: bool) -> Exposures:
        nothing = np.zeros((2, len(portfolio.reinsurers), YEAR_ENDS.size))
        each = [product.exposures(portfolio) for product in _ceding(portfolio, life=life)]
        return Exposures(*np.sum([nothing, *map(np.array, each)], axis=0))

    return Treaties(total(life=True), total(life=False))


def life_recoverables(portfolio: Portfolio, recoverables: Floats) -> Floats:
    """From those of a valuation, which gives life and non-life ones together."""
    if not cedes_life_business(portfolio):
        return np.zeros_like(recoverables)
    result: Floats = recoverables - treaties(portfolio).nonlife.recoverables[:, 0].sum()
    return result


@cached(size=4)
def reinsurer_credit(portfolio: Portfolio) -> Floats:
    """By reinsurer, the share of its treaties that counts in the SCR and the MCR."""
    reinsurers, exposures = portfolio.reinsurers, treaties(portfolio).both
    at_stake = np.maximum(exposures.recoverables[:, 0], 0.0) + exposures.mitigation[:, 0]
    return reinsurance_credit(
        solvency_ratio=reinsurers.solvency_ratio,
        recovering=reinsurers.recovering,
        collateral=reinsurers.collateral,
        exposure=at_stake,
    )


def credited_share(portfolio: Portfolio, by_reinsurer: Floats) -> float:
    """Of a total, from its parts."""
    sizes = np.abs(by_reinsurer)
    return 1.0 - float((1.0 - reinsurer_credit(portfolio)) @ sizes / (sizes.sum() or 1.0))


def reinsurer_counterparties(
    portfolio: Portfolio, exposures: Exposures, year: int
) -> list[Counterparty]:
    """Collateral is shared out, and runs off, with the loss that it covers."""
    reinsurers, rules, whole = portfolio.reinsurers, portfolio.rules.default, treaties(portfolio)
    found = []
    for one in range(len(reinsurers)):
        today, then = (
            rules.reinsurance_loss(
                float(side.recoverables[one, date]),
                risk_mitigation=float(side.mitigation[one, date]),
            )
            for side, date in ((whole.both, 0), (exposures, year))
        )
        collateral = reinsurers.collateral[one] * min(1.0, then / today if today else 1.0)
        loss, probability = max(0.0, then - collateral), reinsurers.default_probability[one]
        found.append(Counterparty(reinsurers.id[one].casefold(), loss, probability))
    return found
