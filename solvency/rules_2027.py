"""What Directive (EU) 2025/2 and Delegated Regulation (EU) 2026/269 change from 30 January 2027.

The cost of capital falls to 4.75%, and later years weigh less: 4.75% x (100 + 0.96 x 100).

>>> from esg.curves import Curve
>>> round(RULES_2027.risk_margin.margin([100.0, 100.0], Curve.flat(0.0)), 6)
9.31
"""

import datetime
from dataclasses import replace

from solvency.interest import Direction, ShiftedRateShocks
from solvency.risk_margin import RiskMarginRules
from solvency.rules import RuleSet
from solvency.rules_2015 import RULES_2015, market_correlations
from solvency.term_structure import RiskCorrection, SmoothedCurves, VolatilityAdjustmentRules

_CURVES = SmoothedCurves(  # Art. 46
    usual_alpha=0.11,
    other_alphas={"SEK": 0.40},
    euro_weights={20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03},
)

# fmt: off
_INTEREST = ShiftedRateShocks(  # Art. 166 and 167
    maturities=(*range(1, 51), 60, 90),
    rises_percent=(
        61, 53, 49, 46, 45, 41, 37, 34, 32, 30, 30, 30, 30, 29, 28, 28, 27, 26, 26, 25,
        25, 24, 24, 23, 22, 22, 21, 21, 20, 20, 20, 20, 20, 20, 20, 20, 21, 21, 21, 21,
        21, 21, 21, 21, 21, 21, 21, 21, 21, 21, 20.75, 20,
    ),
    upward_shifts_bp=(
        214, 186, 172, 161, 158, 144, 130, 119, 112, 105, 105, 105, 105, 102, 98, 98, 95, 91, 91,
        88, 87, 85, 82, 80, 78, 76, 74, 72, 70, 69, 70, 71, 71, 71, 71, 72, 72, 72, 73, 73,
        74, 74, 75, 75, 75, 75, 75, 74, 74, 73, 0, 0,
    ),
    falls_percent=(
        58, 51, 44, 40, 40, 38, 37, 38, 39, 40, 41, 42, 43, 44, 45, 47, 48, 49, 49, 50,
        49, 50, 51, 51, 52, 52, 53, 53, 53, 53, 53, 53, 54, 54, 54, 54, 55, 55, 56, 57,
        57, 58, 59, 61, 62, 62, 63, 64, 64, 65, 53.75, 20,
    ),
    downward_shifts_bp=(
        116, 99, 83, 74, 71, 67, 63, 62, 61, 61, 60, 60, 59, 58, 57, 56, 55, 54, 52, 50,
        49, 49, 48, 48, 47, 46, 45, 44, 42, 41, 40, 39, 37, 36, 35, 34, 33, 32, 31, 30,
        29, 28, 27, 26, 25, 23, 22, 21, 19, 18, 0, 0,
    ),
    floors={7: -0.0125, 20: -0.00893},
    ultimate_move=0.0015,
    curves=_CURVES,
)
# fmt: on

_OLD = RULES_2015
_SEGMENTS = _OLD.nonlife.premium_reserve.deviations
_PREMIUM_RESERVE = replace(
    _OLD.nonlife.premium_reserve,
    cover_must_exist=True,  # Art. 117(3)
    deviations={  # Annex III, point 5, no longer lists this segment
        **_SEGMENTS,
        "np_property": _SEGMENTS["np_property"]._replace(diversifies=True),
    },
)

RULES_2027 = replace(
    _OLD,
    name="2027",
    applies_from=datetime.date(2027, 1, 30),
    provisional=(
        "the formula, the euro's weights and the phase-in of the extrapolation",
        "the rate shocks",
        "the risk margin's decay",
        "the computed volatility adjustment",
        "the non-life factors for non-proportional cover, for the regions of non-proportional "
        "property and for the MCR",
    ),
    curves=_CURVES,
    volatility_adjustment=VolatilityAdjustmentRules(
        application_ratio=0.85,
        government_correction=RiskCorrection((0.30, 0.20, 0.15), cap_on_average=0.65),
        corporate_correction=RiskCorrection((0.50, 0.40, 0.30), cap_on_average=1.25),
        country_multiple=1.3,
        country_thresholds=(0.006, 0.009),
    ),
    interest=_INTEREST,
    market_correlations={
        **_OLD.market_correlations,
        Direction.DOWN: market_correlations(rates_with_shares=0.5, rates_with_spread=0.25),
    },
    equity=replace(_OLD.equity, adjustment_bound=0.13, wider_long_term=True),
    # Recital 21: for a member state whose currency is pegged to the euro
    currency=replace(_OLD.currency, joint_rate_shocks={"DKK": ("EUR",)}),
    nonlife=replace(_OLD.nonlife, premium_reserve=_PREMIUM_RESERVE),
    risk_margin=RiskMarginRules(cost_of_capital=0.0475, decay=0.96, least_weight=0.5),
    minimum_capital=replace(
        _OLD.minimum_capital,
        nonlife_factors={  # Annex XIX
            **_OLD.minimum_capital.nonlife_factors,
            "medical_expense": (0.054, 0.047),
            "income_protection": (0.131, 0.080),
            "workers_compensation": (0.103, 0.090),
            "credit_suretyship": (0.160, 0.177),
            "legal_expenses": (0.052, 0.078),
            "assistance": (0.203, 0.060),
            "np_health": (0.159, 0.159),
        },
    ),
)

RULE_SETS = {rules.name: rules for rules in (RULES_2015, RULES_2027)}


def rules_in_force(date: datetime.date) -> RuleSet:
    """The earliest rule set also serves for the dates before it.

    >>> rules_in_force(datetime.date(2026, 12, 31)).name
    '2015'
    """
    return RULES_2027 if date >= RULES_2027.applies_from else RULES_2015
