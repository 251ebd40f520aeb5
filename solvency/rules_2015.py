"""Delegated Regulation (EU) 2015/35, as consolidated up to 29 January 2027.

The risk margin of one year's SCR, at zero rates, is the cost of capital of 6%:

>>> from esg.curves import Curve
>>> round(RULES_2015.risk_margin.margin([100.0], Curve.flat(0.0)), 6)
6.0
"""

import datetime

from solvency.aggregation import Correlations
from solvency.concentration import ConcentrationShocks
from solvency.currency import CurrencyShocks
from solvency.default import DefaultRules
from solvency.equity import EquityCategory, EquityShocks
from solvency.interest import Direction, RelativeRateShocks
from solvency.minimum_capital import LifeProvisions, MinimumCapitalRules
from solvency.operational import OperationalRules
from solvency.own_funds import TierLimits
from solvency.risk_margin import RiskMarginRules
from solvency.rules import RuleSet
from solvency.spread import UNRATED, Band, Debtor, SpreadShocks
from solvency.term_structure import SmithWilsonCurves
from solvency.underwriting import (
    Deviations,
    HealthRules,
    LapseShock,
    LifeShocks,
    NonLifeRules,
    PremiumReserveRules,
)


def market_correlations(*, rates_with_shares: float, rates_with_spread: float) -> Correlations:
    """Art. 164(3). Shares are equity and property."""
    return Correlations(
        ("interest", "equity", "property", "spread", "concentration", "currency"),
        {
            ("interest", "equity"): rates_with_shares,
            ("interest", "property"): rates_with_shares,
            ("interest", "spread"): rates_with_spread,
            ("equity", "property"): 0.75,
            ("equity", "spread"): 0.75,
            ("property", "spread"): 0.5,
            **{("currency", risk): 0.25 for risk in ("interest", "equity", "property", "spread")},
        },
    )


def _bands(*starts_and_slopes_percent: tuple[float, float]) -> tuple[Band, ...]:
    """Bands of five years of duration each; the last has no end."""
    return tuple(
        Band(5.0 * position, start / 100.0, slope / 100.0)
        for position, (start, slope) in enumerate(starts_and_slopes_percent)
    )


_MODULES = Correlations(  # Directive 2009/138/EC, Annex IV
    ("market", "default", "life", "health", "nonlife"),
    {("default", "nonlife"): 0.5, ("life", "nonlife"): 0.0, ("health", "nonlife"): 0.0},
    others=0.25,
)

_LIFE = Correlations(  # Art. 136(3)
    ("mortality", "longevity", "disability", "expense", "revision", "lapse", "catastrophe"),
    {
        ("mortality", "longevity"): -0.25,
        **{("mortality", risk): 0.25 for risk in ("disability", "expense", "catastrophe")},
        **{("longevity", risk): 0.25 for risk in ("expense", "revision", "lapse")},
        **{("expense", risk): 0.5 for risk in ("disability", "revision", "lapse")},
        **{("catastrophe", risk): 0.25 for risk in ("disability", "expense", "lapse")},
    },
)

# fmt: off
_INTEREST = RelativeRateShocks(  # Art. 166 and 167
    maturities=(*range(1, 21), 90),
    rises=(0.70, 0.70, 0.64, 0.59, 0.55, 0.52, 0.49, 0.47, 0.44, 0.42,
           0.39, 0.37, 0.35, 0.34, 0.33, 0.31, 0.30, 0.29, 0.27, 0.26, 0.20),
    falls=(0.75, 0.65, 0.56, 0.50, 0.46, 0.42, 0.39, 0.36, 0.33, 0.31,
           0.30, 0.29, 0.28, 0.28, 0.27, 0.28, 0.28, 0.28, 0.29, 0.29, 0.20),
    least_rise=0.01,
)
# fmt: on

