"""The basic SCR, gross and net, from the charges of single scenarios: Article 87.

Risks form a tree, whose nodes have dotted names such as `market.spread`. A node aggregates its
children by a correlation matrix, or takes the worst of them.
`derive_modules` does so on a `Sheet` of figures, of which any part may be known.
"""

import math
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


AGREEMENT = 1e-4
"""A given figure is reported when its parts give another by more than this share."""


class Sheet:
    def __init__(self, figures: dict[str, float], rules: RuleSet) -> None:
        self.figures, self.rules = figures, rules
        self.warnings: list[str] = []
        self.derived: set[str] = set()  # computed here, or given and borne out by their parts
        self._assumed: set[str] = set()

    def __getitem__(self, name: str) -> float:
        return self.figures.get(name, 0.0)

    def has(self, *names: str) -> bool:
        return any(name in self.figures for name in names)

    def derive(self, name: str, value: float) -> None:
        given = self.figures.setdefault(name, value)
        if math.isclose(given, value, rel_tol=AGREEMENT):
            self.derived.add(name)
        else:
            self.warnings.append(
                f"{name} is kept as given, {given:g}, but its parts give {value:g}."
            )

    def assume_zero(self, *names: str, record: bool = True) -> None:
        """Name each missing figure once. Without `record`, later steps still see it as missing."""
        missing = [name for name in names if not self.has(name)]
        if unsaid := [name for name in missing if name not in self._assumed]:
            self.warnings.append(f"Not given, and taken as zero: {', '.join(unsaid)}.")
            self._assumed.update(unsaid)
        if record:
            self.figures |= dict.fromkeys(missing, 0.0)


def derive_modules(sheet: Sheet) -> None:
    gross, net = (_side(sheet, side) for side in ("gross", "net"))
    if sheet.has("assets.intangible"):  # Art. 203
        sheet.derive("scr.intangibles", sheet.rules.intangible_factor * sheet["assets.intangible"])
    _refuse_net_without_gross(sheet, gross, net)
    if net and gross and (unmatched := _without_net(sheet, gross, net)):
        sheet.warnings.append(f"No net charge is given, so it is the gross one: {unmatched}.")
    trees = _trees(sheet, gross, net)
    _refuse_gross_beyond_parts(sheet, gross, net, trees["gross"])
    for side, charges in trees.items():
        for node, value in charges.items():
            if node == ROOT:
                name = "scr.bscr" if side == "gross" else "scr.net_bscr"
                sheet.derive(name, value + sheet["scr.intangibles"])
            else:
                sheet.derive(f"scr.{side}.{node}", value)
    _flag_missing_catastrophes(sheet, set(gross) | set(net))


def _side(sheet: Sheet, side: str) -> dict[str, float]:
    prefix = f"scr.{side}."
    charges = {n.removeprefix(prefix): v for n, v in sheet.figures.items() if n.startswith(prefix)}
    if unknown := sorted(set(charges) - set(nodes_under(ROOT, sheet.rules))):
        raise ValueError(f"{prefix}{unknown[0]} is not in the standard formula")
    return charges


def _refuse_net_without_gross(sheet: Sheet, gross: dict[str, float], net: dict[str, float]) -> None:
    """Gross less net is loss absorption, so both sides have to cover the same risks."""
    rules = sheet.rules
    absent = [f"scr.net.{module}" for module in children(ROOT, rules) if module not in net]
    if sheet.has("scr.bscr") and (not absent or sheet.has("scr.net_bscr")):
        return  # both totals are whole
    if net and not gross and sheet.has("scr.bscr"):
        raise ValueError(
            "net charges beside scr.bscr need their gross ones, or else every module, lest what "
            f"is left out count as absorbed: give {', '.join(absent)}"
        )
    within_gross = {below for node in gross for below in nodes_under(node, rules)}
    lone = [
        node
        for node, value in net.items()
        if not set(gross) & {node, *nodes_under(node, rules)} and (value or node in within_gross)
    ]
    if gross and lone:
        names = ", ".join(f"scr.gross.{node}" for node in lone)
        raise ValueError(f"a net charge needs its gross one, or the parts of it: give {names}")


