"""`convert`: another tool's inputs as a portfolio."""

import tempfile
from functools import partial
from pathlib import Path

from alm.api.arguments import Changes, PathLike, as_path, changes
from alm.api.result import Result, command, published
from alm.io.importing import import_portfolio
from alm.io.saving import check_unused, write_new_files


@command
def convert(
    source: PathLike, folder: PathLike | None = None, *, settings: Changes | None = None
) -> Result:
    """Convert the input folder of SimBEL or of OSEM, as `alm import` does."""
    source = as_path("source", source)
    with tempfile.TemporaryDirectory() as scratch:
        target = Path(scratch) if folder is None else as_path("folder", folder)
        result = import_portfolio(source, target, changes(settings))
        files = {path.name: path.read_bytes() for path in target.iterdir()}
    return published(result, write_portfolio=partial(_write, files))


def _write(files: dict[str, bytes], folder: Path) -> list[str]:
    check_unused(folder)
    write_new_files(folder, files)
    return []
