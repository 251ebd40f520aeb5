"""What each reinsurer's treaties are worth: the credit that they earn, and the loss on default."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.scheduled import Scheduled
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS, curve_prices, discounted, value_of_later
from alm.products.annuities.life_risk import annuity_risk
from alm.products.nonlife.risk import NonLifeRisk, nonlife_risk
from solvency import Counterparty
from solvency.default import reinsurance_credit


class Exposures(NamedTuple):
    """Shape (reinsurer, year end)."""

    recoverables: Floats
    mitigation: Floats  # the underwriting SCR that the treaties save


class Treaties(NamedTuple):
    life: Exposures
    nonlife: Exposures

    @property
    def both(self) -> Exposures:
        return Exposures(*map(np.add, self.life, self.nonlife))


@lru_cache(maxsize=4)
def treaties(portfolio: Portfolio) -> Treaties:
    nothing = np.zeros((len(portfolio.reinsurers), YEAR_ENDS.size))
    return Treaties(
        _life(portfolio) if portfolio.annuities.ceded_share.any() else Exposures(nothing, nothing),
        _nonlife(portfolio) if len(portfolio.nonlife) else Exposures(nothing, nothing),
    )


def _life(portfolio: Portfolio) -> Exposures:
    """The saving is taken as the life module of the ceded losses, which it cannot exceed."""
    prices = curve_prices(portfolio.market, portfolio.annuities.indexations)
    recoveries = discounted(Scheduled.of(portfolio).annuity_recoveries, prices)
    ceded = annuity_risk(portfolio).ceded_losses
    losses = {exits.removesuffix("_mass"): one.T for exits, one in ceded.items()}
    return Exposures(
        value_of_later(recoveries, portfolio.market.discount(YEAR_ENDS)),
        portfolio.rules.life_correlations.aggregate_arrays(losses),
    )


def _nonlife(portfolio: Portfolio) -> Exposures:
    risk, reinsurers = nonlife_risk(portfolio), portfolio.reinsurers
    owing = reinsurers.owing(portfolio.nonlife.reinsurer, np.ones(len(portfolio.nonlife)))
    mitigation = np.zeros((len(reinsurers), YEAR_ENDS.size))
    for reinsurer, year in np.ndindex(len(reinsurers), max(1, risk.years)):
        mitigation[reinsurer, year] = risk.mitigation(year, reinsurer)
    return Exposures(owing.T @ risk.recoverables, mitigation)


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


def credited_nonlife_risk(portfolio: Portfolio) -> NonLifeRisk:
    return nonlife_risk(portfolio).crediting(reinsurer_credit(portfolio))


def counterparties(portfolio: Portfolio, exposures: Exposures, year: int) -> list[Counterparty]:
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