_SOVEREIGN = Debtor.OTHER_SOVEREIGN
_SPREAD = SpreadShocks(
    bands={
        # Art. 176(3) and (4)
        (Debtor.CORPORATE, 0): _bands((0, 0.9), (4.5, 0.5), (7.0, 0.5), (9.5, 0.5), (12.0, 0.5)),
        (Debtor.CORPORATE, 1): _bands((0, 1.1), (5.5, 0.6), (8.5, 0.5), (11.0, 0.5), (13.5, 0.5)),
        (Debtor.CORPORATE, 2): _bands((0, 1.4), (7.0, 0.7), (10.5, 0.5), (13.0, 0.5), (15.5, 0.5)),
        (Debtor.CORPORATE, 3): _bands((0, 2.5), (12.5, 1.5), (20.0, 1.0), (25.0, 1.0), (30, 0.5)),
        (Debtor.CORPORATE, 4): _bands((0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.6, 0.5)),
        (Debtor.CORPORATE, 5): _bands((0, 7.5), (37.5, 4.2), (58.5, 0.5), (61.0, 0.5), (63.5, 0.5)),
        (Debtor.CORPORATE, 6): _bands((0, 7.5), (37.5, 4.2), (58.5, 0.5), (61.0, 0.5), (63.5, 0.5)),
        (Debtor.CORPORATE, UNRATED): (
            *_bands((0, 3.0), (15.0, 1.7), (23.5, 1.2)),
            Band(20.0, 0.355, 0.005),
        ),
        # Art. 180(1)
        (Debtor.COVERED, 0): _bands((0, 0.7), (3.5, 0.5)),
        (Debtor.COVERED, 1): _bands((0, 0.9), (4.5, 0.5)),
        # Art. 180(3)
        (_SOVEREIGN, 0): _bands((0, 0)),
        (_SOVEREIGN, 1): _bands((0, 0)),
        (_SOVEREIGN, 2): _bands((0, 1.1), (5.5, 0.6), (8.4, 0.5), (10.9, 0.5), (13.4, 0.5)),
        (_SOVEREIGN, 3): _bands((0, 1.4), (7.0, 0.7), (10.5, 0.5), (13.0, 0.5), (15.5, 0.5)),
        (_SOVEREIGN, 4): _bands((0, 2.5), (12.5, 1.5), (20.0, 1.0), (25.0, 1.0), (30.0, 0.5)),
        (_SOVEREIGN, 5): _bands((0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.5, 0.5)),
        (_SOVEREIGN, 6): _bands((0, 4.5), (22.5, 2.5), (35.0, 1.8), (44.0, 0.5), (46.5, 0.5)),
    },
    steps_by_solvency_ratio={0.75: 5, 0.95: 4, 1.22: 3, 1.75: 2, 1.96: 1},  # Art. 180(4)
    below_mcr_step=5,  # Art. 180(5)
)

_EURO_PEGS = {"DKK": 0.0039, "BGN": 0.0181, "XOF": 0.0218, "XAF": 0.0196, "KMF": 0.02}


_NONLIFE = {  # Annex II and Art. 117(3)
    "motor_liability": Deviations(0.10, 0.09, cover_factor=0.8),
    "other_motor": Deviations(0.08, 0.08),
    "marine_aviation_transport": Deviations(0.15, 0.11),
    "fire_property": Deviations(0.08, 0.10, cover_factor=0.8),
    "general_liability": Deviations(0.14, 0.11, cover_factor=0.8),
    "credit_suretyship": Deviations(0.19, 0.172, diversifies=False),
    "legal_expenses": Deviations(0.083, 0.055),
    "assistance": Deviations(0.064, 0.22),
    "miscellaneous": Deviations(0.13, 0.20),
    "np_casualty": Deviations(0.17, 0.20, diversifies=False),
    "np_marine_aviation_transport": Deviations(0.17, 0.20, diversifies=False),
    "np_property": Deviations(0.17, 0.20, diversifies=False),
}
_HEALTH = {  # Annex XIV
    "medical_expense": Deviations(0.05, 0.057),
    "income_protection": Deviations(0.085, 0.14),
    "workers_compensation": Deviations(0.096, 0.11),
    "np_health": Deviations(0.17, 0.17, diversifies=False),
}

