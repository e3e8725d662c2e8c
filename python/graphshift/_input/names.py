"""The caller's rows and columns, as text."""

from collections.abc import Hashable
from typing import Any

import pandas as pd


def time_labels(times: pd.Index, rows: Any) -> list[str]:
    """The labels of some rows, without a time of day if the series has none."""
    if isinstance(times, pd.DatetimeIndex) and times.is_normalized:
        return list(times[rows].strftime("%Y-%m-%d"))
    return [str(label) for label in times[rows]]


def naming(columns: list[Hashable], index: pd.Index | None, replicates: int = 1) -> dict[str, Any]:
    """The options that name columns and rows in notes. The core sees ``replicates`` rows for each of the caller's."""

    def name_row(position: int) -> str:
        row = position // replicates
        label = str(row) if index is None else time_labels(index, [row])[0]
        return str(row) if label == str(row) else f"{row} ({_encodable(label)})"

    return {"name_column": lambda j: _encodable(repr(columns[j])), "name_row": name_row}


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
