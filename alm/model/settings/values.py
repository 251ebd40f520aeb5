"""Kinds of value that settings take."""

import re
from collections.abc import Callable, Collection, Iterable
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from alm.model.assets import AssetClass
from alm.model.problems import unknown
from solvency.spread import UNRATED

_RATING_STEPS = {
    "AAA": 0,
    "AA": 1,
    "A": 2,
    **dict.fromkeys(("BBB", "BAA"), 3),
    **dict.fromkeys(("BB", "BA"), 4),
    "B": 5,
    **dict.fromkeys(("CCC", "CC", "C", "D", "CAA", "CA"), 6),
    **dict.fromkeys(("NR", "UNRATED", "NOT RATED", "NON NOTÉ", "NON NOTE"), UNRATED),
    **{str(step): step for step in range(7)},
}


class Section(BaseModel):
    """A group of settings: frozen, and closed to unknown keys. Docstrings explain the fields."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    def is_used(self) -> bool:
        """A result lists the defaults of a subject's section only if it is."""
        return True


def credit_step(rating: object) -> int:
    """The credit quality step of a rating in letters, or of a step from 0 to 6.

    >>> [credit_step(rating) for rating in ("AA-", "Baa1", 4)]
    [1, 3, 4]
    """
    text = re.sub(r"^(\d)[.,]0+$", r"\1", str(rating).strip().upper())
    letters = re.sub(r"(?<=[A-Z])[-+123\u2212]$", "", text)
    if letters not in _RATING_STEPS:
        raise ValueError(f"{rating!r} is not a rating: write AAA to CCC, a step from 0 to 6, or NR")
    return _RATING_STEPS[letters]


def check_rate(rate: float, lowest: float, highest: float, *, percent_sign: bool) -> float:
    """Refuse a rate outside its range, and say so when it looks like a percentage."""
    if lowest <= rate <= highest:
        return rate
    shown = f"{100 * rate:g}%" if percent_sign else f"{rate:g}"
    message = f"{shown} is outside the range from {lowest:g} to {highest:g}"
    if not percent_sign and lowest <= rate / 100 <= highest:
        message += f"; rates are decimals, so write {rate:g}% or {rate / 100:g} if you mean that"
    raise ValueError(message)


def number(value: object) -> float:
    """A setting as a number; text may end in a percent sign."""
    text = str(value).strip()
    try:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError
        return float(text[:-1].strip() + "e-2") if text.endswith("%") else float(text)
    except ValueError:
        raise ValueError(f"{value!r} is not a number") from None


def rate_between(lowest: float, highest: float) -> Callable[[Any], float]:
    def convert(value: object) -> float:
        return check_rate(number(value), lowest, highest, percent_sign="%" in str(value))

    return convert


def check_total(weights: Iterable[float], what: str = "the weights") -> None:
    if abs((total := sum(weights)) - 1.0) > 1e-9:
        raise ValueError(f"{what} add up to {total:.10g}, not to 1")


def check_rising(values: Iterable[float], what: str) -> None:
    if any(first >= second for first, second in pairwise(values)):
        raise ValueError(f"{what} must be listed in rising order")


def named_from(kind: str, known: Collection[str]) -> AfterValidator:
    """For a name, a list of names, or a table by name."""

    def check(value: str | Iterable[str]) -> object:
        for name in [value] if isinstance(value, str) else value:
            if name not in known:
                raise ValueError(unknown(kind, name, known))
        return value

    return AfterValidator(check)


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def between_commas(value: object) -> object:
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def _amount(value: object) -> float:
    if "%" in str(value):
        raise ValueError(f"{value!r} is a percentage, but this is an amount of money")
    if not (amount := number(value)) >= 0.0:
        raise ValueError(f"{value!r} must be zero or more")
    return amount


def _whole(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"{value!r} is not a whole number")
    return value


def _rating(rating: str) -> str:
    credit_step(rating)
    return rating


def _adding_up(weights: dict[object, float]) -> dict[object, float]:
    check_total(weights.values())
    return weights


ADDING_UP = AfterValidator(_adding_up)
BY_TERM = AfterValidator(lambda values: dict(sorted(values.items())))
Amount = Annotated[float, BeforeValidator(_amount)]
Whole = Annotated[int, BeforeValidator(_whole)]
Share = Annotated[float, BeforeValidator(rate_between(0.0, 1.0))]
Rate = Annotated[float, BeforeValidator(rate_between(-0.1, 0.2))]
SmallRate = Annotated[float, BeforeValidator(rate_between(-0.05, 0.05))]
Yield = Annotated[float, BeforeValidator(rate_between(0.0, 0.2))]
Correlation = Annotated[float, BeforeValidator(rate_between(-1.0, 1.0))]
RateVolatility = Annotated[float, BeforeValidator(rate_between(0.0, 0.1))]
Ratio = Annotated[float, BeforeValidator(rate_between(0.0, 20.0))]
Confidence = Annotated[float, BeforeValidator(rate_between(0.5, 0.9999))]
Maturity = Annotated[Whole, Field(ge=1, le=150)]
Term = Annotated[Whole, Field(ge=1, le=50)]
Rating = Annotated[str, AfterValidator(_rating)]


ASSET_CLASSES = named_from("asset class", [kind.label for kind in AssetClass])
