"""What is known of each subject, as the numbers that the core adjusts for."""

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from ..reading import read_table
from ..reading.frames import as_pandas
from ..reading.subjects import Subject, is_guess, plain_label
from .arrays import Array
from .groups import Group
from .members import subject_cells
from .samples import listing

_BY_INDEX = (
    "the covariates were matched to the subjects by their index, and not by position. To end this warning, give that "
    "index a name, or pass an array in the order of the subjects"
)


def column_names(covariates: Any) -> list[Hashable]:
    """Empty unless the covariates are given as names of the subjects' own columns."""
    if isinstance(covariates, str):
        return [] if os.path.exists(covariates) or re.search(r"\.[a-z]{2,7}$|/", covariates) else [covariates]
    are_names = isinstance(covariates, list | tuple) and all(isinstance(name, str) for name in covariates)
    return list(covariates) if are_names else []


def _frame(table: Any, subject: Subject) -> pd.DataFrame:
    """With the subjects' names as its index, if it has them."""
    if isinstance(table, str | os.PathLike):
        table = read_table(table, given="*", time=None, long=False, transpose=False)
        table = table.set_index("") if "" in table.columns else table
    if isinstance(table, Mapping) and all(np.ndim(value) == 0 for value in table.values()):
        table = pd.Series(table)
    if np.ndim(table := as_pandas(table)) not in (1, 2):
        raise ValueError("covariates must be a table with a row for each subject")
    frame = pd.DataFrame(table).infer_objects()
    named = not is_guess(subject) and subject in [*frame.columns, *frame.index.names]
    if found := subject_cells(frame, subject if named else "auto"):
        return found[1].set_axis(found[0])
    # A column of text that never repeats can only name the rows.
    first = frame.iloc[:, 0] if frame.shape[1] > 1 else None
    if first is not None and first.dtype.kind == "O" and first.is_unique and frame.index.dtype.kind in "iu":
        return frame.set_index(frame.columns[0])
    return frame


def _row_of(name: Hashable, rows: Mapping[str, int]) -> int | None:
    """A file's name may go on beyond the subject's, as sub-01_bold does."""
    text = str(name)
    ends = [len(text), *(mark.start() for mark in reversed(list(re.finditer(r"[\W_]", text))))]
    return next((rows[text[:end]] for end in ends if text[:end] in rows), None)


def _rows_by_name(frame: pd.DataFrame, names: list[Hashable], repeats: bool) -> list[int | None] | None:
    """None if names cannot say which row is whose. With ``repeats``, one row may serve a name twice."""
    places = {str(plain_label(label)): row for row, label in enumerate(frame.index)}
    if len(places) < len(frame) or not (repeats or len(set(names)) == len(names)):
        return None
    return [_row_of(name, places) for name in names]


def _aligned(table: Any, subject: Subject, groups: Sequence[Group], paired: bool) -> pd.DataFrame:
    """A row for each subject of the groups: by name where both have names, and otherwise by position."""
    frame, total = _frame(table, subject), sum(map(len, groups))
    names = [name for group in groups for name in group.names or ()]
    labels = [str(plain_label(label)) for label in frame.index]
    labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    if len(names) == total and list(map(str, names)) != labels:
        rows = _rows_by_name(frame, names, paired and len(frame) != total)
        if (
            rows is not None
            and None not in rows
            and (labelled or isinstance(table, pd.DataFrame | pd.Series))
        ):
            in_turn = paired and rows == list(range(len(frame))) * 2
            warn_of([_BY_INDEX] * (not labelled and isinstance(frame.index, pd.RangeIndex) and not in_turn))
            return frame.iloc[np.array(rows)]
        if labelled and not all(group.people and group.is_numbered for group in groups):
            lacking = [name for name, row in zip(names, rows or (), strict=False) if row is None]
            fault = (
                f"have no row for subject(s) {listing(lacking)}" if lacking else "or the groups repeat a name"
            )
            raise ValueError(
                f"the covariates {fault}; their rows are {listing(labels)}. A table for each group also works"
            )
    if paired and 2 * len(frame) == total:
        return pd.concat([frame, frame])
    if len(frame) != total:
        sizes = " and then ".join(str(len(group)) for group in groups)
        raise ValueError(f"the covariates need a row for each subject, {sizes}; got {len(frame)} rows")
    return frame


def table_of(covariates: Any, subject: Subject, first: Group, second: Group, paired: bool) -> pd.DataFrame:
    """A row for each subject of the first group, and then of the second."""
    if column_names(covariates):
        parts = [first.facts, second.facts]
    elif (
        isinstance(covariates, list | tuple)
        and len(covariates) == 2
        and all(np.ndim(part) > 0 for part in covariates)
    ):
        parts = [
            _aligned(part, subject, [group], False)
            for part, group in zip(covariates, (first, second), strict=True)
        ]
    else:
        parts = [_aligned(covariates, subject, [first, second], paired)]
    return pd.concat(parts, ignore_index=True)


def encoded(table: pd.DataFrame, subjects: pd.Index) -> tuple[Array, list[Hashable]]:
    """Text and categories get a column for each value but one. Returns the covariate that each column belongs to."""
    columns, owners = [np.empty((len(table), 0))], []
    for name, cells in table.items():
        numeric = cells.dtype.kind in "biuf"
        values = (
            cells.to_numpy(np.float64, na_value=np.nan)
            if numeric
            else pd.factorize(cells.astype(str), sort=True)[0]
        )
        if (lacking := cells.isna().to_numpy() | ~np.isfinite(values)).any():
            raise ValueError(
                f"the covariate {name!r} has no value for subject(s) {listing(list(subjects[lacking]))}. "
                "Fill it in, or leave them out"
            )
        columns.append(
            values[:, None] if numeric else values[:, None] == np.arange(1, max(values.max(), 1) + 1)
        )
        owners += [name] * columns[-1].shape[1]
    return np.hstack(columns), owners
