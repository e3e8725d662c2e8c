"""A DataFrame under the rules that a file is read by."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Number

import numpy as np
import pandas as pd

from ..reading import frames, numbers, order
from ..reading.options import Account, Options
from ..reading.series import describe_left_out, to_series
from ..reading.sheet import is_time, sheet_of
from .arrays import IntArray, NotNumericError, as_array


@dataclass(frozen=True)
class Rules:
    sort: bool | None = True
    """False keeps rows that are out of order as they are, with a note, and None does so without one."""
    as_given: bool = False
    """Only dates are taken out: every other column is a variable, and every row stays a row."""
    variables: frozenset[Hashable] = frozenset()
    unused: frozenset[Hashable] = frozenset()
    """Columns that are known to be no variables."""


SERIES = Rules()
ROWS = Rules(sort=None, as_given=True)


@dataclass(frozen=True)
class Arranged:
    frame: pd.DataFrame
    order: IntArray | None = None
    """Its rows from the oldest, if they are not."""
    notes: list[str] = field(default_factory=list)
    unused: list[Hashable] = field(default_factory=list)
    timed: bool = False
    """Whether its index came from its columns."""


def _holds_numbers(cells: pd.Series) -> bool:
    """Numbers typed as text count too, so that they get an error and are not left out."""
    if cells.dtype.kind != "O" or isinstance(cells.dtype, pd.PeriodDtype):
        return cells.dtype.kind in "biufc"
    sample = cells.dropna().astype(object).iloc[:: len(cells) // 100 + 1]
    numeric = [
        numbers.looks_like(c.strip()) if isinstance(c, str) else isinstance(c, Number | np.bool_)
        for c in sample
    ]
    return 2 * sum(numeric) >= len(numeric)


def _with_time_of_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index of dates and names is a long table's."""
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    timed = [level for level in levels if is_time(level)]
    return frame.reset_index(allow_duplicates=True) if len(timed) == 1 and timed[0].has_duplicates else frame


def _by_the_rules(frame: pd.DataFrame, name: str, rules: Rules, account: Account) -> Arranged:
    measured = [_holds_numbers(cells) for _, cells in frame.items()]
    sheet = sheet_of(frame.iloc[:, np.flatnonzero(np.logical_not(measured))], frame.index)
    texts, values = iter(sheet.columns), as_array(frame.iloc[:, np.flatnonzero(measured)], name, missing=None)
    figures = iter(sheet_of(pd.DataFrame(values, columns=frame.columns[measured], copy=False)).columns)
    sheet.columns[:] = [next(figures if numeric else texts) for numeric in measured]
    variables = frozenset(frame.columns[measured]) if rules.as_given else rules.variables
    options = Options(variables=variables, long=() if rules.as_given else None, sort=False)
    try:
        series = to_series(sheet, options, account)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    left_out = {column: why for column, why in series.left_out.items() if column not in rules.unused}
    for column, why in left_out.items():
        if rules.as_given and why == "text":
            raise NotNumericError(f"{name} has text in column {column!r}: encode it as numbers, or drop it")
    # Numbers might have been meant as data, and no line says how a table in memory was read.
    left_out |= {
        c: "the time" for c in series.time_columns if c in frame.columns[measured] and c not in rules.unused
    }
    if left_out:
        advice = "; to keep a column, name it in graphshift.read_table(X, columns=...)"
        account.notes.append(f"columns left out: {describe_left_out(left_out, advice)}")
    kept = [j for j, column in enumerate(series.names) if column not in rules.unused]
    names = pd.Index(series.names, tupleize_cols=False)
    result = pd.DataFrame(series.values, series.index, names, copy=False).iloc[:, kept]
    return Arranged(result, unused=[*series.left_out, *series.time_columns], timed=bool(series.time_columns))


def arranged(frame: pd.DataFrame, name: str, rules: Rules) -> Arranged:
    if frame.empty:
        return Arranged(frame)
    if isinstance(frame.index, pd.MultiIndex) and not rules.as_given:
        frame = _with_time_of_index(frame)
    account, found = Account(), Arranged(frame)
    if not all(dtype.kind in "biuf" for dtype in frame.dtypes):
        unnamed = isinstance(frame.columns, pd.RangeIndex)
        found = _by_the_rules(
            frame, name, Rules(variables=frozenset(frame.columns)) if unnamed else rules, account
        )
    elif not (rules.as_given or isinstance(frame.columns, pd.RangeIndex) or frame.shape[1] == 1):
        doubtful = {*frames.doubtful_columns(frame), *(rules.unused & set(frame.columns))}
        found = _by_the_rules(frame, name, rules, account) if doubtful - rules.variables else found
    rows, times = None, None if rules.sort is None else order.times_in(found.frame.index, found.timed)
    if times is not None and times.hasnans:
        account.notes.append(
            f"the time of row {times.isna().argmax()} is missing, so the rows were used as they are"
        )
    elif times is not None and (key := order.ticks(times)) is not None:
        rows = order.time_order(key, times, account, sort=bool(rules.sort))
        if note := order.spacing_note(times if rows is None else times[rows]):
            account.notes.append(note)
    return Arranged(found.frame, rows, account.notes, found.unused)
