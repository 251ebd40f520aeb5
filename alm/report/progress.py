"""Signs of life on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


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
