"""Settings of the Lee-Carter fit."""

from typing import Annotated, Literal

from pydantic import Field

from alm.portfolio.values import Rate, Section, Whole
from liabilities.lee_carter import PLATEAU_AGE

USUAL_AGES = (50, 95)

_Age = Annotated[Whole, Field(ge=0, lt=PLATEAU_AGE)]
_Year = Annotated[Whole, Field(ge=1700, le=2200)]


class LongevitySettings(Section):
    history: str | None = None
    """A `mortality_history` table. With it, contracts can name the projected tables
    `lee_carter_male` and `lee_carter_female`. By default none."""
    first_age: _Age | None = None
    """The projected tables refuse younger lives. By default 50, or the history's first age if that
    is higher."""
    last_age: _Age | None = None
    """Older ages are extrapolated. By default 95, or the history's last age if that is lower."""
    first_year: _Year | None = None
    """By default the history's first."""
    last_year: _Year | None = None
    """By default the history's last, or the last year ended by the valuation date if that is
    earlier."""
    method: Literal["svd", "poisson"] = "svd"
    """`svd` is least squares on log rates. `poisson` is maximum likelihood, and accepts cells with
    no deaths."""
    jump_off: Literal["fitted", "observed"] = "fitted"
    """The projection starts from the `fitted` or the `observed` rates of the last year."""
    annuity_rate: Rate = 0.02
    """Discounts the annuities that `alm calibrate --longevity` reports on. No valuation uses it."""
