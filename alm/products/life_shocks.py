"""The life scenarios of Articles 137 to 143, as far as several products share them."""

from collections.abc import Callable
from enum import StrEnum

import numpy as np

from alm.arrays import Floats
from alm.model.portfolio import Portfolio
from alm.model.schedules import YEAR_ENDS, later_values
from alm.model.shock import Line, Scenario


class Exits(StrEnum):
    """The life scenarios that change how policyholders leave."""

    MORTALITY = "mortality"
    LONGEVITY = "longevity"
    LAPSE_UP = "lapse_up"
    LAPSE_DOWN = "lapse_down"
    CATASTROPHE = "catastrophe"
    LAPSE_MASS = "lapse_mass"

    @property
    def scenario(self) -> Scenario:
        return Scenario(f"life.{self}")


EXPENSE_SHOCK = Scenario("life.expense")


def death_shocks(portfolio: Portfolio) -> dict[Exits, Callable[[Floats], Floats]]:
    law = portfolio.rules.life
    return {
        Exits.MORTALITY: law.mortality,
        Exits.LONGEVITY: law.longevity,
        Exits.CATASTROPHE: law.catastrophe,
    }


def expense_shock_factors(portfolio: Portfolio) -> Floats:
    """On the expenses of years 1, 2, ... that follow inflation."""
    index = portfolio.market.forward_index(YEAR_ENDS)
    return portfolio.rules.life.expense_factors(index[1:] / index[:-1] - 1.0)


def expense_losses(portfolio: Portfolio, *, indexed: Floats, fixed: Floats) -> Floats:
    """Shape (year end, line): Art. 140, applied afresh to the expenses that remain.

    They are discounted, and have shape (line, year end). Only `indexed` take the extra inflation.
    """
    market, rise = portfolio.market, 1.0 + portfolio.rules.life.expense_rise
    factors = np.append(rise, expense_shock_factors(portfolio))
    shocked = later_values(indexed * factors, market) / factors + later_values(fixed, market)
    losses: Floats = (rise * shocked - later_values(indexed + fixed, market)).T
    return losses


def in_line(line: Line, amounts: Floats) -> Floats:
    """Shape (line, year end), with nothing in the other lines."""
    return np.outer(np.arange(len(Line)) == line, amounts)
