"""Writing a portfolio into a new or empty folder."""

from collections.abc import Mapping
from pathlib import Path

from alm.model.problems import refusal


def check_unused(target: Path) -> None:
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise refusal(target, "is already in use: give a new or empty folder")
    except OSError as error:
        raise refusal(target, f"cannot be written: {error.strerror}") from None


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """All or none, since a portfolio that lacks a table would still run."""
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
        written = []
    except OSError as error:
        raise refusal(folder, f"cannot be written: {error.strerror}") from None
    finally:
        for path in written:
            path.unlink()
