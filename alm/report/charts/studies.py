"""The charts of `alm compare`, `sweep`, `sensitivity`, `linkers` and `allocate`."""

from collections.abc import Iterator, Mapping
from typing import Any

from alm.model.figure import Unit
from alm.model.result import Result
from alm.registry.catalogue import figure_of, label_of
from alm.report.charts import style
from alm.report.document import Chart, Plot, Rows, Scale, column, grouped, table_of

CHANGE = "change.coverage.scr"
BAND_NOTE = "Bands and whiskers are two standard errors on each side."
_SHARE_AXIS, _CHANGE_AXIS = "Share of total assets replaced by linkers", "Change in the ratio"
_LARGEST_CAUSES = 6
_EXPLAINED = (
    *("assets.market_value", "best_estimate.total", "own_funds.eligible_scr"),
    *("scr.total", "coverage.scr"),
)

# alm compare


def steps_of(result: Result) -> list[Any]:
    """Or else the bridge between rule sets, in the same form. Only its ratio has errors."""
    bridge = table_of(result, "bridge")
    return table_of(result, "steps") or [
        row
        | {f"change.{name}": row[name] - last[name] for name in _EXPLAINED}
        | {f"{CHANGE}_error": row["change_error"]}
        for last, row in zip([*bridge[:1], *bridge], bridge, strict=False)
    ]


def steps(result: Result, scale: Scale) -> Iterator[Chart]:
    first, *changes = rows = steps_of(result)
    names = {"coverage": "coverage.scr", "own_funds": "own_funds.eligible_scr", "scr": "scr.total"}
    for key, name in names.items():
        if any(row.get(name) is None for row in rows):
            continue
        own, form = (Scale(), ".1%") if key == "coverage" else (scale, ",.1f")
        bars = [(step["step"].capitalize(), step[f"change.{name}"], False) for step in changes]
        bars = [("A", first[name], True), *bars, ("B", rows[-1][name], True)]
        scaled = [(label, value / own.divisor, level) for label, value, level in bars]
        plot = style.waterfall(scaled, own.label, form, rise_is_good=key != "scr")
        half = key != "coverage" and len(changes) <= 4
        yield Chart(key, plot.update_layout(height=300), figure_of(name).label, half=half)


# alm sweep


def sweep(result: Result, scale: Scale) -> Iterator[Chart]:
    """Along the setting that has most values, with a series for each value of the others."""
    name, vary = result.run["study"]["figure"], result.run["study"]["vary"]
    rows, known = table_of(result, "sweep"), figure_of(name)
    if any(row.get(name) is None for row in rows):
        return
    scale = scale if known.unit is Unit.AMOUNT else Scale()
    along = max(vary, key=lambda key: len(vary[key]))
    is_numeric = not any(isinstance(value, str) for value in vary[along])
    named = [
        row | {"series": ", ".join(f"{key}={row[key]}" for key in vary if key != along)}
        for row in (sorted(rows, key=lambda row: row[along]) if is_numeric else rows)
    ]
    by_series = grouped(named, "series")
    values, errors = (
        {key: column(own, name + end, scale.divisor) for key, own in by_series.items()}
        for end in ("", "_error")
    )
    places = column(next(iter(by_series.values())), along)
    titles = along, scale.label, ".2~%" if known.unit.symbol == "%" else style.AMOUNTS
    if is_numeric:
        plot = style.lines(places, values, *titles, errors=errors, markers=True)
    else:
        plot = style.bars(list(map(str, places)), values, *titles, errors=errors)
    yield Chart("sweep", plot, known.label, BAND_NOTE)


# alm sensitivity


