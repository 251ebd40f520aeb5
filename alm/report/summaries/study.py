"""The blocks of a study's page, as plain text for the terminal."""

import textwrap
from collections.abc import Iterable, Iterator

from alm.model.result import Result
from alm.report.blocks import Block, Heading, Paragraph, Table
from alm.report.table_cells import cells_of
from alm.report.terminal import WIDTH, heading, printable


def as_text(result: Result, blocks: Iterable[Block]) -> str:
    lines = [
        heading(result.run),
        "± is one standard error. Changes are measured on the same draws.",
    ]
    for block in blocks:
        if isinstance(block, Heading):
            lines += ["", block.text]
        elif isinstance(block, Paragraph):
            lines += textwrap.wrap(block.text, WIDTH)
        elif isinstance(block, Table) and block.rows:
            lines += _table_lines(block)
    return "\n".join(map(printable, lines))


def _table_lines(table: Table) -> Iterator[str]:
    head, body, unit = cells_of(table)
    rows = [head, *(cells for cells, _ in body)]
    widths = [max(len(cell.text) for cell in column) for column in zip(*rows, strict=True)]
    yield ""
    if title := "; ".join(filter(None, (table.title, unit and f"amounts in {unit}"))):
        yield title[0].upper() + title[1:]
    for row in rows:
        yield "".join(
            " " * (1 if place and not top.text else 2)
            + (cell.text.rjust(width) if top.style == "number" else cell.text.ljust(width))
            for place, (cell, top, width) in enumerate(zip(row, head, widths, strict=True))
        ).rstrip()
    yield from textwrap.wrap(table.note, WIDTH, initial_indent="  ", subsequent_indent="  ")
