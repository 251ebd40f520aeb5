"""What each figure and column measures, and how a page and a workbook show it."""

import re
from enum import Enum
from functools import cache
from typing import NamedTuple


class _Forms(NamedTuple):
    label: str
    text: str
    excel: str


class Unit(_Forms, Enum):
    """`NUMBER` claims no unit."""

    AMOUNT = "amount", "z,.2f", "#,##0.00"
    RATIO = "%", "z.1%", "0.0%"
    RATE = "%", "z.2%", "0.00%"
    FINE_RATE = "%", "z.3%", "0.000%"
    BASIS_POINTS = "bp", "z,.2f", "#,##0.0#"
    YEARS = "years", "zg", "General"
    DURATION = "years", "z.2f", "0.00"
    FACTOR = "", "z.5f", "0.000000"
    COUNT = "", "z,.0f", "#,##0"
    GAP = "share of assets", "z.0e", "0.0E+00"
    NUMBER = "", "z,.6g", "General"


# The first pattern that matches the whole name decides.
_PATTERNS = {
    Unit.BASIS_POINTS: r".*_bp",
    Unit.GAP: r"checks\.(accounting_gap|deterministic_leakage)",
    Unit.FINE_RATE: r"(checks\.)?leakage|spot\.\d+|volatility_adjustment|default_probability|rate",
    Unit.RATIO: r"coverage\..*|weight\..*|(lowest|next_year\.median)_coverage|next_year\.fit_error"
    r"|coverage_change|cover_rate|level"
    r"|reserve\.loss_ratio|developed|(first|last)_target|turnover"
    r"|((linker|matching|lowest|highest|credit)_)?share"
    r"|rates\..*_share|.*_explained",
    Unit.RATE: r"ufr|tax\.rate|.*_rate|book_yield|.*_probability(_low|_high)?"
    r"|(standard|equivalent)_cut"
    r"|(standard_)?rise|(expected|mean)_return|return_volatility",
    Unit.YEARS: r".*_years|last_liquid_point|expiry|tenor|maturity",
    Unit.DURATION: r"duration\..*|.*_duration",
    Unit.FACTOR: r"deflator|price_index|discount_factor|factor|p_value|reserve\.tail",
    Unit.COUNT: r"reserve\.(degrees_of_freedom|negative_draws)|tests\.(count|failed)|deaths",
    Unit.AMOUNT: r"(assets|recoverables|liabilities|best_estimate|volumes|tax|scr|mcr|own_funds"
    r"|statutory|solvency1|ias19|capital|back_test)\..*"
    r"|reserve\.(total|latest|ultimate|mack_se|prediction_error|one_year_se|.*mean|.*quantile_995)"
    r"|.*_(reserve|benefits|payments|premiums|assets|recoverables|provisions|scr|result|loss)"
    r"|(market|book|surrender)_value|risk_margin|deferred_tax|future_tax|tvog|pvfp|assets|amount"
    r"|best_estimate|recoverables|discretionary|gross|net|scr|capital|claims|premiums|recoveries"
    r"|guaranteed_interest|bonus_credited|result_before_tax|tax|dividend|book_equity|own_funds"
    r"|value_on_curves|risk_mitigation|loss_given_default|latest|ultimate|reserve"
    r"|prediction_error|one_year_se|(tail_)?value_at_risk|loss|overheads|injection|investments"
    r"|(non)?life_(claims|expenses|reinsurance|provision_charge)|.*_gains|required_margin"
    r"|(premium|reserve)_volume|volume|net_pv01(\..*)?",
}
_SIDE = re.compile(
    r"^((a|b|change|current|optimal|peak|shocked|shock_effect|variant_effect|sensitivity\.\w+)\.)+"
)


# Columns whose name says too little, by table.
_COLUMNS = {
    Unit.AMOUNT: r"(holdings\.value|totals\.total|(back_test|residuals)\.(expected|actual|fitted)"
    r"|cash_flow_gap\..*(flows|gap)"
    r"|back_test\.difference|histogram\.(from|to)|distribution\.one_year"
    r"|cash_flows\.(savings|unit_linked|annuities|other_flows|nonlife|reinsurance|shareholders))",
    Unit.RATE: r"(rate_fans\.(mean|median|p\d\d)|histogram\.(ultimate|one_year)"
    r"|equity_options\.(market|model))",
    Unit.FINE_RATE: r"(swaptions|caplets|inflation_options|repricing)"
    r"\.(market|model|paths|strike|strike_offset)",
    Unit.RATIO: r"bridge\.change",
    Unit.YEARS: r"durations\.key_rate",
    Unit.NUMBER: r"longevity_by_age\.level",
}


@cache
def unit_of(name: str, table: str = "") -> Unit:
    """Of a figure, or of a column of a table. A name that is not listed here gets no unit.

    >>> unit_of("change.coverage.scr").name, unit_of("gross_error").name, unit_of("sigma").name
    ('RATIO', 'AMOUNT', 'NUMBER')
    """
    name = _SIDE.sub("", name)
    if name.startswith(("esg.", "real_world.")):  # parameters, as the settings take them
        return Unit.NUMBER
    for unit, pattern in _COLUMNS.items():
        if re.fullmatch(pattern, f"{table}.{name}".removeprefix(".").removesuffix("_error")):
            return unit
    for candidate in (name, name.removesuffix("_error")):
        for unit, pattern in _PATTERNS.items():
            if re.fullmatch(pattern, candidate):
                return unit
    return Unit.NUMBER


class Scale(NamedTuple):
    """The multiple in which a page shows its amounts.

    >>> Scale.of(2.5e9, "EUR")
    Scale(divisor=1000000.0, label='EUR million')
    """

    divisor: float = 1.0
    label: str = ""

    @classmethod
    def of(cls, size: float, currency: str = "") -> "Scale":
        thousands = (abs(size) >= 1e4) + (abs(size) >= 1e7)
        word = ("", "thousand", "million")[thousands]
        return cls(
            1000.0**thousands, f"{currency} {word}" if currency and word else currency or word
        )


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: float, unit: Unit, divisor: float = 1.0) -> str:
    """Only amounts are divided.

    >>> shown(1234567.0, Unit.NUMBER), shown(0.1234, Unit.RATIO), shown(2025, Unit.NUMBER)
    ('1,234,567', '12.3%', '2025')
    """
    if unit is Unit.NUMBER and isinstance(value, int):
        return str(value)
    if unit is Unit.NUMBER and abs(value) >= 1e5:
        return format(value, ",.0f")
    return format(value / divisor if unit is Unit.AMOUNT else value, unit.text)
