"""The names of the reserving methods, and the options that they take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from liabilities.arrays import Floats
from liabilities.reserving.triangle import ReservingError, listed

FEWEST_DRAWS = 100
Named = TypeVar("Named", bound=StrEnum)


class Method(StrEnum):
    CHAIN_LADDER = "chain_ladder"
    BORNHUETTER_FERGUSON = "bornhuetter_ferguson"
    CAPE_COD = "cape_cod"
    ODP = "odp"
    GAMMA = "gamma"
    GLM = "glm"
    LOGNORMAL = "lognormal"
    BOOTSTRAP = "bootstrap"


class Average(StrEnum):
    VOLUME = "volume"
    SIMPLE = "simple"
    REGRESSION = "regression"

    @property
    def power(self) -> int:
        """A link ratio is weighted by this power of the amount that it starts from."""
        return {Average.SIMPLE: 0, Average.VOLUME: 1, Average.REGRESSION: 2}[self]


class LastVariance(StrEnum):
    MACK = "mack"
    LOG_LINEAR = "log_linear"


class TailCurve(StrEnum):
    EXPONENTIAL = "exponential"
    INVERSE_POWER = "inverse_power"


_ON_FACTORS = (Method.CHAIN_LADDER, Method.BORNHUETTER_FERGUSON, Method.CAPE_COD)
ONLY_FOR: dict[str, tuple[Method, ...]] = {
    **dict.fromkeys(("average", "last_diagonals", "excluded", "factors"), _ON_FACTORS),
    "last_variance": (Method.CHAIN_LADDER,),
    "variance_power": (Method.GLM,),
    "process_error": (Method.BOOTSTRAP,),
}
"""The options that state a view which the other methods could only ignore."""


def one_of(kind: type[Named], name: object, what: str) -> Named:
    try:
        return kind(str(name))
    except ValueError:
        raise ReservingError(f"unknown {what} {name!r}; choose from: {listed(kind)}") from None


@dataclass(frozen=True, kw_only=True)
class Choices:
    """See `estimate_reserve`."""

    average: Average = Average.VOLUME
    last_diagonals: int | None = None
    excluded: tuple[tuple[str, int], ...] = ()
    factors: Mapping[int, float] = field(default_factory=dict)
    tail: float | str = 1.0
    tail_years: int = 5
    last_variance: LastVariance = LastVariance.MACK
    premiums: Sequence[float] | Floats | None = None
    loss_ratio: float | Sequence[float] | Floats | None = None
    variance_power: float | None = None
    process_error: bool = True
    draws: int = 10_000
    seed: int = 1
    threads: int = 1

    def __post_init__(self) -> None:
        lowest = {"last_diagonals": 1, "tail_years": 1, "draws": FEWEST_DRAWS, "seed": 0}
        for name, least in (lowest | {"threads": 1}).items():
            if (value := getattr(self, name)) is not None and value < least:
                raise ReservingError(f"{name} must be at least {least}, not {value}")

    def foreign_to(self, method: Method) -> dict[str, Any]:
        """The options that were changed although `method` has no use for them; their defaults."""
        usual = Choices()
        return {
            name: getattr(usual, name)
            for name, methods in ONLY_FOR.items()
            if method not in methods and getattr(self, name) != getattr(usual, name)
        }
