"""The forms of input that the fused graphical lassos take, reduced to what the core reads."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import Array, IntArray, as_array
from .named import ROWS, Rules
from .names import naming
from .table import HANDLES_GAPS, as_table, loaded


@dataclass(frozen=True)
class TimePoints:
    data: Array
    options: dict[str, Any]
    names: list[Hashable]
    counts: Array  # Observations behind each of the caller's rows.
    index: pd.Index | None = None
    first_rows: IntArray | None = None  # Of each time point, where the caller's rows are finer.
    notes: Sequence[str] = ()
    unused: Sequence[Hashable] = ()

    def rows_of(self, time_points: IntArray) -> IntArray:
        return time_points if self.first_rows is None else self.first_rows[time_points]


def _first_rows(times: ArrayLike, rows: int) -> IntArray:
    labels = pd.Index(np.asarray(times))
    if len(labels) != rows:
        raise ValueError(f"times needs one label per row: {rows}, got {len(labels)}")
    if labels.hasnans or not labels.is_monotonic_increasing:
        raise ValueError("times must be complete and ascending; sort the rows by time first")
    return np.flatnonzero(~labels.duplicated())


def from_rows(X: Any, times: ArrayLike | None, sort: bool = True) -> TimePoints:
    """Rows, rows labelled by time, or an array of (time, replicate, variable)."""
    if not isinstance(X := loaded(X), pd.DataFrame):
        X = as_array(X, "X", missing=HANDLES_GAPS)
    first_rows = starts = None
    if X.ndim == 3:
        if times is not None:
            raise ValueError("a 3-dimensional X has time along its first axis, so times does not apply")
        table = as_table(X.reshape(X.shape[0] * X.shape[1], X.shape[2]))
        starts = np.arange(len(X)) * X.shape[1]
    else:
        table = as_table(X, rules=Rules(sort=sort) if times is None else ROWS)
        if times is not None:
            first_rows = starts = _first_rows(times, len(X))
    index = table.index if times is None else pd.Index(np.asarray(times))
    replicates = X.shape[1] if X.ndim == 3 else 1
    return TimePoints(
        table.values,
        {"starts": starts, **naming(table.columns, index, replicates)},
        table.columns,
        np.full(len(table.values) // replicates, float(replicates)),
        index,
        first_rows,
        table.notes,
        table.unused,
    )


def from_covariances(covariances: ArrayLike, counts: ArrayLike | None) -> TimePoints:
    stack = as_array(covariances, "covariances")
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or stack.size == 0:
        raise ValueError(f"covariances must have shape (time points, p, p), got {stack.shape}")
    size, p, _ = stack.shape
    if counts is not None and np.ndim(counts) == 0:
        counts = np.full(size, counts)
    weights = np.ones(size) if counts is None else as_array(counts, "counts").ravel()
    options = {"covariances": True, "counts": weights}
    return TimePoints(stack.reshape(size, -1), options, list(range(p)), weights)
