"""Plain-text summaries of a curve, of aggregated figures and of a comparison."""

from collections.abc import Iterator, Sequence
from typing import Any

from alm.report.terminal import HEADLINES, Sheet, heading, printable
from alm.valuation.result import Result, Row, rows_of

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
    if steps := list[Any](rows_of(result).get("steps", [])):
        yield from ("", f"{'From A to B':<24}{'eligible own funds':>24}{'SCR':>24}{'ratio':>24}")
        yield _step_line(sheet, "A", steps[0], "")
        yield from (
            _step_line(sheet, f"  {s['step'].capitalize()}", s, "change.") for s in steps[1:]
        )
        yield _step_line(sheet, "B", steps[-1], "")


def _step_line(sheet: Sheet, label: str, step: Any, prefix: str) -> str:
    amounts = (
        sheet.shown(step[prefix + name], step.get(f"{prefix}{name}_error", 0.0))
        for name in ("own_funds.eligible_scr", "scr.total")
    )
    ratio, error = (step.get(f"{prefix}coverage.scr{part}") for part in ("", "_error"))
    shown = "" if ratio is None else f"{ratio:>z14.1%}" + (f" ± {error:.1%}" if prefix else "")
    return f"  {label:<32}{''.join(amounts)}{shown}".rstrip()


def calibration_summary(result: Result) -> str:
    tables: dict[str, Any] = dict(rows_of(result))
    lines = [heading(result.run), "", "Parameters"]
    for row in tables.pop("parameters"):
        lines.append(
            f"  {row['parameter']:<52}{row['value']:>12.6f}{'  on a bound' * row['on_bound']}"
        )
    lines += ["", "Errors, in basis points of volatility or, for inflation options, of notional"]
    lines += [
        f"  {name:<52}{value:>12.2f}"
        for name, value in result.figures.items()
        if name.endswith("_bp")
    ]
    for name, rows in tables.items():
        worst = sorted(rows, key=lambda row: -abs(row["error_bp"]))[:5]
        lines += ["", f"The worst of {len(rows)} {name.replace('_', ' ')}", *text_table(worst)]
    return "\n".join([*lines, "", "--json and --out give every quote."])


def estimate_lines(result: Result) -> Iterator[str]:
    yield "Estimates, ± one standard error"
    for name, value in result.figures.items():
        error = result.standard_errors.get(name)
        yield f"  {name:<56}{value:>12.5g}" + (f" ± {error:.2g}" if error else "")


def estimation_summary(result: Result) -> str:
    tables, lines = rows_of(result), [heading(result.run), ""]
    lines += [*text_table(tables["series"]), "", *estimate_lines(result)]
    if tests := tables["residual_tests"]:
        lines += ["", "Tests of the residuals", *text_table(tests)]
    return "\n".join(lines)


def scenario_summary(result: Result) -> str:
    figures, errors, run = result.figures, result.standard_errors, result.run["settings"]["run"]
    measure = result.run["measure"].replace("_", "-")
    lines = [
        heading(result.run),
        f"{run['scenarios']:,} {measure} scenarios in {run['batches']} batches",
        "",
    ]
    if tests := rows_of(result)["tests"]:
        lines += [*text_table(tests), ""]
    lines += [f"  {name:<28}{figures[name]:>8.2%} ± {error:.2%}" for name, error in errors.items()]
    if tests:
        lines += ["", f"{len(tests) - figures['tests.failed']:.0f} of {len(tests)} tests pass."]
    return "\n".join(lines)


def text_table(rows: Sequence[Row]) -> list[str]:
    def text(cell: object) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "NO"
        return f"{cell:.5g}" if isinstance(cell, float) else printable(str(cell))

    lines = [list(rows[0]), *([text(cell) for cell in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if isinstance(cell, str) else ">" for cell in rows[0].values()]
    return [
        "  "
        + "  ".join(
            f"{c:{side}{width}}" for c, side, width in zip(line, sides, widths, strict=True)
        )
        for line in lines
    ]
