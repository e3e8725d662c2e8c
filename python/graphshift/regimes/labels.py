"""Row and column labels as JSON and plain arrays, and back."""

import datetime
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

# pandas 2.2 renamed these units of periods, and pandas 3 knows only the new names.
_RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def _period_type(frequency: str) -> pd.PeriodDtype:
    """Under whichever name this version of pandas knows it."""

    def renamed(names: dict[str, str]) -> str:
        return re.sub(r"^(\d*)([A-Za-z]+)", lambda parts: parts[1] + names.get(parts[2], parts[2]), frequency)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            return pd.PeriodDtype(renamed(_RENAMED))
        except (TypeError, ValueError):
            return pd.PeriodDtype(renamed({new: old for old, new in _RENAMED.items()}))


# Labels that JSON has no type for: how to recognise one, write it and read it. A subclass precedes its base.
_TAGGED: dict[str, tuple[Any, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "tuple": (tuple, lambda v: [encode_label(part) for part in v], lambda v: tuple(map(decode_label, v))),
    "float": (float, repr, float),
    "timestamp": (datetime.datetime, lambda v: v.isoformat(), pd.Timestamp),
    "date": (datetime.date, lambda v: v.isoformat(), datetime.date.fromisoformat),
    "time": (datetime.time, lambda v: v.isoformat(), datetime.time.fromisoformat),
    "timedelta": (datetime.timedelta, lambda v: pd.Timedelta(v).value, pd.Timedelta),
    "period": (
        pd.Period,
        lambda v: [v.ordinal, v.freqstr],
        lambda v: pd.Period(ordinal=v[0], freq=_period_type(v[1]).freq),
    ),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
}


def encode_label(label: Any) -> Any:
    label = label.item() if isinstance(label, np.number | np.bool_) else label
    if label is None or label is pd.NA:
        return None
    if isinstance(label, str | int):
        return label
    for tag, (kind, write, _) in _TAGGED.items():
        if isinstance(label, kind):
            return {tag: write(label)}
    raise ValueError(
        f"the label {label!r} cannot be saved; convert labels of type {type(label).__name__} to text"
    )


def decode_label(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((tag, value),) = label.items()
    return _TAGGED[tag][2](value)


def _zone_name(index: pd.DatetimeIndex) -> str:
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    offset = index[0].strftime("%z")
    return zone or ("UTC" if offset == "+0000" else f"{offset[:3]}:{offset[3:5]}")


def encode_index(index: pd.Index) -> tuple[dict[str, Any], np.ndarray | None]:
    """A description, and the values where they are an array."""
    info: dict[str, Any] = {"names": [encode_label(name) for name in index.names]}
    if isinstance(index, pd.RangeIndex):
        return {**info, "kind": "range", "range": [index.start, index.stop, index.step]}, None
    if isinstance(index, pd.PeriodIndex):
        return {**info, "kind": "period", "freq": index.freqstr}, index.asi8
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        return {**info, "kind": "zoned", "zone": _zone_name(index)}, index.tz_convert(None).to_numpy()
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "iufmM":
        return {**info, "kind": "array"}, index.to_numpy()
    kind = "multi" if isinstance(index, pd.MultiIndex) else "labels"
    return {**info, "kind": kind, "labels": [encode_label(label) for label in index]}, None


def decode_index(info: dict[str, Any], values: Any) -> pd.Index:
    labels = [decode_label(label) for label in info.get("labels", [])]
    readers: dict[str, Callable[[], pd.Index]] = {
        "range": lambda: pd.RangeIndex(*info["range"]),
        "period": lambda: pd.PeriodIndex(pd.arrays.PeriodArray(values, dtype=_period_type(info["freq"]))),
        "zoned": lambda: pd.DatetimeIndex(values).tz_localize("UTC").tz_convert(info["zone"]),
        "array": lambda: pd.Index(values),
        "multi": lambda: pd.MultiIndex.from_tuples(labels),
        "labels": lambda: pd.Index(labels, tupleize_cols=False),
    }
    return readers[info["kind"]]().set_names([decode_label(name) for name in info["names"]])
