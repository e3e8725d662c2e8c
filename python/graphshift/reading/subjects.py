"""Whether a table holds several subjects, and which files a folder or a pattern does."""

import glob
import os
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from .numeric_times import plain_name
from .options import listing
from .sheet import Column, Sheet

Subject = Hashable | None
"""The name of the column that names the subjects, "auto", or None for no such column."""

_SUBJECT_NAME = re.compile(r"(subject|subj|sub|participant|patient|person|recording) ?(id|no|number|name)?")
_NO_TABLE = re.compile(
    r"readme.*|licen[cs]e.*|participants\..*|.*\.(json|md|html|pdf|png|log|py)", re.IGNORECASE
)


@dataclass(frozen=True)
class Subjects:
    """A long table, parted by its subjects in the order in which they first appear."""

    tables: dict[Hashable, pd.DataFrame]
    column: Hashable
    whole: Callable[[], pd.DataFrame] | None
    """Gives it as one series. None if the caller named the column."""


def is_guess(subject: Subject) -> bool:
    return isinstance(subject, str) and subject == "auto"


def subject_place(names: Sequence[Hashable], subject: Subject, taken: Sequence[Hashable] = ()) -> int | None:
    """Of the column that names the subjects. Those that are ``taken`` have another use."""
    if subject is None:
        return None
    if is_guess(subject):
        others = {str(name).lower() for name in taken}
        named = (
            isinstance(n, str) and n.lower() not in others and _SUBJECT_NAME.fullmatch(plain_name(n))
            for n in names
        )
        return next((j for j, found in enumerate(named) if found), None)
    for same in (lambda name: name == subject, lambda name: str(name).lower() == str(subject).lower()):
        if places := [j for j, name in enumerate(names) if same(name)]:
            return places[0]
    raise ValueError(f"there is no column {subject!r} to name the subjects; the columns are {listing(names)}")


def plain_label(cell: Any) -> Hashable:
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def rows_by_subject(cells: Any, column: Hashable, guessed: bool) -> dict[Hashable, np.ndarray] | None:
    """None where each subject has one row, or a ``guessed`` column holds one subject or measures something."""
    codes, distinct = pd.factorize(cells)
    names = [plain_label(cell) for cell in distinct]
    if len(names) == len(codes):
        return None
    unnamed = (codes < 0) | (codes == (names.index("") if "" in names else -1))
    if guessed:
        # Numbers name subjects if these come one after the other, or take turns.
        moves = np.count_nonzero(np.diff(codes[~unnamed]))
        in_order = (
            moves == len(names) - 1 or np.isin(np.diff(codes[~unnamed]), [1, 1 - len(names)]).mean() > 0.9
        )
        is_text = all(isinstance(name, str) for name in names)
        if len(names) < 2 or not (is_text or (all(isinstance(name, int) for name in names) and in_order)):
            return None
    if unnamed.any():
        raise ValueError(f"row {unnamed.argmax()} names no subject in column {column!r}")
    order = np.argsort(codes, kind="stable")
    return dict(zip(names, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True))


def part_of(sheet: Sheet, rows: np.ndarray, without: int) -> Sheet:
    columns = [
        Column(c.name, c.cells[rows], fault=c.fault) for j, c in enumerate(sheet.columns) if j != without
    ]
    return replace(sheet, columns=columns, places=sheet.places[rows])


def _naturally(path: Path) -> list[Any]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"([0-9]+)", str(path)))]


def files_in(source: Any) -> list[str] | None:
    """Of a folder or a pattern, with sub-2 before sub-10. None for anything else."""
    if not isinstance(source, str | os.PathLike) or source == "":
        return None
    if os.path.isdir(source):
        found = [path for path in Path(source).iterdir() if path.is_file() and path.name[0] not in ".~"]
        if skipped := sorted(path.name for path in found if _NO_TABLE.fullmatch(path.name)):
            warn_of([f"in {os.fspath(source)}, these were not taken for recordings: {listing(skipped, 10)}"])
        found = [path for path in found if path.name not in skipped]
    elif not os.path.exists(source) and re.search(r"[*?[]", text := os.fspath(source)):
        found = [Path(name) for name in glob.glob(text, recursive=True) if os.path.isfile(name)]
    else:
        return None
    if not found:
        raise FileNotFoundError(2, "no file was found there", os.fspath(source))
    return list(map(str, sorted(found, key=_naturally)))


def names_of_files(paths: Sequence[Any]) -> list[Hashable]:
    """Their names without endings, or else as much of their paths as tells them apart."""
    stems: list[Hashable] = [re.sub(r"(\.[A-Za-z]\w{0,7}){1,2}$", "", Path(path).name) for path in paths]
    folders: list[Hashable] = [Path(path).parent.name for path in paths]
    return next(
        (names for names in (stems, folders) if len(set(names)) == len(paths)),
        [os.fspath(path) for path in paths],
    )
