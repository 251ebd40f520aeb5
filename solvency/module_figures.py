"""The basic SCR from whichever gross and net charges are known."""

from solvency.aggregation import Charge
from solvency.sheet import Sheet
from solvency.tree import ALTERNATIVES, ROOT, build_tree, children, nodes_under


def derive_modules(sheet: Sheet) -> None:
    gross, net = (_side(sheet, side) for side in ("gross", "net"))
    if sheet.has("assets.intangible"):  # Art. 203
        sheet.derive("scr.intangibles", sheet.rules.intangible_factor * sheet["assets.intangible"])
    if net and gross and (unmatched := _without_net(sheet, gross, net)):
        sheet.warnings.append(f"No net charge is given, so it is the gross one: {unmatched}.")
    for side, charges in _trees(sheet, gross, net).items():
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
    if everything.get("market.interest") and not set(scenarios) & set(everything):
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
