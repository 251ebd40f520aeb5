"""Settings of `alm sensitivity`, `alm allocate` and `alm capital`."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from alm.model.settings.values import (
    ASSET_CLASSES,
    Amount,
    Confidence,
    Maturity,
    Rate,
    Rating,
    Ratio,
    Section,
    Share,
    Term,
    Whole,
    Yield,
    check_rising,
    rate_between,
)

Move = Annotated[float, BeforeValidator(rate_between(0.0, 0.05))]
Years = Annotated[float, Field(ge=0.0, le=100.0)]


def _rising(terms: tuple[int, ...]) -> tuple[int, ...]:
    check_rising(terms, "the terms")
    return terms


class SensitivitySettings(Section):
    rates: Move = 0.005
    """Rise and fall of the liquid rates. A size of 0, here or below, leaves that test out."""
    spreads: Move = 0.005
    """Rise of the spreads of member states' bonds and, apart, of all other bonds."""
    equity: Share = 0.25
    """Rise and fall of equities and funds."""
    property: Share = 0.25
    """Rise and fall of property."""
    inflation: Move = 0.005
    """Rise and fall of breakeven inflation, at every maturity."""
    volatilities: Share = 0.25
    """Relative rise of the volatility of rates and, apart, of equity and property."""
    ufr: Move = 0.005
    """Fall of the ultimate forward rate."""
    lapses: Share = 0.10
    """Relative rise and fall of structural lapses, total and partial."""
    expenses: Share = 0.10
    """Relative rise of the life expenses that the standard formula shocks."""
    longevity: Share = 0.05
    """Relative fall of annuitants' death rates."""
    reserves: Share = 0.10
    """Relative rise of the payments on past non-life claims."""
    loss_ratio: Share = 0.05
    """Added to the loss ratio of each line's premium provision."""
    claims_inflation: Move = 0.01
    """Added to the yearly inflation of all non-life claims, from today."""
    key_rates: Annotated[tuple[Maturity, ...], AfterValidator(_rising)] = (
        1,
        2,
        5,
        10,
        15,
        20,
        30,
        50,
    )
    """The maturities of the key-rate durations."""


class Objective(StrEnum):
    RATIO = "ratio"
    RETURN = "return"
    PVFP = "pvfp"
    TAIL_LOSS = "tail_loss"


def _ordered(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError(f"the least, {limits[0]:g}, is above the most, {limits[1]:g}")
    return limits


Bounds = Annotated[tuple[Share, Share], AfterValidator(_ordered)]
Beta = Annotated[float, Field(ge=-5.0, le=5.0)]


class AllocationSettings(Section):
    objective: Objective = Objective.RATIO
    """The highest `ratio`, expected `return` or `pvfp`, or the lowest `tail_loss`."""
    bounds: Annotated[dict[str, Bounds], ASSET_CLASSES] = Field(default={})
    """`[least, most]` weight by class. Without bounds, a class that is not held stays out, but for
    government bonds, linkers, equity, property and cash."""
    duration: Annotated[tuple[Years, Years], AfterValidator(_ordered)] | None = None
    """`[least, most]` modified duration of the fixed and linked bonds. By default it is free."""
    duration_terms: Annotated[tuple[Term, ...], AfterValidator(_rising)] = (2, 30)
    """The terms of the new government bonds that are bought to change that duration."""
    turnover: Share = 0.25
    """The most that may be sold, as a share of the investments."""
    min_ratio: Ratio | None = None
    """A floor on the SCR coverage ratio. By default none."""
    max_scr: Amount | None = None
    """A cap on the SCR. By default none; but today's SCR for the objective `return`, if that has
    no `min_ratio`."""
    new_bond_rating: Rating = "A"
    """Of corporate, covered and floating-rate bonds, when the class is not held yet."""
    new_bond_spread: Yield = 0.0
    """Their spread over the basic curve."""
    search_scenarios: Annotated[Whole, Field(ge=2, le=2**14)] = 128
    """Paths of each run of the search, at most `run.scenarios`. Results use all of the latter."""
    frontier_points: Annotated[Whole, Field(ge=0, le=50)] = 4
    """Allocations valued on the frontier, and on Markowitz's."""
    scenarios: Annotated[Whole, Field(ge=1024, le=2**17)] = 16384
    """Real-world years behind the expected return, the volatility and the tail loss."""
    tail_level: Annotated[float, BeforeValidator(rate_between(0.5, 0.995))] = 0.99
    """The tail loss is the mean loss beyond this quantile."""
    markowitz: Literal["market_model", "capm", "scenarios"] = "market_model"
    """Markowitz's inputs. `market_model` ties the classes together through their betas on equity;
    `capm` takes expected returns from those betas too; `scenarios` uses the full covariances."""
    betas: Annotated[dict[str, Beta], ASSET_CLASSES] = Field(default={})
    """By class. Those not given are measured on the real-world years."""
    residual_volatilities: Annotated[dict[str, Share], ASSET_CLASSES] = Field(default={})
    """The same for the volatility that the market does not explain."""
    expected_returns: Annotated[dict[str, Rate], ASSET_CLASSES] = Field(default={})
    """The same for expected returns. They replace Markowitz's inputs only."""
    market_return: Rate | None = None
    """The market's expected return, for `capm`. By default that of equity."""
    market_volatility: Share | None = None
    """Its volatility. By default that of equity."""


USUAL_SCENARIOS, USUAL_NESTED_SCENARIOS = 100_000, 2000


class CapitalSettings(Section):
    method: Literal["mixture", "lives", "proxy", "nested"] | None = None
    """`mixture` is semi-analytical, and `lives` draws each death instead; `nested` values the
    insurer in every outer scenario, and `proxy` in a few, to which it fits a function. By default
    `mixture` where its assumptions hold, and otherwise `proxy`."""
    scenarios: Annotated[Whole, Field(ge=256, le=2**22)] | None = None
    """Real-world years. By default 100,000, or 2,000 for `nested`."""
    level: Confidence = 0.995
    """Of the value at risk."""
    longevity: bool | None = None
    """For `mixture` and `lives`: whether the Lee-Carter factor takes the place of the standard
    formula's longevity charge. By default it does when there is a `longevity.history`."""
    inner_scenarios: Annotated[Whole, Field(ge=16, le=2**14)] = 256
    """For `nested` and `proxy`: risk-neutral paths in each valuation."""
    fitting_points: Annotated[Whole, Field(ge=64, le=20_000)] = 192
    """Valuations that the proxy is fitted to."""
    test_points: Annotated[Whole, Field(ge=8, le=20_000)] = 32
    """Others, on which its error is measured."""
    ratio_points: Annotated[Whole, Field(ge=0, le=1000)] = 20
    """Full SCRs a year from now, which give the distribution of the ratio. 0 leaves it out;
    otherwise at least 12 are used."""

    @property
    def scenario_count(self) -> int:
        usual = USUAL_NESTED_SCENARIOS if self.method == "nested" else USUAL_SCENARIOS
        return self.scenarios or usual
