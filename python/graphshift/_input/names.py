"""The caller's rows and columns, as text."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ..notes import Note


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

    def make_note(
        text: str, topic: str, rows: list[int], positions: list[int], recording: int | None
    ) -> Note:
        return Note(
            text, topic, [row // replicates for row in rows], [columns[j] for j in positions], recording
        )

    return {
        "name_column": lambda j: _encodable(repr(columns[j])),
        "name_row": name_row,
        "make_note": make_note,
    }


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
