"""The health and non-life parameters of Delegated Regulation (EU) 2015/35, as amended in 2019."""

from solvency.aggregation import Correlations
from solvency.health import HealthRules
from solvency.nonlife import Deviations, NonLifeRules, PremiumReserveRules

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

NONLIFE_2015 = NonLifeRules(  # Art. 114 to 120 and 128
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


def health_2015(life: Correlations) -> HealthRules:
    """Art. 144 to 160. Health run like life has the life matrix, without catastrophe."""
    return HealthRules(
        correlations=Correlations(("nslt", "slt", "catastrophe"), {("nslt", "slt"): 0.5}, 0.25),
        life_like_correlations=Correlations(
            tuple(label for label in life.labels if label != "catastrophe"),
            {pair: value for pair, value in life.pairs.items() if "catastrophe" not in pair},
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


NONLIFE_MINIMUM_FACTORS_2015 = {  # Annex XIX: on provisions, and on written premiums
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
