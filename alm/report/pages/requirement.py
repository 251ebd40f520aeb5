"""The SCR as a waterfall, a tree and a table."""

from collections.abc import Iterator, Mapping

from alm.model.result import Result, Row, rows_of
from alm.report import charts
from alm.report.blocks import (
    Block,
    Chart,
    Column,
    Figure,
    Heading,
    Table,
    Tiles,
    figure_table,
    label_of,
)
from alm.report.labels import GROSS_CHARGES, MODULES
from alm.report.pages.common import column, scale_of, table_of, tiles
from alm.report.units import Scale, Unit

COVERAGE = {
    "coverage.scr": "SCR coverage ratio",
    "own_funds.eligible_scr": "Eligible own funds",
    "scr.total": "SCR",
    "coverage.mcr": "MCR coverage ratio",
}
_TOP = {
    "market": "Market",
    "default": "Default",
    "life": "Life",
    "health": "Health",
    "nonlife": "Non-life",
}
_NAMES = {"type1": "Type 1", "type2": "Type 2", "slt": "SLT", "nslt": "Non-SLT"}
_WAYS = ("_up", "_down", "_mass")
_AFTER_BASIC = {
    "scr.operational": "Operational\nrisk",
    "scr.adj_tp": "Profit\nsharing",
    "scr.adj_dt": "Deferred\ntax",
}


def aggregation_blocks(result: Result) -> Iterator[Block]:
    scale = scale_of(result)
    if headline := tiles(result, COVERAGE, scale):
        yield Tiles(headline)
    yield from requirement_blocks(result, scale)
    yield Heading("Figures")
    for title, given in (("Given", True), ("Computed", False)):
        names = {name: name for name in result.figures if (name in result.run["given"]) == given}
        yield figure_table(result, names, title=title)


def requirement_blocks(result: Result, scale: Scale) -> Iterator[Block]:
    """As far as the figures go."""
    figures = result.figures
    if not any(figures.get(f"scr.gross.{module}") for module in _TOP) or "scr.bscr" not in figures:
        return
    yield Heading("Solvency capital requirement")
    yield Chart(_waterfall(figures, scale), "From the modules to the SCR")
    yield Chart(
        _tree(figures, scale),
        "The tree of risks",
        f"Gross charges{f', in {scale.label}' * bool(scale.label)}. Risks diversify, so a box is "
        "at most the sum of those under it. Charges of zero are left out.",
    )
    yield _charges(result, scale)
    if parts := [row for row in table_of(result, "contributions") if row.get("scr")]:
        parts.sort(key=lambda row: -row["scr"])
        names = [_risk_label(row["risk"]) for row in parts]
        values = {"SCR": column(parts, "scr", scale.divisor)}
        yield Chart(
            charts.bars(names, values, "", scale.label, horizontal=True),
            "What each risk adds to the SCR",
            "By Euler's rule, after diversification and loss absorption. They add up to the SCR.",
        )


def _risk(node: str) -> str:
    """That of which it is one scenario, or itself."""
    return node.rpartition("_")[0] if node.endswith(_WAYS) else node


def _label(node: str) -> str:
    name = node.rpartition(".")[2]
    return MODULES.get(node, _NAMES.get(name, label_of(name))).strip()


def _risk_label(node: str) -> str:
    parts = node.split(".")
    return ": ".join(_label(".".join(parts[: depth + 1])) for depth in range(len(parts)))


def _waterfall(figures: Mapping[str, float], scale: Scale) -> Figure:
    modules = {label: figures.get(f"scr.gross.{node}", 0.0) for node, label in _TOP.items()}
    modules["Intangibles"] = figures.get("scr.intangibles", 0.0)
    modules["Diversification"] = figures["scr.bscr"] - sum(modules.values())
    steps = [(label, value, False) for label, value in modules.items() if value]
    steps.append(("Basic SCR", figures["scr.bscr"], True))
    if "scr.total" in figures:
        steps += [(text, figures[n], False) for n, text in _AFTER_BASIC.items() if figures.get(n)]
        steps.append(("SCR", figures["scr.total"], True))
    scaled = [(label, value / scale.divisor, level) for label, value, level in steps]
    return charts.waterfall(scaled, scale.label, ",.2f", rise_is_good=False)


