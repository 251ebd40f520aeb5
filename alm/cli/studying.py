"""What the study commands share: where their cases run, and where they are kept."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from alm.cli import shared

if TYPE_CHECKING:
    from alm.studies.runner import Runner


@contextmanager
def running(out: Path | None, threads: int | None, scheduler: str | None) -> Iterator["Runner"]:
    from alm.engine.kernel.compiling import on_first_compilation
    from alm.io.store import STORE_FOLDER, CaseFolder
    from alm.report.progress import announce_compilation, progress_bar
    from alm.studies.runner import Runner
    from alm.studies.workers import open_workers

    shared.check_out(out)
    store = None if out is None else CaseFolder(out / STORE_FOLDER)
    with (
        open_workers(threads, scheduler) as workers,
        on_first_compilation(announce_compilation),
        progress_bar("Valuing the cases") as bar,
    ):
        yield (runner := Runner(workers, store, bar.expect, bar.advance))
    if store is not None and (runner.resumed or store.unusable):
        damaged = f", {len(store.unusable)} of them in place of unusable files"
        print(
            f"{runner.resumed} cases were taken from {store.folder}, and {runner.valued} valued"
            f"{damaged * bool(store.unusable)}.",
            file=sys.stderr,
        )
