"""The templates of the balance sheet, the technical provisions and own funds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from alm.model.result import Result, rows_of
from alm.registry.catalogue import label_of
from alm.report.qrt.template import SEGMENT_CODES, Template, TemplateRow, one_column, signed_sum
from solvency.own_funds import Tiers
from solvency.rules_2027 import RULE_SETS

_TIERS = {
    "tier1_unrestricted": "C0020",
    "tier1_restricted": "C0030",
    "tier2": "C0040",
    "tier3": "C0050",
}


class _Totals(NamedTuple):
    best_estimate: float
    risk_margin: float
    recoverables: float

    @property
    def provisions(self) -> float:
        return self.best_estimate + self.risk_margin


def _nonlife_totals(result: Result, *, health: bool) -> _Totals:
    segments = RULE_SETS[result.run["rules"]].health.premium_reserve.deviations
    lines = [
        one for one in rows_of(result)["nonlife_lines"] if (one["segment"] in segments) == health
    ]
    return _Totals(
        signed_sum(lines, "claims", "premiums"),
        signed_sum(lines, "risk_margin"),
        signed_sum(lines, "claims_recoverables", "premiums_recoverables"),
    )


def balance_sheet(result: Result) -> Template:
    figures, tables = result.figures, rows_of(result)
    held: dict[Any, Any] = {row["item"]: row["value"] for row in tables["holdings"]}
    lines: dict[Any, Any] = {row["line"]: row for row in tables["lines"]}
    units = lines["unit_linked"]
    life = {
        name: lines["with_profit"][name] + lines["other"][name]
        for name in ("best_estimate", "risk_margin")
    }
    equities = held["listed_equities"] + held["other_equities"]
    bonds = held["government_bonds"] + held["corporate_bonds"]
    investments = held["property"] + held["participations"] + equities + bonds + held["funds"]
    investments += held["derivative_assets"] + held["deposits"]
    tax_asset, tax_liability = max(0.0, -figures["deferred_tax"]), max(0.0, figures["deferred_tax"])
    assets = investments + held["unit_linked"] + held["cash"] + tax_asset
    assets += held["own_use_property"] + held["loans"]
    assets += figures["assets.other"] + figures["assets.intangible"] + figures["recoverables.total"]
    nonlife, health = (_nonlife_totals(result, health=kind) for kind in (False, True))
    unit_provisions = units["best_estimate"] + units["risk_margin"]
    debts = sum(life.values()) + unit_provisions + tax_liability + held["derivative_liabilities"]
    debts += figures["liabilities.subordinated"] + figures["liabilities.other"]
    debts += nonlife.provisions + health.provisions + held["overdrafts"]
    ceded_life = signed_sum(lines.values(), "recoverables")
    insurance_receivables = held["insurance_receivable"] + held["overdue_receivable"]
    rows = {
        "R0030": ("Intangible assets", figures["assets.intangible"]),
        "R0040": ("Deferred tax assets", tax_asset),
        "R0060": ("Property held for own use", held["own_use_property"]),
        "R0070": ("Investments, other than unit-linked", investments),
        "R0080": ("  Property, other than for own use", held["property"]),
        "R0090": ("  Participations", held["participations"]),
        "R0100": ("  Equities", equities),
        "R0110": ("    Listed", held["listed_equities"]),
        "R0120": ("    Unlisted", held["other_equities"]),
        "R0130": ("  Bonds", bonds),
        "R0140": ("    Government", held["government_bonds"]),
        "R0150": ("    Corporate", held["corporate_bonds"]),
        "R0180": ("  Collective investment undertakings", held["funds"]),
        "R0190": ("  Derivatives", held["derivative_assets"]),
        "R0200": ("  Deposits other than cash equivalents", held["deposits"]),
        "R0220": ("Assets held for unit-linked contracts", held["unit_linked"]),
        "R0230": ("Loans and mortgages", held["loans"]),
        "R0260": ("  Other loans and mortgages", held["loans"]),
        "R0270": ("Reinsurance recoverables", figures["recoverables.total"]),
        "R0280": ("  Non-life and health like it", nonlife.recoverables + health.recoverables),
        "R0290": ("    Non-life", nonlife.recoverables),
        "R0300": ("    Health", health.recoverables),
        "R0310": ("  Life and health like it", ceded_life),
        "R0330": ("    Life", ceded_life),
        "R0360": ("Insurance and intermediaries receivables", insurance_receivables),
        "R0370": ("Reinsurance receivables", held["reinsurance_receivable"]),
        "R0380": ("Other receivables", held["receivable"]),
        "R0410": ("Cash and cash equivalents", held["cash"]),
        "R0500": ("Total assets", assets),
        "R0510": ("Technical provisions: non-life", nonlife.provisions + health.provisions),
        "R0520": ("  Non-life, other than health", nonlife.provisions),
        "R0540": ("    Best estimate", nonlife.best_estimate),
        "R0550": ("    Risk margin", nonlife.risk_margin),
        "R0560": ("  Health, run like non-life", health.provisions),
        "R0580": ("    Best estimate", health.best_estimate),
        "R0590": ("    Risk margin", health.risk_margin),
        "R0600": ("Technical provisions: life, other than unit-linked", sum(life.values())),
        "R0650": ("  Life, other than health", sum(life.values())),
        "R0670": ("    Best estimate", life["best_estimate"]),
        "R0680": ("    Risk margin", life["risk_margin"]),
        "R0690": ("Technical provisions: unit-linked", unit_provisions),
        "R0710": ("  Best estimate", units["best_estimate"]),
        "R0720": ("  Risk margin", units["risk_margin"]),
        "R0780": ("Deferred tax liabilities", tax_liability),
        "R0790": ("Derivatives", held["derivative_liabilities"]),
        "R0800": ("Debts owed to credit institutions", held["overdrafts"]),
        "R0850": ("Subordinated liabilities", figures["liabilities.subordinated"]),
        "R0870": ("  In basic own funds", figures["liabilities.subordinated"]),
        "R0880": ("Any other liabilities", figures["liabilities.other"]),
        "R0900": ("Total liabilities", debts),
        "R1000": ("Excess of assets over liabilities", assets - debts),
    }
    return Template("Balance sheet", {"C0010": "Solvency II value"}, one_column("C0010", rows))


def life_provisions(result: Result) -> Template:
    """Best estimates go in a line's two parts, and margins and totals in its own column."""
    lines: dict[Any, Any] = {row["line"]: row for row in rows_of(result)["lines"]}
    some: dict[Any, Any] = {row["line"]: row for row in rows_of(result)["lines_with_guarantees"]}
    none = {
        line: {name: lines[line][name] - part[name] for name in ("best_estimate", "recoverables")}
        for line, part in some.items()
    }
    whole = {"C0020": lines["with_profit"], "C0030": lines["unit_linked"], "C0060": lines["other"]}
    split = {"C0020": lines["with_profit"]}
    split |= {"C0040": none["unit_linked"], "C0050": some["unit_linked"]}
    split |= {"C0070": none["other"], "C0080": some["other"]}

    def row(label: str, columns: Mapping[str, Any], *parts: str) -> TemplateRow:
        cells = {code: signed_sum([amounts], *parts) for code, amounts in columns.items()}
        return TemplateRow(label, cells | {"C0150": sum(cells.values())})

    return Template(
        "Life technical provisions",
        {
            "C0020": "With profits",
            "C0030": "Unit-linked",
            "C0040": "Unit-linked, without options and guarantees",
            "C0050": "Unit-linked, with options or guarantees",
            "C0060": "Other life",
            "C0070": "Other life, without options and guarantees",
            "C0080": "Other life, with options or guarantees",
            "C0150": "Total",
        },
        {
            "R0030": row("Gross best estimate", split, "best_estimate"),
            "R0080": row("Recoverables from reinsurance", split, "recoverables"),
            "R0090": row(
                "Best estimate less recoverables", split, "best_estimate", "-recoverables"
            ),
            "R0100": row("Risk margin", whole, "risk_margin"),
            "R0200": row("Technical provisions", whole, "best_estimate", "risk_margin"),
        },
    )


