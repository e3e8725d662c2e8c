"""A length of time as a number of rows."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ..reading.order import times_in
from .parameters import real

Size = float | str | datetime.timedelta | np.timedelta64
_DAYS = {r"M[SE]?|(?i:mo|months?)": 365.25 / 12, r"Q[SE]?|(?i:quarters?)": 365.25 / 4}
_DAYS |= {
    r"[YA][SE]?|(?i:y|yr|years?)": 365.25,
    r"(?i:w|weeks?)": 7,
    "d": 1,
    "H": 1 / 24,
    "T": 1 / 1440,
    "S": 1 / 86_400,
}


def duration(value: Any) -> pd.Timedelta | None:
    """None unless it is one. Months and years have their mean length."""
    if isinstance(value, str):
        if not (parts := re.fullmatch(r"\s*(\d+\.?\d*) ?([A-Za-z]+)(.*)", value)):
            return None
        for unit, days in _DAYS.items():
            if re.fullmatch(unit, parts[2]) and not parts[3]:
                return pd.Timedelta(seconds=round(float(parts[1]) * days * 86_400, 3))
    elif not isinstance(value, datetime.timedelta | np.timedelta64 | pd.offsets.Tick | pd.offsets.Day):
        return None
    try:
        return pd.Timedelta(days=value.n) if isinstance(value, pd.offsets.Day) else pd.Timedelta(value)
    except ValueError:
        return None


def rows_or_share(value: Any, index: pd.Index | None, name: str = "min_size") -> float:
    """A number as it is, and for a duration the rows that so long a stretch usually holds."""
    if (length := duration(value)) is None:
        return real(value, f"{name}, unless a duration such as '30D',")
    times = None if index is None else times_in(index)
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        raise ValueError(
            f"{name} is the duration {value!r}, but the rows have no dates; give a number of rows"
        )
    if not length > pd.Timedelta(0):
        raise ValueError(f"{name} must be a positive duration, got {value!r}")
    times = times.dropna()
    seconds = np.sort(np.asarray((times - times[0]).total_seconds()))
    step = float(np.median(np.diff(seconds)))
    ends = seconds + length.total_seconds() - step / 2  # To the nearest row.
    held = (np.searchsorted(seconds, ends) - np.arange(len(ends)))[ends <= seconds[-1]]
    return float(max(round(np.median(held)), 1) if len(held) else len(seconds))
