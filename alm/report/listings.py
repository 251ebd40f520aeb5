"""Plain-text summaries of a curve, of aggregated figures and of a comparison."""

from collections.abc import Iterator
from typing import Any

from alm.report.terminal import HEADLINES, Sheet, heading, printable
from alm.valuation.result import Result, rows_of

_SHOWN_TERMS = (*range(1, 21), 25, 30, 40, 50, 60, 80, 100, 120, 150)


def curve_summary(result: Result) -> str:
    figures, settings = result.figures, result.run["settings"]
    date = f" at {settings['valuation_date']}" if settings["valuation_date"] else ""
    shock = f", shocked {settings['shock']}" if settings["shock"] else ""
    lines = [
        f"{settings['currency']} spot rates{date}, {result.run['rules']} rules{shock}",
        f"UFR {figures['ufr']:.2%}, liquid to {figures['last_liquid_point']:g} years, "
        f"alpha {figures['alpha']:.6f}, "
        f"volatility adjustment {figures['volatility_adjustment']:.3%}",
        "",
        "  Maturity       Rate",
        *(f"  {term:>8}{figures[f'spot.{term}']:>z11.4%}" for term in _SHOWN_TERMS),
        "",
        "Annually compounded. --json and --out give all 150 maturities.",
    ]
    return "\n".join(lines)


def aggregation_summary(result: Result) -> str:
    def line(name: str, value: float) -> str:
        shown = f"{value:z.1%}" if name.startswith(("coverage.", "tax.rate")) else f"{value:z,.2f}"
        return f"  {name:<48}{shown:>20}"

    given = set(result.run["given"])
    lines = [line(name, value) for name, value in result.figures.items() if name in given]
    computed = [line(name, value) for name, value in result.figures.items() if name not in given]
    title = f"Computed under the {result.run['rules']} rules"
    return "\n".join(["Given", *lines, "", title, *(computed or ["  Nothing more follows."])])


def comparison_summary(result: Result) -> str:
    return "\n".join(_comparison_lines(result))


def _comparison_lines(result: Result) -> Iterator[str]:
    rows: dict[Any, Any] = {row["figure"]: row for row in rows_of(result)["comparison"]}
    sheet = Sheet(result, max(map(abs, result.figures.values()), default=0.0))
    for side in ("a", "b"):
        yield f"{side.upper()}: {heading(result.run[side])}"
    is_run = "scr.total" in rows
    unit = f"Amounts in{sheet.unit or ' unit'}s, ± one standard error" if is_run else ""
    yield from ("", f"{unit:<42}{'A':>14}{'B':>24}{'B less A':>24}")
    for name, label in (HEADLINES if is_run else dict(zip(rows, rows, strict=True))).items():
        row = rows.get(name)
        if row is not None and (row["a"] or row["b"]):
            show = sheet.amount if is_run and not name.startswith("coverage.") else sheet.percentage
            show = show if is_run else sheet.plain
            cells = (
                " " * 24 if row[side] is None else show(f"{side}.{name}")
                for side in ("a", "b", "change")
            )
            yield f"  {printable(label):<40}{''.join(cells)}".rstrip()
    if bridge := list[Any](rows_of(result).get("bridge", [])):
        yield from ("", f"{'Bridge of the SCR coverage ratio':<42}{'ratio':>14}{'points':>24}")
        for position, step in enumerate(bridge):
            change = f"{100 * step['change']:>+z24.1f} ± {100 * step['change_error']:.1f}"
            label = step["step"].capitalize()
            yield f"  {label:<40}{step['coverage.scr']:>z14.1%}{change if position else ''}"