# Annex IV: by segment number, the later segments correlated at 0.5. All others are at 0.25.
_CLOSELY_CORRELATED = {
    1: (2, 3, 5, 7, 9),
    2: (7, 8, 9),
    3: (8, 9, 11),
    4: (8, 9, 11, 12),
    5: (6, 7, 9, 10),
    6: (7, 9, 10),
    7: (9, 10),
    8: (9, 12),
    9: (11,),
}
_SEGMENTS = tuple(_NONLIFE)
_SEGMENT_PAIRS = {
    (_SEGMENTS[first - 1], _SEGMENTS[second - 1]): 0.5
    for first, later in _CLOSELY_CORRELATED.items()
    for second in later
}

_NONLIFE_RULES = NonLifeRules(  # Art. 114 to 120 and 128
    premium_reserve=PremiumReserveRules(
        deviations=_NONLIFE,
        correlations=Correlations(_SEGMENTS, _SEGMENT_PAIRS, others=0.25),
        multi_year_share=0.30,
        cover_must_exist=False,
    ),
    lapse_share=0.40,
    correlations=Correlations(
        ("premium_reserve", "lapse", "catastrophe"), {("premium_reserve", "catastrophe"): 0.25}
    ),
    catastrophe_correlations=Correlations(
        ("natural", "nonprop_property", "man_made", "other"), {("natural", "nonprop_property"): 1.0}
    ),
    natural_perils=Correlations(("windstorm", "earthquake", "flood", "hail", "subsidence"), {}),
    man_made_perils=Correlations(
        ("motor", "marine", "aviation", "fire", "liability", "credit"), {}
    ),
)


# Health run like life has the life matrix, without catastrophe.
_HEALTH_RULES = HealthRules(  # Art. 144 to 160
    correlations=Correlations(("nslt", "slt", "catastrophe"), {("nslt", "slt"): 0.5}, 0.25),
    life_like_correlations=Correlations(
        tuple(label for label in _LIFE.labels if label != "catastrophe"),
        {pair: value for pair, value in _LIFE.pairs.items() if "catastrophe" not in pair},
    ),
    nonlife_like_correlations=Correlations(("premium_reserve", "lapse"), {}),
    catastrophe_correlations=Correlations(
        ("mass_accident", "accident_concentration", "pandemic"), {}
    ),
    premium_reserve=PremiumReserveRules(
        deviations=_HEALTH,
        correlations=Correlations(tuple(_HEALTH), {}, others=0.5),
        multi_year_share=0.30,
        cover_must_exist=False,
    ),
    revision_rise=0.04,
    medical_move=0.05,
    medical_inflation_move=0.01,
    recovery_fall=0.20,
    persistence_rise=0.20,
)


_MINIMUM_FACTORS = {  # Annex XIX: on provisions, and on written premiums
    "medical_expense": (0.047, 0.047),
    "income_protection": (0.131, 0.085),
    "workers_compensation": (0.107, 0.075),
    "motor_liability": (0.085, 0.094),
    "other_motor": (0.075, 0.075),
    "marine_aviation_transport": (0.103, 0.140),
    "fire_property": (0.094, 0.075),
    "general_liability": (0.103, 0.131),
    "credit_suretyship": (0.177, 0.113),
    "legal_expenses": (0.113, 0.066),
    "assistance": (0.186, 0.085),
    "miscellaneous": (0.186, 0.122),
    "np_casualty": (0.186, 0.159),
    "np_marine_aviation_transport": (0.186, 0.159),
    "np_property": (0.186, 0.159),
    "np_health": (0.186, 0.159),
}


