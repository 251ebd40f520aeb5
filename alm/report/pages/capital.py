"""The page of `alm capital`."""

from collections.abc import Iterator

from alm.model.result import Result, Row
from alm.report import charts
from alm.report.blocks import Block, Chart, Column, Heading, Paragraph, Table, Tiles
from alm.report.pages.common import column, scale_of, table_of, tiles
from alm.report.summaries.capital import CAUSES, SIDE_BY_SIDE
from alm.report.units import Scale, Unit, shown

_HEADLINES = {
    "capital.total": "One-year capital",
    "scr.total": "Standard formula",
    "capital.modelled": "Modelled loss",
    "next_year.breach_probability": "Chance of a ratio under 100% in a year",
}


def capital_blocks(result: Result) -> Iterator[Block]:
    scale, figures, errors = scale_of(result), result.figures, result.standard_errors
    yield Tiles(tiles(result, _HEADLINES, scale))
    yield Heading("The modelled loss")
    if unwritten := figures.get("capital.expected_underwriting_result"):
        amount = f"{shown(unwritten, Unit.AMOUNT, scale.divisor)} {scale.label}".strip()
        yield Paragraph(
            f"New non-life business is expected to give a result of {amount} in the year. Like "
            "the standard formula, the modelled loss and the capital leave it out."
        )
    if effect := figures.get("capital.expected_sharing_effect"):
        amount = f"{shown(effect, Unit.AMOUNT, scale.divisor)} {scale.label}".strip()
        yield Paragraph(f"They also leave out the {amount} that it saves in profit sharing.")
    steps = [
        (CAUSES[row["risk"]], row["capital"] / scale.divisor, False)
        for row in table_of(result, "capital_contributions")
        if abs(row["capital"]) > 1e-9 * figures["assets.market_value"]
    ]
    steps.append(("Modelled loss", figures["capital.modelled"] / scale.divisor, True))
    yield Chart(charts.waterfall(steps, scale.label, rise_is_good=False), "By risk", half=True)
    losses = table_of(result, "losses")
    levels = [f"{100 * level:g}%" for level in column(losses, "level")]
    figure = charts.bars(
        levels,
        {"Loss": column(losses, "loss", scale.divisor)},
        "Quantile",
        scale.label,
        errors={"Loss": column(losses, "loss_error", scale.divisor)},
    )
    yield Chart(figure, "Its distribution", half=True)
    yield Heading("Beside the standard formula")
    table: list[Row] = [
        {
            "item": label,
            "model": figures[own],
            "model_error": errors[own],
            "formula": figures[standard],
            "formula_error": errors[standard],
        }
        for label, (own, standard) in SIDE_BY_SIDE.items()
        if label == "Capital" or figures[own] or figures[standard]
    ]
    yield Table(
        table,
        [
            Column("item", ""),
            Column("model", unit=Unit.AMOUNT),
            Column("formula", "Standard formula", Unit.AMOUNT),
        ],
        note="Net of profit sharing. The risks that are not modelled keep their standard charges.",
        scale=scale,
        totals=[len(table) - 1],
    )
    yield from _simulated(result, scale)


def _simulated(result: Result, scale: Scale) -> Iterator[Block]:
    if ratios := table_of(result, "next_year_coverage"):
        yield Heading("The ratio in a year")
        figure = charts.bars(
            [f"{100 * level:g}%" for level in column(ratios, "level")],
            {"Ratio": column(ratios, "coverage.scr")},
            "Quantile",
            form=".0%",
            errors={"Ratio": column(ratios, "coverage.scr_error")},
        )
        yield Chart(figure, "SCR coverage ratio, before dividends")
    if tests := table_of(result, "proxy_tests"):
        yield Heading("The proxy against nested valuations")
        nested, proxy = (
            column(tests, name, scale.divisor) for name in ("nested_loss", "proxy_loss")
        )
        figure = charts.figure(f"Nested loss, {scale.label}", f"Proxy less nested, {scale.label}")
        misses = [one - other for one, other in zip(proxy, nested, strict=True)]
        figure.add_scatter(x=nested, y=misses, mode="markers")
        yield Chart(
            figure,
            "Errors on scenarios outside the fit",
            "Each nested loss has a sampling error of its own.",
        )
