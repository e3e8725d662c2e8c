"""Delimited text into a grid of cells."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from .grid import COMMENT_MARKS, Grid, grid_of
from .options import Options

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES = 60


def marked_encoding(data: bytes) -> str | None:
    """The one that a byte order mark or many zero bytes show."""
    start = data[:4000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return encoding


def is_plain(data: bytes) -> bool:
    """Whether :func:`decode` would change nothing, which is far quicker to tell."""
    return data.isascii() and b"\x00" not in data and b"\r" not in data and not data.endswith(b"\x1a")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except (LookupError, UnicodeDecodeError) as error:
        if encoding:
            raise ValueError(f"cannot be read as {encoding}: {error}") from error
        notes.append(
            "the file is not UTF-8, and was read as Windows-1252; if names look wrong, give its encoding (--encoding)"
        )
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("this is not text, and not an xlsx, Parquet, Arrow, NumPy, MATLAB or zip file")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _rows(lines: Iterable[str], sep: str) -> Iterable[tuple[int, list[str]]]:
    """Each row, with the number of its last line."""
    if sep == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=sep, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise ValueError(
            f"line {reader.line_num} cannot be split, perhaps for an unclosed quote: {error}"
        ) from error


def _detected_separator(lines: Sequence[str]) -> str:
    step = len(lines) // (9 * _SAMPLE_LINES) | 1  # Odd, since every other line may be empty.
    filled = [line for line in lines[::step] if line.strip()]
    filled = [line for line in filled if not line.startswith(COMMENT_MARKS)] or filled
    sample = filled[len(filled) // 3 :: len(filled) // _SAMPLE_LINES + 1]  # Below any title.
    for sep in "\t;|,":
        rows = [row for line in sample for _, row in _rows([line], sep)] if sep in "".join(sample) else []
        if sum(len(row) > 1 for row in rows) <= 0.6 * len(sample):
            continue
        if sep == "," and all(re.fullmatch(r"-?\d+,\d+", line) for line in filled if "," in line):
            raise ValueError(
                f"{sample[-1]!r} may be two numbers or one with a decimal comma; give sep (--sep) as ',' or ';'"
            )
        # A comma inside each number, and spaces between them.
        if sep != "," or not all(re.fullmatch(r"\s*-?\d+,\d+( +-?\d+,\d+)+\s*", line) for line in sample):
            return sep
    return " " if sum(len(line.split()) > 1 for line in sample) > 0.6 * len(sample) else ","


def given_separator(sep: str | None) -> str:
    """Empty if none was given."""
    sep = {"\\t": "\t", "tab": "\t"}.get(sep or "", sep or "")
    if len(sep) > 1:
        raise ValueError(f"sep must be one character, got {sep!r}")
    return sep


def separator_of(lines: list[str], sep: str | None) -> str:
    """Blanks a first line that declares it."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        lines[0] = ""
    return given_separator(sep) or (declared[1] if declared else _detected_separator(lines))


def _aligned_comment(row: list[str], usual: int, sep: str) -> list[str]:
    """A comment's mark is no cell, and its words may be parted otherwise than the numbers are."""
    if len(row) == 1 and len(words := re.split(r"[,\s]+", row[0].lstrip("#%/! ").strip())) == usual:
        return ["#" + words[0], *words[1:]]
    if row[0] in COMMENT_MARKS and len(row) > 1 and (sep == " " or len(row) == usual + 1):
        return ["#" + row[1], *row[2:]]
    return row


def split(lines: Sequence[str], numbers: Sequence[int], sep: str, options: Options) -> Grid:
    """``numbers`` gives the place of each line in the file."""
    found = list(_rows(lines, sep))
    rows = [row for _, row in found]
    usual = Counter(len(row) for row in rows if row).most_common(1)
    for i, row in enumerate(rows):
        if row and row[0].startswith(COMMENT_MARKS):
            rows[i] = _aligned_comment(row, usual[0][0], sep)
    return grid_of(rows, [numbers[line - 1] for line, _ in found], options.every_code, "line", sep)
