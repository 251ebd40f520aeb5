"""The business plan, stresses and limits of `alm project`."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.settings.values import (
    Amount,
    Confidence,
    Ratio,
    Section,
    Share,
    SmallRate,
    Whole,
    Yield,
    as_list,
    named_from,
    number,
    rate_between,
)

BOND_LABELS = tuple(kind.label for kind in AssetClass if kind <= AssetClass.FLOATING_RATE_BOND)

Change = Annotated[float, BeforeValidator(rate_between(-1.0, 1.0))]
RateMove = Annotated[float, BeforeValidator(rate_between(-0.2, 0.2))]
Amounts = Annotated[tuple[Amount, ...], BeforeValidator(as_list)]
Ratios = Annotated[tuple[Ratio, ...], BeforeValidator(as_list)]
Shares = Annotated[tuple[Share, ...], BeforeValidator(as_list)]


def by_year(values: tuple[float, ...], years: int, *, goes_on: bool) -> Floats:
    """A short list goes on at its last value, or else at zero."""
    rest = values[-1] if values and goes_on else 0.0
    return np.array([*values, *[rest] * years][:years])


class Stress(Section):
    year: Annotated[Whole, Field(ge=1)] = 1
    """Markets move at its end; lapses come at its start."""
    rates: RateMove = 0.0
    """Added for good to nominal and real rates of every term."""
    breakevens: RateMove = 0.0
    """Added for good to nominal rates, to breakevens and to later inflation."""
    inflation: RateMove = 0.0
    """Added to that year's inflation."""
    spreads: RateMove = 0.0
    """Added to the spread of each bond that is not a member state's."""
    equity: Change = 0.0
    """Relative move."""
    property: Change = 0.0
    """Relative move."""
    lapses: Share = 0.0
    """The share of all savings surrendered at once."""
    reserves: Change = 0.0
    """Relative rise in the non-life claims still to be paid."""
    loss_ratio: Change = 0.0
    """Added for good to the loss ratio of each non-life line, that year's included."""

    def sizes(self) -> dict[str, float]:
        return {name: size for name, size in self if name != "year" and size}

    def times(self, factor: float) -> Self:
        return self.model_copy(update={name: factor * size for name, size in self.sizes().items()})


NAMED_STRESSES = {
    "rates_up": {"rates": 0.01},
    "rates_down": {"rates": -0.01},
    "equity_crash": {"equity": -0.35},
    "inflation_surge": {"inflation": 0.05, "breakevens": 0.01},
    "mass_lapse": {"lapses": 0.3},
    "reserve_deterioration": {"reserves": 0.15},
}
NO_STRESS = Stress()


def _own_stresses(stresses: dict[str, Stress]) -> dict[str, Stress]:
    for name, stress in stresses.items():
        if name == "central" or not stress.sizes():
            raise ValueError(f"{name!r} must have another name than central, and move something")
    return stresses


class MarginSettings(Section):
    premium_factor: Share = 0.18
    """The non-life margin is the retention times the largest of three bases. The first is this
    share of earned premiums."""
    premium_share: Share = 1.0
    """The part of premiums that counts, after taxes and cancellations."""
    claims_factor: Share = 0.26
    """The second is this share of the mean cost of claims over three years."""
    past_claims: Annotated[Amounts, Field(max_length=2)] = ()
    """That cost in the last one or two years, the latest last. The mean is of the years known."""
    provision_factor: Share = 0.0
    """The third is this share of claims reserves, and the next of unearned premiums."""
    unearned_factor: Share = 0.0
    """Of unearned premiums."""
    least_retention: Share = 0.5
    """The retention is net over gross claims in those years, and at least this."""
    deductions: Amount = 0.0
    """The part of book equity that does not cover the margin."""


class LimitSettings(Section):
    coverage: Ratios = ()
    """The least SCR coverage ratio on the central path. Each limit is one value, or a list by year
    whose last value goes on."""
    stressed_coverage: Ratios = ()
    """The least on every stress path."""
    cover_rate: Ratios = ()
    """The least mean Solvency I cover rate."""
    loss_probability: Shares = ()
    """The largest chance of a loss in the year."""
    ruin_probability: Shares = ()
    """The largest chance of ruin by its end."""


