"""The Solvency II standard formula. Articles are those of Delegated Regulation (EU) 2015/35."""

from solvency.aggregation import Charge
from solvency.rules import RuleSet
from solvency.rules_2015 import RULES_2015
from solvency.tree import module_tree

__all__ = ["RULES_2015", "Charge", "RuleSet", "module_tree"]
