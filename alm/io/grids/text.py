"""From the bytes of a file to rows of cells."""

import codecs
import csv
import hashlib
import io
import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path

from alm.io.grids.grid import Grid, UnreadableFileError
from alm.model import limits
from alm.model.cells import Cell
from alm.model.problems import Findings

DELIMITERS = ",;\t|"
_END = "\x04"  # a last line of our own, which only an open quotation mark can swallow


# What other code pages give when read as Windows-1252, and French, German or Spanish do not.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3,}"  # Cyrillic, Greek, Hebrew, Arabic and East Asian words
    r"|(?<=[a-zA-Z])[¡£¥¦±³¶¹º¼¾¿][a-z]+"  # Polish, Slovak and Romanian letters
    r"|[ÐðÝýÞþ][a-z]*"  # Turkish and Baltic ones
)


def read_bytes(path: Path, findings: Findings) -> bytes:
    try:
        if (size := path.stat().st_size) > limits.MOST_FILE_BYTES:
            raise UnreadableFileError(limits.past(size, "bytes", limits.MOST_FILE_BYTES))
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFileError(f"cannot be read: {error.strerror}") from None
    digest = "sha256:" + hashlib.sha256(content).hexdigest()
    if findings.hashes.setdefault(path.name, digest) != digest:  # two files of one name
        findings.hashes[f"{path.parent.name}/{path.name}"] = digest
    return content


def hash_of_file(file: Path) -> str:
    """As `read_bytes` records it."""
    with file.open("rb") as content:
        return "sha256:" + hashlib.file_digest(content, "sha256").hexdigest()


def read_text(path: Path, findings: Findings) -> str:
    return decode(read_bytes(path, findings), path.name, findings)


def decode(content: bytes, file: str, findings: Findings) -> str:
    """UTF-8 or UTF-16, with or without a mark; failing those, Windows-1252."""
    try:
        if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return content.decode("utf-32")
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return content.decode("utf-16")
        if b"\0" in content[:2]:
            return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
        with suppress(UnicodeDecodeError):
            return content.decode("utf-8-sig")
        text = _as_windows_1252(content)
    except UnicodeDecodeError:
        raise UnreadableFileError(
            "is not text in UTF-8, UTF-16 or Windows-1252: save it as UTF-8"
        ) from None
    if sign := _NOT_WESTERN.search(text):
        row = len(text[: sign.end()].splitlines())
        findings.warn_once(
            f"{file}, row {row}: read as Windows-1252, it holds {sign[0]!r}. If the file is in "
            "another code page, its names are garbled: save it as UTF-8."
        )
    return text


def _as_windows_1252(content: bytes) -> str:
    if not re.search(rb"\xc3[\x80-\xbf]", content):
        return content.decode("cp1252")
    # UTF-8 accents beside older ones, as when rows are pasted from another file.
    mixed = content.decode("utf-8-sig", "surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252"), mixed
    )


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise UnreadableFileError("is an old or a password-protected workbook: save it as .xlsx")
    return content.startswith(b"PK\x03\x04")


def as_utf8(text: str) -> bytes:
    """Which takes less memory while it is split, once its size has been checked."""
    text = text.rstrip("\x1a\0")
    if (lines := max(text.count("\n"), text.count("\r"))) > limits.MOST_ROWS + 1:
        raise UnreadableFileError(limits.past(lines - 1, "rows", limits.MOST_ROWS))
    if (count := max(map(text.count, DELIMITERS))) > limits.MOST_CELLS:
        raise UnreadableFileError(limits.past(count, "cells", limits.MOST_CELLS))
    return text.encode()


def text_grid(text: bytes, delimiter: str, most_rows: int | None = None) -> Grid:
    """The whole text, or its first rows that are not empty."""
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", newline="")
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[Cell]]] = []
    line = 1
    try:
        for texts in reader:
            if texts == [_END] or len(rows) == most_rows:
                break
            if most_rows is None and reader.line_num > line:
                _check_quotes(texts, delimiter, line)
            found: list[Cell] = list(map(tidy, texts))
            if any(found):
                rows.append((line, found))
            line = reader.line_num + 1
    except csv.Error as error:
        if most_rows is None or not rows:
            raise UnreadableFileError(f"is not valid CSV: {error}", line) from None
    return Grid(rows, delimiter=delimiter)


def _check_quotes(texts: list[str], delimiter: str, line: int) -> None:
    """A cell may run over several lines, but not over what looks like rows of the table."""
    later = [part for text in texts for part in text.splitlines()[1:]]
    if texts[-1].endswith(_END) or any(
        part.count(delimiter) >= max(len(texts) - 1, 2) for part in later
    ):
        raise UnreadableFileError(
            "opens a quotation mark that it does not close, which hides the rows below", line
        )


@lru_cache(maxsize=2**16)  # which also makes repeated cells one string in memory
def tidy(text: str) -> str | None:
    text = unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\0").strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep text as text
        text = text[2:-1]
    return text or None
