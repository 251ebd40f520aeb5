"""The risk margin: Articles 37 to 39."""

from dataclasses import dataclass

import numpy as np

from esg.curves import Curve
from solvency.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class RiskMarginRules:
    cost_of_capital: float

    def margin(self, scr_by_year: Floats, basic: Curve) -> float:
        """Cost of holding the reference undertaking's SCR(0), SCR(1), ... on the basic curve."""
        years = np.arange(scr_by_year.size)
        # Art. 37(1): RM = CoC * sum over t of SCR(t) / (1 + r(t + 1)) ^ (t + 1)
        return self.cost_of_capital * float(scr_by_year @ basic.discount(years + 1))
