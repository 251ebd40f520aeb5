"""The multiple of a stress that brings the ratio to a given level, at the end of its year."""

from functools import cache

from scipy.optimize import brentq

from alm.arrays import Floats
from alm.model.problems import ProjectionError
from alm.model.result import Row
from alm.model.settings.plan import Stress
from alm.studies.outlook.business import Business
from alm.studies.outlook.orsa import stress_year_ends, value_later
from alm.valuation.estimates import standard_error

_LARGEST = {"equity": 0.99, "property": 0.99, "lapses": 0.99, "inflation": 1.0}
_LARGEST |= {"reserves": 5.0, "loss_ratio": 5.0}
_LARGEST_RATE_MOVE = 0.1
PRECISION = 0.003
"""Of the multiple, relative."""


def reverse_stress(business: Business, job: tuple[str, Stress]) -> Row:
    """It doubles until the level is passed, so it finds the first crossing among those tried."""
    name, stress = job
    level = business.portfolio.settings.plan.reverse_ratio or 0.0
    limits = _LARGEST | ({"reserves": 0.99} if stress.reserves < 0.0 else {})
    largest = min(
        limits.get(kind, _LARGEST_RATE_MOVE) / abs(size) for kind, size in stress.sizes().items()
    )

    @cache
    def ratio(multiple: float) -> Floats:
        (portfolio,) = stress_year_ends(business, stress.times(multiple), stress.year)
        figures = value_later(portfolio).figures
        if "coverage.scr" not in figures:
            raise ProjectionError(f"under the stress {name} there is no SCR, and so no ratio")
        return figures["coverage.scr"]

    def excess(multiple: float) -> float:
        return float(ratio(multiple)[0]) - level

    low, high = 0.0, min(1.0, largest)
    while excess(low) > 0.0 and excess(high) > 0.0 and high < largest:
        low, high = high, min(2.0 * high, largest)
    multiple, error, outcome = high, None, "not reached"
    if excess(low) <= 0.0:
        multiple, outcome = 0.0, "already below"
    elif excess(high) <= 0.0:
        multiple, outcome = float(brentq(excess, low, high, rtol=PRECISION)), "reached"
        slope = (excess(0.95 * multiple) - excess(multiple)) / (0.05 * multiple)
        error = float(standard_error(ratio(multiple))) / abs(slope) if slope else None
    sizes = {
        kind: float(getattr(stress, kind) * multiple)
        for kind in Stress.model_fields
        if kind != "year"
    }
    return {
        "stress": name,
        "year": stress.year,
        "outcome": outcome,
        "multiple": multiple,
        "multiple_error": error,
        "coverage.scr": float(ratio(multiple)[0]),
        **sizes,
    }