def _children(figures: Mapping[str, float], module: str) -> list[str]:
    nodes = [name.removeprefix("scr.gross.") for name in figures if name.startswith("scr.gross.")]
    found = [node for node in nodes if node.rpartition(".")[0] == module]
    order = list(MODULES)
    return sorted(found, key=lambda node: order.index(node) if node in order else len(order))


def _tree(figures: Mapping[str, float], scale: Scale) -> Figure:
    """The basic SCR, its modules in a row, and under each its sub-modules in a column."""
    branches = {
        module: [
            node
            for node in _children(figures, module)
            if figures[f"scr.gross.{node}"] and not node.endswith(_WAYS)
        ]
        for module in _TOP
        if figures.get(f"scr.gross.{module}")
    }
    count, depth = len(branches), max(map(len, branches.values()))
    chart, half = charts.figure(height=round(36 * (depth + 2.9))), min(0.44, 0.125 * count)
    line = {"color": charts.GREY, "width": 1}

    def box(x: float, y: float, label: str, name: str, fill: str, colour: str) -> None:
        corners = {"x0": x - half, "x1": x + half, "y0": y - 0.4, "y1": y + 0.4}
        chart.add_shape(type="rect", fillcolor=fill, line_width=0, opacity=1, **corners)
        for side, anchor, text in (
            (-1, "left", label),
            (1, "right", f"{figures[name] / scale.divisor:,.2f}"),
        ):
            place = {"x": x + side * half, "y": y, "xanchor": anchor, "xshift": -6 * side}
            chart.add_annotation(text=text, showarrow=False, font_color=colour, **place)

    middle = (count - 1) / 2
    for x, (module, nodes) in enumerate(branches.items()):
        path = f"M {middle},0 L {middle},0.75 L {x},0.75 L {x},{1.5 + len(nodes)}"
        chart.add_shape(type="path", path=path, line=line, layer="below", opacity=1)
        box(x, 1.5, _TOP[module], f"scr.gross.{module}", charts.BLUE, "white")
        for y, node in enumerate(nodes):
            box(x, 2.5 + y, _label(node), f"scr.gross.{node}", charts.PALE, charts.NAVY)
    box(middle, 0.0, "Basic SCR", "scr.bscr", charts.NAVY, "white")
    chart.update_xaxes(range=[-0.5, count - 0.5], visible=False, fixedrange=True)
    return chart.update_yaxes(range=[depth + 2.0, -0.5], visible=False, fixedrange=True)


def _charges(result: Result, scale: Scale) -> Table:
    figures, errors = result.figures, result.standard_errors

    def row(label: str, gross: str, net: str = "") -> Row:
        cells = {"gross": figures.get(gross), "gross_error": errors.get(gross)}
        return {"risk": label, **cells, "net": figures.get(net), "net_error": errors.get(net)}

    table, totals = [], []
    for module in (module for module in _TOP if figures.get(f"scr.gross.{module}")):
        nodes = (module, *_children(figures, module))
        charged = {_risk(node) for node in nodes if figures[f"scr.gross.{node}"]}
        for node in nodes:
            if _risk(node) in charged:
                label = MODULES.get(node, f"  {_label(node)}")
                table.append(row(label, f"scr.gross.{node}", f"scr.net.{node}"))
    for label, *names in (
        ("Intangible assets", "scr.intangibles", "scr.intangibles"),
        ("Basic SCR", "scr.bscr", "scr.net_bscr"),
        ("Operational risk", "scr.operational"),
        ("Absorbed by profit sharing", "scr.adj_tp"),
        ("Absorbed by deferred tax", "scr.adj_dt"),
        ("SCR", "scr.total"),
    ):
        if figures.get(names[0]):
            totals += [len(table)] * label.endswith("SCR")
            table.append(row(label, *names))
    columns = [Column("risk"), Column("gross", unit=Unit.AMOUNT)]
    if any(line["net"] is not None for line in table):
        columns.append(Column("net", "Net of profit sharing", Unit.AMOUNT))
    note = GROSS_CHARGES if figures.get("scr.adj_tp") and "shocks" in rows_of(result) else ""
    return Table(table, columns, "Charges", note, scale=scale, totals=totals)
