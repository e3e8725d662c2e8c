"""Delimited text into a grid of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from _csv import Reader

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES = 300


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    start = data[:4000]
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, UnicodeDecodeError) as error:
        if encoding:
            raise ValueError(f"cannot be read as {encoding}: {error}") from error
        notes.append(
            "the file is not UTF-8, and was read as Windows-1252; if names look wrong, give its encoding"
        )
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("this is not text, and not an xlsx, Parquet or npy file")
    return text


def _rows(text: str, sep: str) -> "Reader":
    if sep == " ":
        text = re.sub(r"[ \t]+", " ", text)
    return csv.reader(io.StringIO(text, newline=None), delimiter=sep, skipinitialspace=True)


def _separator(text: str) -> str:
    lines = [line for line in islice(io.StringIO(text, newline=None), _SAMPLE_LINES) if line.strip()]
    lines = lines[len(lines) // 3 :]  # Below any title.
    for sep in "\t;|,":
        widths = Counter(len(row) for row in _rows("".join(lines), sep))
        if sum(number for width, number in widths.items() if width > 1) > 0.6 * widths.total():
            return sep
    return " " if all(len(line.split()) > 1 for line in lines) else ","


def grid(rows: list[list[str]], places: Sequence[int]) -> pd.DataFrame:
    """Rows of any lengths, padded with empty cells."""
    width = max(map(len, rows), default=0)
    return pd.DataFrame(
        [row if len(row) == width else row + [""] * (width - len(row)) for row in rows],
        index=list(places),
        dtype=object,
    )


def split(text: str, sep: str | None, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """The cells, indexed by line number, and the separator."""
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)
    guessed = sep is None and not declared
    sep = {"\\t": "\t", "tab": "\t"}.get(sep or "", sep) or (declared[1] if declared else _separator(text))
    if len(sep) != 1:
        raise ValueError(f"sep must be one character, got {sep!r}")
    reader, rows, lines = _rows(text, sep), [], []
    try:
        for row in islice(reader, bool(declared), None):
            if row:
                rows.append(row)
                lines.append(reader.line_num)
    except csv.Error as error:
        raise ValueError(
            f"line {reader.line_num} cannot be split, perhaps for an unclosed quote: {error}"
        ) from error
    if not rows:
        raise ValueError("the file is empty")
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    pairs = [row for row in rows[:_SAMPLE_LINES] if len(row) == 2]
    if (
        guessed
        and sep == ","
        and usual == 2
        and all(re.fullmatch(r"-?\d+,\d+", ",".join(row)) for row in pairs)
    ):
        raise ValueError(
            f"{','.join(pairs[0])!r} may be two numbers or one with a decimal comma; give sep as ',' or ';'"
        )
    first = next(i for i, row in enumerate(rows) if len(row) == usual)
    last = len(rows) - next(
        i for i, row in enumerate(reversed(rows)) if len(row) == usual or re.match(r"[-\d]", row[0])
    )
    if short := [
        line
        for line, row in zip(lines[first:last], rows[first:last], strict=True)
        if len(row) < usual and any(map(str.strip, row))
    ]:
        notes.append(
            f"{len(short)} line(s), the first being line {short[0]}, end early; the rest counts as missing"
        )
    return grid(rows, lines), sep
