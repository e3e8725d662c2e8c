"""Several series with the same columns."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .arrays import Array
from .samples import listing
from .table import Table

_ADVICE = "Both detect and GraphStates need the same columns in all; detect_many treats each recording alone"


@dataclass(frozen=True)
class Recordings:
    tables: list[Table]
    several: bool
    """Whether the caller gave a list, even of one."""

    @property
    def lengths(self) -> list[int]:
        return [len(table.values) for table in self.tables]

    @property
    def values(self) -> Array:
        """The rows of each in turn."""
        return np.vstack([table.values for table in self.tables]) if self.several else self.tables[0].values

    @property
    def joined(self) -> Array:
        """The same with their conditions."""
        return np.vstack([table.joined for table in self.tables]) if self.several else self.tables[0].joined

    @property
    def condition_values(self) -> Array | None:
        parts = [table.conditions for table in self.tables if table.conditions is not None]
        return np.vstack(parts) if parts else None

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for table in self.tables for note in table.notes))

    @property
    def common_index(self) -> pd.Index | None:
        first, *others = (table.index for table in self.tables)
        return first if first is not None and all(first.equals(other) for other in others) else None


def _is_table(item: Any) -> bool:
    """Rather than one row."""
    if isinstance(item, str | os.PathLike):
        return os.path.exists(item) or bool(os.path.splitext(item)[1].lstrip(".").isalpha())
    if isinstance(item, Mapping):
        return any(np.ndim(column) > 0 for column in item.values())
    if isinstance(item, list | tuple):
        return len(item) > 0 and np.ndim(item[0]) > 0
    return hasattr(type(item), "columns") or getattr(item, "ndim", 0) == 2


def are_several(data: Any) -> bool:
    """Whether ``data`` is a list of tables or an array of (recordings, rows, variables)."""
    if isinstance(data, list | tuple):
        return len(data) > 0 and _is_table(data[0])
    return getattr(data, "ndim", 0) == 3


def _like_first(table: Table, first: Table, number: int) -> Table:
    """Named columns are matched by name, and others by position."""
    named = table.index is not None and first.index is not None
    if named and table.columns != first.columns:
        if odd := [
            name
            for name in first.columns + table.columns
            if (name in first.columns) != (name in table.columns)
        ]:
            raise ValueError(f"recordings 0 and {number} differ in the column(s) {listing(odd)}. {_ADVICE}")
        if len(set(first.columns)) == len(first.columns) == len(table.columns):
            order = [table.columns.index(name) for name in first.columns]
            return replace(table, values=np.ascontiguousarray(table.values[:, order]), columns=first.columns)
    if len(table.columns) != len(first.columns):
        raise ValueError(
            f"recording {number} has {len(table.columns)} columns, and recording 0 has {len(first.columns)}. {_ADVICE}"
        )
    return table


def as_recordings(data: Any, read: Callable[[Any, str], Table]) -> Recordings:
    """``read`` makes a table of one recording, given the name that its errors should use."""
    if not are_several(data):
        return Recordings([read(data, "X")], several=False)
    tables = [read(item, f"recording {number}") for number, item in enumerate(data)]
    if not tables:
        raise ValueError("X holds no recording")
    return Recordings(
        [_like_first(table, tables[0], number) for number, table in enumerate(tables)], several=True
    )
