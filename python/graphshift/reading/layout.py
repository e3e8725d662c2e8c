"""Where the table is: the rows that look like most others, from one header to the next that starts something else."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from . import dates, header
from .grid import DATE, EMPTY, MISSING, NUMBER, WORD, Grid
from .options import Account, Options

_TOTAL = re.compile(r"(grand )?totals?\b|sum(me)?\b|mean\b|average\b|gesamt", re.IGNORECASE)
_STATISTIC = re.compile(r"(min|max)(imum)?\b|median\b|st(d|dev)\b|sd\b|count\b|avg\b", re.IGNORECASE)
_MARK = re.compile(
    r"\W*\w*?(?:(?:table|data)[_ ]?(begin|end)|(begin|end)[_ ](?:of )?(?:table|data))\W*", re.I
)
_FEWEST_ROWS = 3  # Fewer numbers under a header are facts about the file.
_SMALLEST_SHARE = (
    0.25  # A table is passed over for a later one only if it has less than this of its rows or columns.
)
_SEAM_ROWS = 40  # Enough to see whether the first column is in order.


@dataclass(frozen=True)
class Region:
    """Rows of a grid."""

    titles: np.ndarray
    named: list[int]
    body: np.ndarray
    profile: np.ndarray
    """The usual kind of each column."""
    note: str | None = None

    @property
    def width(self) -> int:
        return int(np.isin(self.profile, (NUMBER, DATE)).sum())


def _profile(grid: Grid) -> np.ndarray:
    """A row with more values has far more votes, so that a long preamble does not outvote the table."""
    weights = grid.count(NUMBER, DATE) ** 2 * ~grid.comments
    votes = np.array([weights @ (grid.kinds == kind) for kind in (DATE, NUMBER, WORD)])
    return np.where(votes.any(axis=0), np.array([DATE, NUMBER, WORD])[votes.argmax(axis=0)], EMPTY)


def _in_order(cells: np.ndarray, kind: int) -> bool:
    try:
        if kind == DATE:
            times = dates.read_times(cells)
            labels = times.labels
            return times.key is not None or labels.is_monotonic_increasing or labels.is_monotonic_decreasing
        steps = np.diff(cells.astype(np.float64))
    except ValueError:
        return False
    return bool(len(steps) > 1 and (np.all(steps > 0) or np.all(steps < 0)))


class _Judge:
    """Tells the rows of data from the others, by the profile."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.profile = grid, _profile(grid)
        valued, dated = np.isin(self.profile, (NUMBER, DATE)), self.profile == DATE
        self.lead = int(valued.argmax())
        self.agree = ((grid.kinds == self.profile) & valued).sum(axis=1)
        self.clash = ((grid.kinds >= NUMBER) & (grid.kinds != self.profile) & valued).sum(axis=1)
        self.dated = bool(dated.any())
        self.has_date = (grid.kinds[:, dated] == DATE).any(axis=1)
        # A row with nothing but missing values, where a date does not have to be.
        self.hollow = (grid.kinds[:, valued] == MISSING).any(axis=1) & (self.clash == 0) & (not self.dated)
        self.fits = ((self.agree > self.clash) | self.has_date | self.hollow) & ~grid.comments
        self.usual_width = int(np.bincount(grid.widths, self.agree + 1e-9).argmax())

    def starts_table(self, row: int) -> bool:
        grid = self.grid
        if 2 * grid.widths[row] <= self.usual_width or (self.dated and not self.has_date[row]):
            return False
        if self.dated and self.clash[row] > 0 and self.agree[row] == 1 and not grid.kinds[:row].any():
            return False  # A date with a title beside it.
        if set(grid.text[row]) - {""} == {"-"}:
            return False  # Units, of columns that have none.
        if grid.kinds[row, self.lead] != WORD:
            return True
        # A word at the start: a label, unless a header stands above and this column is no time.
        below = grid.text[row + 1 : row + _SEAM_ROWS, self.lead]
        above = row > 0 and self.clash[row - 1] > self.clash[row]
        return bool(above) and not _in_order(below, self.profile[self.lead])

    def ends_table(self, row: int) -> bool:
        first = self.grid.line(row)
        statistic = self.grid.kinds[row, self.lead] == WORD and _STATISTIC.match(first)
        return not (_TOTAL.match(first) or statistic)


