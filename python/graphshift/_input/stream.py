"""Rows that arrive a few at a time. They are taken in the order given, and no rule guesses from so few."""

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..reading.frames import as_pandas
from .arrays import Array, as_array
from .conditions import Conditions, place_of, seconds_of
from .samples import listing


def _named(rows: Any, single_column: bool) -> Any:
    """A DataFrame if the values have names."""
    if isinstance(rows, Mapping) and not any(np.ndim(value) for value in rows.values()):
        return pd.DataFrame([rows])
    rows = as_pandas(rows)
    if isinstance(rows, pd.Series):
        return (
            rows.to_numpy()
            if single_column and not isinstance(next(iter(rows.index), 0), str)
            else rows.to_frame().T.infer_objects()
        )
    return rows


def _matrix(rows: Any, width: int | None) -> Array:
    values = as_array(rows, "the stream", missing=None)
    if values.ndim > 2:
        raise ValueError(f"give one row or a table of rows, got shape {values.shape}")
    if values.ndim == 2:
        return values
    return values.reshape(-1, 1) if width == 1 or values.size == 0 else values.reshape(1, -1)


def first_rows(rows: Any) -> tuple[Array, list[Hashable]]:
    """They fix the columns: of a table, those that hold numbers."""
    if isinstance(rows := _named(rows, False), pd.DataFrame):
        rows = rows.loc[:, [column.dtype.kind in "biuf" or column.isna().all() for _, column in rows.items()]]
        return _matrix(rows, None), list(rows.columns)
    values = _matrix(rows, None)
    return values, list(range(values.shape[1]))


def next_rows(rows: Any, columns: list[Hashable]) -> Array:
    """Columns that have no names are matched by position."""
    rows = rows if isinstance(rows, np.ndarray) and not rows.dtype.names else _named(rows, len(columns) == 1)
    given = list(rows.columns) if isinstance(rows, pd.DataFrame) else columns
    if given != columns and all(names != list(range(len(names))) for names in (given, columns)):
        if absent := [name for name in columns if name not in given]:
            raise ValueError(f"the rows lack the column(s) {listing(absent)}; give NaN for a missing value")
        rows = rows[columns]
    return _matrix(rows, len(columns))


def _seconds(frame: pd.DataFrame) -> Array | None:
    """From the labels of the rows, or else from a column of times."""
    columns = (pd.Index(cells) for _, cells in frame.items() if cells.dtype.kind in "MmO")
    return next(
        (found for index in chain([frame.index], columns) if (found := seconds_of(index)) is not None), None
    )


def rows_with_conditions(
    rows: Any, columns: list[Hashable] | None, conditions: Conditions, *, learn: bool
) -> tuple[Array, list[Hashable]]:
    """The rows with the given columns in their places and the time last, and the variables.

    Without ``columns``, these rows fix them, and complete the ``conditions``.
    """
    width = None if columns is None else len(columns) + len(conditions.given)
    plain = isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf" and rows.shape[-1:] == (width,)
    if columns and plain and not (learn or conditions.timed or any(conditions.categories.values())):
        return _matrix(rows, width), columns
    index = rows.index if isinstance(rows, pd.Series) and width == 1 else None
    if not isinstance(rows := _named(rows, width == 1), pd.DataFrame):
        cells = np.asarray(rows, dtype=object if conditions.categories or learn else None)
        rows = pd.DataFrame(
            cells if cells.ndim > 1 else cells.reshape(-1, 1 if width == 1 else max(cells.size, 1)), index
        ).infer_objects()
    if len(rows) == 0:
        return np.empty((0, 0)), columns or []
    seconds, names = _seconds(rows) if conditions.timed else None, list(rows.columns)
    if columns is None:
        conditions.set_periods(seconds)
        conditions.given = [names[place_of(name, names)] for name in conditions.given]
    everything = conditions.among(columns or [])
    by_position = columns is not None and list(range(len(names))) in (names, everything)
    if by_position and len(names) != width:
        raise ValueError(f"a row must have {width} values, with its conditions; got {len(names)}")
    places = conditions.places if by_position else [place_of(name, names) for name in conditions.given]
    rows = rows.copy(deep=False)
    for k, place in enumerate(places):
        rows.isetitem(place, conditions.encode(k, rows.iloc[:, place], learn=learn))
    if columns is None:
        values, everything = first_rows(rows)
        conditions.places = [everything.index(name) for name in conditions.given]
        columns = [name for name in everything if name not in conditions.given]
    else:
        values = next_rows(rows, everything)
    if conditions.timed:
        values = np.column_stack([values, np.full(len(values), np.nan) if seconds is None else seconds])
    return values, columns
