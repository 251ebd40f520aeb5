"""From the charges of single scenarios to the basic SCR, gross and net: Article 87."""

from collections.abc import Mapping

from solvency.aggregation import NO_CHARGE, Charge, Correlations, retained_scenario
from solvency.interest import Direction
from solvency.rules import RuleSet

LAPSE_SCENARIOS = ("life.lapse_up", "life.lapse_down", "life.lapse_mass")


def module_tree(charges: Mapping[str, Charge], rules: RuleSet) -> dict[str, Charge]:
    """Every node of the SCR tree, `bscr` included, from its leaves. A missing leaf is zero.

    Names are dotted: `market.interest_up`, `life.lapse_mass`, `default`.
    """
    tree = market_module(life_module(charges, rules), rules)
    _aggregate(tree, "bscr", "", rules.module_correlations)
    return tree


def market_module(charges: Mapping[str, Charge], rules: RuleSet) -> dict[str, Charge]:
    """Art. 164(3): one direction of rates sets the correlations of both trees.

    Only a rise that costs more than the fall earns the lower correlations.
    """
    tree = dict(charges)
    worst = _retain(tree, "market.interest", "market.interest_down", "market.interest_up")
    direction = Direction(worst.removeprefix("market.interest_"))
    _aggregate(tree, "market", "market.", rules.market_correlations[direction])
    return tree


def life_module(charges: Mapping[str, Charge], rules: RuleSet) -> dict[str, Charge]:
    """Articles 136 and 142(1)."""
    tree = dict(charges)
    _retain(tree, "life.lapse", *LAPSE_SCENARIOS)
    _aggregate(tree, "life", "life.", rules.life_correlations)
    return tree


def _retain(tree: dict[str, Charge], name: str, *scenarios: str) -> str:
    worst = retained_scenario({key: tree.setdefault(key, NO_CHARGE) for key in scenarios})
    tree[name] = tree[worst]
    return worst


def _aggregate(tree: dict[str, Charge], name: str, prefix: str, matrix: Correlations) -> None:
    tree[name] = matrix.aggregate_charges(
        {label: tree.setdefault(prefix + label, NO_CHARGE) for label in matrix.labels}
    )
