"""Settings of `alm capital`."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from alm.portfolio.values import Section, Whole, rate_between


class CapitalSettings(Section):
    method: Literal["mixture", "lives"] = "mixture"
    """`mixture` takes the year's deaths as Gaussian, given the economy; `lives` draws each one."""
    scenarios: Annotated[Whole, Field(ge=1024, le=2**22)] = 100_000
    """Real-world years."""
    level: Annotated[float, BeforeValidator(rate_between(0.5, 0.9999))] = 0.995
    """Of the value at risk."""
    longevity: bool | None = None
    """Whether the Lee-Carter factor takes the place of the standard formula's longevity charge.
    By default it does when there is a `longevity.history`."""
