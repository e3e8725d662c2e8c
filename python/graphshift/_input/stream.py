"""Rows that arrive a few at a time. They are taken in the order given, and no rule guesses from so few."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..reading.frames import as_pandas
from .arrays import Array, as_array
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
