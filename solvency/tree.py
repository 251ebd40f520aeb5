"""From the charges of single scenarios to the basic SCR, gross and net: Article 87."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from solvency.aggregation import NO_CHARGE, Charge, Correlations, retained_scenario
from solvency.interest import Direction
from solvency.rules import RuleSet

ROOT = "modules"
"""The five modules together. With the charge on intangibles, it is the basic SCR."""

_LAPSES = ("lapse_up", "lapse_down", "lapse_mass")
_MEDICAL = ("health.slt.disability.medical_up", "health.slt.disability.medical_down")
ALTERNATIVES = {
    # A tie goes to the first: only a rise that costs more earns the lower market correlations.
    "market.interest": ("market.interest_down", "market.interest_up"),
    "life.lapse": tuple(f"life.{name}" for name in _LAPSES),
    "health.slt.lapse": tuple(f"health.slt.{name}" for name in _LAPSES),
    "health.slt.disability.medical": _MEDICAL,
}
"""Nodes that take the worst of several scenarios."""

_SUM = Correlations(("medical", "income"), {}, others=1.0)  # Art. 154


@lru_cache(maxsize=32)
def matrices(rules: RuleSet, rates: Direction = Direction.DOWN) -> Mapping[str, Correlations]:
    """By node. Its children are named after it and the matrix's labels."""
    return {
        ROOT: rules.module_correlations,
        "market": rules.market_correlations[rates],
        "market.equity": rules.equity.correlations,
        "default": rules.default.correlations,
        "life": rules.life_correlations,
        "health": rules.health.correlations,
        "health.slt": rules.health.life_like_correlations,
        "health.slt.disability": _SUM,
        "health.nslt": rules.health.nonlife_like_correlations,
        "health.catastrophe": rules.health.catastrophe_correlations,
        "nonlife": rules.nonlife.correlations,
        "nonlife.catastrophe": rules.nonlife.catastrophe_correlations,
        "nonlife.catastrophe.natural": rules.nonlife.natural_perils,
        "nonlife.catastrophe.man_made": rules.nonlife.man_made_perils,
    }


@lru_cache(maxsize=1024)
def children(node: str, rules: RuleSet) -> tuple[str, ...]:
    if matrix := matrices(rules).get(node):
        prefix = "" if node == ROOT else f"{node}."
        return tuple(prefix + label for label in matrix.labels)
    return ALTERNATIVES.get(node, ())


@lru_cache(maxsize=1024)
def nodes_under(node: str, rules: RuleSet) -> tuple[str, ...]:
    return tuple(
        one for child in children(node, rules) for one in (child, *nodes_under(child, rules))
    )


class Tree(NamedTuple):
    charges: dict[str, Charge]  # of the nodes given, and of those that follow from them
    from_parts: dict[str, Charge]  # what the children of a node give, also when it was given
    rates: Direction  # the retained rate shock


def build_tree(charges: Mapping[str, Charge], rules: RuleSet) -> Tree:
    """Aggregate upwards. A node that is given is kept; one with nothing under it is left out."""
    scenarios = {name: charges.get(name, NO_CHARGE) for name in ALTERNATIVES["market.interest"]}
    # Art. 164(3): one direction of rates sets the correlations of both trees.
    rates = Direction(retained_scenario(scenarios).removeprefix("market.interest_"))
    tree, by_node = Tree(dict(charges), {}, rates), matrices(rules, rates)
    reached = {name.rsplit(".", depth)[0] for name in charges for depth in range(4)}

    def visit(node: str) -> None:
        if node not in by_node and node not in ALTERNATIVES:
            return
        if node != ROOT and node not in reached and node not in ALTERNATIVES:
            return
        names = children(node, rules)
        for child in names:
            visit(child)
        if parts := {name: tree.charges[name] for name in names if name in tree.charges}:
            if node in ALTERNATIVES:
                tree.from_parts[node] = parts[retained_scenario(parts)]
            else:
                by_label = {name.rpartition(".")[2]: charge for name, charge in parts.items()}
                tree.from_parts[node] = by_node[node].aggregate_charges(by_label)
            tree.charges.setdefault(node, tree.from_parts[node])

    visit(ROOT)
    return tree


def contributions(charges: Mapping[str, Charge], rules: RuleSet) -> dict[str, Charge]:
    """Euler's allocation to the sub-modules: each charge times the slope of the total in it.

    The contributions add up to the aggregate of the five modules, gross and net.

    >>> from solvency import RULES_2015
    >>> charges = {"life.lapse": Charge(3.0, 3.0), "life.mortality": Charge(4.0, 0.0)}
    >>> round(contributions(charges, RULES_2015)["life.lapse"].gross, 6)
    1.8
    """
    tree = build_tree(charges, rules)
    by_node = matrices(rules, tree.rates)

    def share_out(node: str, amount: Charge) -> dict[str, Charge]:
        parts = {name: tree.charges[name] for name in children(node, rules) if name in tree.charges}
        if "." in node or not parts or tree.from_parts[node] != tree.charges[node]:
            return {node: amount}
        gross, net = (
            by_node[node].shares({n.rpartition(".")[2]: part[side] for n, part in parts.items()})
            for side in (0, 1)
        )
        found: dict[str, Charge] = {}
        for name, label in zip(parts, gross, strict=True):
            found |= share_out(name, Charge(amount.gross * gross[label], amount.net * net[label]))
        return found

    return share_out(ROOT, tree.charges[ROOT]) if ROOT in tree.charges else {}
