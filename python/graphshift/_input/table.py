"""A series with the names of its columns and the labels of its rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Array, as_array

HANDLES_GAPS = "graphshift.detect and GraphSegmentation handle missing values"


@dataclass(frozen=True)
class Table:
    """A series. ``values`` may be the caller's own array, and is never written to."""

    values: Array
    columns: list[Hashable]
    index: pd.Index | None


def as_table(data: Any, *, missing: str | None = HANDLES_GAPS, min_rows: int = 2, name: str = "X") -> Table:
    values = as_array(data, name, missing=missing)
    if values.ndim != 2:
        raise ValueError(
            f"{name} must be 2-dimensional, with time along the rows; got shape {values.shape}. "
            f"Reshape your data with {name}.reshape(-1, 1) if it is a single variable."
        )
    if values.shape[1] == 0:
        raise ValueError(f"{name} has 0 feature(s) (shape={values.shape}) while a minimum of 1 is required.")
    if len(values) < min_rows:
        raise ValueError(
            f"{name} has {len(values)} sample(s) (rows), and at least {min_rows} rows are needed"
        )
    if isinstance(data, pd.DataFrame):
        return Table(values, list(data.columns), data.index)
    return Table(values, list(range(values.shape[1])), None)


def as_series(data: Any, name: str = "X") -> Table:
    """A table that may have gaps, or a single variable."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return as_table(pd.DataFrame(data), missing=None, name=name)
    values = as_array(data, name, missing=None)
    return as_table(values[:, None] if values.ndim == 1 else values, missing=None, name=name)


def record_columns(estimator: Any, columns: list[Hashable]) -> None:
    """Sets scikit-learn's ``n_features_in_`` and, for text names, ``feature_names_in_``."""
    estimator.n_features_in_ = len(columns)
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