def nonlife_provisions(result: Result) -> Template:
    lines = rows_of(result)["nonlife_lines"]
    segments = [name for name in SEGMENT_CODES if any(one["segment"] == name for one in lines)]

    def row(label: str, *parts: str) -> TemplateRow:
        cells = {
            f"C{SEGMENT_CODES[name]}": signed_sum(
                (o for o in lines if o["segment"] == name), *parts
            )
            for name in segments
        }
        return TemplateRow(label, cells | {"C0180": sum(cells.values())})

    gross, ceded = ("claims", "premiums"), ("claims_recoverables", "premiums_recoverables")
    net = (*gross, *(f"-{name}" for name in ceded))
    rows = {
        "R0060": row("Premium provisions, gross", "premiums"),
        "R0140": row("  Recoverables, after expected default", "premiums_recoverables"),
        "R0150": row("  Net", "premiums", "-premiums_recoverables"),
        "R0160": row("Claims provisions, gross", "claims"),
        "R0240": row("  Recoverables, after expected default", "claims_recoverables"),
        "R0250": row("  Net", "claims", "-claims_recoverables"),
        "R0260": row("Best estimate, gross", *gross),
        "R0270": row("Best estimate, net", *net),
        "R0280": row("Risk margin", "risk_margin"),
        "R0320": row("Technical provisions", *gross, "risk_margin"),
        "R0330": row("Recoverables, after expected default", *ceded),
        "R0340": row("Technical provisions less recoverables", *net, "risk_margin"),
    }
    columns = {f"C{SEGMENT_CODES[name]}": label_of(name, "segment") for name in segments}
    return Template("Non-life technical provisions", columns | {"C0180": "Total"}, rows)


