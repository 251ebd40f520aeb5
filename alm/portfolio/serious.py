"""Serious warnings: the figures may be far out until the user settles a point of the inputs."""

from collections.abc import Iterable


class Serious(str):
    """A warning that stands above the figures in every report, and that `--strict` refuses.

    It names its cause, and the setting or column that decides.
    """

    __slots__ = ()


def serious_among(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if isinstance(warning, Serious)]


def reworded(warning: str, text: str) -> str:
    """`text` in the place of `warning`, and as serious.

    >>> serious_among([reworded(Serious("a"), "A: a"), reworded("b", "B: b")])
    ['A: a']
    """
    return Serious(text) if isinstance(warning, Serious) else text