def tornado(result: Result, scale: Scale) -> Iterator[Chart]:
    """One line a risk, the widest first, with a bar for each direction."""
    rows = [row for row in table_of(result, "sensitivities") if row.get(CHANGE) is not None]
    if not (by_risk := grouped(rows, "risk")):
        return
    order = sorted(by_risk, key=lambda risk: -max(map(abs, column(by_risk[risk], CHANGE))))
    labels = {
        risk: own[0]["case"].replace("+", "±") if len(own) > 1 else own[0]["case"]
        for risk, own in by_risk.items()
    }
    plot = style.plot(_CHANGE_AXIS, height=110 + 30 * len(order)).update_layout(barmode="overlay")
    for name, sign in (("After a rise", 1.0), ("After a fall", -1.0)):
        own = [row for row in rows if sign * row["size"] > 0.0]
        whiskers = [2.0 * error for error in column(own, f"{CHANGE}_error")]
        plot.add_bar(
            name=name,
            orientation="h",
            y=[labels[risk] for risk in column(own, "risk")],
            x=column(own, CHANGE),
            opacity=0.85,
            error_x={"array": whiskers, "color": style.NAVY, "thickness": 1},
        )
    plot.update_xaxes(tickformat="+.0%", showgrid=True, zeroline=True)
    plot.update_yaxes(categoryarray=[labels[risk] for risk in order[::-1]], categoryorder="array")
    plot.update_yaxes(showgrid=False, ticksuffix=" ")
    yield Chart("sensitivities", plot, "What moves the ratio most", BAND_NOTE)


def durations(result: Result, scale: Scale) -> Iterator[Chart]:
    for curve, own in grouped(table_of(result, "durations"), "curve").items():
        keyed = [row for row in own if row["key_rate"] != "all"]
        sides = [side for side in ("assets", "liabilities") if f"{side}_duration" in own[0]]
        series = {side.capitalize(): column(keyed, f"{side}_duration") for side in sides}
        keys = [str(key) for key in column(keyed, "key_rate")]
        plot = style.bars(keys, series, "Key rate, in years", "Duration, in years", ".2~f")
        yield Chart(f"durations.{curve}", plot, f"{curve.capitalize()} rates", half=True)


def cash_flow_gap(result: Result, scale: Scale) -> Iterator[Chart]:
    years = column(rows := table_of(result, "cash_flow_gap"), "year")
    series = {"Assets": column(rows, "asset_flows", scale.divisor)}
    series["Liabilities"] = column(rows, "liability_flows", -scale.divisor)
    plot = style.bars(years, series, "Year", scale.label, stacked=True)
    gaps = column(rows, "gap", scale.divisor)
    plot.add_scatter(x=years, y=gaps, name="Gap", mode="lines", line_color=style.NAVY)
    yield Chart("cash_flow_gap", plot, "Flows of the assets and the liabilities")


# alm linkers


def by_share(result: Result) -> list[Any]:
    return sorted(table_of(result, "linkers"), key=lambda row: row["share"])


def after_shock(result: Result) -> str:
    return f"After inflation {1e4 * result.run['study']['inflation_shock']:+g} bp"


def linkers(result: Result, scale: Scale) -> Iterator[Chart]:
    rows, series = by_share(result), {"As it stands": "coverage.scr"}
    if result.run["study"]["inflation_shock"]:
        series[after_shock(result)] = "shocked.coverage.scr"
    plot = _against_shares(rows, series, "SCR coverage ratio")
    yield Chart("coverage", plot, "The ratio", BAND_NOTE, half=True)
    plot = _against_shares(rows, {"Change": CHANGE}, _CHANGE_AXIS)
    note = "On the same draws, so this band is narrower than the ratio's own."
    yield Chart("coverage_change", plot, "Its change from no trade", note, half=True)


def causes(result: Result, scale: Scale) -> Iterator[Chart]:
    rows = table_of(result, "causes")
    by_cause, shares = grouped(rows, "cause"), list(grouped(rows, "share"))
    ranked = sorted(by_cause, key=lambda name: -max(map(abs, column(by_cause[name], CHANGE))))
    series: dict[str, list[float]] = {}
    for rank, cause in enumerate(ranked):
        name = label_of(cause) if rank < _LARGEST_CAUSES else "The rest"
        heights = series.setdefault(name, [0.0] * len(shares))
        for row in by_cause[cause]:
            heights[shares.index(row["share"])] += row[CHANGE]
    plot = style.bars(shares, series, _SHARE_AXIS, _CHANGE_AXIS, ".1~%", stacked=True)
    note = "The parts of a bar add up to the change."
    yield Chart("causes", plot.update_xaxes(tickformat=".1~%"), "The change, by cause", note)


