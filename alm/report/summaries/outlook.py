"""The summary of `alm project`: one column a year."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from alm.model.result import Result, rows_of
from alm.report.terminal import Sheet, defaults_used, heading, printable
from alm.studies.business_plan.statements import BALANCE_SHEET, INCOME_STATEMENT

LABELS = {
    "nonlife_premiums": "Non-life premiums earned",
    "nonlife_claims": "Claims incurred",
    "nonlife_expenses": "Non-life expenses",
    "nonlife_reinsurance": "Non-life reinsurance",
    "nonlife_technical_result": "Non-life technical result",
    "life_provision_charge": "Change in life provisions",
    "unit_linked_gains": "Gains on units",
    "capitalised_gains": "Capitalisation reserve",
    "unit_linked_assets": "Units",
    "ceded_provisions": "Reinsurers' share",
    "other_net_assets": "Other assets less debts",
    "nonlife_provisions": "Non-life provisions",
    "liquidity_risk_reserve": "Liquidity-risk reserve",
    "required_margin": "Solvency I margin",
    "cover_rate": "Solvency I cover rate",
    "loss_probability": "Chance of a loss",
    "ruin_probability": "Chance of ruin by then",
    "best_estimate.total": "Best estimate",
    "own_funds.eligible_scr": "Eligible own funds",
    "scr.total": "SCR",
    "coverage.scr": "SCR coverage ratio",
}
_LABEL_WIDTH, _CELL_WIDTH = 30, 12


def label(name: str) -> str:
    return LABELS.get(name, printable(name).replace("_", " ").capitalize())


def outlook_summary(result: Result) -> str:
    return "\n".join(line.rstrip() for line in _lines(result))


def _line(title: str, cells: Sequence[str]) -> str:
    return f"{title:<{_LABEL_WIDTH}}" + "".join(f"{cell:>{_CELL_WIDTH}}" for cell in cells)


def _lines(result: Result) -> Iterator[str]:
    tables: Any = rows_of(result)
    years, plan = tables["years"], result.run["settings"]["plan"]
    sheet = Sheet(result, years[0]["investments"])

    def row(
        name: str, show: Callable[[float], str], first: int = 0, title: str = ""
    ) -> Iterator[str]:
        if any(one.get(name) for one in years):
            cells = [
                show(one[name]) if one["year"] >= first and name in one else "" for one in years
            ]
            yield _line(f"  {title or label(name)}", cells)

    def amount(value: float) -> str:
        return f"{value / sheet.divisor:z,.2f}"

    def title(text: str) -> tuple[str, str]:
        return "", _line(text, [f"year {one['year']}" for one in years])

    yield heading(result.run)
    yield f"{plan['scenarios']:,} real-world paths, seed {result.run['seed']}. {sheet.units()}"
    yield from defaults_used(result.run["defaults"])
    for text, names, first in (
        ("Mean income statement", INCOME_STATEMENT, 1),
        ("Mean balance sheet", BALANCE_SHEET, 0),
    ):
        yield from title(text)
        for name in names:
            yield from row(name, amount, first)
            if name in ("net_result", "book_equity"):
                yield from row(f"{name}_error", amount, 1, "  ±")
    yield from row("cover_rate", "{:.0%}".format)
    yield from title("Risk")
    for name in ("loss_probability", "ruin_probability"):
        yield _line(f"  {label(name)}", ["", *(f"{one[name]:.2%}" for one in years[1:])])
        for end, text in (("low", "95% interval from"), ("high", "to")):
            yield _line(f"    {text}", ["", *(f"{one[f'{name}_{end}']:.2%}" for one in years[1:])])
    for name in ("value_at_risk", "tail_value_at_risk"):
        yield from row(name, amount, 1, f"{label(name)}, {100 * plan['level']:g}%")
        yield from row(f"{name}_error", amount, 1, "  ±")
    if "stresses" in tables:
        yield from title("Solvency II, central path")
        yield _line("  Rules", [one["rules"] for one in years])
        for name in ("own_funds.eligible_scr", "scr.total"):
            yield from row(name, amount)
        yield from row("coverage.scr", "{:.1%}".format)
        yield from row("coverage.scr_error", "{:.1%}".format, title="  ±")
        for path in dict.fromkeys(one["path"] for one in tables["stresses"]):
            found = {one["year"]: one for one in tables["stresses"] if one["path"] == path}
            for text, name in ((label(path), "coverage.scr"), ("  ±", "coverage.scr_error")):
                ratios = (found.get(one["year"], {}).get(name) for one in years)
                yield _line(f"    {text}", ["" if one is None else f"{one:.1%}" for one in ratios])
    yield from _reverse_stresses(tables.get("reverse_stresses", []), plan["reverse_ratio"])
    if tables["limits"]:
        yield from title("Limits")
        for name in dict.fromkeys(one["limit"] for one in tables["limits"]):
            rows = [one for one in tables["limits"] if one["limit"] == name]
            yield _line(
                f"  {label(name)}",
                ["", *(one["verdict"] + "*" * one["within_noise"] for one in rows)],
            )
        yield from ["  * within sampling noise of the limit"] * any(
            one["within_noise"] for one in tables["limits"]
        )


def stress_sizes(row: Any) -> str:
    kinds = list(row)[list(row).index("coverage.scr") + 1 :]
    return ", ".join(f"{kind} {row[kind]:+.2%}" for kind in kinds if row[kind])


def _reverse_stresses(rows: Sequence[Any], level: float) -> Iterator[str]:
    if rows:
        yield from ("", f"What brings the ratio to {level:.0%}")
    for row in rows:
        error = (row["multiple_error"] or 0.0) / (row["multiple"] or 1.0)
        text = {
            "reached": f"{stress_sizes(row)} (to within {error:.0%} of that)",
            "not reached": f"not reached: {row['coverage.scr']:.0%} at {stress_sizes(row)}",
            "already below": f"nothing: the ratio is {row['coverage.scr']:.0%} without it",
        }[row["outcome"]]
        yield f"  {label(row['stress']):<{_LABEL_WIDTH - 2}}{text}"
