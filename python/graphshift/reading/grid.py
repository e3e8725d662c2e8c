"""The cells of a text file or a spreadsheet, each with its kind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from . import numbers, stamps
from .options import Code
from .shapes import shape_of, shapes_of

EMPTY, MISSING, NUMBER, DATE, WORD = range(5)
COMMENT_MARKS = ("#", "%", "//", "!")


@dataclass(frozen=True)
class Grid:
    text: np.ndarray
    kinds: np.ndarray
    plain: np.ndarray
    """The cells that Python can read as floats, if the file has decimal points."""
    places: np.ndarray
    """The line of each row."""
    widths: np.ndarray
    """The cells that each row had before it was padded."""
    comments: np.ndarray
    place: str
    separator: str

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, rows: Any) -> "Grid":
        parts = ("text", "kinds", "plain", "places", "widths", "comments")
        return replace(self, **{part: getattr(self, part)[rows] for part in parts})

    def count(self, *kinds: int) -> np.ndarray:
        """The cells of those kinds in each row."""
        return np.sum([(self.kinds == kind).sum(axis=1) for kind in kinds], axis=0)

    def line(self, row: int) -> str:
        return " ".join(filter(None, self.text[row]))

    def turned(self) -> "Grid":
        rows, columns = self.text.shape
        places, widths = np.arange(1, columns + 1), np.full(columns, rows)
        return Grid(
            self.text.T, self.kinds.T, self.plain.T, places, widths, widths < 0, "field", self.separator
        )


def _kind(shape: str, missing: set[str]) -> int:
    if not shape:
        return EMPTY
    if shape.lower() in missing:
        return MISSING
    return NUMBER if numbers.looks_like(shape) else DATE if stamps.looks_like(shape) else WORD


def grid_of(
    rows: list[list[str]], places: Sequence[int], codes: Sequence[Code], place: str, separator: str = ""
) -> Grid:
    widths = np.array([len(row) for row in rows], dtype=np.intp)
    cells = np.array(list(map(str.strip, chain.from_iterable(rows))), dtype=object)
    if not cells.any():
        raise ValueError("the file is empty")
    present = np.arange(widths.max()) < widths[:, None]
    text, kinds = np.full(present.shape, "", dtype=object), np.zeros(present.shape, dtype=np.int8)
    which, shapes = shapes_of(cells)
    missing = set(map(shape_of, numbers.missing_words(codes)))
    text[present], kinds[present] = cells, np.array([_kind(shape, missing) for shape in shapes])[which]
    plain = np.zeros(present.shape, dtype=bool)
    if numbers.have_decimal_points(shapes, separator):
        plain[present] = np.array([numbers.is_plain(shape) for shape in shapes])[which]

    comments = np.zeros(len(rows), dtype=bool)
    words = np.flatnonzero(kinds[:, 0] == WORD)
    comments[words] = [cell.startswith(COMMENT_MARKS) for cell in text[words, 0]]
    if not (numbered := (kinds == NUMBER).any(axis=1))[~comments].any():
        comments &= ~numbered  # The mark is part of the rows' labels, as in #1, #2.
    return Grid(text, kinds, plain, np.array(places), widths, comments, place, separator)