def own_funds(result: Result) -> Template:
    figures, limits = result.figures, RULE_SETS[result.run["rules"]].tier_limits
    available = Tiers(**{tier: figures[f"own_funds.{tier}"] for tier in vars(Tiers())})
    capital = result.run["settings"]["company"]["share_capital"]
    surplus, tax_asset = figures["own_funds.surplus_funds"], max(0.0, -figures["deferred_tax"])
    dividends = figures["own_funds.foreseeable_dividends"]
    reconciliation = available.tier1_unrestricted - capital - surplus
    excess = figures["own_funds.basic"] - figures["liabilities.subordinated"] + dividends

    def row(label: str, tiers: Tiers, *shaded: str) -> TemplateRow:
        """`shaded` are the tiers that the item cannot be in."""
        cells = {code: getattr(tiers, tier) for tier, code in _TIERS.items() if tier not in shaded}
        return TemplateRow(label, {"C0010": tiers.total, **cells})

    def unrestricted(label: str, amount: float) -> TemplateRow:
        return TemplateRow(label, {"C0010": amount, "C0020": amount})

    shares = Tiers(tier1_unrestricted=capital)
    subordinated = replace(available, tier1_unrestricted=0.0, tier3=available.tier3 - tax_asset)
    for_scr = limits.eligible_for_scr(available, figures["scr.total"])
    for_mcr = limits.eligible_for_mcr(available, figures["mcr.total"])
    totals = {
        "R0580": ("SCR", "scr.total"),
        "R0600": ("MCR", "mcr.total"),
        "R0620": ("Eligible own funds over the SCR", "coverage.scr"),
        "R0640": ("Eligible own funds over the MCR", "coverage.mcr"),
    }
    rows = {
        "R0010": row("Ordinary share capital", shares, "tier1_restricted", "tier3"),
        "R0070": unrestricted("Surplus funds", surplus),
        "R0130": unrestricted("Reconciliation reserve", reconciliation),
        "R0140": row("Subordinated liabilities", subordinated, "tier1_unrestricted"),
        "R0160": TemplateRow("Net deferred tax assets", {"C0010": tax_asset, "C0050": tax_asset}),
        "R0290": row("Basic own funds", available),
        "R0500": row("Available for the SCR", available),
        "R0510": row("Available for the MCR", replace(available, tier3=0.0), "tier3"),
        "R0540": row("Eligible for the SCR", for_scr),
        "R0550": row("Eligible for the MCR", for_mcr, "tier3"),
        **one_column(
            "C0010",
            {
                code: (label, figures[name])
                for code, (label, name) in totals.items()
                if name in figures
            },
        ),
        **one_column(
            "C0060",
            {
                "R0700": ("Excess of assets over liabilities", excess),
                "R0720": ("Foreseeable dividends", dividends),
                "R0730": ("Other basic own fund items", capital + surplus + tax_asset),
                "R0760": ("Reconciliation reserve", reconciliation),
            },
        ),
    }
    columns = {"C0010": "Total", "C0020": "Tier 1 unrestricted", "C0030": "Tier 1 restricted"}
    columns |= {"C0040": "Tier 2", "C0050": "Tier 3", "C0060": "Reconciliation"}
    return Template("Own funds", columns, rows)
