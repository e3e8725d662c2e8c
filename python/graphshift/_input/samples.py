"""Two samples as one table, and the rows at which a caller parts a table."""

import numbers
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from ..notes import Note
from .conditions import ConditionReader
from .table import Table

_MOST_NAMED = 10
_FEWEST_LABELS = 10  # Fewer name kinds of rows, and not the rows of a recording.
_STACKED = Note(
    "the labels of the rows come again and again, so the samples look like several recordings end to end. If those are "
    "subjects, their own differences pass for the groups', and the p-values are far too small. Give compare a list "
    "of recordings for each group, compare([a1, a2, ...], [b1, b2, ...]), or name their column in subject=",
    "stacked",
)


def listing(names: list[Any]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more


def _matched(first: Table, second: Table) -> tuple[Table, Table, list[str]]:
    if first.columns == second.columns:
        return first, second, []
    for table in (first, second):
        if repeated := [name for name, times in Counter(table.columns).items() if times > 1]:
            raise ValueError(
                f"columns cannot be matched by name, as one sample has {listing(repeated)} twice"
            )
    places = [{name: j for j, name in enumerate(table.columns)} for table in (first, second)]
    shared = [name for name in places[0] if name in places[1]]
    if not shared:
        raise ValueError(
            f"the samples share no column name: the first has {listing(list(places[0]))}, and the second "
            f"{listing(list(places[1]))}. Pass arrays to match them by position"
        )
    notes = [
        f"column(s) {listing(alone)} are only in the {which} sample: left out of the comparison"
        for which, own, other in (("first", *places), ("second", *places[::-1]))
        if (alone := [name for name in own if name not in other])
    ]
    first, second = (
        replace(table, values=table.values[:, [own[name] for name in shared]], columns=shared)
        for table, own in zip((first, second), places, strict=True)
    )
    return first, second, notes


def _joined_index(first: pd.Index | None, second: pd.Index | None) -> pd.Index | None:
    """The labels of both, if they make one line of time."""
    if first is None or second is None or first.dtype != second.dtype:
        return None
    joined = first.append(second)
    return joined if joined.is_monotonic_increasing else None


def _restarts(index: pd.Index | None) -> bool:
    """Whether most labels come again, as after pandas.concat."""
    labels = None if index is None else index.get_level_values(index.nlevels - 1)
    return (
        labels is not None and not labels.is_unique and _FEWEST_LABELS <= labels.nunique() <= len(labels) / 2
    )


def stacked(A: Any, B: Any, read: ConditionReader) -> tuple[Table, int]:
    """The rows of both, and the number that the first has."""
    first, second = read(A, "A"), read(B, "B")
    notes: list[str] = []
    if isinstance(A, pd.DataFrame) and isinstance(B, pd.DataFrame):
        first, second, notes = _matched(first, second)
    if len(first.columns) != len(second.columns):
        raise ValueError(f"A has {len(first.columns)} columns, and B has {len(second.columns)}")
    notes += [_STACKED] * (_restarts(first.index) and _restarts(second.index))
    warn_of(notes)
    columns = second.columns if first.index is None else first.columns
    values, index = np.vstack([first.values, second.values]), _joined_index(first.index, second.index)
    table = Table(values, columns, index, [*dict.fromkeys(first.notes + second.notes), *notes])
    if first.conditions is not None and second.conditions is not None:
        table = replace(table, conditions=np.vstack([first.conditions, second.conditions]))
    return table, len(first.values)


def _row_at(table: Table, place: Any) -> int:
    if isinstance(place, numbers.Integral) and not isinstance(place, bool):
        return int(place)
    if table.index is None or isinstance(place, bool):
        raise ValueError(f"at must be a row number, or a label of a table's rows; got {place!r}")
    if not table.index.is_monotonic_increasing:
        raise ValueError(f"at={place!r} is a label, which needs rows in ascending order")
    try:
        return int(table.index.slice_locs(start=place)[0])
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(
            f"at={place!r} is not a label like those of the rows, which run from {table.index[0]} to {table.index[-1]}"
        ) from error


def rows_at(table: Table, at: Any) -> list[int]:
    """An integer is a row number. Anything else is a label, and stands for the first row that is not before it."""
    places = list(at) if isinstance(at, list | tuple | np.ndarray | pd.Index | range) else [at]
    rows, n = [_row_at(table, place) for place in places], len(table.values)
    if not rows:
        raise ValueError("at is empty")
    for place, row in zip(places, rows, strict=True):
        if not 2 <= row <= n - 2:
            raise ValueError(f"at={place!r} is row {row} of {n}, and each side needs at least 2 rows")
    return sorted(set(rows))
