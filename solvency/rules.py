"""The law as data: everything that a date of application can change."""

from collections.abc import Mapping
from dataclasses import dataclass

from solvency.aggregation import Correlations
from solvency.concentration import ConcentrationShocks
from solvency.currency import CurrencyShocks
from solvency.default import DefaultRules
from solvency.equity import EquityShocks
from solvency.interest import Direction, RelativeRateShocks
from solvency.life import LifeShocks
from solvency.minimum_capital import MinimumCapitalRules
from solvency.operational import OperationalRules
from solvency.own_funds import TierLimits
from solvency.risk_margin import RiskMarginRules
from solvency.spread import SpreadShocks


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    name: str
    module_correlations: Correlations
    market_correlations: Mapping[Direction, Correlations]  # by the retained rate shock
    life_correlations: Correlations
    interest: RelativeRateShocks
    equity: EquityShocks
    property_fall: float
    spread: SpreadShocks
    concentration: ConcentrationShocks
    currency: CurrencyShocks
    default: DefaultRules
    life: LifeShocks
    operational: OperationalRules
    risk_margin: RiskMarginRules
    minimum_capital: MinimumCapitalRules
    tier_limits: TierLimits
