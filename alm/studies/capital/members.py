"""What one year of deaths and departures, or of news on longevity, does to a scheme's flows.

Flows are net of reinsurance, fixed or fully indexed, with shape (..., indexation, year, timing).
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows
from alm.products.reinsurance import collection
from liabilities.annuities import Lives
from liabilities.indexation import FIXED, INDEXED
from liabilities.timing import Timing

SEXES = ("male", "female")
SHOCK_NODES = (-3.0, 0.0, 3.0)
"""The flows are worked out at these longevity shocks for each sex, and interpolated."""


def _net_flows(portfolio: Portfolio, part: Annuities, lives: Lives) -> Floats:
    """With a first axis of model points."""
    flows, reinsurers = ExpectedFlows(part, lives), portfolio.reinsurers
    factors, years = portfolio.fund.expense_factors[: flows.years, None], slice(1, flows.years + 1)
    collected = collection(portfolio).collected[:, years]
    ceded = collected.T @ reinsurers.owing(part.reinsurer, part.ceded_share).T
    net = (flows.benefits - flows.premiums) * (1.0 - ceded)
    net += flows.benefits * part.expense_rate * factors
    result = np.zeros((len(part), 2, flows.years + 1, len(Timing)))
    result[:, FIXED, 1:] = (net * (part.indexation == FIXED)).T
    result[:, INDEXED, 1:] = (net * (part.indexation == INDEXED) + flows.policy_costs * factors).T
    return result


class Outcomes(NamedTuple):
    """What can become of one member in a year: shape (model point, outcome, ...)."""

    chances: Floats
    surprises: Floats  # flows on year ends, less their mean, if all its members met that outcome


def outcomes(portfolio: Portfolio, part: Annuities, years: int) -> Outcomes:
    """The member stays, dies or leaves; a spouse who has been counted is there, or is not.

    Deaths are spread evenly over the year, so a first rate of 0 or 1 gives the flows on that event.
    """
    lives = part.lives(part.mortality, years)
    dies, in_service = lives.death_rates[0], np.minimum(part.deferral_years, 1.0)
    leaves, nobody = in_service * lives.turnover_rates[0], np.zeros(len(part))
    all_leave = np.divide(1.0, in_service, out=nobody.copy(), where=in_service > 0.0)
    members = [((1.0 - leaves) * (1.0 - dies), 0.0, 0.0), ((1.0 - leaves) * dies, 1.0, 0.0)]
    fates: list[tuple[Floats, Floats | float, Floats | float]] = list(members)
    fates += [(leaves, dies, all_leave)] * bool(leaves.any())

    married, spouse_dies = part.married_share, lives.spouse_death_rates[0]
    counted = (part.reversion > 0.0) & (part.early_reversion | (part.deferral_years == 0.0))
    there = counted * married * (1.0 - spouse_dies)
    widowers = np.divide(married * spouse_dies, 1.0 - there, out=nobody.copy(), where=there < 1.0)
    spouses = [
        (1.0 - there, np.where(counted, widowers, married), np.where(counted, 1.0, spouse_dies))
    ]
    spouses += [(there, nobody + 1.0, nobody)] * bool(there.any())

    chances, flows = [], []
    for (chance, death, turnover), (share, couples, spouse_death) in product(fates, spouses):
        known = replace(
            lives,
            death_rates=_starting_with(death, lives.death_rates),
            spouse_death_rates=_starting_with(spouse_death, lives.spouse_death_rates),
            turnover_rates=_starting_with(turnover, lives.turnover_rates),
        )
        chances.append(chance * share)
        flows.append(
            _on_year_ends(_net_flows(portfolio, replace(part, married_share=couples), known))
        )
    weights, amounts = np.stack(chances, axis=1), np.stack(flows, axis=1)
    return Outcomes(weights, amounts - np.einsum("po,pod->pd", weights, amounts)[:, None])


def _starting_with(first: Floats | float, rates: Floats) -> Floats:
    changed = rates.copy()
    changed[0] = first
    return changed


def _on_year_ends(flows: Floats) -> Floats:
    """Shape (model point, indexation and year end). Precise enough for a variance."""
    half = flows[..., Timing.MIDDLE] / 2.0
    ends = flows[..., Timing.END] + half
    ends[..., :-1] += (flows[..., Timing.START] + half)[..., 1:]
    return ends.reshape(len(flows), -1)


def flow_covariance(portfolio: Portfolio, years: int) -> Floats:
    """Of the whole scheme's flows on year ends. Lives are independent, so variances add up."""
    annuities, members = Annuities.of(portfolio), Annuities.of(portfolio).members
    weights = np.bincount(members.model_point, members.share**2 / members.lives, len(annuities))
    covariance = np.zeros((2 * (years + 1), 2 * (years + 1)))
    for points, part in annuities.parts():
        chances, surprises = outcomes(portfolio, part, years)
        scaled = surprises * np.sqrt(chances * weights[points, None])[..., None]
        rows = scaled.reshape(-1, len(covariance))
        covariance += rows.T @ rows
    return covariance


