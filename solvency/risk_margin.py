"""The risk margin: Articles 37 to 39."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esg.curves import Curve
from solvency.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class RiskMarginRules:
    cost_of_capital: float
    decay: float = 1.0
    least_weight: float = 0.0

    def margin(self, scr_by_year: ArrayLike, basic: Curve) -> float:
        """Cost of holding the reference undertaking's SCR(0), SCR(1), ... on the basic curve."""
        years = np.arange(np.size(scr_by_year))
        weights = np.maximum(self.decay**years, self.least_weight)
        # Art. 37(1): RM = CoC * sum over t of weight(t) * SCR(t) / (1 + r(t + 1)) ^ (t + 1)
        return self.cost_of_capital * float(
            np.dot(scr_by_year, weights * basic.discount(years + 1))
        )

    def proportional_scr(self, scr_today: float, best_estimate_by_year: ArrayLike) -> Floats:
        """The second simplification of EIOPA's guideline 62: the SCR follows the best estimate."""
        provisions = np.asarray(best_estimate_by_year, dtype=np.float64)
        if provisions[0] <= 0.0 or np.any(provisions < -1e-12 * provisions[0]):
            year = 0 if provisions[0] <= 0.0 else int(provisions.argmin())
            raise ValueError(
                "the SCR cannot run off in proportion to a best estimate of "
                f"{provisions[year]:g} in year {year}"
            )
        requirements: Floats = scr_today * provisions / provisions[0]
        return requirements
