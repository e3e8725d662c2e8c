"""The ways in which a caller gives several recordings."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.core.groupby import DataFrameGroupBy

from ..reading import read_subjects
from ..reading.frames import as_pandas
from ..reading.subjects import (
    Subject,
    Subjects,
    files_in,
    is_guess,
    names_of_files,
    rows_by_subject,
    subject_place,
)


@dataclass(frozen=True)
class Members:
    """Recordings that are still to be read."""

    items: list[Any]
    names: list[Hashable] | None = None
    whole: Callable[[], pd.DataFrame] | None = None
    """If a column was only guessed to name them: gives their table as one series."""

    def called(self, number: int, noun: str = "recording") -> str:
        return f"{noun} {number if self.names is None else repr(self.names[number])}"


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


def subject_cells(
    frame: pd.DataFrame, subject: Subject, taken: Sequence[Hashable] = ()
) -> tuple[pd.Index, pd.DataFrame] | None:
    """The column or the level of the index that names the subjects, and the table without it."""
    levels, width = list(frame.index.names), frame.shape[1]
    if (place := subject_place([*frame.columns, *levels], subject, taken)) is None:
        return None
    if place < width:
        return pd.Index(frame.iloc[:, place]), frame.iloc[:, np.delete(np.arange(width), place)]
    rest = frame.droplevel(place - width) if len(levels) > 1 else frame.reset_index(drop=True)
    return frame.index.get_level_values(place - width), rest


def _parted(frame: pd.DataFrame, subject: Subject, taken: Sequence[Hashable]) -> pd.DataFrame | Subjects:
    if (found := subject_cells(frame, subject, taken)) is None:
        return frame
    (cells, rest), guessed = found, is_guess(subject)
    if (rows := rows_by_subject(cells.astype(object), cells.name, guessed)) is None:
        return frame
    numbered = isinstance(rest.index, pd.RangeIndex) or (
        rest.index.name is None and rest.index.dtype.kind in "iu"
    )
    tables = {
        name: rest.iloc[own].reset_index(drop=True) if numbered else rest.iloc[own]
        for name, own in rows.items()
    }
    return Subjects(tables, cells.name, (lambda: frame) if guessed else None)


def members_of(data: Any, subject: Subject, taken: Sequence[Hashable] = (), *, people: bool = False) -> Any:
    """:class:`Members`, or else the one table, read if it is a file. The ``taken`` columns are kept."""
    if isinstance(data, DataFrameGroupBy):
        keys = data.keys if isinstance(data.keys, list) else [data.keys]
        data = {
            name: part.drop(columns=[key for key in keys if isinstance(key, str)], errors="ignore")
            for name, part in data
        }
    is_file = callable(getattr(data, "read", None))  # A table may have a column of that name.
    if isinstance(data, Iterator | ValuesView) and not is_file:
        data = items if are_several(items := list(data)) else iter(items)
    data = files_in(data) or data
    if (
        isinstance(data, Mapping)
        and not hasattr(data, "toarray")
        and data
        and all(map(_is_table, data.values()))
    ):
        return Members(list(data.values()), list(data))
    if are_several(data):
        are_paths = all(isinstance(item, str | os.PathLike) for item in data)
        return Members(list(data), names_of_files(data) if are_paths and len(data) else None)
    if is_file or isinstance(data, str | os.PathLike):
        data = read_subjects(
            data, subject, people=people, given=[name for name in taken if isinstance(name, str)]
        )
    elif not isinstance(data, Subjects | Members) and isinstance(data := as_pandas(data), pd.DataFrame):
        data = _parted(data, subject, taken)
    if isinstance(data, Subjects):
        return Members(list(data.tables.values()), list(data.tables), data.whole)
    if not (isinstance(data, pd.DataFrame | Members) or subject is None or is_guess(subject)):
        raise ValueError(f"subject={subject!r} names a column, which needs a table with named columns")
    return data


def without_own_name(item: Any) -> Any:
    """A recording may repeat its subject's name in every row, which is no variable."""
    if isinstance(item, pd.DataFrame) and (found := subject_cells(item, "auto")) and found[0].nunique() == 1:
        return found[1]
    return item
