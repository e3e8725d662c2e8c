"""A series with the names of its columns and the labels of its rows."""

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from ..reading import read_table
from ..reading.frames import as_pandas
from . import named
from .arrays import Array, IntArray, as_array
from .named import Rules

HANDLES_GAPS = "graphshift.detect and GraphSegmentation handle missing values"


@dataclass(frozen=True)
class Table:
    """A series. ``values`` may be the caller's own array, and is never written to."""

    values: Array
    columns: list[Hashable]
    index: pd.Index | None
    notes: list[str] = field(default_factory=list)
    """The caller has been warned of these."""
    order: IntArray | None = None
    """The caller's row that each came from, if they were sorted."""
    unused: Sequence[Hashable] = ()
    """The caller's columns that are no variables."""
    reading: str | None = None
    """How its file was read."""
    conditions: Array | None = None
    """The values of its known conditions, which are not among ``values``."""

    @property
    def joined(self) -> Array:
        """The variables and then the conditions, as the core takes them."""
        return self.values if self.conditions is None else np.hstack([self.values, self.conditions])


def loaded(data: Any, given: Sequence[Hashable] = ()) -> Any:
    """A DataFrame or a Series for a path or anything with named columns; anything else as it is."""
    is_file = callable(getattr(data, "read", None))  # A table may have a column of that name.
    return (
        read_table(data, given=given) if is_file or isinstance(data, str | os.PathLike) else as_pandas(data)
    )


def _of_frame(frame: pd.DataFrame, name: str, missing: str | None, rules: Rules) -> Table:
    known = frame.attrs if "reading" in frame.attrs else {}
    rules = replace(rules, variables=rules.variables | frozenset(known.get("variables", ())))
    found = named.arranged(frame, name, rules)
    values = as_array(found.frame, name, missing=missing)
    old = list(known.get("notes", ()))
    warn_of(new := [note for note in found.notes if note not in old])
    columns, index = list(found.frame.columns), found.frame.index
    if found.order is not None:
        values, index = values[found.order], index[found.order]
    return Table(values, columns, index, old + new, found.order, found.unused, known.get("reading"))


def as_table(
    data: Any,
    *,
    missing: str | None = HANDLES_GAPS,
    min_rows: int = 2,
    name: str = "X",
    rules: Rules = named.SERIES,
) -> Table:
    if isinstance(data := loaded(data), pd.DataFrame):
        table = _of_frame(data, name, missing, rules)
    else:
        values = as_array(data, name, missing=missing)
        if values.ndim != 2:
            raise ValueError(
                f"{name} must be 2-dimensional, with time along the rows; got shape {values.shape}. "
                f"Reshape your data with {name}.reshape(-1, 1) if it is a single variable."
            )
        table = Table(values, list(range(values.shape[1])), None)
    rows, width = shape = table.values.shape
    if width == 0:
        raise ValueError(f"{name} has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")
    if rows < min_rows:
        raise ValueError(f"{name} has {rows} sample(s) (rows), and at least {min_rows} rows are needed")
    return table


def as_series(data: Any, name: str = "X", rules: Rules = named.SERIES) -> Table:
    """A table that may have gaps, or a single variable."""
    if isinstance(data := loaded(data), pd.Series | pd.DataFrame):
        return as_table(data if data.ndim == 2 else data.to_frame(), missing=None, name=name, rules=rules)
    values = as_array(data, name, missing=None)
    return as_table(values[:, None] if values.ndim == 1 else values, missing=None, name=name)


def record_columns(estimator: Any, columns: list[Hashable], unused: Sequence[Hashable] = ()) -> None:
    """Sets scikit-learn's ``n_features_in_`` and, for text names, ``feature_names_in_``."""
    estimator.n_features_in_, estimator._unused_columns = len(columns), tuple(unused)
    vars(estimator).pop("feature_names_in_", None)
    if all(isinstance(column, str) for column in columns):
        estimator.feature_names_in_ = np.array(columns, dtype=object)


def require_fitted_columns(estimator: Any, columns: list[Hashable]) -> None:
    if len(columns) != estimator.n_features_in_:
        raise ValueError(
            f"X has {len(columns)} features, but {type(estimator).__name__} is expecting "
            f"{estimator.n_features_in_} features as input"
        )
    fitted = list(getattr(estimator, "feature_names_in_", columns))
    if all(isinstance(column, str) for column in columns) and columns != fitted:
        raise ValueError(f"The feature names should match those that were passed during fit: {fitted}")


def fitted_rules(estimator: Any) -> Rules:
    """Under which its columns are what they were at the fit."""
    variables = frozenset(getattr(estimator, "feature_names_in_", ()))
    return replace(
        named.SERIES, variables=variables, unused=frozenset(getattr(estimator, "_unused_columns", ()))
    )


def as_fitted(estimator: Any, data: Any, **options: Any) -> Table:
    """More rows of the series that ``estimator`` was fitted to."""
    table = as_table(data, **{"min_rows": 1, **options}, rules=fitted_rules(estimator))
    require_fitted_columns(estimator, table.columns)
    return table
