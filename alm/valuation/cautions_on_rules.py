"""Saying which parts of a rule set are not yet certain."""

from solvency import RuleSet


def provisional_warning(rules: RuleSet) -> list[str]:
    parts = "; ".join(rules.provisional)
    return [f"Provisional in the {rules.name} rules: {parts}."] if parts else []
