"""Text files: their encoding, and their cells under each delimiter."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, dropwhile, islice

from alm.io.grids.grid import Body, Grid, Row, UnreadableFileError, by_column
from alm.model import limits
from alm.model.cells import Cell
from alm.model.problems import Findings

_DELIMITERS = ",;\t|"
_END = "\x04"  # a last line of our own, which only an open quotation mark can swallow


# What other code pages give when read as Windows-1252, and French, German or Spanish do not.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3,}"  # Cyrillic, Greek, Hebrew, Arabic and East Asian words
    r"|(?<=[a-zA-Z])[¡£¥¦±³¶¹º¼¾¿][a-z]+"  # Polish, Slovak and Romanian letters
    r"|[ÐðÝýÞþ][a-z]*"  # Turkish and Baltic ones
)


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


def text_grids(text: str, file: str) -> list[Grid]:
    """One for each delimiter."""
    text = text.rstrip("\x1a\0")
    if (lines := max(text.count("\n"), text.count("\r"))) > limits.MOST_ROWS + 1:
        raise UnreadableFileError(limits.past(lines - 1, "rows", limits.MOST_ROWS))
    if (count := max(map(text.count, _DELIMITERS))) > limits.MOST_CELLS:
        raise UnreadableFileError(limits.past(count, "cells", limits.MOST_CELLS))
    content = text.encode()  # which takes less memory while it is split
    return [_TextGrid(content, file, delimiter) for delimiter in _DELIMITERS]


class _TextGrid(Grid):
    delimiter: str

    def __init__(self, content: bytes, file: str, delimiter: str) -> None:
        self._content, self.file, self.delimiter = content, file, delimiter

    def _read(self) -> list[Row]:
        return list(_tidy_rows(self._records()))

    def preview(self) -> list[Row]:
        return self._preview

    @cached_property
    def _preview(self) -> list[Row]:
        return super().preview()

    def first_rows(self, number: int) -> list[Row]:
        """A fault below the first row is left for the whole reading to find."""
        rows: list[Row] = []
        try:
            rows.extend(islice(_tidy_rows(self._records(check_quotes=False)), number))
        except UnreadableFileError:
            if not rows:
                raise
        return rows

    def body(self, first: int, width: int) -> Body:
        header = self.first_rows(first)[-1][0]
        records = dropwhile(lambda record: record[0] <= header, self._records())
        return by_column(records, width, iter, _all_tidy, padding="")

    def _records(self, *, check_quotes: bool = True) -> Iterator[tuple[int, list[str]]]:
        lines = io.TextIOWrapper(io.BytesIO(self._content), encoding="utf-8", newline="")
        reader = csv.reader(chain(lines, [_END]), delimiter=self.delimiter, skipinitialspace=True)
        line, end = 1, [_END]
        try:
            for texts in reader:
                if texts == end:
                    return
                if check_quotes and reader.line_num > line:
                    _check_quotes(texts, self.delimiter, line)
                if any(texts):
                    yield line, texts
                line = reader.line_num + 1
        except csv.Error as error:
            raise UnreadableFileError(f"is not valid CSV: {error}", line) from None


def _tidy_rows(records: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    return ((line, found) for line, texts in records if any(found := _all_tidy(texts)))


def _all_tidy(texts: list[str]) -> list[Cell]:
    joined = "".join(texts)
    if joined.isascii() and "=" not in joined and "\0" not in joined:  # most, and much quicker
        return [text.strip() or None for text in texts]
    return list(map(tidy, texts))


def _check_quotes(texts: list[str], delimiter: str, line: int) -> None:
    """A cell may run over several lines, but not over what looks like rows of the table."""
    later = [part for text in texts for part in text.splitlines()[1:]]
    if texts[-1].endswith(_END) or any(
        part.count(delimiter) >= max(len(texts) - 1, 2) for part in later
    ):
        raise UnreadableFileError(
            "opens a quotation mark that it does not close, which hides the rows below", line
        )


def tidy(text: str) -> str | None:
    text = unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\0").strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets keep text as text
        text = text[2:-1].replace('""', '"')
    return text or None