def _region(grid: Grid, start: int, stop: int, options: Options, named: list[int] | None) -> Region | None:
    part = grid[start:stop]
    judge = _Judge(part)
    fitting = np.flatnonzero(judge.fits)
    fitting = fitting[fitting > max(named or [-1])]
    first = next(filter(judge.starts_table, fitting.tolist()), None)
    if first is None or not judge.agree.any():
        return None
    last = next(filter(judge.ends_table, fitting[fitting >= first][::-1]), first)
    body = np.arange(first, last + 1)
    body = body[part.kinds[body].any(axis=1) & ~part.comments[body]]
    note = None
    if named is None:
        named = [] if options.header is False else header.lines_above(part, first, judge.profile)
        if not named and options.header is not False and len(body) > 1:
            verdict, note = (True, None) if options.header else header.numbers_as_names(part, body)
            named, body = ([body[0]], body[1:]) if verdict else ([], body)
    for row in named:  # A header is repeated on each page. One of numbers alone cannot be told from data.
        if (part.kinds[row] == WORD).any() or part.kinds[row, judge.lead] == EMPTY:
            alike = body[(part.kinds[body] == part.kinds[row]).all(axis=1)]
            body = np.setdiff1d(body, alike[(part.text[alike] == part.text[row]).all(axis=1)])
    titles = np.setdiff1d(np.flatnonzero(part.kinds[:first].any(axis=1)), named)
    return Region(titles + start, [row + start for row in named], body + start, judge.profile, note)


def _breaks(grid: Grid) -> np.ndarray:
    """Lines of words between lines of numbers: a header, or a title after an empty line."""
    judge = _Judge(grid)
    valued = (grid.count(NUMBER, DATE) > 0) & ~grid.comments
    words = grid.count(WORD)
    wordy = (words > 0) & ~valued & ~grid.comments & (grid.count(MISSING) == 0)
    after_empty = np.concatenate([[False], ~grid.kinds[:-1].any(axis=1)])
    full = (judge.clash > 1) & (2 * words > np.count_nonzero(judge.profile))
    rows = [
        row
        for row in np.flatnonzero(wordy & (after_empty | full))
        if after_empty[row] or len(set(grid.text[row]) - {""}) > words[row] // 2
    ]
    before = np.cumsum(valued)[rows]
    _, firsts = np.unique(before, return_index=True)
    return np.array([rows[i] for i in firsts if 0 < before[i] < valued.sum()], dtype=np.intp)


def _continues(grid: Grid, table: Region, more: Region) -> bool:
    """The same columns under the same names, with no new title unless the first column goes on in order."""
    both = (table.profile != EMPTY) & (more.profile != EMPTY)
    if np.any((table.profile != more.profile) & both) or 2 * both.sum() <= np.count_nonzero(table.profile):
        return False
    if more.named and [grid.line(row) for row in more.named] != [grid.line(row) for row in table.named]:
        return False
    if {grid.line(row) for row in more.titles} <= {grid.line(row) for row in table.titles}:
        return True
    lead = int(np.isin(table.profile, (NUMBER, DATE)).argmax())
    seam = np.concatenate([table.body[-_SEAM_ROWS:], more.body[:_SEAM_ROWS]])
    paged = all(re.search("(?i)page|seite", grid.line(row)) for row in more.titles)
    return paged or _in_order(grid.text[seam, lead], table.profile[lead])


