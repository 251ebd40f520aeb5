"""What `alm reserve` can be told about the method."""

import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from alm.model.settings.values import (
    Amount,
    Section,
    Whole,
    as_list,
    between_commas,
    check_rate,
    number,
    rate_between,
)
from liabilities.reserving.chain_ladder import HIGHEST_LOSS_RATIO
from liabilities.reserving.choices import (
    FEWEST_DRAWS,
    Average,
    Choices,
    LastVariance,
    Method,
    TailCurve,
)

_inflation = rate_between(-0.2, 0.5)


def _tail(value: object) -> float | str:
    if value in tuple(TailCurve):
        return str(value)
    try:
        return number(value)
    except ValueError:
        raise ValueError(f"{value!r} is neither a factor nor {' or '.join(TailCurve)}") from None


def _loss_ratio(value: object) -> float:
    return check_rate(number(value), 0.0, HIGHEST_LOSS_RATIO, percent_sign="%" in str(value))


def _past_inflation(value: object) -> float | dict[int, float]:
    if isinstance(value, dict):
        return {int(number(year)): _inflation(rate) for year, rate in value.items()}
    return _inflation(value)


def _link_ratio(value: object) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(.+):(\d+)", str(value))):
        raise ValueError(f"{value!r} is not an origin and an age in months, such as 2019:12")
    return match[1], int(match[2])


LossRatio = Annotated[float, BeforeValidator(_loss_ratio)]
LinkRatio = Annotated[tuple[str, int], BeforeValidator(_link_ratio)]


class ReservingSettings(Section):
    """`estimate_reserve` explains the fields of the same names."""

    method: Method = Method.CHAIN_LADDER
    past_inflation: Annotated[float | dict[int, float], BeforeValidator(_past_inflation)] | None = (
        None
    )
    tail: Annotated[float | str, BeforeValidator(_tail)] = 1.0
    tail_years: Annotated[Whole, Field(ge=1)] = 5
    average: Average = Average.VOLUME
    last_diagonals: Annotated[Whole, Field(ge=1)] | None = None
    excluded: Annotated[tuple[LinkRatio, ...], BeforeValidator(between_commas)] = ()
    factors: dict[int, float] = Field(default_factory=dict)
    last_variance: LastVariance = LastVariance.MACK
    premiums: Annotated[tuple[Amount, ...], BeforeValidator(as_list)] | None = None
    loss_ratio: Annotated[tuple[LossRatio, ...], BeforeValidator(as_list)] | None = None
    variance_power: float | None = None
    process_error: bool = True
    draws: Annotated[Whole, Field(ge=FEWEST_DRAWS, le=10_000_000)] = 10_000
    seed: Annotated[Whole, Field(ge=0)] = 1

    def choices(self, threads: int) -> Choices:
        """Without the premiums, which go into the triangle so as to be restated with it."""
        ratios = self.loss_ratio
        return Choices(
            tail=self.tail,
            tail_years=self.tail_years,
            average=self.average,
            last_diagonals=self.last_diagonals,
            excluded=self.excluded,
            factors=self.factors,
            last_variance=self.last_variance,
            loss_ratio=ratios[0] if ratios and len(ratios) == 1 else ratios,
            variance_power=self.variance_power,
            process_error=self.process_error,
            draws=self.draws,
            seed=self.seed,
            threads=threads,
        )
