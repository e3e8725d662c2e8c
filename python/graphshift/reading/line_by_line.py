"""Delimited rows, read one at a time. The layout is settled by the first row of numbers, as no later one is known."""

import csv
import fnmatch
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from . import counters, numbers, stamps, time_axis
from .grid import COMMENT_MARKS
from .options import listing
from .shapes import shape_of
from .text import given_separator

_MOST_LEADING_LINES = 1000  # No title is longer, so the source is not a table.
_ROWS_AHEAD = 10  # Enough to outvote a bad cell or two.


class BadLine(ValueError):
    """The line cannot be used, and later ones may be."""


@dataclass(frozen=True)
class LineOptions:
    """As those of ``read_table``. ``variables`` are the columns that a reference has fixed."""

    variables: Sequence[Hashable] | None = None
    columns: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    time: str = "auto"
    header: bool | None = None
    sep: str | None = None
    decimal: str | None = None
    codes: Sequence[str] = ()
    given: Sequence[str] = ()
    """These are read whatever they hold, and a cell of theirs that is no number stays text."""


def _cells(line: str, sep: str) -> list[str]:
    if '"' not in line:
        return line.split() if sep == " " else [cell.strip() for cell in line.split(sep)]
    try:
        return [
            cell.strip() for cell in next(csv.reader([line.strip(" ")], delimiter=sep, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise BadLine(f"it cannot be split: {error}") from error


def _is_date(cell: str) -> bool:
    return not numbers.looks_like(cell) and stamps.looks_like(shape_of(cell))


def _matches(name: Hashable, patterns: Sequence[str]) -> bool:
    return any(str(name) == pattern or fnmatch.fnmatchcase(str(name), pattern) for pattern in patterns)


class LineReader:
    def __init__(self, options: LineOptions) -> None:
        self._options, self._decimal = options, options.decimal
        self._missing = numbers.missing_words(options.codes)
        self._codes = {numbers.read_number(code, ".") for code in options.codes}
        self._leading: list[str] = []
        self._sep = given_separator(options.sep)
        self._names: list[Hashable] = []
        self._places: list[int] = []
        self._time: list[int] = []
        self._given: list[int] = []
        self.variables: list[Hashable] = []
        """Empty until the first row."""
        self.left_out: list[Hashable] = []
        self.arrived: Sequence[str] = ()
        """The batch of lines that is being read, in case the first row is in it."""

    def read(self, line: str) -> tuple[list[float | str], str | None] | None:
        """The values and the time of a row, or None for a header, a comment or an empty line."""
        if not line.strip("\x00\x1a \t"):
            return None
        if not self._places and not self._starts_rows(line):
            return None
        if line.startswith(COMMENT_MARKS) and _cells(line, self._sep)[0].lower() not in self._missing:
            return None
        cells = _cells(line, self._sep)
        if cells == self._names:
            return None
        if len(cells) != len(self._names) and (
            len(cells) < len(self._names) or any(cells[len(self._names) :])
        ):
            raise BadLine(f"it has {len(cells)} cells, and rows have {len(self._names)}")
        return [self._value(cells[j], j) for j in self._places], " ".join(
            cells[j] for j in self._time
        ) or None

    def _value(self, cell: str, place: int) -> float | str:
        if (
            place in self._given
            and not numbers.looks_like(cell)
            and cell.lower() not in {*self._missing, "true", "false"}
        ):
            return cell
        return self._number(cell, place)

    def _number(self, cell: str, place: int) -> float:
        if cell.lower() in self._missing:
            return math.nan
        if self._decimal is None and ("." in cell or "," in cell):
            marks = [mark for mark in ".," if not math.isnan(numbers.read_number(cell, mark))]
            if len(marks) == 1:
                self._decimal = marks[0]
            elif marks and "," in cell and self._sep != ";":
                raise BadLine(f"{cell!r} may have a decimal mark or a thousands separator; give --decimal")
        value = numbers.read_number(cell, self._decimal or ("," if "," in cell else "."))
        if not math.isnan(value) and value in self._codes:
            return math.nan
        if not math.isfinite(value):
            raise BadLine(f"column {self._names[place]!r} has {cell[:40]!r}, which is not a finite number")
        return value

    def _starts_rows(self, line: str) -> bool:
        sep = self._sep or next((mark for mark in "\t;|," if len(_cells(line, mark)) > 1), " ")
        cells = _cells(line, sep)
        filled = [cell for cell in cells if cell.lower() not in self._missing]
        values = sum(map(numbers.looks_like, filled))
        numbering = len(filled) > 2 and filled[1:] == [
            str(j + (filled[0] == "1")) for j in range(1, len(filled))
        ]
        is_header = not self._leading and (
            self._options.header or (self._options.header is None and numbering)
        )
        named = any(len(_cells(earlier, sep)) == len(cells) > 1 for earlier in self._leading)
        is_row = values > 0 and (named or 2 * (values + sum(map(_is_date, filled))) > len(filled))
        if is_header or not is_row or line.startswith(COMMENT_MARKS) or self._is_title(filled, cells):
            if len(self._leading) == _MOST_LEADING_LINES:
                raise ValueError(f"there is no row of numbers in the first {_MOST_LEADING_LINES} lines")
            self._leading.append(line)
            return False
        self._sep = sep
        self._choose_columns(cells, self._header(len(cells)))
        return True

    def _is_title(self, filled: list[str], cells: list[str]) -> bool:
        """Such as "Rows:,500", which has too few values for the columns that are expected."""
        return len(filled) == 2 and (
            filled[0].endswith(":") or len(cells) < len(self._options.variables or ())
        )

    def _header(self, width: int) -> list[str] | None:
        """The first of the lines above that names most columns. Units may follow it."""
        for line in self._leading if self._options.header is not False else ():
            names = _cells(line.lstrip("".join(COMMENT_MARKS)), self._sep)
            names = [""] * (len(names) + 1 == width) + names  # R gives its row labels no name.
            if len(names) == width and 2 * sum(map(bool, names)) > width:
                return names
        return None

    def _choose_columns(self, cells: list[str], header: list[str] | None) -> None:
        options = self._options
        self._names = names = list(header or range(len(cells)))
        everywhere = range(len(names))
        if options.time == "auto":
            self._time = [j for j in everywhere if _is_date(cells[j])]
            self._time = self._time or [j for j in everywhere if time_axis.names_time(str(names[j]))][:1]
        elif options.time.lower() != "none":
            self._time = [j for j in everywhere if _matches(names[j], options.time.split(","))]
            if not self._time:
                raise ValueError(
                    f"there is no column {options.time!r} for the time; the columns are {listing(names)}"
                )
        if options.columns:
            if absent := [one for one in options.columns if not any(_matches(name, [one]) for name in names)]:
                raise ValueError(f"there is no column {absent[0]!r}; the columns are {listing(names)}")
            places = [j for j in everywhere if _matches(names[j], options.columns)]
        else:
            numeric = self._numeric(cells)
            places = [
                j
                for j in everywhere
                if numeric[j] and j not in self._time and not counters.names_a_counter(names[j])
            ]
        self._given = [j for j in everywhere if str(names[j]) in options.given]
        self._time = [j for j in self._time if j not in self._given]
        places = sorted({*(j for j in places if not _matches(names[j], options.exclude)), *self._given})
        self._places = self._as_fixed(places, header) if options.variables else places
        if not self._places:
            raise ValueError("no column holds numbers")
        self.variables = list(options.variables or (names[j] for j in self._places))
        self.left_out = [names[j] for j in everywhere if j not in self._places and j not in self._time]

    def _numeric(self, first: list[str]) -> list[bool]:
        """Later rows count if they are here, so that one bad cell does not pass for a column of text."""
        lines = self.arrived[len(self._leading) :][:_ROWS_AHEAD]
        rows = [_cells(line, self._sep) for line in lines if len(line) < csv.field_size_limit()]
        rows = [row for row in rows if len(row) == len(first)]
        return [
            cell.lower() in self._missing | {"true", "false"}
            or numbers.looks_like(cell)
            or 2 * sum(numbers.looks_like(row[j]) for row in rows) >= max(len(rows), 1)
            for j, cell in enumerate(first)
        ]

    def _as_fixed(self, places: list[int], header: list[str] | None) -> list[int]:
        """Names are matched where both sides have them, and otherwise positions."""
        wanted = list(self._options.variables or ())
        if header and any(isinstance(name, str) for name in wanted) and len(set(wanted)) == len(wanted):
            if absent := [name for name in wanted if str(name) not in header]:
                raise ValueError(
                    f"the stream lacks the column(s) {listing(absent)}; it has {listing(header)}"
                )
            return [header.index(str(name)) for name in wanted]
        if len(places) != len(wanted):
            raise ValueError(
                f"the stream has {len(places)} columns of numbers, and the reference has {len(wanted)}; "
                "choose with --columns or --exclude"
            )
        return places
