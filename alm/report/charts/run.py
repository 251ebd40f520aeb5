"""The charts of `alm run` and `alm aggregate`: the SCR, the flows, the fans and the asset mix."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from alm.model.figure import Sign
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of, path_label
from alm.report.charts import style
from alm.report.document import Chart, Plot, Scale, column, grouped, table_of
from solvency import RULES_2015
from solvency.basic_scr import ALTERNATIVES, ROOT, children

_OWNERS = ("shareholders", "tax")
_FAN_NOTES = {
    "credited_rate": "Guaranteed rate and bonus of with-profit contracts, before any final bonus.",
    "lapse_rate": "Total and partial surrenders of euro savings, by amount.",
    "book_yield": "The financial result of with-profit business, on its reserves.",
    "reference_rate": "The market rate that the target rate and lapses follow.",
}


class Risk(NamedTuple):
    """Depth 0 is a module, 1 a sub-module, and 2 one of the scenarios of which it is the worst."""

    node: str
    depth: int

    @property
    def label(self) -> str:
        return label_of(self.node.rpartition(".")[2], "risk")


def risks() -> Iterator[Risk]:
    """In the order of the law. Every rule set has the same tree."""
    for module in children(ROOT, RULES_2015):
        yield Risk(module, 0)
        for node in children(module, RULES_2015):
            yield Risk(node, 1)
            yield from (Risk(scenario, 2) for scenario in ALTERNATIVES.get(node, ()))


def charged_risks(result: Result) -> list[Risk]:
    """Those that have a charge, and all the scenarios of such a one."""
    found, is_charged = [], False
    for risk in risks():
        if risk.depth < 2:
            is_charged = any(result.figures.get(f"scr.{s}.{risk.node}") for s in ("gross", "net"))
        if is_charged and f"scr.gross.{risk.node}" in result.figures:
            found.append(risk)
    return found


def requirement(result: Result, scale: Scale) -> Iterator[Chart]:
    figures, charged = result.figures, charged_risks(result)
    if not (modules := [risk for risk in charged if not risk.depth]):
        return
    parts = {risk.label: figures[f"scr.gross.{risk.node}"] for risk in modules}
    parts["Intangibles"] = figures.get("scr.intangibles", 0.0)
    parts["Diversification"] = figures["scr.bscr"] - sum(parts.values())
    steps = [(label, value, False) for label, value in parts.items() if value]
    steps.append(("Basic SCR", figures["scr.bscr"], True))
    if "scr.total" in figures:
        after = {"Operational risk": "operational", "Profit sharing": "adj_tp"}
        for label, name in (after | {"Deferred tax": "adj_dt"}).items():
            steps += [(label, value, False)] if (value := figures.get(f"scr.{name}")) else []
        steps.append(("SCR", figures["scr.total"], True))
    scaled = [(label.replace(" ", "\n"), value / scale.divisor, end) for label, value, end in steps]
    plot = style.waterfall(scaled, scale.label, ",.2f", rise_is_good=False)
    yield Chart("scr", plot, "From the modules to the SCR")
    note = (
        f"Gross charges{f', in {scale.label}' * bool(scale.label)}. Risks diversify, so a box is "
        "at most the sum of those under it. Charges of zero are left out."
    )
    branches = {
        module: [one for one in charged if one.depth == 1 and one.node.startswith(module.node)]
        for module in modules
    }
    yield Chart("risk_tree", _tree(result, scale, branches), "The tree of risks", note)


def _tree(result: Result, scale: Scale, branches: dict[Risk, list[Risk]]) -> Plot:
    """The basic SCR, its modules in a row, and under each its sub-modules in a column."""
    count, depth = len(branches), max(map(len, branches.values()))
    plot, half = style.plot(height=round(36 * (depth + 2.9))), min(0.44, 0.125 * count)
    line = {"color": style.GREY, "width": 1}

    def box(x: float, y: float, label: str, name: str, fill: str, colour: str) -> None:
        corners = {"x0": x - half, "x1": x + half, "y0": y - 0.4, "y1": y + 0.4}
        plot.add_shape(type="rect", fillcolor=fill, line_width=0, opacity=1, **corners)
        amount = scale.text(result.figures[name])
        for side, anchor, text in ((-1, "left", label), (1, "right", amount)):
            place = {"x": x + side * half, "y": y, "xanchor": anchor, "xshift": -6 * side}
            plot.add_annotation(text=text, showarrow=False, font_color=colour, **place)

    middle = (count - 1) / 2
    for x, (module, parts) in enumerate(branches.items()):
        path = f"M {middle},0 L {middle},0.75 L {x},0.75 L {x},{1.5 + len(parts)}"
        plot.add_shape(type="path", path=path, line=line, layer="below", opacity=1)
        box(x, 1.5, module.label, f"scr.gross.{module.node}", style.BLUE, "white")
        for y, risk in enumerate(parts):
            box(x, 2.5 + y, risk.label, f"scr.gross.{risk.node}", style.PALE, style.NAVY)
    box(middle, 0.0, "Basic SCR", "scr.bscr", style.NAVY, "white")
    plot.update_xaxes(range=[-0.5, count - 0.5], visible=False, fixedrange=True)
    return plot.update_yaxes(range=[depth + 2.0, -0.5], visible=False, fixedrange=True)


def contributions(result: Result, scale: Scale) -> Iterator[Chart]:
    if parts := [row for row in table_of(result, "contributions") if row.get("scr")]:
        parts.sort(key=lambda row: -row["scr"])
        names = [path_label(row["risk"]) for row in parts]
        values = {"SCR": column(parts, "scr", scale.divisor)}
        yield Chart(
            "scr_contributions",
            style.bars(names, values, "", scale.label, horizontal=True),
            "What each risk adds to the SCR",
            "By Euler's rule, after diversification and loss absorption. They add up to the SCR.",
        )


def cash_flows(result: Result, scale: Scale) -> Iterator[Chart]:
    *years, end = table_of(result, "cash_flows")
    flows = [key for key in end if figure_of(key, "cash_flows").sign is Sign.OUTGO]
    liabilities = [key for key in flows if key not in _OWNERS]
    years = [row for row in years if row["year"] or any(row[key] for key in liabilities)]
    for key, title, names, height in (
        ("cash_flows", "Benefits and costs, less premiums", liabilities, 330),
        ("shareholder_flows", "Flows to shareholders, and tax", _OWNERS, 240),
    ):
        series = {
            figure_of(name, "cash_flows").label: column(years, name, scale.divisor)
            for name in names
            if any(column(years, name))
        }
        if series:
            plot = style.bars(column(years, "year"), series, "Year", scale.label, stacked=True)
            final = sum(end[name] for name in names)
            note = f"Not drawn: {scale.words(final)} at the winding-up, after year {end['year']}."
            note *= round(final / scale.divisor, scale.decimals) != 0.0
            yield Chart(key, plot.update_layout(height=height, showlegend=True), title, note)


def rate_fans(result: Result, scale: Scale) -> Iterator[Chart]:
    for name, fan in grouped(table_of(result, "rate_fans"), "series").items():
        plot = style.fan(fan, form=".1~%").update_layout(height=280, yaxis_rangemode="tozero")
        yield Chart(name, plot, label_of(name), _FAN_NOTES.get(name, ""), half=True)


def mix_and_targets(result: Result) -> tuple[list[Any], list[str]]:
    """The classes, under their labels, and those columns of shares that differ from the last."""
    rows = [row for row in table_of(result, "asset_mix") if row["share"] is not None]
    shares = ["share"] + [
        key
        for earlier, key in (("share", "first_target"), ("first_target", "last_target"))
        if any(abs(row[key] - row[earlier]) >= 1e-9 for row in rows)
    ]
    return [row | {"class": label_of(row["class"])} for row in rows], shares


def asset_mix(result: Result, scale: Scale) -> Iterator[Chart]:
    mix, shares = mix_and_targets(result)
    series = {figure_of(key, "asset_mix").label: column(mix, key) for key in shares}
    plot = style.bars(column(mix, "class"), series, form=".0%", horizontal=True)
    yield Chart("asset_mix", plot, "Shares of the market value")
