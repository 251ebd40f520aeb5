"""The reporting templates of the SCR and of its market and life modules."""

from collections.abc import Collection, Mapping
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.qrt.template import Template, TemplateRow, one_column

_SHOCK_COLUMNS = {
    "C0020": "Assets before the shock",
    "C0030": "Liabilities before the shock",
    "C0040": "Assets after the shock",
    "C0050": "Liabilities after the shock and its absorption",
    "C0060": "Net SCR",
    "C0070": "Liabilities after the shock, before its absorption",
    "C0080": "Gross SCR",
}
# The rows whose cells for assets and liabilities around the shock are shaded:
_MARKET_CHARGES_ONLY = ("R0100", "R0200", "R0400", "R0500", "R0600")
_LIFE_CHARGES_ONLY = ("R0400",)


def solvency_capital(result: Result) -> Template:
    figures = result.figures

    def row(label: str, net: float, gross: float) -> TemplateRow:
        return TemplateRow(label, {"C0030": net, "C0040": gross})

    modules = {
        code: row(label, figures[f"scr.net.{node}"], figures[f"scr.gross.{node}"])
        for code, label, node in (
            ("R0010", "Market risk", "market"),
            ("R0020", "Counterparty default risk", "default"),
            ("R0030", "Life underwriting risk", "life"),
            ("R0040", "Health underwriting risk", "health"),
            ("R0050", "Non-life underwriting risk", "nonlife"),
        )
    }
    intangibles = figures["scr.intangibles"]
    basic = row("Basic SCR", figures["scr.net_bscr"], figures["scr.bscr"])
    diversification = {
        column: total - intangibles - sum(module.cells[column] for module in modules.values())
        for column, total in basic.cells.items()
    }
    totals = {
        "R0130": ("Operational risk", figures["scr.operational"]),
        "R0140": ("Loss-absorbing capacity of technical provisions", figures["scr.adj_tp"]),
        "R0150": ("Loss-absorbing capacity of deferred taxes", figures["scr.adj_dt"]),
        "R0200": ("SCR without capital add-on", figures["scr.total"]),
        "R0220": ("SCR", figures["scr.total"]),
        "R0460": ("Net future discretionary benefits", figures["best_estimate.discretionary"]),
    }
    rows = modules | {
        "R0060": TemplateRow("Diversification", diversification),
        "R0070": row("Intangible asset risk", intangibles, intangibles),
        "R0100": basic,
        **one_column("C0100", totals),
    }
    columns = {"C0030": "Net", "C0040": "Gross", "C0100": "Value"}
    return Template("Solvency capital requirement", columns, rows)


def market_risk(result: Result) -> Template:
    nodes = {
        "R0100": ("Interest rate risk", "interest"),
        "R0110": ("  Down", "interest_down"),
        "R0120": ("  Up", "interest_up"),
        "R0200": ("Equity risk", "equity"),
        "R0210": ("  Type 1", "equity.type1"),
        "R0250": ("  Type 2", "equity.type2"),
        "R0291": ("  Infrastructure corporates", "equity.infrastructure_corporate"),
        "R0292": ("  Other infrastructure", "equity.infrastructure"),
        "R0300": ("Property risk", "property"),
        "R0400": ("Spread risk", "spread"),
        "R0410": ("  Bonds and loans", "spread"),
        "R0500": ("Concentration risk", "concentration"),
        "R0600": ("Currency risk", "currency"),
    }
    rows = _module(result, "market", nodes, "R0700", "R0800", _MARKET_CHARGES_ONLY)
    return Template("Market risk", _SHOCK_COLUMNS, rows)


def life_risk(result: Result) -> Template:
    nodes = {
        "R0100": ("Mortality risk", "mortality"),
        "R0200": ("Longevity risk", "longevity"),
        "R0300": ("Disability risk", "disability"),
        "R0400": ("Lapse risk", "lapse"),
        "R0410": ("  Up", "lapse_up"),
        "R0420": ("  Down", "lapse_down"),
        "R0430": ("  Mass", "lapse_mass"),
        "R0500": ("Expense risk", "expense"),
        "R0600": ("Revision risk", "revision"),
        "R0700": ("Catastrophe risk", "catastrophe"),
    }
    rows = _module(result, "life", nodes, "R0800", "R0900", _LIFE_CHARGES_ONLY)
    return Template("Life underwriting risk", _SHOCK_COLUMNS, rows)


def _module(
    result: Result,
    module: str,
    nodes: Mapping[str, tuple[str, str]],
    diversification_code: str,
    total_code: str,
    charges_only: Collection[str],
) -> dict[str, TemplateRow]:
    """Assets and liabilities are those of the whole projection, for rows that are one scenario."""
    shocks: dict[Any, Any] = {row["scenario"]: row for row in rows_of(result)["shocks"]}
    base, surplus = shocks["base"], result.figures["own_funds.surplus_funds"]

    def cells(node: str, *, charges_only: bool) -> dict[str, float]:
        found = {
            "C0060": result.figures[f"scr.net.{node}"],
            "C0080": result.figures[f"scr.gross.{node}"],
        }
        has_parts = any(name.startswith(f"{node} ") for name in shocks)  # such as currencies
        if not (charges_only or has_parts) and (shock := shocks.get(node)):
            absorbed = base["discretionary"] - shock["discretionary"]
            found |= {
                "C0020": base["assets"] + base["recoverables"],
                "C0030": base["best_estimate"] - surplus,
                "C0040": shock["assets"] + shock["recoverables"],
                "C0050": shock["best_estimate"] - surplus,
                "C0070": shock["best_estimate"] - surplus + absorbed,
            }
        return found

    rows = {
        code: TemplateRow(label, cells(f"{module}.{node}", charges_only=code in charges_only))
        for code, (label, node) in nodes.items()
    }
    parts = [row.cells for row in rows.values() if not row.label.startswith(" ")]
    total = cells(module, charges_only=True)
    diversification = {
        code: value - sum(part[code] for part in parts) for code, value in total.items()
    }
    return rows | {
        diversification_code: TemplateRow("Diversification", diversification),
        total_code: TemplateRow("Total", total),
    }
