"""The reporting templates of the MCR: for one kind of business, and for a composite."""

from collections.abc import Mapping

from alm.model.result import Result
from alm.report.qrt.nonlife import SEGMENT_CODES, SEGMENT_LABELS
from alm.report.qrt.template import Template, TemplateRow, one_column
from solvency.minimum_capital import MinimumCapitalRules
from solvency.rules_2027 import RULE_SETS

_LIFE_BASES = {
    "R0210": ("With profits: guaranteed benefits", "mcr.guaranteed_with_profits"),
    "R0220": ("With profits: discretionary benefits", "best_estimate.discretionary"),
    "R0230": ("Unit-linked", "best_estimate.unit_linked"),
    "R0240": ("Other life", "mcr.other_life"),
}
_NONLIFE_COLUMNS = ("Non-life result", "Net best estimate", "Net written premiums")
_LIFE_COLUMNS = ("Life result", "Net best estimate", "Net capital at risk")
_STEPS = ("Linear MCR", "SCR", "Cap", "Floor", "Combined MCR", "Absolute floor", "MCR")


def minimum_capital(result: Result) -> Template:
    return _template(result, ("C0010", "C0020", "C0030"), ("C0040", "C0050", "C0060"), "C0070")


def composite_minimum_capital(result: Result) -> Template:
    """Art. 252: each business gets a share of the SCR, in proportion to its linear MCR."""
    figures, rules = result.figures, RULE_SETS[result.run["rules"]].minimum_capital
    whole = _template(result, ("C0010", "C0030", "C0040"), ("C0080", "C0110", "C0120"), "C0130")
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


def _template(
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
    for segment, label in SEGMENT_LABELS.items():
        if f"mcr.provisions.{segment}" in figures:
            cells = {
                provisions: max(0.0, figures[f"mcr.provisions.{segment}"]),
                premiums: figures[f"mcr.premiums.{segment}"],
            }
            rows[f"R{SEGMENT_CODES[segment]}"] = TemplateRow(label, cells)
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