def variants(result: Result, scale: Scale) -> Iterator[Chart]:
    """One each, on one scale: on a single chart their bands merge, and equal lines hide."""
    main, rows = by_share(result), table_of(result, "variants")
    ends = [row[CHANGE] + side * row[f"{CHANGE}_error"] for row in main + rows for side in (-2, 2)]
    margin = 0.05 * (max(ends) - min(ends)) or 0.01
    for name, own in grouped(rows, "variant").items():
        plot = _against_shares(own, {"This assumption": CHANGE}, _CHANGE_AXIS)
        dotted = {"mode": "lines", "line": {"color": style.ORANGE, "dash": "dot"}}
        plot.add_scatter(
            x=column(main, "share"), y=column(main, CHANGE), name="As it stands", **dotted
        )
        plot.update_yaxes(range=[min(ends) - margin, max(ends) + margin])
        plot.update_layout(height=280, showlegend=True)
        yield Chart(f"variants.{style.key_of(name)}", plot, name, half=True)


def _against_shares(rows: Rows, series: Mapping[str, str], y_title: str) -> Plot:
    values, errors = (
        {name: column(rows, key + end) for name, key in series.items()} for end in ("", "_error")
    )
    titles = _SHARE_AXIS, y_title, ".1~%"
    plot = style.lines(column(rows, "share"), values, *titles, errors=errors, markers=True)
    return plot.update_xaxes(tickformat=".1~%")


# alm allocate


def allocations(result: Result) -> list[Any]:
    """A listed allocation may have a long name, so charts and headers `mark` it by its number."""
    searched = "objective" in result.run["study"]
    return [
        row | {"mark": row["allocation"] if searched else str(place or "Today")}
        for place, row in enumerate(table_of(result, "allocations"))
    ]


def frontier(result: Result, scale: Scale) -> Iterator[Chart]:
    rows, study = allocations(result), result.run["study"]
    if study.get("optimum_starts_frontier"):
        rows.insert(2, rows[1] | {"allocation": "frontier"})
    searched = "objective" in study
    plot = _frontier(rows, searched, "coverage.scr", 1.0, "SCR coverage ratio", ".0%")
    yield Chart("frontier", plot, "Return against the ratio", BAND_NOTE, half=True)
    plot = _frontier(rows, searched, "scr.total", scale.divisor, f"SCR, {scale.label}", ",~r")
    yield Chart("frontier_scr", plot, "Return against the SCR", half=True)


def _frontier(rows: Rows, searched: bool, risk: str, divisor: float, title: str, form: str) -> Plot:
    plot = style.plot(title, "Expected return over one year", ".1%", height=380)

    def add(name: str, own: Rows, colour: str, **look: object) -> None:
        whiskers = [2.0 * error for error in column(own, f"{risk}_error", divisor)]
        plot.add_scatter(
            x=column(own, risk, divisor),
            y=column(own, "expected_return"),
            text=column(own, "mark"),
            hovertext=column(own, "allocation"),
            cliponaxis=False,
            error_x={"array": whiskers, "color": colour, "thickness": 1, "width": 2},
            name=name,
            marker_color=colour,
            line_color=colour,
            **look,
        )

    if searched:
        lines = ("Frontier", style.BLUE, "solid"), ("Markowitz", style.GREY, "dot")
        for name, colour, dash in lines:
            if own := [row for row in rows if row["allocation"].startswith(name.lower())]:
                add(name, own, colour, mode="lines+markers", line_dash=dash)
        add("Optimum", rows[1:2], style.GREEN, mode="markers", marker_size=15, marker_symbol="star")
    else:
        add("Tested", rows[1:], style.BLUE, mode="markers+text", textposition="top center")
    add("Today", rows[:1], style.ORANGE, mode="markers", marker_size=12, marker_symbol="diamond")
    return plot.update_xaxes(tickformat=form, showgrid=True)
