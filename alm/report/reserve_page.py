"""A reserve's residuals, distribution and summary, as one HTML page that needs no network."""

import html
from collections import defaultdict
from statistics import fmean
from typing import Any

from plotly import graph_objects, subplots

from alm.report.reserve_summary import reserve_summary, reserve_title
from alm.valuation.result import Result, rows_of

RESERVE_FILE = "reserve.html"
_BLUE, _ORANGE = "#1f5aa0", "#c8551b"
_AGAINST = {
    "origin": "Origin",
    "age_months": "Age in months",
    "diagonal": "Diagonal (0 is the latest)",
    "fitted": "Fitted increment",
}
_VIEWS = {"ultimate": ("At ultimate", _BLUE), "one_year": ("Over one year", _ORANGE)}
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title></head>
<body style="font-family: sans-serif; margin: 2em">
<h1 style="font-size: 1.3em">{title}</h1>
<ul>{warnings}</ul>
{charts}
<pre>{summary}</pre>
</body></html>
"""


def reserve_page(result: Result) -> bytes:
    tables: dict[str, Any] = dict(rows_of(result))
    law = "Bootstrap" if "histogram" in tables else "Log-normal"
    titles = [
        *(f"Standardised residuals by {name.removesuffix('_months')}" for name in _AGAINST),
        f"{law} distribution of the reserve" if tables["distribution"] else "No distribution",
        "Amounts by future year",
    ]
    figure = subplots.make_subplots(rows=3, cols=2, subplot_titles=titles, vertical_spacing=0.11)
    for position, name in enumerate(_AGAINST):
        place = {"row": position // 2 + 1, "col": position % 2 + 1}
        for trace in _residual_traces(tables["residuals"], name):
            figure.add_trace(trace, **place)
        figure.update_xaxes(title_text=_AGAINST[name], **place)
    figure.update_xaxes(type="category", row=1, col=1)
    for trace in _distribution_traces(tables):
        figure.add_trace(trace, row=3, col=1)
    shown = "Share of the draws" if tables.get("histogram") else "Probability of less"
    figure.update_yaxes(title_text=shown, tickformat=".0%", row=3, col=1)
    flows = tables["cash_flows"]
    years, amounts = ([row[name] for row in flows] for name in ("year", "amount"))
    bars = graph_objects.Bar(x=years, y=amounts, name="", marker_color=_BLUE, showlegend=False)
    figure.add_trace(bars, row=3, col=2)
    figure.update_layout(
        template="plotly_white", height=1050, barmode="overlay", legend={"orientation": "h"}
    )
    charts = figure.to_html(
        include_plotlyjs=True, full_html=False, div_id="reserve", config={"displaylogo": False}
    )
    return _PAGE.format(
        title=html.escape(reserve_title(result)),
        warnings="".join(f"<li>{html.escape(warning)}</li>" for warning in result.warnings),
        charts=charts,
        summary=html.escape(reserve_summary(result)),
    ).encode()


def _residual_traces(rows: list[Any], against: str) -> list[Any]:
    points = graph_objects.Scatter(
        x=[row[against] for row in rows],
        y=[row["residual"] for row in rows],
        text=[f"{row['origin']} at {row['age_months']} months" for row in rows],
        mode="markers",
        name="Residual",
        marker={"color": _BLUE, "opacity": 0.6},
        showlegend=False,
    )
    if against == "fitted":
        return [points]
    groups = defaultdict(list)
    for row in rows:
        groups[row[against]].append(row["residual"])
    places = list(groups) if against == "origin" else sorted(groups)
    means = graph_objects.Scatter(
        x=places,
        y=[fmean(groups[place]) for place in places],
        mode="lines",
        name="Mean residual",
        line_color="#555555",
        legendgroup="mean",
        showlegend=against == "origin",
    )
    return [points, means]


def _distribution_traces(tables: dict[str, Any]) -> list[Any]:
    bins, quantiles = tables.get("histogram"), tables["distribution"]
    traces = []
    for view, (label, colour) in _VIEWS.items():
        style = {"name": label, "marker_color": colour}
        if bins:
            middles = [(row["from"] + row["to"]) / 2 for row in bins]
            shares = [row[view] for row in bins]
            traces.append(graph_objects.Bar(x=middles, y=shares, opacity=0.55, **style))
        elif quantiles and view in quantiles[0]:
            amounts, levels = ([row[name] for row in quantiles] for name in (view, "level"))
            traces.append(graph_objects.Scatter(x=amounts, y=levels, **style))
    return traces
