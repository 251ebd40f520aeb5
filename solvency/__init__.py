"""The Solvency II standard formula. Articles are those of Delegated Regulation (EU) 2015/35.

A rule set holds the parameters and the formulas of each module, as in `RULES_2015.equity.charge`.
The other names are the inputs of those formulas, and `aggregate`, which joins their results.
"""

from solvency.concentration import Exposure
from solvency.default import Counterparty
from solvency.equity import Equity, EquityCategory, Holding
from solvency.figures import aggregate
from solvency.interest import Direction
from solvency.rules import RuleSet
from solvency.rules_2015 import RULES_2015
from solvency.rules_2027 import RULES_2027, rules_in_force
from solvency.spread import UNRATED, Debtor
from solvency.term_structure import MarketRates
from solvency.underwriting import SegmentVolumes

__all__ = [
    "RULES_2015",
    "RULES_2027",
    "UNRATED",
    "Counterparty",
    "Debtor",
    "Direction",
    "Equity",
    "EquityCategory",
    "Exposure",
    "Holding",
    "MarketRates",
    "RuleSet",
    "SegmentVolumes",
    "aggregate",
    "rules_in_force",
]
