"""Everything that `portfolio.toml` can say. The docstrings are the input reference."""

import datetime
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.model.settings.market import MarketSettings
from alm.model.settings.models import (
    CalibrationSettings,
    EsgSettings,
    LongevitySettings,
    RealWorldSettings,
)
from alm.model.settings.plan import PlanSettings
from alm.model.settings.studies import AllocationSettings, CapitalSettings, SensitivitySettings
from alm.model.settings.values import Amount, Section, Whole, rate_between
from solvency import RuleSet, rules_in_force
from solvency.rules_2027 import RULE_SETS

AnySection = TypeVar("AnySection", bound=Section)
FORMAT = 1

LARGEST_DEFAULT_BATCH = 1024
LARGEST_BATCH = 8192
MOST_PATH_YEARS = 250_000_000


class RunSettings(Section):
    scenarios: Annotated[Whole, Field(ge=2, le=2**22)] = 1024
    """Number of paths. A power of two is the most precise."""
    batches: Annotated[Whole, Field(ge=2)] | None = None
    """Independent batches, which give the standard errors. By default 8, or as many as it takes
    to keep a batch within 1,024 paths."""
    precision: Annotated[float, BeforeValidator(rate_between(0.0, 0.2)), Field(gt=0.0)] | None = (
        None
    )
    """`alm run` adds batches until the standard error of the coverage ratio is below this, such as
    `"0.25%"` for a quarter of a point. It stops at 65,536 scenarios, with a warning."""
    horizon: Annotated[Whole, Field(ge=1, le=120)] = 50
    """Years projected, at most."""
    seed: Annotated[Whole, Field(ge=0)] = 1
    """The same inputs and seed give the same digits."""
    draws: Literal["sobol", "plain", "antithetic", "torus"] = "sobol"
    """Sobol points are several times more precise than the others."""
    timing: Literal["mid_year", "year_end"] = "mid_year"
    """When savings exits, their premiums and non-life flows are paid."""

    @model_validator(mode="after")
    def _batches_fit(self) -> Self:
        if not self.batch_count <= self.scenarios <= self.batch_count * LARGEST_BATCH:
            raise ValueError(
                f"{self.scenarios} scenarios do not fit {self.batch_count} batches: "
                f"a batch holds from 1 to {LARGEST_BATCH} paths"
            )
        if self.scenarios * self.horizon > MOST_PATH_YEARS:
            raise ValueError(
                f"{self.scenarios:,} scenarios times a horizon of {self.horizon} is past the limit "
                f"of {MOST_PATH_YEARS:,}"
            )
        return self

    @property
    def time_to_payment(self) -> float:
        return 0.5 if self.timing == "mid_year" else 1.0

    @property
    def batch_count(self) -> int:
        usual = max(min(8, self.scenarios), -(-self.scenarios // LARGEST_DEFAULT_BATCH))
        return self.batches or usual

    @property
    def batch_sizes(self) -> list[int]:
        size, larger = divmod(self.scenarios, self.batch_count)
        return [size + (batch < larger) for batch in range(self.batch_count)]


class CompanySettings(Section):
    tax_rate: Annotated[float, BeforeValidator(rate_between(0.0, 0.9))] = 0.25
    """On book profits, and for deferred tax."""
    tax_losses: Amount = 0.0
    """Losses carried forward against future taxable profit."""
    justified_future_tax: Amount = 0.0
    """Tax on probable future profits, outside the balance sheet, that can support a tax asset."""
    earned_premiums: Amount = 0.0
    """Life premiums of the last twelve months, without unit-linked ones, for operational risk."""
    previous_earned_premiums: Amount | None = None
    """Those of the twelve months before. By default the same."""
    unit_linked_expenses: Amount = 0.0
    """Unit-linked expenses of the last twelve months, for operational risk."""
    minimum_capital_floor: Amount | None = None
    """Absolute floor of the MCR, in the unit of the other amounts. By default 4,000,000 for life
    business, plus 2,700,000 for non-life business, or 4,000,000 if that covers liability or
    credit."""
    surplus_funds: Amount = 0.0
    """The part of the profit-sharing reserve that counts as tier 1, and not as a provision."""
    foreseeable_dividends: Amount = 0.0
    """Taken out of own funds."""
    share_capital: Amount = 0.0
    """Shown in the own-funds template. The rest of tier 1 is the reconciliation reserve."""


def _method_name(value: object) -> object:
    return {"1": "sub_modules", "2": "proportional"}.get(str(value), value)


class RiskMarginSettings(Section):
    method: Annotated[Literal["sub_modules", "proportional"], BeforeValidator(_method_name)] = (
        "sub_modules"
    )
    """`sub_modules` (or 1) runs off each on its own driver; `proportional` (or 2) runs off the
    whole SCR with the best estimate."""


class FileSettings(Section):
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark of the tables. Needed only when a file leaves it in doubt."""
    date_order: Literal["day_first", "month_first"] | None = None
    """The order of dates such as 03/04/2030. Needed only when a file leaves it in doubt."""
    columns: dict[str, dict[str, str]] = {}  # noqa: RUF012
    """[Your own headers](#your-own-names), by table and column."""
    words: dict[str, dict[str, dict[str, str]]] = {}  # noqa: RUF012
    """Your own codes, by table and column, each with what to read in its place."""
    ignored: tuple[str, ...] = ()
    """Headers to skip in every table, without a warning."""


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"this version of almsim reads format {FORMAT}, not {version}")
    return version


def _date(value: object) -> object:
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a date: write it as 2025-12-31") from None


class Settings(Section):
    """Those of the company. `alm.registry.settings` adds the sections of each subject."""

    format: Annotated[Whole, AfterValidator(_known_format)] = FORMAT
    """Version of this layout."""
    name: str = "Unnamed insurer"
    """Heads the results."""
    valuation_date: Annotated[datetime.date, BeforeValidator(_date)]
    """The date of the balance sheet."""
    rules: Annotated[Literal["2015", "2027"], BeforeValidator(str)] | None = None
    """The rule set. By default the one in force at the valuation date."""
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] = "EUR"
    """The currency of all amounts, and of the curve."""
    market: MarketSettings
    esg: EsgSettings = EsgSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    real_world: RealWorldSettings = RealWorldSettings()
    longevity: LongevitySettings = LongevitySettings()
    run: RunSettings = RunSettings()
    company: CompanySettings = CompanySettings()
    risk_margin: RiskMarginSettings = RiskMarginSettings()
    plan: PlanSettings = PlanSettings()
    capital: CapitalSettings = CapitalSettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    allocation: AllocationSettings = AllocationSettings()
    files: FileSettings = FileSettings()

    def section(self, kind: type[AnySection]) -> AnySection:
        """One that a subject has declared."""
        return next(one for one in vars(self).values() if isinstance(one, kind))

    def with_section(self, name: str, **changes: object) -> Self:
        """With other values in one. They are not checked."""
        return self.model_copy(update={name: getattr(self, name).model_copy(update=changes)})

    @property
    def rule_set(self) -> RuleSet:
        return RULE_SETS[self.rules] if self.rules else rules_in_force(self.valuation_date)
