"""The summary of `alm compare`."""

from collections.abc import Iterator
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.labels import (
    HEADLINES,
)
from alm.report.terminal import Sheet, heading, printable


def comparison_summary(result: Result) -> str:
    return "\n".join(_comparison_lines(result))


def _comparison_lines(result: Result) -> Iterator[str]:
    rows: dict[Any, Any] = {row["figure"]: row for row in rows_of(result)["comparison"]}
    sheet = Sheet(result, max(map(abs, result.figures.values()), default=0.0))
    for side in ("a", "b"):
        yield f"{side.upper()}: {heading(result.run[side])}"
    is_run = "scr.total" in rows
    unit = f"Amounts in {sheet.multiple or 'unit'}s, ± one standard error" if is_run else ""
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
