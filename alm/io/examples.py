"""The example insurers that ship with the package."""

from pathlib import Path

from alm.io.loading import SETTINGS_FILE, WORKBOOK_FILE
from alm.io.saving import check_unused, write_new_files
from alm.model.problems import refusal, unknown


def examples() -> dict[str, Path]:
    """Inside the package once it is installed; beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "portfolios"
    )
    return {path.parent.name: path.parent for path in sorted(folder.glob(f"*/{SETTINGS_FILE}"))}


def copy_example(name: str, target: Path, *, excel: bool = False) -> list[str]:
    """Copy into a new or empty folder, and return the names of the files.

    With `excel` there is one workbook, and `target` may be its own name.
    """
    known = examples()
    if name not in known:
        raise refusal("alm init", unknown("example", name, known))
    folder, workbook = target, WORKBOOK_FILE
    if excel and target.suffix.lower() == ".xlsx":
        folder, workbook = target.parent, target.name
    check_unused(target)
    if excel:
        from alm.io.template import as_workbook

        files = {workbook: as_workbook(known[name])}
    else:
        files = {
            one.name: one.read_bytes() for one in sorted(known[name].iterdir()) if one.is_file()
        }
    write_new_files(folder, files)
    return list(files)