def _tables(grid: Grid, options: Options) -> list[Region]:
    named = [int(row) for row in np.flatnonzero(np.isin(grid.places, options.header_lines))]
    if len(named) < len(set(options.header_lines)):
        raise ValueError(f"there is no {grid.place} {max(options.header_lines)} to take the names from")
    breaks, top = _breaks(grid), min(named, default=0)
    if named:
        values_before = np.cumsum(grid.count(NUMBER, DATE))
        breaks = breaks[values_before[breaks] > values_before[max(named)]]
    bounds = [top, *breaks, len(grid)]
    tables: list[Region] = []
    for start, stop in pairwise(bounds):
        given = [row - top for row in named] if named and start == top else None
        if (region := _region(grid, start, stop, options, given)) is None or not len(region.body):
            continue
        if tables and _continues(grid, tables[-1], region):
            tables[-1] = replace(tables[-1], body=np.concatenate([tables[-1].body, region.body]))
        else:
            tables.append(region)
    return tables[:1] if named else [t for t in tables if len(t.body) >= _FEWEST_ROWS] or tables[-1:]


def marked_part(grid: Grid) -> tuple[Grid, str]:
    """The lines between marks such as `!table_begin` and `!table_end`, and the first mark; or all and ""."""
    lone = np.flatnonzero((grid.count(WORD) == 1) & (grid.count(NUMBER, DATE, MISSING) == 0))
    marks = {(m[1] or m[2]).lower(): row for row in lone[::-1] if (m := _MARK.fullmatch(grid.line(row)))}
    if "begin" not in marks or marks.get("end", len(grid)) <= marks["begin"] + 1:
        return grid, ""
    return grid[marks["begin"] + 1 : marks.get("end")], grid.line(marks["begin"])


def _span(grid: Grid, table: Region) -> str:
    return f"{grid.place}s {grid.places[table.body[0]]}-{grid.places[table.body[-1]]}"


def skipped_lines(grid: Grid, rows: np.ndarray) -> str:
    return f"{len(rows)} line(s) that are not data were skipped, the first being {grid.line(rows[0])[:50]!r}"


def _note_the_rest(grid: Grid, table: Region, others: list[Region], account: Account) -> None:
    unused = grid.kinds.max(axis=1) > EMPTY
    for region in (table, *others):
        unused[region.body] = unused[region.named] = False
    if len(skipped := np.flatnonzero(unused)):
        account.notes.append(skipped_lines(grid, skipped))
    inside = slice(table.body[0], table.body[-1])
    if empty := np.count_nonzero(~grid.kinds[inside].any(axis=1) & (grid.widths[inside] > 0)):
        account.notes.append(
            f"{empty} empty row(s) inside the table were skipped; write NA in a row that is missing"
        )
    widths = grid.widths[table.body]
    if grid.separator and len(short := table.body[widths < np.bincount(widths).argmax()]):
        account.notes.append(
            f"{len(short)} line(s), the first being line {grid.places[short[0]]}, end early; "
            "the rest counts as missing"
        )


def locate(grid: Grid, options: Options, account: Account) -> Region:
    tables = _tables(grid, options)
    if not tables:
        raise ValueError("no row of numbers was found; if the separator is unusual, give sep (--sep)")
    spans = ", ".join(f"{number} on {_span(grid, table)}" for number, table in enumerate(tables[:10], 1))
    if options.table is None:
        largest = max(tables, key=lambda table: len(table.body) * table.width)
        table = next(
            table
            for table in tables
            if len(table.body) >= _SMALLEST_SHARE * len(largest.body)
            and table.width >= _SMALLEST_SHARE * largest.width
        )
        if len(tables) > 1:
            account.notes.append(
                f"there are {len(tables)} tables ({spans}), and only that on {_span(grid, table)} was read; "
                "choose another with table (--table)"
            )
    elif str(options.table).isdigit() and 1 <= int(options.table) <= len(tables):
        table = tables[int(options.table) - 1]
    else:
        raise ValueError(f"there is no table {options.table!r}; the tables are {spans}")
    _note_the_rest(grid, table, [other for other in tables if other is not table], account)
    account.notes += [table.note] if table.note else []
    account.decide(f"the table is on {_span(grid, table)}", "--table")
    lines = ", ".join(str(grid.places[row]) for row in table.named)
    naming = f"the names are on {grid.place} {lines}" if lines else "no line names the columns"
    account.decide(naming, "--header-line, --no-header" if lines else "--header-line")
    return table
