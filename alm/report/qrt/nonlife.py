"""The reporting templates of non-life provisions and underwriting risk."""

from typing import Any

from alm.model.result import Result, rows_of
from alm.report.qrt.template import Template, TemplateRow, one_column, signed_sum

SEGMENT_LABELS = {
    "medical_expense": "Medical expense",
    "income_protection": "Income protection",
    "workers_compensation": "Workers' compensation",
    "motor_liability": "Motor liability",
    "other_motor": "Other motor",
    "marine_aviation_transport": "Marine, aviation and transport",
    "fire_property": "Fire and other damage to property",
    "general_liability": "General liability",
    "credit_suretyship": "Credit and suretyship",
    "legal_expenses": "Legal expenses",
    "assistance": "Assistance",
    "miscellaneous": "Miscellaneous financial loss",
    "np_health": "Non-proportional health",
    "np_casualty": "Non-proportional casualty",
    "np_marine_aviation_transport": "Non-proportional marine, aviation and transport",
    "np_property": "Non-proportional property",
}
"""In the order of S.17.01 and S.28, where their codes run from 0020 in tens."""
SEGMENT_CODES = {name: f"{20 + 10 * place:04d}" for place, name in enumerate(SEGMENT_LABELS)}

_RISK_ORDER = (
    *list(SEGMENT_LABELS)[3:12],
    *("np_property", "np_casualty", "np_marine_aviation_transport"),
)


def nonlife_provisions(result: Result) -> Template:
    lines = rows_of(result)["nonlife_lines"]
    segments = [name for name in SEGMENT_LABELS if any(one["segment"] == name for one in lines)]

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
    columns = {f"C{SEGMENT_CODES[name]}": SEGMENT_LABELS[name] for name in segments}
    return Template("Non-life technical provisions", columns | {"C0180": "Total"}, rows)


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
            SEGMENT_LABELS[name], {code: found[name][one] for code, one in measures.items()}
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
