"""Finds the table in a grid of text: below any title, above any footer, and with or without a header."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from . import dates, numbers

_EDGE_ROWS = 200  # Titles and footers are looked for this far in.
_SUMMARY = re.compile(r"(grand )?totals?\b|sum(me)?\b|mean\b|average\b|gesamt", re.IGNORECASE)


def _trimmed(grid: pd.DataFrame) -> pd.DataFrame:
    filled = (grid != "").to_numpy()
    return grid.iloc[np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))]


class _RowJudge:
    """Tells data rows from others, by the columns that hold numbers and dates in the middle of the grid."""

    def __init__(self, grid: pd.DataFrame, codes: list[str | float]) -> None:
        self._missing = numbers.missing_words(codes)
        middle = grid.iloc[np.unique(np.linspace(len(grid) // 3, 3 * len(grid) // 4, 30).astype(int))]
        sample = [
            [cell for cell in column if cell.lower() not in self._missing] for column in middle.to_numpy().T
        ]
        self._dated = np.array(
            [bool(cells) and np.mean([dates.looks_like(c) for c in cells]) > 0.5 for cells in sample]
        )
        self._numeric = np.array(
            [bool(cells) and np.mean([numbers.looks_like(c) for c in cells]) > 0.5 for cells in sample]
        )
        self._numeric &= ~self._dated
        self.width = max(int(np.sum(self._numeric | self._dated)), 1)

    def is_data(self, row: np.ndarray, *, at_top: bool = False) -> bool:
        """At the top, numbers with no date beside them are a header, such as of years."""
        if any(row[self._dated]):
            return any(map(dates.looks_like, row[self._dated]))
        present = [cell for cell in row[self._numeric] if cell.lower() not in self._missing]
        if present:
            return sum(map(numbers.looks_like, present)) > len(present) / 2 and not (
                self._dated.any() and at_top
            )
        words = [cell for cell in row if cell.lower() not in self._missing and not numbers.looks_like(cell)]
        return not self._dated.any() and (any(row[self._numeric]) or not words)


def _counts_up(row: np.ndarray, below: np.ndarray) -> bool:
    """Whether a row is the header 0, 1, 2, ... that programs write for unnamed columns."""
    cells = [cell for cell in row if cell]
    counting = any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))
    return counting and (row[0] == "" or not all(cell.isdigit() for cell in below.ravel() if cell))


def _names(header: np.ndarray | None, width: int) -> list[Hashable]:
    if header is None:
        return list(range(width))
    return [
        " ".join(cell.lstrip("#").split()) if j == 0 else " ".join(cell.split())
        for j, cell in enumerate(header)
    ]


def find_table(
    grid: pd.DataFrame, codes: list[str | float], transpose: bool, header: bool | None, notes: list[str]
) -> pd.DataFrame:
    grid = grid.apply(lambda column: column.map(str.strip)).astype(object)
    places, grid = grid.index, _trimmed(grid)
    if transpose:
        filled = (grid != "").to_numpy().sum(axis=1)
        grid = _trimmed(grid[filled > min(1, filled.max(initial=0) - 1)]).T
        places = grid.index = pd.RangeIndex(1, len(grid) + 1)
    if grid.empty:
        raise ValueError("there is no data")
    judge, rows = _RowJudge(grid, codes), grid.to_numpy()
    first = next((i for i, row in enumerate(rows[:_EDGE_ROWS]) if judge.is_data(row, at_top=True)), None)
    if first is None:
        raise ValueError("no row of numbers was found; if the separator is unusual, give sep")
    above = [i for i in range(first) if np.count_nonzero(rows[i] != "") > judge.width / 2]
    if not above and (header or (header is None and _counts_up(rows[first], rows[first + 1 : first + 20]))):
        above, first = [first], first + 1
    # Of several lines above the data, the first of the fullest holds the names, and the others titles or units.
    named = (
        max(above, key=lambda i: (np.count_nonzero(rows[i] != ""), i if judge.width == 1 else -i))
        if above and header is not False
        else None
    )
    last = len(rows)
    while last > max(first + 1, len(rows) - _EDGE_ROWS) and _is_footer(rows[last - 1], judge):
        last -= 1

    keep = np.zeros(len(rows), dtype=bool)
    keep[first:last] = (
        True
        if named is None or (named == first - 1 and judge.is_data(rows[named]))
        else (rows[first:last] != rows[named]).any(axis=1)
    )
    keep &= ~np.array([cell.startswith("#") and not cell[1:2].isupper() for cell in rows[:, 0]])
    if skipped := [i for i in np.flatnonzero(~keep) if i != named]:
        shown = " ".join(filter(None, rows[skipped[0]]))[:50]
        notes.append(f"{len(skipped)} line(s) that are not data were skipped, the first being {shown!r}")
    body = grid[keep]
    if len(body) and (
        empty := int(np.sum((places > body.index[0]) & (places < body.index[-1]) & ~places.isin(grid.index)))
    ):
        notes.append(f"{empty} empty row(s) inside the table were skipped; write NA in a row that is missing")
    names = _names(None if named is None else rows[named], rows.shape[1])
    if len(names) > 1 and names[-1] == "" and names[0] != "" and (body.iloc[:, -1] != "").all():
        names = ["", *names[:-1]]  # R leaves out the header cell above its row names.
    filled = (body != "").to_numpy()
    for j in np.flatnonzero((filled.sum(axis=0) > 0) & (filled.sum(axis=0) < 0.05 * len(body))):
        if names[j] == "" or (named is None and j == len(names) - 1 and filled[:, j].sum() == 1):
            raise ValueError(f"line {body.index[int(filled[:, j].argmax())]} has more cells than the others")
    return body.set_axis(pd.Index(names, dtype=object), axis=1).iloc[
        :, filled.any(axis=0) | np.array([isinstance(n, str) and n != "" for n in names])
    ]


def _is_footer(row: np.ndarray, judge: _RowJudge) -> bool:
    cells = [cell for cell in row if cell]
    return bool(_SUMMARY.match(cells[0])) or not (judge.is_data(row) or any(map(numbers.looks_like, cells)))
