"""The core words its notes about the data. Python lends it the caller's names, and raises the result."""

import inspect
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from ._labels import time_labels
from .exceptions import DataWarning


def naming(columns: list[Hashable], index: pd.Index | None, replicates: int = 1) -> dict[str, Any]:
    """The options that name columns and rows in notes. The core sees ``replicates`` rows for each of the caller's."""

    def name_row(position: int) -> str:
        row = position // replicates
        label = str(row) if index is None else time_labels(index, [row])[0]
        return str(row) if label == str(row) else f"{row} ({_encodable(label)})"

    return {"name_column": lambda j: _encodable(repr(columns[j])), "name_row": name_row}


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def warn_of(notes: Iterable[str]) -> None:
    """Raises each as a DataWarning, at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "graphshift":
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=level)
