"""Expected payments and statutory reserves of life annuities, paid yearly in arrears.

Arrays have shape (contract, year). Results have one more column than the rates: year 0.
"""

import numpy as np

from liabilities.arrays import Floats


def survival(death_rates: Floats) -> Floats:
    """The chance of being alive at each year end.

    >>> survival(np.array([[0.1, 0.5]]))
    array([[1.  , 0.9 , 0.45]])
    """
    alive = np.ones((len(death_rates), death_rates.shape[1] + 1))
    np.cumprod(1.0 - death_rates, axis=1, out=alive[:, 1:])
    return alive


def payments_if_alive(
    amounts: Floats, growth: Floats, deferral_years: Floats, years: int
) -> Floats:
    """Today's yearly `amounts`, grown at a fixed rate, from the first year end after deferral."""
    ends = np.arange(years + 1)
    grown = amounts[:, None] * (1.0 + growth[:, None]) ** ends
    return np.where(ends > deferral_years[:, None], grown, 0.0)


def reserves_if_alive(payments: Floats, death_rates: Floats, technical_rates: Floats) -> Floats:
    """The value of later payments at each year end, at the technical rate, for a survivor."""
    reserves = np.zeros_like(payments)
    for year in range(death_rates.shape[1], 0, -1):
        due = payments[:, year] + reserves[:, year]
        reserves[:, year - 1] = (1.0 - death_rates[:, year - 1]) * due / (1.0 + technical_rates)
    return reserves
