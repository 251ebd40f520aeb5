"""The look that all charts share, and their usual kinds. A `form` is a d3 format, such as ".1%"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from alm.model.result import Row
from alm.report.document import Chart, Plot

NAVY, BLUE, ORANGE, GREEN, RED = "#12335c", "#2a69b3", "#d9772b", "#2e8b6a", "#b5362f"
GREY, PALE = "#7b8794", "#e4e8ee"
COLOURS = (BLUE, ORANGE, GREEN, "#8a5fb0", "#d4b13c", "#5cb4d1", RED, GREY, NAVY, "#a9c47f")
FONT = "'Segoe UI', 'Helvetica Neue', Arial, sans-serif"
AMOUNTS = ",~r"
_FAN_BANDS = {("p01", "p99"): "1-99%", ("p05", "p95"): "5-95%", ("p25", "p75"): "25-75%"}

Values = Sequence[Any]


def plot(x_title: str = "", y_title: str = "", form: str = AMOUNTS, height: int = 340) -> Plot:
    """An empty chart, to add traces to."""
    from plotly import graph_objects  # slow to import, and needed only to write a page

    axis = {"gridcolor": PALE, "zerolinecolor": GREY, "automargin": True, "title_standoff": 8}
    axis |= {"ticks": "outside", "ticklen": 4, "tickcolor": PALE}
    return graph_objects.Figure(
        layout={
            "template": "none",
            "height": height,
            "font": {"family": FONT, "size": 12, "color": "#27313d"},
            "colorway": COLOURS,
            "margin": {"l": 10, "r": 12, "t": 12, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "xaxis": {**axis, "title_text": x_title, "showgrid": False, "zeroline": False},
            "yaxis": {**axis, "title_text": y_title, **_formats(form)},
        }
    )


def titled(chart: Chart) -> Plot:
    """To stand alone. On a page, the title is the page's own text."""
    title = {"text": chart.title, "x": 0.01, "y": 0.98, "yanchor": "top", "font_size": 15}
    return chart.plot.update_layout(title=title, margin_t=70, height=chart.plot.layout.height + 50)


def _formats(form: str) -> dict[str, str]:
    """A tick at 3.25% must not be rounded to 3%, whatever the form."""
    if form.endswith("%"):
        return {"tickformat": ",.4~%", "hoverformat": ",.2%"}
    return {"tickformat": form}


def _translucent(colour: str, opacity: float) -> str:
    """
    >>> _translucent("#ff0010", 0.5)
    'rgba(255, 0, 16, 0.5)'
    """
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red}, {green}, {blue}, {opacity:g})"


def _add_band(chart: Plot, x: Values, low: Values, high: Values, fill: str, name: str = "") -> None:
    chart.add_scatter(
        x=[*x, *reversed(x)],
        y=[*low, *reversed(high)],
        name=name,
        showlegend=bool(name),
        mode="lines",
        fill="toself",
        fillcolor=fill,
        line_width=0,
        hoverinfo="skip",
    )


def fan(rows: Sequence[Row], y_title: str = "", form: str = AMOUNTS, divisor: float = 1.0) -> Plot:
    """From rows with a `year`, the percentiles, and `median` or `mean` or both."""

    def column(name: str) -> list[float | None]:
        return [None if (cell := row[name]) is None else float(cell) / divisor for row in rows]

    chart, places = plot("Year", y_title, form), [row["year"] for row in rows]
    for depth, ((low, high), name) in enumerate(_FAN_BANDS.items(), start=1):
        _add_band(chart, places, column(low), column(high), _translucent(BLUE, 0.13 * depth), name)
    for name, colour in (("median", NAVY), ("mean", ORANGE)):
        if rows and name in rows[0]:
            chart.add_scatter(
                x=places, y=column(name), name=name.capitalize(), mode="lines", line_color=colour
            )
    return chart.update_layout(legend={"traceorder": "reversed", "font_size": 11, "x": -0.1})


def lines(
    x: Values,
    series: Mapping[str, Values],
    x_title: str = "",
    y_title: str = "",
    form: str = AMOUNTS,
    *,
    errors: Mapping[str, Values] | None = None,
    markers: bool = False,
) -> Plot:
    """A series that has standard `errors` gets a band of two of them on each side."""
    chart = plot(x_title, y_title, form)
    for place, (name, values) in enumerate(series.items()):
        colour = COLOURS[place % len(COLOURS)]
        if errors and name in errors:
            pairs = list(zip(values, errors[name], strict=True))
            low, high = ([y + side * error for y, error in pairs] for side in (-2.0, 2.0))
            _add_band(chart, x, low, high, _translucent(colour, 0.18))
        mode = "lines+markers" if markers else "lines"
        chart.add_scatter(x=list(x), y=list(values), name=name, mode=mode, line_color=colour)
    return chart.update_layout(showlegend=len(series) > 1, legend_traceorder="normal")


def bars(
    x: Values,
    series: Mapping[str, Values],
    x_title: str = "",
    y_title: str = "",
    form: str = AMOUNTS,
    *,
    errors: Mapping[str, Values] | None = None,
    stacked: bool = False,
    horizontal: bool = False,
) -> Plot:
    """`x` holds the places or names of the bars, however they lie. Whiskers are two errors."""
    chart = plot(x_title, y_title, form)
    along, across = ("y", "x") if horizontal else ("x", "y")
    for name, values in series.items():
        trace: dict[str, Any] = {along: list(x), across: list(values)}
        if errors and name in errors:
            whiskers = [2.0 * error for error in errors[name]]
            trace[f"error_{across}"] = {"array": whiskers, "color": NAVY, "thickness": 1}
        chart.add_bar(name=name, orientation="h" if horizontal else "v", **trace)
    if horizontal:
        chart.update_layout(
            height=max(200, 90 + len(x) * (24 if stacked else 12 + 12 * len(series)))
        )
        chart.update_xaxes(title_text=y_title, showgrid=True, zeroline=True, **_formats(form))
        chart.update_yaxes(title_text=x_title, tickformat="", showgrid=False, zeroline=False)
        chart.update_yaxes(autorange="reversed", ticksuffix=" ")
    if any(isinstance(place, str) for place in x):
        chart.update_layout({f"{along}axis_type": "category"})
    mode = "relative" if stacked else "group"
    return chart.update_layout(barmode=mode, showlegend=len(series) > 1, legend_traceorder="normal")


def waterfall(
    steps: Sequence[tuple[str, float, bool]],
    y_title: str = "",
    form: str = ",.1f",
    *,
    rise_is_good: bool = True,
) -> Plot:
    """Each step is a label, a value, and whether that is a level rather than a change."""
    labels, values, levels = zip(*steps, strict=True)
    rise, fall = (GREEN, ORANGE) if rise_is_good else (ORANGE, GREEN)
    chart = plot("", y_title, ".0%" if form.endswith("%") else AMOUNTS, height=360)
    chart.add_waterfall(
        x=labels,
        y=values,
        measure=["absolute" if level else "relative" for level in levels],
        text=[format(value, ("z" if level else "+z") + form) for _, value, level in steps],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="x+text",
        increasing_marker_color=rise,
        decreasing_marker_color=fall,
        totals_marker_color=NAVY,
        connector_line={"color": GREY, "width": 1},
    )
    return chart.update_layout(xaxis_type="category", margin_t=24, showlegend=False)


def key_of(name: str) -> str:
    """
    >>> key_of("10-year rate")
    '10_year_rate'
    """
    return re.sub(r"\W+", "_", name.lower()).strip("_")