RULES_2015 = RuleSet(
    name="2015",
    applies_from=datetime.date(2016, 1, 1),
    provisional=(),
    curves=SmithWilsonCurves(),
    volatility_adjustment=None,
    module_correlations=_MODULES,
    market_correlations={
        Direction.UP: market_correlations(rates_with_shares=0.0, rates_with_spread=0.0),
        Direction.DOWN: market_correlations(rates_with_shares=0.5, rates_with_spread=0.5),
    },
    life_correlations=_LIFE,
    interest=_INTEREST,
    equity=EquityShocks(  # Art. 168(4), 169 and 172(4)
        base_falls=dict(zip(EquityCategory, (0.39, 0.49, 0.30, 0.36), strict=True)),
        adjustment_weights=dict(zip(EquityCategory, (1.0, 1.0, 0.77, 0.92), strict=True)),
        reduced_fall=0.22,
        wider_long_term=False,
        adjustment_bound=0.10,
        correlations=Correlations(  # infrastructure is added to type 2
            tuple(map(str, EquityCategory)),
            {("type1", str(other)): 0.75 for other in list(EquityCategory)[1:]},
            others=1.0,
        ),
    ),
    property_fall=0.25,  # Art. 174
    spread=_SPREAD,
    concentration=ConcentrationShocks(  # Art. 182 and 185 to 187
        thresholds=(0.03, 0.03, 0.03, 0.015, 0.015, 0.015, 0.015),
        factors=(0.12, 0.12, 0.21, 0.27, 0.73, 0.73, 0.73),
        other_sovereign_factors=(0.0, 0.0, 0.12, 0.21, 0.27, 0.73, 0.73),
        unrated_step=5,
        steps_by_solvency_ratio={0.95: 5, 1.0: 3.82, 1.22: 3, 1.75: 2, 1.96: 1},
        below_mcr_step=6,
        covered_steps=(0, 1),
        covered_threshold=0.15,
        property_threshold=0.10,
        property_factor=0.12,
    ),
    currency=CurrencyShocks(  # Art. 188; Implementing Regulation (EU) 2015/2017
        move=0.25,
        pegged_moves={frozenset({"EUR", code}): move for code, move in _EURO_PEGS.items()},
    ),
    default=DefaultRules(  # Art. 189, 192, 199 and 202
        probabilities=(0.00002, 0.0001, 0.0005, 0.0024, 0.012, 0.042, 0.042),
        unrated_probability=0.042,
        unrated_bank_probability=0.005,
        insurer_probabilities={0.75: 0.042, 0.95: 0.012, 1.0: 0.005, 1.22: 0.0024}
        | {1.25: 0.002, 1.5: 0.001, 1.75: 0.0005, 1.96: 0.0001},
        reinsurance_loss_share=0.5,
        reinsurance_mitigation_share=0.5,
        derivative_loss_share=0.9,
        margined_mitigation_share=0.5,
        overdue_factor=0.9,
        type2_factor=0.15,
        correlations=Correlations(("type1", "type2"), {}, others=0.75),
    ),
    life=LifeShocks(  # Art. 137 to 143
        mortality_rise=0.15,
        longevity_fall=0.20,
        catastrophe_addition=0.0015,
        expense_rise=0.10,
        expense_inflation_rise=0.01,
        lapse_up=LapseShock(factor=1.5, largest_fall=0.0),
        lapse_down=LapseShock(factor=0.5, largest_fall=0.20),
        mass_lapse=0.40,
        group_pension_mass_lapse=0.70,
        first_year_disability_rise=0.35,
        later_disability_rise=0.25,
        recovery_fall=0.20,
        revision_rise=0.03,
    ),
    health=_HEALTH_RULES,
    nonlife=_NONLIFE_RULES,
    intangible_factor=0.8,  # Art. 203
    operational=OperationalRules(  # Art. 204
        life_premium_factor=0.04,
        nonlife_premium_factor=0.03,
        life_provision_factor=0.0045,
        nonlife_provision_factor=0.03,
        free_growth=0.20,
        cap=0.30,
        unit_linked_factor=0.25,
    ),
    risk_margin=RiskMarginRules(cost_of_capital=0.06),  # Art. 39
    minimum_capital=MinimumCapitalRules(  # Art. 248 and 251; Directive, Art. 129
        life_factors=LifeProvisions(
            guaranteed_with_profits=0.037,
            discretionary=-0.052,
            unit_linked=0.007,
            other=0.021,
            capital_at_risk=0.0007,
        ),
        nonlife_factors=_MINIMUM_FACTORS,
        floor_share=0.25,
        cap_share=0.45,
        life_absolute_floor_euros=4_000_000.0,
        nonlife_absolute_floor_euros=2_700_000.0,
        liability_absolute_floor_euros=4_000_000.0,
    ),
    tier_limits=TierLimits(  # Art. 82
        restricted_share_of_tier1=0.20,
        lower_tiers_share_of_scr=0.50,
        tier3_share_of_scr=0.15,
        tier2_share_of_mcr=0.20,
    ),
)
