"""The example insurers that ship with the package."""

import shutil
from pathlib import Path

from alm.files.findings import refusal
from alm.files.loading import SETTINGS_FILE
from alm.portfolio.wording import unknown


def examples() -> dict[str, Path]:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "portfolios"
    )
    return {path.parent.name: path.parent for path in sorted(folder.glob(f"*/{SETTINGS_FILE}"))}


def copy_example(name: str, target: Path) -> list[str]:
    """Copy into a new or empty folder, and return the names of the files."""
    known = examples()
    if name not in known:
        raise refusal("alm init", unknown("example", name, known))
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise refusal(target, "is already in use: give a new or empty folder")
    sources = sorted(path for path in known[name].iterdir() if path.is_file())
    try:
        target.mkdir(parents=True, exist_ok=True)
        for source in sources:
            shutil.copyfile(source, target / source.name)
    except OSError as error:
        raise refusal(target, f"cannot be written: {error.strerror}") from None
    return [source.name for source in sources]
