"""The basic SCR from whichever gross and net charges are known."""

from solvency.aggregation import Charge
from solvency.sheet import AGREEMENT, Sheet
from solvency.tree import ALTERNATIVES, ROOT, build_tree, children, nodes_under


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
