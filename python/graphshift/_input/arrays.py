"""Turns what callers pass into float arrays, or into an error that says where the trouble is."""

from collections.abc import Hashable, Iterator, Mapping, Set, Sized
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
IntArray = NDArray[np.intp]


class NotNumericError(ValueError, TypeError):
    """Also a TypeError, which scikit-learn expects for objects that are not numbers."""


def _place(position: tuple[int, ...], columns: list[Hashable] | None) -> str:
    if len(position) == 2:
        return f"row {position[0]}, column {columns[position[1]] if columns else position[1]!r}"
    return f"row {position[0]}" if len(position) == 1 else f"position {position}"


def _first(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def _objects_to_float(raw: np.ndarray, name: str, columns: list[Hashable] | None) -> Array:
    values = np.empty(raw.shape)
    for position, cell in np.ndenumerate(raw):
        try:
            if isinstance(cell, str | bytes | complex | np.complexfloating | np.datetime64 | np.timedelta64):
                raise TypeError("only real numbers can be used; put dates in the index and drop text columns")
            values[position] = np.nan if cell is None or cell is pd.NA else float(cell)
        except (TypeError, ValueError) as error:
            if isinstance(cell, str) and raw.dtype.kind == "U":
                # NumPy turns every cell to text when one is; the one that is no number is the culprit.
                culprits = pd.to_numeric(pd.Series(raw.ravel()), errors="coerce").isna().to_numpy()
                position = _first(culprits.reshape(raw.shape))
            found = str(raw[position]) if isinstance(cell, str) else raw[position]
            raise NotNumericError(f"{name} has {found!r} at {_place(position, columns)}: {error}") from None
    return values


def _regular(data: Any, name: str) -> np.ndarray:
    if isinstance(data, str | Mapping | Set | Iterator):
        raise NotNumericError(f"{name} must be an array of numbers, got {type(data).__name__}")
    try:
        return np.asarray(data)
    except ValueError as error:
        shapes = [getattr(row, "shape", (len(row),) if isinstance(row, Sized) else ()) for row in data]
        odd = next((i for i, shape in enumerate(shapes) if shape != shapes[0]), None)
        where = "" if odd is None else f": item 0 has shape {shapes[0]}, and item {odd} has {shapes[odd]}"
        raise ValueError(
            f"{name} has parts of unequal length{where}. Pad short rows with NaN; detect_many takes several series"
        ) from error


def as_array(data: Any, name: str, *, missing: str | None = "") -> Array:
    """A C-ordered float64 array with no infinity.

    ``missing`` is None where NaN is allowed, and otherwise the advice that its error carries.
    """
    if hasattr(data, "toarray"):
        raise TypeError(f"{name} is sparse, and sparse input is not supported; pass {name}.toarray()")
    columns: list[Hashable] | None = list(data.columns) if isinstance(data, pd.DataFrame) else None
    if isinstance(data, pd.DataFrame | pd.Series):
        dtypes = data.dtypes if isinstance(data, pd.DataFrame) else [data.dtype]
        numeric = all(dtype.kind in "biuf" for dtype in dtypes)
        data = data.to_numpy(dtype=np.float64, na_value=np.nan) if numeric else data.to_numpy()
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "biuf":
        data = np.ma.filled(data.astype(np.float64), np.nan)
    raw = _regular(data, name)
    if raw.dtype.kind == "c" and raw.size:
        place = _place(_first(np.atleast_1d(raw.imag != 0)), columns)
        raise ValueError(f"Complex data not supported: {name} has a complex value at {place}")
    values = raw if raw.dtype.kind in "biuf" else _objects_to_float(raw, name, columns)
    values = np.require(values, np.float64, ["C", "A"])
    if min(values.strides, default=1) <= 0:  # NumPy calls a reversed axis of length 1 contiguous.
        values = values.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()):
            return values
    cells = np.atleast_1d(values)
    if np.isinf(cells).any():
        raise ValueError(f"{name} has an infinite value (inf) at {_place(_first(np.isinf(cells)), columns)}")
    if missing is not None and np.isnan(cells).any():
        place = _place(_first(np.isnan(cells)), columns)
        raise ValueError(f"{name} has a missing value (NaN) at {place}{'; ' if missing else ''}{missing}")
    return values


def optional_vector(data: Any, name: str) -> Array | None:
    if data is None:
        return None
    values = as_array(data, name)
    if values.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {values.shape}")
    return values


def as_matrix(data: Any, name: str) -> Array:
    values = as_array(data, name)
    if values.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got shape {values.shape}")
    return values