def _refuse_gross_beyond_parts(
    sheet: Sheet, gross: dict[str, float], net: dict[str, float], from_parts: dict[str, float]
) -> None:
    """What a gross total has over its parts would be missing from a net total built on them."""
    if not net or sheet.has("scr.net_bscr"):
        return
    covered = set(net) | {below for node in net for below in nodes_under(node, sheet.rules)}
    totals = [
        (f"scr.gross.{node}", f"scr.net.{node}", parts)
        for node, parts in from_parts.items()
        if node in gross and node not in covered
    ]
    if ROOT in from_parts and not all(
        sheet.has(f"scr.net.{m}") for m in children(ROOT, sheet.rules)
    ):
        totals.append(("scr.bscr", "scr.net_bscr", from_parts[ROOT] + sheet["scr.intangibles"]))
    for name, net_name, parts in totals:
        if sheet[name] > parts * (1.0 + AGREEMENT):
            raise ValueError(
                f"{name} is {sheet[name]:g}, but its parts give {parts:g}, and the rest would "
                f"count as absorbed: give {net_name}, or the missing parts"
            )


def _without_net(sheet: Sheet, gross: dict[str, float], net: dict[str, float]) -> str:
    """Give a net charge to each gross one that has none at, above or below it."""
    covered = {below for node in net for below in nodes_under(node, sheet.rules)} | set(net)
    unmatched = [
        node
        for node in gross
        if node not in covered and not set(nodes_under(node, sheet.rules)) & set(net)
    ]
    net |= {node: gross[node] for node in unmatched}
    return ", ".join(node for node in unmatched if gross[node] > 0.0)


def _trees(
    sheet: Sheet, gross: dict[str, float], net: dict[str, float]
) -> dict[str, dict[str, float]]:
    """Each side's computed nodes. Scenarios are chosen on net charges wherever there are any."""
    scenarios = ALTERNATIVES["market.interest"]
    everything = gross | net
    undirected = bool(everything.get("market.interest")) and not set(scenarios) & set(everything)
    market = set(nodes_under("market", sheet.rules))
    if undirected and any(market & set(side) and "market" not in side for side in (gross, net)):
        raise ValueError(
            "market.interest does not tell which correlations apply: "
            "give market.interest_up or market.interest_down"
        )
    alternatives = {name for names in ALTERNATIVES.values() for name in names}
    trees = {}
    for position, (side, given) in enumerate({"gross": gross, "net": net}.items()):
        nodes = set(given) | (alternatives & set(everything) if given else set())
        charges = {
            node: Charge(gross.get(node, 0.0), net.get(node, gross.get(node, 0.0)))
            for node in sorted(nodes)
        }
        tree = build_tree(charges, sheet.rules)
        trees[side] = {
            node: charge[position]
            for node, charge in tree.from_parts.items()
            if set(nodes_under(node, sheet.rules)) & set(given)
            and not (undirected and node == "market")
        }
    return trees


def _flag_missing_catastrophes(sheet: Sheet, given: set[str]) -> None:
    for module, risk in (("nonlife", "nonlife"), ("health", "health.nslt")):
        node = f"{module}.catastrophe"
        reached = given & {node, *nodes_under(node, sheet.rules)}
        if not reached and sheet[f"scr.gross.{risk}.premium_reserve"] > 0.0:
            sheet.warnings.append(f"No charge is given for {node}, so it is zero.")
        for parent in (node, *children(node, sheet.rules)):
            perils = set(children(parent, sheet.rules))
            absent = [p for p in sorted(perils) if not given & {p, *nodes_under(p, sheet.rules)}]
            if 0 < len(absent) < len(perils):
                sheet.warnings.append(f"No charge is given, so it is zero: {', '.join(absent)}.")
