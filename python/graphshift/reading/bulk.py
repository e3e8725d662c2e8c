"""A long text file, quickly. Its ends decide the layout, and pandas' parser reads the rows if all are alike."""

import functools
import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from . import layout, numbers, orientation, text
from .grid import COMMENT_MARKS, DATE, MISSING, NUMBER, WORD, Grid
from .options import Account, Options
from .shapes import have_one_shape
from .sheet import Column, Sheet

_END_LINES = 150
_LONGEST_DATE = 48  # Dates are read as bytes, which spares making an object of each.
_USUAL_MISSING = ("", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "null", "NULL", "?")
_HARD_NUMBER = "0.00012345678901234567"


@functools.cache
def _exact_floats() -> dict[str, Any]:
    """Before pandas 3.1 the default parser can be off in the last digits."""
    exact = pd.read_csv(io.StringIO(_HARD_NUMBER), header=None).iloc[0, 0] == float(_HARD_NUMBER)
    return {} if exact else {"float_precision": "round_trip"}


def _decimal_mark(cells: np.ndarray, sep: str, options: Options) -> str | None:
    evidence = numbers.NumberColumn(cells, set()).evidence if len(cells) else {}
    shown = [mark for mark, number in evidence.items() if number]
    return options.decimal or (shown[0] if len(shown) == 1 else "." if not shown and sep != ";" else None)


def _parsed(
    data: bytes, start: int, rows: int, grid: Grid, table: layout.Region, options: Options
) -> pd.DataFrame | None:
    sep, width = grid.separator, int(grid.widths[table.body[0]])
    ends = grid[table.body[:: len(table.body) // 20 + 1]]
    decimal = _decimal_mark(ends.text[ends.kinds == NUMBER], sep, options)
    if decimal in (None, sep):
        return None
    worded = [j for j in range(width) if table.profile[j] in (DATE, WORD)]
    spellings = [*{*_USUAL_MISSING, *grid.text[grid.kinds == MISSING]}]  # Each further one slows the parser.
    (source := io.BytesIO(data)).seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            warnings.simplefilter("error", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                source,
                nrows=rows,
                sep=r"\s+" if sep == " " else sep,
                header=None,
                dtype={j: f"S{_LONGEST_DATE}" if table.profile[j] == DATE else object for j in worded},
                na_values={j: spellings for j in range(width) if j not in worded},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=b' "' in data[start : start + (1 << 14)],
                decimal=decimal,
                **_exact_floats(),
            )
    except (ValueError, TypeError, LookupError, pd.errors.ParserWarning, pd.errors.DtypeWarning):
        return None
    numeric = [j for j in frame if j not in worded]
    if any(frame[j].dtype.kind not in "iuf" for j in numeric):
        return None
    return frame.astype({j: np.float64 for j in numeric if frame[j].dtype.kind != "f"})


def _texts(column: np.ndarray, dated: bool) -> np.ndarray | None:
    """Stripped. None if a date was cut short."""
    if dated:
        letters = column.astype(f"S{_LONGEST_DATE}").view(np.uint8).reshape(len(column), -1)
        if letters[:, -1].any():
            return None
        first = bytes(letters[0]).rstrip(b"\0")
        if first and first == first.strip() and first.isascii() and have_one_shape(letters):
            return letters[:, : len(first)].astype(np.uint32).view(f"U{len(first)}").ravel()
    texts = (cell.decode() for cell in column.tolist()) if dated else column.tolist()
    return np.array(list(map(str.strip, texts)), dtype=object)


def _ends(data: bytes) -> tuple[list[str], list[str]]:
    """The first and the last lines, if there are many more between."""
    room = 1 << 14
    while 3 * room < len(data):
        head, tail = data[:room].split(b"\n")[:-1], data[-room:].split(b"\n")[1:]
        if min(len(head), len(tail)) >= _END_LINES:
            return [*map(bytes.decode, head[:_END_LINES])], [*map(bytes.decode, tail[-_END_LINES:])]
        room *= 2
    return [], []


def quick_sheet(data: bytes, options: Options, account: Account) -> Sheet | None:
    """Of UTF-8. None wherever reading every cell by itself might give another result."""
    head, tail = _ends(data)
    if not head or options.transpose or options.table is not None or options.date_format is not None:
        return None
    lines, trial = head + tail, Account()
    letters = np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(letters == ord("\n")) + 1  # Of every line but the first.
    total = len(starts) + 1
    try:
        sep = text.separator_of(lines, options.sep)
        grid = text.split(
            lines, [*range(1, _END_LINES + 1), *range(total - _END_LINES + 1, total + 1)], sep, options
        )
        table = layout.locate(grid, options, trial)
        names = orientation.named_columns(grid, table)
    except ValueError:
        return None
    first, last = table.body[[0, -1]]
    if (
        len(grid) != len(lines)
        or len(table.body) != last - first + 1
        or not first < _END_LINES // 2 < 3 * _END_LINES // 2 < last
        or np.ptp(grid.widths[table.body]) > 0
        or layout.marked_part(grid)[1]
        or orientation.header_is_time(grid, table)
    ):
        return None
    start = sum(len(line.encode()) + 1 for line in head[:first])
    stop = len(data) - sum(len(line.encode()) + 1 for line in lines[last + 1 :])
    places, width = np.arange(grid.places[first], grid.places[last] + 1), grid.widths[first]
    openings = letters[starts[starts < stop]]
    marks = [mark.encode() for mark in COMMENT_MARKS]
    if any(m[0] in openings and data.find(b"\n" + m, start, stop) >= 0 for m in marks):
        return None
    frame = _parsed(data, start, len(places), grid, table, options)
    if frame is None or frame.shape != (len(places), width):
        return None
    cells = []
    for j, column in enumerate(frame[j].to_numpy() for j in range(width)):
        if (read := column if column.dtype.kind == "f" else _texts(column, table.profile[j] == DATE)) is None:
            return None
        cells.append(read)
    absent = [pd.isna(column) if column.dtype.kind == "f" else column == "" for column in cells]
    # Lines that end early or are empty, and values in a column that the ends leave empty.
    if (
        (
            absent[-1].any()
            and (sep == " " or data.count(sep.encode(), start, stop) != len(places) * (width - 1))
        )
        or np.all(absent, axis=0).any()
        or any(not absent[j].all() for j in range(width) if j not in names)
        or max(names) >= width
    ):
        return None
    account.extend(trial)
    return Sheet([Column(name, cells[j]) for j, name in names.items()], places, "line", sep)
