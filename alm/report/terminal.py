"""A document as plain text, which survives a pipe or an email; and signs of life meanwhile."""

import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from alm.model.result import Result
from alm.report.assumptions import setting_text
from alm.report.document import (
    LABEL,
    Block,
    Cell,
    Charts,
    Defaults,
    Heading,
    OnPage,
    Paragraph,
    Scale,
    Table,
    Tiles,
    cells_of,
    headings,
    printable,
    scale_of,
    shown,
)

_WIDTH = 96
_LABEL_WIDTH, _NUMBER_WIDTH, _FEW_COLUMNS = 40, 12, 4
"""Statements of few columns share these least widths, so that they line up with each other."""

_wrap = partial(textwrap.wrap, width=_WIDTH, break_long_words=False, break_on_hyphens=False)
_wrap_indented = partial(_wrap, initial_indent="  ", subsequent_indent="  ")


# Standard output


def as_text(result: Result, blocks: Iterable[Block]) -> str:
    """Under the name of the insurer, and a line that says how to read the numbers."""
    scale, parts = scale_of(result), shown(blocks, OnPage, Tiles, Charts)
    lines: list[str] = []
    for before, block in zip([None, *parts], parts, strict=False):
        if isinstance(block, Heading):
            lines += ["", block.text]
        elif isinstance(block, Paragraph):
            lines += [""] * (not isinstance(before, Heading | Paragraph)) + _wrap(block.text)
        elif isinstance(block, Table):
            lines += [""] * (not isinstance(before, Heading)) + list(_table(block, scale))
        elif isinstance(block, Defaults):
            lines += _defaults(result.run.get("defaults") or {})
    scaled = (one for one in parts if isinstance(one, Table) and one.scale is None)
    key = [f"Amounts in {scale.label}."] * any(cells_of(one, scale).amounts_in for one in scaled)
    key += ["± is one standard error."] * any("±" in line for line in lines)
    top = [*headings(result), *[" ".join(key)] * bool(key)]
    return "\n".join(printable(line).rstrip(" ") for line in (*top, *lines))


def _table(table: Table, scale: Scale) -> Iterator[str]:
    columns, rows = [one for one in table.described if not one.detail], table.rows[: table.brief]
    head, body, amounts_in = cells_of(table._replace(rows=rows, columns=columns), scale)
    title = table.title
    if table.scale and amounts_in:
        title = f"{title}; amounts in {amounts_in}" if title else f"Amounts in {amounts_in}"
    grid = [
        [f"{'  ' * (line.depth + 1)}{cells[0].text}", *_texts(cells[1:])] for line, cells in body
    ]
    top, least = [f"  {head[0].text}", *_texts(head[1:])], [0] * len(head)
    if columns[0].key == LABEL:
        if len(title) <= _LABEL_WIDTH:
            top[0], title = title, ""
        if sum(cell.style == "number" for cell in head) <= _FEW_COLUMNS:
            least = [2 + _LABEL_WIDTH, *(_NUMBER_WIDTH * (c.style == "number") for c in head[1:])]
        elif max(map(len, _aligned([top, *grid], head, least))) > _WIDTH:
            (top, *grid), head = _errors_beneath([top, *grid], head)
    yield from filter(str.strip, [title, *_aligned([top, *grid], head, least)])
    more = f" --out gives all {len(table.rows):,} rows." * (len(rows) < len(table.rows))
    yield from _wrap_indented((table.note + more).strip())


def _texts(cells: Iterable[Cell]) -> list[str]:
    return [cell.text for cell in cells]


def _aligned(grid: list[list[str]], head: list[Cell], least: list[int]) -> list[str]:
    columns = []
    for place, texts in enumerate(zip(*grid, strict=True)):
        style, width = head[place].style, max(least[place], *map(len, texts))
        gap = "" if place == 0 else " " if style == "error" else "  "
        columns.append(
            [f"{gap}{text:{'>' if style == 'number' else '<'}{width}}" for text in texts]
        )
    return ["".join(row) for row in zip(*columns, strict=True)]


def _errors_beneath(grid: list[list[str]], head: list[Cell]) -> tuple[list[list[str]], list[Cell]]:
    """For a statement that is too wide: its errors go on a line of their own."""
    styles = [*(cell.style for cell in head), ""]
    kept = [place for place in range(len(head)) if styles[place] != "error"]
    stacked = []
    for row in grid:
        stacked.append([row[place] for place in kept])
        errors = [row[place + 1][2:] if styles[place + 1] == "error" else "" for place in kept[1:]]
        if any(errors):
            stacked.append([" " * (len(row[0]) - len(row[0].lstrip()) + 2) + "±", *errors])
    return stacked, [head[place] for place in kept]


def _defaults(defaults: Mapping[str, Any]) -> list[str]:
    # Spaces are hidden from the wrapping, to keep each default on one line.
    items = (f"{key} = {setting_text(one, 7)}".replace(" ", "\0") for key, one in defaults.items())
    lines = [line.replace("\0", " ") for line in _wrap_indented("; ".join(items))]
    return ["", "Defaults used", *lines] if lines else []


# Standard error


class Bar(NamedTuple):
    expect: Callable[[float], None]  # sets the total
    advance: Callable[[float], None]


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Bar]:
    """Shown in a terminal only, and gone when the work is done."""
    from rich.console import Console  # slow to import, and `alm check` shows no bar
    from rich.progress import Progress

    console = Console(stderr=True, force_jupyter=False)
    hidden = not (wanted and console.is_terminal)
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield Bar(lambda total: bar.update(task, total=total), lambda done: bar.advance(task, done))


def announce_compilation() -> None:
    print(
        "Compiling the projection engine. This takes about half a minute, the first time only.",
        file=sys.stderr,
        flush=True,
    )
