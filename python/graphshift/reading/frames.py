"""Tables in memory: those of other libraries as pandas', and a quick look at whether the rules have work to do."""

import os
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import counters, numeric_times, time_axis

_PLAIN = (np.ndarray, pd.DataFrame, pd.Series, list, tuple, str, bytes, os.PathLike, int, float, range)


def _from_mapping(data: Mapping[Any, Any]) -> pd.DataFrame:
    try:
        return pd.DataFrame(dict(data))
    except (ValueError, TypeError) as error:
        shapes = {
            name: getattr(v, "shape", (len(v),) if hasattr(v, "__len__") else ()) for name, v in data.items()
        }
        shown = ", ".join(f"{name!r} has shape {shape}" for name, shape in list(shapes.items())[:4])
        raise ValueError(
            f"a dict must hold a column for each name, all of one length, but {shown}. "
            "detect, detect_many, compare and GraphStates also take a whole series for each"
        ) from error


def _from_other_library(data: Any) -> Any:
    import narwhals as nw  # Only needed here.

    table = nw.from_native(data, pass_through=True, allow_series=True)
    table = table.collect() if isinstance(table, nw.LazyFrame) else table

    def converted(column: Any) -> pd.Series:
        if column.dtype.is_numeric() or column.dtype == nw.Boolean:
            column = column.cast(nw.Float64)
        if zone := getattr(column.dtype, "time_zone", None):
            utc = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
            return pd.Series(utc.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(zone)
        return pd.Series(column.to_numpy())

    if isinstance(table, nw.Series):
        return converted(table).rename(table.name or None)
    if isinstance(table, nw.DataFrame):
        return pd.DataFrame({name: converted(table.get_column(name)) for name in table.columns})
    return data


def as_pandas(data: Any) -> Any:
    """Anything that has named columns as a DataFrame or a Series, and anything else as it is."""
    if isinstance(data, Mapping) and not hasattr(data, "toarray"):
        return _from_mapping(data)
    records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if records or (isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1):
        return pd.DataFrame(data)
    if data is None or isinstance(data, _PLAIN) or hasattr(data, "read"):
        return data
    return _from_other_library(data)


def doubtful_columns(frame: pd.DataFrame) -> tuple[Hashable, ...]:
    """Of a table of numbers, the columns that may be a time or a counter."""
    first_rows = frame.iloc[: counters.FEWEST_ROWS].to_numpy(dtype=np.float64, na_value=np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        counting = counters.may_count(first_rows)
    return tuple(
        name
        for name, counts in zip(frame.columns, counting, strict=True)
        if counts
        or counters.names_a_counter(name)
        or time_axis.may_name_time(name)
        or numeric_times.names_a_part(name)
    )
