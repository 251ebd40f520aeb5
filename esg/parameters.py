"""A model's parameters, with their defaults, ranges and bounds; and checks of arguments."""

import math
import reprlib
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self


class Parameter(NamedTuple):
    default: float
    lowest: float
    highest: float
    meaning: str
    search: tuple[float, float] | None  # the bounds of a calibration; None if it is never fitted
    is_volatility: bool


def parameter(
    default: float,
    lowest: float,
    highest: float,
    meaning: str,
    *,
    search: tuple[float, float] | None = None,
    is_volatility: bool = False,
) -> Any:
    """Declare a field of a `Model`. A default that is an `int` makes it a whole number."""
    described = Parameter(default, lowest, highest, meaning, search, is_volatility)
    return field(default=default, metadata={"parameter": described})


@dataclass(frozen=True, kw_only=True)
class Model:
    """A frozen set of parameters. Its settings, checks and calibration all follow from them."""

    name: ClassVar[str]

    def __post_init__(self) -> None:
        for name, described in parameters_of(self).items():
            value, lowest, highest = getattr(self, name), described.lowest, described.highest
            is_whole = isinstance(described.default, int)
            if not isinstance(value, Integral if is_whole else Real):
                raise ValueError(f"{name} must be a {'whole ' * is_whole}number, got {value!r}")
            if not lowest <= float(value) <= highest:
                raise ValueError(f"{name} must lie between {lowest:g} and {highest:g}, got {value}")

    def without_volatility(self) -> Self:
        zeros = {name: 0.0 for name, one in parameters_of(self).items() if one.is_volatility}
        return replace(self, **zeros)


@dataclass(frozen=True, kw_only=True)
class FittedModel(Model):
    """One that is calibrated to quotes."""

    def fitted_parameters(self) -> dict[str, tuple[float, float]]:
        """Those that a calibration moves, with their bounds."""
        return {name: one.search for name, one in parameters_of(self).items() if one.search}


def parameters_of(model: Model | type[Model]) -> dict[str, Parameter]:
    return {one.name: one.metadata["parameter"] for one in fields(model) if one.metadata}


def check_whole(name: str, value: object, lowest: int, highest: float = math.inf) -> None:
    if not (isinstance(value, Integral) and lowest <= int(value) <= highest):
        span = f"{lowest} on" if highest == math.inf else f"{lowest} to {highest}"
        raise ValueError(f"{name} must be a whole number from {span}, got {value!r}")


def check_kind(name: str, value: object, *kinds: type) -> None:
    if isinstance(value, kinds):
        return
    given = reprlib.repr(value)
    if isinstance(value, type):
        given = f"the class {value.__name__}"
    elif type(value).__module__.startswith("esg.real_world"):  # some have namesakes
        given = f"esg.real_world.{type(value).__name__}"
    wanted = ", ".join(kind.__name__ for kind in kinds)
    raise ValueError(f"{name} must be an instance of {wanted}, got {given}")
