"""The expected flows and statutory reserves of annuities, as in docs/pensions.md.

Arrays have shape (model point, year), the coming year first. Payments have a last axis for the
start, the middle and the end of their year.
"""

import numpy as np

from tests.proofs.plain.economy import LONGEST, ratio

YEARS = np.arange(LONGEST)
TIMES = np.array([0.0, 0.5, 1.0])


def spread(gone):
    """The weights at the three times that keep a payment's sum, mean date and variance."""
    moments = np.asarray(gone, dtype=float)[..., None] ** np.arange(3)
    return moments @ np.linalg.inv(np.vander(TIMES, increasing=True))


def at_year_ends(yearly_chances):
    return np.cumprod(np.pad(yearly_chances, ((0, 0), (1, 0)), constant_values=1), axis=1)


class Lives:
    """The model points on one mortality basis."""

    def __init__(self, annuities, mortality):
        self.annuities = annuities
        self.deaths, self.spouse_deaths, self.turnover = (
            rates.by_contract()[:, :LONGEST] for rates in (*mortality, annuities.turnover_rates)
        )
        self.start = annuities.deferral_years[:, None]
        self.waiting = np.clip(self.start - YEARS, 0, 1)
        self.uncounted = self.waiting * ~annuities.early_reversion[:, None]
        member, spouse, dead = self.chances(1.0)
        self.members, self.spouses = at_year_ends(member), at_year_ends(spouse)
        self.dead = np.pad(np.cumsum(self.members[:, :-1] * dead, axis=1), ((0, 0), (1, 0)))

    def chances(self, gone):
        """From a year's start until `gone` of it: the member stays, the spouse lives, or the
        member has died and left a reversion."""
        serving = 1 - np.minimum(gone, self.waiting) * self.turnover
        since = np.maximum(gone, self.uncounted)
        spouse = ratio(1 - since * self.spouse_deaths, 1 - self.uncounted * self.spouse_deaths, 1.0)
        dead = serving * (since - self.uncounted) * self.deaths
        return serving * (1 - gone * self.deaths), spouse, dead

    def grown(self, gone):
        return (1 + self.annuities.growth[:, None]) ** (YEARS + gone)

    def instalments(self):
        """For each of the year: its day, its amount, and the part of it that a member gets."""
        terms = self.annuities
        frequency, amount = terms.frequency[:, None], (terms.amount * (1 - terms.loading))[:, None]
        for count in range(terms.frequency.max(initial=1)):
            gone = np.minimum((count + ~terms.in_advance[:, None]) / frequency, 1)
            started = np.clip((YEARS - self.start) * frequency + count + 1, 0, 1)
            yield gone, amount / frequency * (count < frequency) * self.grown(gone), started

    def premiums_per_member(self):
        terms, last = self.annuities, np.ceil(self.start - 1e-9) == YEARS + 1
        dues = terms.contribution[:, None] * self.waiting * self.grown(0.0)
        capital = terms.capital[:, None] * last * self.grown(self.waiting)
        capital = capital * self.chances(self.waiting)[0]
        return dues[..., None] * spread(0.0) + capital[..., None] * spread(self.waiting)

    def flows(self):
        """Pensions net of loadings, premiums, and the costs per policy."""
        terms, pensions = self.annuities, 0.0
        members, spouses, dead = (one[:, :-1] for one in (self.members, self.spouses, self.dead))
        for gone, amount, started in self.instalments():
            member, spouse, dying = self.chances(gone)
            widowed = (dead + members * dying) * spouses * spouse
            share = members * member * started
            share += (terms.reversion * terms.married_share)[:, None] * widowed
            pensions += (amount * share)[..., None] * spread(gone)
        open_policies = (
            members + (terms.married_share * (terms.reversion > 0))[:, None] * dead * spouses
        )
        costs = (terms.policy_costs[:, None] * open_policies)[..., None] * spread(1.0)
        return pensions, members[..., None] * self.premiums_per_member(), costs

    def reserves(self, expected):
        """Of pensions and of premiums, at each year end, for those in force on the `expected`
        basis. Worked backwards, a year at a time."""
        terms = self.annuities
        discount = (1 + terms.technical_rate[:, None, None]) ** -TIMES
        due = np.zeros((4, *self.deaths.shape))  # to a member, a couple, a spouse; premiums
        for gone, amount, started in self.instalments():
            member, spouse, dying = self.chances(gone)
            value = amount * (spread(gone) * discount).sum(axis=-1)
            due[:3] += value * np.array([member * started, dying * spouse, spouse])
        due[3] = (self.premiums_per_member() * discount).sum(axis=-1)
        member, spouse, dying = self.chances(1.0)
        staying = np.array([member, member * spouse, spouse, member])
        values = np.zeros((4, len(terms), LONGEST + 1))
        for year in YEARS[::-1]:
            later = staying[..., year] * values[..., year + 1]
            later[1] += dying[:, year] * spouse[:, year] * values[2, :, year + 1]
            values[..., year] = due[..., year] + later / (1 + terms.technical_rate)
        reversions = expected.spouses * (expected.members * values[1] + expected.dead * values[2])
        reversions *= (terms.reversion * terms.married_share)[:, None]
        return expected.members * values[0] + reversions, expected.members * values[3]
