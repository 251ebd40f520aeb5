"""The expected flows of annuities, instalment by instalment, from docs/pensions.md."""

import numpy as np

from tests.plain.economy import LONGEST, ratio


def timed(dates, amounts):
    """Spread payments over the start, middle and end of their year: shape (year, 3).

    `dates` is a pair: the year, from 1, and the part of it that has gone by.
    """
    years, gone = dates
    powers = np.vander([0.0, 0.5, 1.0], increasing=True).T
    weights = np.linalg.solve(powers, np.array([gone**0, gone, gone**2])) * amounts
    return np.array([np.bincount(years, one, LONGEST + 1) for one in weights]).T


def survival(rates, dates):
    """Exits are spread evenly within each year."""
    return np.interp(dates, np.arange(rates.size + 1), np.append(1, np.cumprod(1 - rates)))


class Point:
    """One model point on one mortality basis. Amounts are at today's level."""

    def __init__(self, annuities, row, mortality):
        self.of = lambda name: getattr(annuities, name)[row]
        member, spouse, turnover = (
            rates.profiles[rates.profile_of[row]]
            for rates in (*mortality, annuities.turnover_rates)
        )
        self.start = self.of("deferral_years")
        self.member = lambda dates: survival(member, dates)
        self.spouse = lambda dates: survival(spouse, dates)
        self.staying = lambda dates: survival(turnover, np.minimum(dates, self.start))
        self.counted = 0.0 if self.of("early_reversion") else self.start

    def widowed(self, dates):
        """The chance that a spouse is being paid."""
        dead = np.maximum(self.member(self.counted) - self.member(dates), 0)
        return self.staying(dates) * dead * ratio(self.spouse(dates), self.spouse(self.counted))

    def active(self, dates):
        return self.staying(dates) * self.member(dates)

    def flows(self):
        """Pensions before loadings, and premiums: each of shape (year, timing)."""
        frequency, growth = self.of("frequency"), 1 + self.of("growth")
        number = np.arange(LONGEST * frequency)
        gone = (number % frequency + 1 - self.of("in_advance")) / frequency
        years = number // frequency + 1
        dates = years - 1 + gone
        started = np.clip(number + 1 - self.start * frequency, 0, 1)
        reversions = self.of("reversion") * self.of("married_share") * self.widowed(dates)
        paid = self.active(np.maximum(dates, self.start)) * started + reversions
        pensions = timed((years, gone), self.of("amount") / frequency * paid * growth**dates)

        ends = np.arange(LONGEST)
        dues = np.clip(self.start - ends, 0, 1) * self.of("contribution")
        premiums = timed((ends + 1, 0.0 * ends), dues * self.active(ends) * growth**ends)
        year = np.array([max(int(np.ceil(self.start)), 1)])
        capital = self.of("capital") * self.active(self.start) * growth**self.start
        return pensions, premiums + timed((year, self.start - year + 1), capital)