class PlanSettings(Section):
    years: Annotated[Whole, Field(ge=1, le=30)] = 5
    """Projected; fewer than `run.horizon`."""
    scenarios: Annotated[Whole, Field(ge=64, le=2**20)] = 20_000
    """Real-world paths."""
    level: Confidence = 0.995
    """Of the value at risk, and of the tail value at risk."""
    new_savings: dict[str, Amount] = {}  # noqa: RUF012
    """By the id of a row of `savings`: the first year's single premiums on contracts like it."""
    growth: Change = 0.0
    """Yearly, of those premiums and of non-life volumes. -100% stops after the first year."""
    tariff: Change | None = None
    """Yearly rise in non-life prices. By default they follow last year's claims inflation."""
    premium_principle: Literal["expected_value", "standard_deviation", "variance"] | None = None
    """Price a line at its expected claims, plus the `loading` times those, their deviation or their
    variance. By default `expected_value` with a loading; with none, `next_premiums` hold."""
    loading: Annotated[float, BeforeValidator(rate_between(-1.0, 20.0))] | None = None
    """It has to pay for expenses too."""
    line_correlation: Share | None = None
    """Between any two lines, of new claims and of run-off. By default the standard formula's."""
    reserve_risk: bool = True
    """Draw the run-off of each line's claims: past ones by a bootstrap of its triangle, and those
    of the plan's own years with its `run_off_deviation`."""
    overheads: Amounts = ()
    """Costs and interest that no contract bears: one yearly amount, or a list by year whose last
    goes on."""
    payout_ratio: Share = 0.0
    """Of each year's profit. No dividend takes book equity below zero."""
    dividends: Amounts = ()
    """Further ones, at the ends of years 1, 2, ... Foreseeable dividends are added to the first."""
    injections: Amounts = ()
    """New capital, at the ends of years 1, 2, ..."""
    opening_capital: Annotated[float, BeforeValidator(number)] = 0.0
    """Added to cash today or, if negative, taken from it."""
    investment: Literal["constant_mix", "buy_and_hold"] = "constant_mix"
    """Trade to `investment.target` each year, or let today's weights drift with the returns."""
    investment_expense_rate: Yield = 0.0
    """Of opening investments, on top of any `expense_rate` of the contracts."""
    default_rates: Annotated[Shares, Field(min_length=8, max_length=8)] = (
        *(0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042, 0.012),
    )
    """Yearly, of bonds at steps 0 to 6, then unrated. Member states do not default."""
    recovery_rate: Share = 0.3
    """After a default."""
    reinvestment_spreads: Annotated[
        dict[str, SmallRate], named_from("bond class", BOND_LABELS)
    ] = {}  # noqa: RUF012
    """By bond class, net of defaults. By default the mean of those held, and at least zero."""
    orsa: bool = True
    """Value the Solvency II balance sheet at each year end, on the central and stress paths."""
    valuation_scenarios: Annotated[Whole, Field(ge=16, le=2**16)] = 128
    """For each of those later valuations; at most `run.scenarios`."""
    named_stresses: Annotated[
        tuple[str, ...], BeforeValidator(as_list), named_from("stress", NAMED_STRESSES)
    ] = tuple(NAMED_STRESSES)
    """The built-in paths to run, if they touch the insurer."""
    stresses: Annotated[dict[str, Stress], AfterValidator(_own_stresses)] = {}  # noqa: RUF012
    """Your own, by name: any of `year`, `rates`, `breakevens`, `inflation`, `spreads`, `equity`,
    `property`, `lapses`, `reserves` and `loss_ratio`."""
    reverse_ratio: Ratio | None = None
    """Find the multiple of each stress that brings the SCR coverage ratio to this."""
    margin: MarginSettings = MarginSettings()
    limits: LimitSettings = LimitSettings()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.premium_principle and self.loading is None:
            raise ValueError("a premium_principle needs a loading")
        for name, stress in self.stresses.items():
            if stress.year > self.years:
                raise ValueError(f"the stress {name} comes after the plan's last year")
        if not self.orsa and self.reverse_ratio is not None:
            raise ValueError("reverse_ratio needs orsa = true")
        return self
