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
    tree = dict(charges)

    def retain(name: str, *scenarios: str) -> str:
        worst = retained_scenario({key: tree.setdefault(key, NO_CHARGE) for key in scenarios})
        tree[name] = tree[worst]
        return worst

    def aggregate(name: str, prefix: str, correlations: Correlations) -> None:
        tree[name] = correlations.aggregate_charges(
            {label: tree.setdefault(prefix + label, NO_CHARGE) for label in correlations.labels}
        )

    # Art. 164(3): one direction sets the correlations of both trees. Only a rise that costs
    # more than the fall earns the lower correlations.
    worst = retain("market.interest", "market.interest_down", "market.interest_up")
    direction = Direction(worst.removeprefix("market.interest_"))
    aggregate("market", "market.", rules.market_correlations[direction])
    retain("life.lapse", *LAPSE_SCENARIOS)
    aggregate("life", "life.", rules.life_correlations)
    aggregate("bscr", "", rules.module_correlations)
    return tree
