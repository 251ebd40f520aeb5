"""What the summaries share. They are plain text, which survives a pipe or an email."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from alm.model.problems import Serious
from alm.model.result import Result, Row
from alm.report.units import Scale

WIDTH = 96
_SPACES = "\n\u00a0\u202f"  # French text has spaces that do not break


class Sheet:
    """Formats the figures of a result in one unit, each with its standard error."""

    def __init__(self, result: Result, size: float) -> None:
        self.result = result
        self.divisor, self.multiple = Scale.of(size)

    def units(self) -> str:
        unit = f"{self.result.run['settings']['currency']} {self.multiple}".rstrip()
        return f"Amounts in {unit}, ± one standard error."

    def amount(self, name: str) -> str:
        return self.shown(self.result.figures[name], self.result.standard_errors.get(name, 0.0))

    def shown(self, value: float, error: float = 0.0) -> str:
        value, error = value / self.divisor, error / self.divisor
        return f"{value:>z14,.2f}{f' ± {error:,.2f}' if error >= 0.005 else '':<10}"

    def percentage(self, name: str) -> str:
        value, _, error = self.ratio(name).partition(" ")
        return f"{value:>14} {error:<9}"

    def plain(self, name: str) -> str:
        return f"{self.result.figures[name]:>z14.8g}{'':<10}"

    def ratio(self, name: str, decimals: int = 1) -> str:
        value, error = self.result.figures[name], self.result.standard_errors.get(name, 0.0)
        return f"{value:z.{decimals}%} ± {error:.{decimals}%}"

    def line(self, label: str, *names: str) -> str:
        return (f"  {label:<40}" + "".join(map(self.amount, names))).rstrip()

    def lines(self, labels: Mapping[str, str]) -> list[str]:
        """Of the figures that are not zero."""
        return [
            self.line(label, name)
            for name, label in labels.items()
            if self.result.figures.get(name)
        ]


def heading(run: Mapping[str, Any]) -> str:
    """Whose figures these are, as far as the record of the run tells."""
    settings = run.get("settings") or {}
    if triangle := run.get("triangle"):
        date = f" at {triangle['valuation_date']}" if triangle["valuation_date"] else ""
        claims = f"{triangle['name']}: {triangle['basis']} claims{date}"
        return printable(f"{claims}, by {settings['method']}")
    date = f" at {settings['valuation_date']}" if settings.get("valuation_date") else ""
    rules = f", {run['rules']} rules" if "rules" in run else ""
    return printable(
        f"{settings.get('name') or ', '.join(run.get('inputs', ())) or 'Figures'}{date}{rules}"
    )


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


def defaults_used(defaults: Mapping[str, Any]) -> list[str]:
    if not defaults:
        return []
    # Spaces are hidden from the wrapping, to keep each default on one line.
    items = [f"{name} = {_short(value)}".replace(" ", "\0") for name, value in defaults.items()]
    lines = textwrap.wrap(
        "; ".join(items),
        WIDTH,
        initial_indent="  ",
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return ["", "Defaults used", *(line.replace("\0", " ") for line in lines)]


def printable(text: str) -> str:
    """A user's text, without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() or letter in _SPACES else "?" for letter in text)


def _short(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_short(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return _short(value[0]) if len(value) == 1 else f"[{', '.join(map(_short, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)


def warning_line(warning: str) -> str:
    return f"{'Serious warning' if isinstance(warning, Serious) else 'Warning'}: {warning}"
