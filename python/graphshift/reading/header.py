"""Which lines name the columns: those above the table that give each column a name of its own."""

import re
from collections.abc import Hashable

import numpy as np

from .grid import COMMENT_MARKS, DATE, EMPTY, NUMBER, WORD, Grid
from .time_axis import names_time

_PROSE = re.compile(r"by|of|the|from|with|for|and|is|are|was|this|using|created|generated|written|.*[:=].*")
_UNIT = re.compile(
    r"[(\[].*[)\]]|%|\u00b0.*|deg ?[cfk]?|\w{1,4}/\w{1,4}\^?\d?|units?|avg|smp|tot", re.IGNORECASE
)
_FEWEST_IN_ORDER = 8  # So many measurements are in order by chance once in 40,000 rows.
_ROWS_COMPARED = 20
_RISING_BY_CHANCE = 0.35  # A sixth of the rows rise if there are three columns.


def _may_name(grid: Grid, row: int, profile: np.ndarray) -> bool:
    cells = [cell for cell in grid.text[row] if cell]
    if grid.comments[row] or grid.separator == " ":  # Here any sentence is a row of cells.
        words = [cell.lstrip("#%/! ").lower() for cell in cells]
        if any(map(_PROSE.fullmatch, words)) and all(" " not in word for word in words):
            return False
        if grid.separator == " ":
            return 0 <= int(np.count_nonzero(profile)) - len(cells) <= 1
    return 2 * len(cells) > int(np.isin(profile, (NUMBER, DATE)).sum())


def _worth(grid: Grid, row: int, first: int, lead: int) -> tuple[bool, float, bool, bool]:
    """A cell is worth most if it is a word, and no unit."""
    cells = dict(zip(grid.text[row, lead + 1 :], grid.kinds[row, lead + 1 :], strict=True))
    names = sum(
        0.25 if _UNIT.fullmatch(cell) else 1 if kind == WORD else 0.5 * (kind >= NUMBER)
        for cell, kind in cells.items()
    )
    no_wider = not grid.kinds[row, grid.widths[first] :].any()
    return no_wider, names, names_time(grid.text[row, lead]), bool(grid.kinds[row:first].any(axis=1).all())


def lines_above(grid: Grid, first: int, profile: np.ndarray) -> list[int]:
    """The best line above row ``first``, with its neighbours if its names repeat or it is one level of several."""
    lead = int((profile != EMPTY).argmax())
    candidates = [row for row in range(first) if grid.kinds[row].any() and _may_name(grid, row, profile)]
    if not candidates or np.count_nonzero(profile) == 1:
        return candidates[-1:]
    # pandas writes a line for each level of the names, and then one with the name of the index alone.
    if grid.kinds[first - 1, lead] == WORD and np.count_nonzero(grid.kinds[first - 1]) == 1:
        levels = [row for row in candidates if set(range(row, first - 1)) <= set(candidates)]
        if len(levels) > 1:
            return [*levels, first - 1]
    best = max(candidates, key=lambda row: _worth(grid, row, first, lead))

    def distinct(rows: list[int]) -> bool:
        names = [name for name in names_on(grid, rows, profile)[lead:] if name != ""]
        return len(set(names)) == len(names)

    for rows in (
        [best],
        [best - 1, best],
        [best, best + 1],
        [best - 1, best, best + 1],
        [best - 2, best - 1, best],
    ):
        if (
            rows[0] >= 0
            and rows[-1] < first
            and (grid[rows].count(WORD, NUMBER) > 1).all()
            and distinct(rows)
        ):
            return rows
    return [best]


def numbers_as_names(grid: Grid, body: np.ndarray) -> tuple[bool, str | None]:
    """Whether the first row is names: numbers in rising order, unlike the rows below. With a note if in doubt."""
    top, below = body[0], grid[body[1 : _ROWS_COMPARED + 1]]
    columns = np.flatnonzero(grid.kinds[top] == NUMBER)
    if len(columns) < 2 or (grid.kinds[top] == DATE).any():
        return False, None
    cells = grid.text[top, columns]
    lead = int(below.kinds.any(axis=0).argmax())
    cornered = grid.kinds[top, lead] == EMPTY and below.kinds[:, lead].all()
    counting = any(list(cells) == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))
    if counting and (cornered or not all(cell.isdigit() for cell in below.text[:, columns].ravel() if cell)):
        return True, None

    def rising(row: np.ndarray) -> bool:
        try:
            return bool(np.all(np.diff(row[columns].astype(np.float64)) > 0))
        except ValueError:
            return False

    others = below.text[:, columns][below.kinds[:, columns] == NUMBER]
    whole = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
    whole = whole and len(others) > 0 and np.mean([cell.lstrip("-").isdigit() for cell in others]) < 0.1
    ordered = rising(grid.text[top])
    alone_in_order = ordered and np.mean(list(map(rising, below.text))) < _RISING_BY_CHANCE
    line = f"{grid.place} {grid.places[top]}"
    if (whole and cornered) or (alone_in_order and (whole or len(cells) >= _FEWEST_IN_ORDER)):
        return (
            True,
            f"the numbers on {line} were taken for names; if they are data, give header=False (--no-header)",
        )
    if whole:
        return (
            False,
            f"{line} was taken for data, but alone has whole numbers; if they are names, give header (--header)",
        )
    return False, None


def names_on(grid: Grid, rows: list[int], profile: np.ndarray) -> list[Hashable]:
    if not rows:
        return list(range(len(profile)))
    levels = []
    lead = int((profile != EMPTY).argmax())
    # The first column has a name of its own, such as that of the time, unless the lowest level repeats it.
    lowest = grid.text[rows[-1]]
    spanned = lead + (1 if lowest[lead] and lowest[lead] in lowest[lead + 1 :] else 2)
    for row in rows:
        cells = [" ".join(cell.split()) for cell in grid.text[row]]
        if grid.comments[row]:
            marked = all(cell.startswith("#") for cell in cells if cell)
            cells = [cell.lstrip("# ") if j == 0 or marked else cell for j, cell in enumerate(cells)]
            if grid.separator == " " and cells[0].startswith(COMMENT_MARKS):
                cells[0] = cells[0].lstrip("%/!")
        for j in (
            range(spanned, len(cells)) if row != rows[-1] else ()
        ):  # A merged cell spans several columns.
            cells[j] = cells[j] or (cells[j - 1] if profile[j] != EMPTY else "")
        levels.append(cells)
    names: list[Hashable] = [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)]
    if len(rows) > 1 and np.count_nonzero(grid.kinds[rows[-1]]) == 1:
        names[lead] = levels[-1][lead]
    return names
