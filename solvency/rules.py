"""The law as data: everything that a date of application can change."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from solvency.aggregation import Correlations
from solvency.concentration import ConcentrationShocks
from solvency.currency import CurrencyShocks
from solvency.default import DefaultRules
from solvency.equity import EquityShocks
from solvency.interest import Direction, RelativeRateShocks, ShiftedRateShocks
from solvency.minimum_capital import MinimumCapitalRules
from solvency.operational import OperationalRules
from solvency.own_funds import TierLimits
from solvency.risk_margin import RiskMarginRules
from solvency.spread import SpreadShocks
from solvency.term_structure import SmithWilsonCurves, SmoothedCurves, VolatilityAdjustmentRules
from solvency.underwriting import HealthRules, LifeShocks, NonLifeRules


@dataclass(frozen=True, kw_only=True, eq=False)
class RuleSet:
    """The parameters and the formulas of each module, from one date of application.

    >>> from solvency import RULES_2015
    >>> RULES_2015.name, RULES_2015.property_fall  # Art. 174
    ('2015', 0.25)
    """

    name: str
    applies_from: datetime.date
    provisional: tuple[str, ...]  # the parts that have not been checked against the legal text
    curves: SmithWilsonCurves | SmoothedCurves
    volatility_adjustment: VolatilityAdjustmentRules | None  # None when it is published
    module_correlations: Correlations
    market_correlations: Mapping[Direction, Correlations]  # by the retained rate shock
    life_correlations: Correlations
    interest: RelativeRateShocks | ShiftedRateShocks
    equity: EquityShocks
    property_fall: float
    spread: SpreadShocks
    concentration: ConcentrationShocks
    currency: CurrencyShocks
    default: DefaultRules
    life: LifeShocks
    health: HealthRules
    nonlife: NonLifeRules
    intangible_factor: float
    operational: OperationalRules
    risk_margin: RiskMarginRules
    minimum_capital: MinimumCapitalRules
    tier_limits: TierLimits
