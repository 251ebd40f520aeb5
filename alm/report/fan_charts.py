"""The fans of a scenario set, as one HTML page that needs no network."""

import html
from typing import Any

from plotly import graph_objects, subplots

from alm.report.terminal import heading
from alm.valuation.result import Result, rows_of

FANS_FILE = "fans.html"
_BANDS = {("p01", "p99"): "1% to 99%", ("p05", "p95"): "5% to 95%", ("p25", "p75"): "25% to 75%"}
_INDICES = ("deflator", "equity", "property")


def fan_page(result: Result) -> bytes:
    rows: list[Any] = list(rows_of(result)["fans"])
    names = list(dict.fromkeys(row["series"] for row in rows))
    titles = [name.capitalize() + " (log scale)" * (name in _INDICES) for name in names]
    figure = subplots.make_subplots(rows=2, cols=3, subplot_titles=titles, vertical_spacing=0.16)
    for position, name in enumerate(names):
        fan = [row for row in rows if row["series"] == name]
        years, place = (
            [row["year"] for row in fan],
            {"row": position // 3 + 1, "col": position % 3 + 1},
        )
        common = {"mode": "lines", "showlegend": position == 0}
        for depth, ((low, high), label) in enumerate(_BANDS.items(), start=1):
            outline = [row[low] for row in fan] + [row[high] for row in reversed(fan)]
            band = {
                "fill": "toself",
                "fillcolor": f"rgba(31, 90, 160, {0.13 * depth})",
                "line_width": 0,
            }
            trace = graph_objects.Scatter(
                x=years + years[::-1], y=outline, name=label, legendgroup=label, **band, **common
            )
            figure.add_trace(trace, **place)
        for column, colour in (("median", "#12335c"), ("mean", "#c8551b")):
            values, label = [row[column] for row in fan], column.capitalize()
            trace = graph_objects.Scatter(
                x=years, y=values, name=label, legendgroup=label, line_color=colour, **common
            )
            figure.add_trace(trace, **place)
        figure.update_xaxes(title_text="Year", **place)
        figure.update_yaxes(
            **({"type": "log", "dtick": 1} if name in _INDICES else {"tickformat": ".0%"}), **place
        )
    measure = result.run["measure"].replace("_", "-")
    count = result.run["settings"]["run"]["scenarios"]
    title = f"{html.escape(heading(result.run))}: {count:,} {measure} scenarios"
    figure.update_layout(
        title=title, template="plotly_white", height=760, legend={"orientation": "h", "y": -0.12}
    )
    page: str = figure.to_html(include_plotlyjs=True, div_id="fans", config={"displaylogo": False})
    return page.encode()