class LifeByLife:
    """Draws the outcome of every member."""

    def __init__(self, portfolio: Portfolio, years: int) -> None:
        members = Annuities.of(portfolio).members
        counts = members.lives.astype(np.int64)
        self._point = np.repeat(members.model_point, counts)
        self._share = np.repeat(members.share / members.lives, counts)
        self._outcomes = outcomes(portfolio, Annuities.of(portfolio), years)

    def surprises(self, prices: Floats, generator: np.random.Generator) -> Floats:
        """By scenario, the value of the flows less its mean. Each life draws one uniform number."""
        chances, flows = self._outcomes
        bounds = np.cumsum(chances, axis=1)[self._point, :-1].T
        first = self._point * chances.shape[1]
        flows = flows.reshape(chances.size, -1)
        values = []
        for some in _runs(prices, max(1, 500_000 // max(self._point.size, chances.size))):
            draws = generator.random((len(some), self._point.size))
            met = first + sum((draws >= bound).view(np.int8) for bound in bounds)
            values.append(np.take_along_axis(some @ flows.T, met, axis=1) @ self._share)
        return np.concatenate(values)


def _runs(rows: Floats, length: int) -> Iterator[Floats]:
    return (rows[first : first + length] for first in range(0, len(rows), length))


def longevity_changes(portfolio: Portfolio, years: int) -> Floats:
    """What each pair of `SHOCK_NODES` adds to the scheme's flows, with the pair as first axis."""
    flows = np.zeros((len(SHOCK_NODES) ** 2, 2, years + 1, len(Timing)))
    for _, part in Annuities.of(portfolio).parts():
        lives = part.lives(part.mortality, years)
        slopes = np.zeros((2, len(SEXES), years, len(part)))  # for the member, then the spouse
        for life, (place, sex) in product(range(2), enumerate(SEXES)):
            if (among := part.sexes[:, life] == sex).any():
                changes = portfolio.longevity[sex].one_year_log_changes(
                    part.ages[among, life], years
                )
                slopes[life, place][:, among] = changes.T
        for node, shocks in enumerate(product(SHOCK_NODES, repeat=len(SEXES))):
            member, spouse = np.exp(np.einsum("lsyp,s->lyp", slopes, shocks))
            shocked = replace(
                lives,
                death_rates=1.0 - (1.0 - lives.death_rates) ** member,
                spouse_death_rates=1.0 - (1.0 - lives.spouse_death_rates) ** spouse,
            )
            flows[node] += _net_flows(portfolio, part, shocked).sum(axis=0)
    changes_by_node: Floats = flows - flows[len(flows) // 2]
    return changes_by_node


def node_weights(shocks: Floats) -> Floats:
    """Of quadratic interpolation in each sex's shock: (scenario, sex) gives (scenario, node)."""
    scaled = shocks / SHOCK_NODES[-1]
    each = np.stack([scaled * (scaled - 1.0) / 2, 1.0 - scaled**2, scaled * (scaled + 1.0) / 2], -1)
    weights: Floats = (each[:, 0, :, None] * each[:, 1, None, :]).reshape(len(shocks), -1)
    return weights
