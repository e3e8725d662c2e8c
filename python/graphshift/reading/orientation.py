"""A grid into named columns. It is transposed if its format says so, or if its header is the time."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from . import header, layout
from .grid import DATE, EMPTY, NUMBER, WORD, Grid
from .layout import Region
from .options import Account, Options
from .sheet import Column, Sheet

_SAMPLES_ACROSS = "!series_matrix_table_begin"  # Gene Expression Omnibus has a gene in each row.
_RARELY_FILLED = 0.05


def header_is_time(grid: Grid, table: Region) -> bool:
    """Dates or rising years across the top, and names but no time down the side."""
    if not table.named or DATE in table.profile or WORD not in table.profile:
        return False
    row, measured = table.named[0], table.profile == NUMBER
    cells = grid.text[row, measured]
    years = [int(cell[:4]) for cell in cells if re.fullmatch(r"(1[89]|20)\d\d( \[.*\])?", cell)]
    yearly = len(years) > 0.8 * len(cells) and set(np.diff(years)) in ({1}, {-1}, {5}, {10})
    return len(cells) > 2 and (yearly or np.mean(grid.kinds[row, measured] == DATE) > 0.8)


def _turned(grid: Grid, account: Account) -> Grid:
    """Without the titles and footers, which would become columns."""
    filled = np.count_nonzero(grid.kinds, axis=1)
    start = int((2 * filled > filled.max()).argmax())
    keep = (np.arange(len(grid)) >= start) & (filled > min(1, filled.max() - 1))
    keep &= ~grid.comments | (np.arange(len(grid)) == start)
    if len(skipped := np.flatnonzero(~keep & (filled > 0))):
        account.notes.append(layout.skipped_lines(grid, skipped))
    return grid[keep].turned()


def named_columns(grid: Grid, table: Region) -> dict[int, Hashable]:
    """The name of each column of the grid that belongs to the table."""
    filled = grid.kinds[table.body] != EMPTY
    names = header.names_on(grid, table.named, table.profile)
    last = int(np.flatnonzero(filled.any(axis=0))[-1])
    if table.named and grid.widths[table.named[0]] == last and names[0] != "" and filled[:, last].all():
        names = ["", *names[:-1]]  # R leaves out the header cell above its row names.
    counts = filled.sum(axis=0)
    for j in np.flatnonzero((counts > 0) & (counts < _RARELY_FILLED * len(filled))):
        if names[j] == "" or (not table.named and j == last and counts[j] == 1):
            line = grid.places[table.body[filled[:, j].argmax()]]
            raise ValueError(f"{grid.place} {line} has more cells than the others")
    kept = [j for j, name in enumerate(names) if counts[j] or (table.named and name != "")]
    return {j: names[j] if table.named else j - kept[0] for j in kept}


def sheet_in(grid: Grid, options: Options, account: Account) -> Sheet:
    grid, mark = layout.marked_part(grid)
    turn = mark == _SAMPLES_ACROSS if options.transpose is None else options.transpose
    if not turn:
        upright = Account()
        table = layout.locate(grid, options, upright)
        if turn := options.transpose is None and header_is_time(grid, table):
            grid, options = (
                grid[table.named[0] : table.body[-1] + 1],
                replace(options, table=None, header_lines=()),
            )
        else:
            account.extend(upright)
    if turn:
        grid = _turned(grid, account)
        table = layout.locate(grid, options, account)
        account.decide("each row of the file is a variable", "--no-transpose")
    text, plain = grid.text[table.body], grid.plain[table.body]
    cells = list(text.T)
    if options.decimal != "," and options.date_format is None:  # All at once, for the sake of wide tables.
        easy = np.flatnonzero((plain | (grid.kinds[table.body] == EMPTY)).all(axis=0))
        for j, values in zip(easy, np.where(plain, text, np.nan)[:, easy].T.astype(np.float64), strict=True):
            cells[j] = values
    columns = [Column(name, cells[j]) for j, name in named_columns(grid, table).items()]
    return Sheet(columns, grid.places[table.body], grid.place, grid.separator, turn)
