"""Several series with the same columns."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from ..reading.subjects import Subject
from .arrays import Array
from .members import Members, members_of
from .samples import listing
from .table import Table

_ADVICE = "Both detect and GraphStates need the same columns in all; detect_many treats each recording alone"
_UNEQUAL = (
    "the table seems to hold several subjects, but they differ in length, so it was read as one series. Cut them to "
    "one length for the changes that they share, or give them to detect_many; subject=None ends this warning"
)


@dataclass(frozen=True)
class Recordings:
    tables: list[Table]
    several: bool
    """Whether the caller gave a list, even of one."""
    names: list[Hashable] | None = None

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


def _like_first(table: Table, first: Table, members: Members, number: int) -> Table:
    """Named columns are matched by name, and others by position."""
    named = table.index is not None and first.index is not None
    if named and table.columns != first.columns:
        if odd := [
            name
            for name in first.columns + table.columns
            if (name in first.columns) != (name in table.columns)
        ]:
            raise ValueError(
                f"{members.called(0, 'recordings')} and{members.called(number, '')} differ "
                f"in the column(s) {listing(odd)}. {_ADVICE}"
            )
        if len(set(first.columns)) == len(first.columns) == len(table.columns):
            order = [table.columns.index(name) for name in first.columns]
            return replace(table, values=np.ascontiguousarray(table.values[:, order]), columns=first.columns)
    if len(table.columns) != len(first.columns):
        raise ValueError(
            f"{members.called(number)} has {len(table.columns)} columns, "
            f"and {members.called(0)} has {len(first.columns)}. {_ADVICE}"
        )
    return table


def as_recordings(
    data: Any,
    read: Callable[[Any, str], Table],
    subject: Subject = None,
    given: Sequence[Hashable] = (),
    *,
    side_by_side: bool = False,
) -> Recordings:
    """``read`` makes a table of one recording, given the name that its errors should use.

    A table that was only guessed to hold several subjects stays one series if each has one variable, or if they
    must lie ``side_by_side`` and differ in length.
    """
    members = members_of(data, subject, given)
    if not isinstance(members, Members):
        return Recordings([read(members, "X")], several=False)
    if not members.items:
        raise ValueError("X holds no recording")
    if members.whole and side_by_side and len({len(item) for item in members.items}) > 1:
        warn_of([_UNEQUAL])
        return Recordings(
            [replace(table := read(members.whole(), "X"), notes=[_UNEQUAL, *table.notes])], several=False
        )
    tables = [read(item, members.called(number)) for number, item in enumerate(members.items)]
    if members.whole and len(tables[0].columns) == 1:
        return Recordings([read(members.whole(), "X")], several=False)
    tables = [_like_first(table, tables[0], members, number) for number, table in enumerate(tables)]
    return Recordings(tables, several=True, names=members.names)
