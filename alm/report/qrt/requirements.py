"""The templates of the SCR, of its modules, and of the MCR."""

from collections.abc import Collection, Mapping
from typing import Any

from alm.model.result import Result, rows_of
from alm.registry.catalogue import label_of
from alm.report.qrt.template import SEGMENT_CODES, Template, TemplateRow, one_column
from solvency.minimum_capital import MinimumCapitalRules
from solvency.rules_2027 import RULE_SETS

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
_RISK_ORDER = (
    *list(SEGMENT_CODES)[3:12],
    *("np_property", "np_casualty", "np_marine_aviation_transport"),
)
_LIFE_BASES = {
    "R0210": ("With profits: guaranteed benefits", "mcr.guaranteed_with_profits"),
    "R0220": ("With profits: discretionary benefits", "best_estimate.discretionary"),
    "R0230": ("Unit-linked", "best_estimate.unit_linked"),
    "R0240": ("Other life", "mcr.other_life"),
}
_NONLIFE_COLUMNS = ("Non-life result", "Net best estimate", "Net written premiums")
_LIFE_COLUMNS = ("Life result", "Net best estimate", "Net capital at risk")
_STEPS = ("Linear MCR", "SCR", "Cap", "Floor", "Combined MCR", "Absolute floor", "MCR")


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


def nonlife_risk(result: Result) -> Template:
    found: dict[Any, Any] = {row["segment"]: row for row in rows_of(result)["nonlife_segments"]}
    measures = {
        "C0060": "premium_volume",
        "C0070": "reserve_volume",
        "C0080": "geographical_factor",
        "C0090": "volume",
    }
    rows = {
        f"R{100 + 10 * place:04d}": TemplateRow(
            label_of(name, "segment"), {code: found[name][one] for code, one in measures.items()}
        )
        for place, name in enumerate(_RISK_ORDER)
        if name in found
    }
    volume = sum((row.cells["C0090"] for row in rows.values()), 0.0)
    premium_reserve, lapse, catastrophe = charges = [
        result.figures[f"scr.gross.nonlife.{risk}"]
        for risk in ("premium_reserve", "lapse", "catastrophe")
    ]
    total, deviation = result.figures["scr.gross.nonlife"], premium_reserve / (3.0 * volume or 1.0)
    rows |= {
        "R0220": TemplateRow("Total volume", {"C0090": volume}),
        "R0230": TemplateRow("Combined standard deviation", {"C0020": deviation}),
        "R0300": TemplateRow("Premium and reserve risk", {"C0100": premium_reserve}),
        "R0400": TemplateRow("Lapse risk", {"C0150": lapse}),
        **one_column(
            "C0160",
            {
                "R0500": ("Catastrophe risk", catastrophe),
                "R0600": ("Diversification", total - sum(charges)),
                "R0700": ("Total", total),
            },
        ),
    }
    columns = {"C0020": "Standard deviation", "C0060": "Premium volume", "C0070": "Reserve volume"}
    columns |= {"C0080": "Geographical diversification", "C0090": "Volume"}
    columns |= dict.fromkeys(("C0100", "C0150", "C0160"), "SCR")
    return Template("Non-life underwriting risk", columns, rows)


def minimum_capital(result: Result) -> Template:
    return _minimum_capital(
        result, ("C0010", "C0020", "C0030"), ("C0040", "C0050", "C0060"), "C0070"
    )


def composite_minimum_capital(result: Result) -> Template:
    """Art. 252: each business gets a share of the SCR, in proportion to its linear MCR."""
    figures, rules = result.figures, RULE_SETS[result.run["rules"]].minimum_capital
    whole = _minimum_capital(
        result, ("C0010", "C0030", "C0040"), ("C0080", "C0110", "C0120"), "C0130"
    )
    scr_per_linear = figures["scr.total"] / (figures["mcr.linear"] or 1.0)
    nonlife, life = (
        _steps(rules, linear, scr_per_linear * linear, figures[f"mcr.absolute_floor_{business}"])
        for business in ("nonlife", "life")
        for linear in [figures[f"mcr.linear_{business}"]]
    )
    notional = {
        f"R{500 + 10 * place:04d}": TemplateRow(
            f"Notional: {label}", {"C0140": one, "C0150": other}
        )
        for place, (label, one, other) in enumerate(zip(_STEPS, nonlife, life, strict=True))
    }
    columns = {**whole.columns, "C0140": "Non-life activities", "C0150": "Life activities"}
    return Template(f"{whole.title} of a composite", columns, {**whole.rows, **notional})


def _steps(rules: MinimumCapitalRules, linear: float, scr: float, floor: float) -> list[float]:
    combined = rules.requirement(linear=linear, scr=scr, absolute_floor=0.0)
    bounds = rules.cap_share * scr, rules.floor_share * scr
    return [linear, scr, *bounds, combined, floor, max(combined, floor)]


def _minimum_capital(
    result: Result, nonlife: tuple[str, str, str], life: tuple[str, str, str], overall: str
) -> Template:
    figures, rules = result.figures, RULE_SETS[result.run["rules"]].minimum_capital
    rows: dict[str, TemplateRow] = {}
    columns: dict[str, str] = {}
    if "mcr.linear_nonlife" in figures:
        rows |= _nonlife_rows(figures, *nonlife)
        columns |= dict(zip(nonlife, _NONLIFE_COLUMNS, strict=True))
    rows |= _life_rows(figures, *life)
    columns |= dict(zip(life, _LIFE_COLUMNS, strict=True))
    steps = _steps(
        rules, figures["mcr.linear"], figures["scr.total"], figures["mcr.absolute_floor"]
    )
    codes = ("R0300", "R0310", "R0320", "R0330", "R0340", "R0350", "R0400")
    rows |= one_column(overall, dict(zip(codes, zip(_STEPS, steps, strict=True), strict=True)))
    return Template("Minimum capital requirement", columns | {overall: "Value"}, rows)


def _nonlife_rows(
    figures: Mapping[str, float], total: str, provisions: str, premiums: str
) -> dict[str, TemplateRow]:
    rows = {
        "R0010": TemplateRow("Linear formula for non-life", {total: figures["mcr.linear_nonlife"]})
    }
    for segment, code in SEGMENT_CODES.items():
        if f"mcr.provisions.{segment}" in figures:
            cells = {
                provisions: max(0.0, figures[f"mcr.provisions.{segment}"]),
                premiums: figures[f"mcr.premiums.{segment}"],
            }
            rows[f"R{code}"] = TemplateRow(label_of(segment, "segment"), cells)
    return rows


def _life_rows(
    figures: Mapping[str, float], total: str, provisions: str, at_risk: str
) -> dict[str, TemplateRow]:
    bases = {code: (label, max(0.0, figures[name])) for code, (label, name) in _LIFE_BASES.items()}
    return {
        "R0200": TemplateRow("Linear formula for life", {total: figures["mcr.linear_life"]}),
        **one_column(provisions, bases),
        "R0250": TemplateRow("Capital at risk", {at_risk: figures["mcr.capital_at_risk"]}),
    }
