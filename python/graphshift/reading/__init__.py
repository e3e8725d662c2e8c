"""Reads a table as people save it. docs/architecture.md lists the decisions, and the module that takes each."""

import copy
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import IO, Any, TypeVar

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from .._files import PathLike
from . import frames, missing, selection
from .options import Account, Code, Options, listing
from .series import describe_left_out, give_unique_names, to_series
from .sheet import Sheet
from .sources import open_sheet
from .subjects import Subject, Subjects, is_guess, part_of, rows_by_subject, subject_place

Names = Sequence[Hashable] | Hashable
Codes = Sequence[Code] | Code
Made = TypeVar("Made")
_PASSED_ON = "encoding sep decimal sheet table header dayfirst date_format transpose since until"


def _several(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | int | float | np.generic) else list(value)


def _row_range(rows: Any) -> slice | None:
    if isinstance(rows, range):
        return slice(rows.start, rows.stop, rows.step)
    rows = slice(*rows) if isinstance(rows, tuple | list) and len(rows) == 2 else rows
    if rows is not None and not (
        isinstance(rows, slice)
        and all(end is None or isinstance(end, int | np.integer) for end in (rows.start, rows.stop))
    ):
        raise ValueError(
            f"rows must be a pair or a slice of row numbers, got {rows!r}; since and until take dates"
        )
    return rows


def _frame(sheet: Sheet, options: Options, account: Account) -> pd.DataFrame:
    series = to_series(sheet, options, account)
    empty = np.isnan(series.values).all(axis=0) & (options.columns is None)
    given = selection.find(options.given, series.columns)
    empty &= np.array([column not in given for column in series.columns], dtype=bool)
    left_out = series.left_out | {series.columns[j].name: "empty" for j in np.flatnonzero(empty)}
    if empty.all():
        raise ValueError("no column holds numbers")
    if left_out:
        account.notes.append(f"columns left out: {describe_left_out(left_out)}")
    columns = [column for column, gone in zip(series.columns, empty, strict=True) if not gone]
    values = series.values[:, ~empty] if empty.any() else series.values
    missing.note_likely_codes(columns, values, account)
    names = pd.Index([column.name for column in columns], tupleize_cols=False)
    frame = selection.in_range(pd.DataFrame(values, series.index, names, copy=False), options, account)
    size = f"read {len(frame)} rows, {np.isnan(frame.to_numpy()).mean():.0%} missing"
    reading = "; ".join([size, f"using {len(names)} columns: {listing(list(names))}", *account.decisions])
    settled = frames.doubtful_columns(frame)  # So that an estimator does not decide again.
    for j, column in enumerate(columns):
        if column.categories is not None:
            codes = frame.iloc[:, j].fillna(-1).astype(np.intp)
            frame.isetitem(j, pd.Categorical.from_codes(codes, pd.Index(column.categories)))
    frame.attrs = {"left_out": left_out, "notes": account.notes, "reading": reading, "variables": settled}
    return frame


def _options(arguments: Mapping[str, Any]) -> Options:
    given = SimpleNamespace(**arguments)
    time, long, codes = given.time, given.long, given.na_values
    if given.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {given.decimal!r}")
    if long is True:
        raise ValueError("long must name the column that says which series a row belongs to")
    by_column = dict(codes) if isinstance(codes, Mapping) else {}
    return Options(
        **{name: arguments[name] for name in _PASSED_ON.split()},
        header_lines=() if given.header_line is None else _several(given.header_line),
        time=None if isinstance(time, str) and time == "auto" else () if time is None else _several(time),
        long=None if long is None else () if long is False else _several(long),
        columns=None if given.columns is None else _several(given.columns),
        exclude=_several(given.exclude),
        given=_several(given.given),
        codes=_several(by_column.pop("*", ()) if isinstance(codes, Mapping) else codes),
        column_codes={name: _several(own) for name, own in by_column.items()},
        rows=_row_range(given.rows),
    )


def _read(path: Any, options: Options, make: Callable[[Sheet, Options, Account], Made]) -> Made:
    account = Account()
    try:
        sheet = open_sheet(frames.as_pandas(path), options, account)
        give_unique_names(sheet.columns, account)
        made = make(sheet, options, account)
    except ValueError as error:
        name = path if isinstance(path, str | os.PathLike) else getattr(path, "name", None)
        if not isinstance(name, str | os.PathLike):
            raise
        raise ValueError(f"{'standard input' if name == '-' else name}: {error}") from error
    warn_of(account.notes)
    return made


def read_table(
    path: PathLike | IO[Any] | pd.DataFrame,
    *,
    columns: Names | None = None,
    exclude: Names = (),
    given: Names = (),
    time: Names | None = "auto",
    na_values: Codes | Mapping[Hashable, Codes] = (),
    rows: slice | range | tuple[int | None, int | None] | None = None,
    since: Any = None,
    until: Any = None,
    transpose: bool | None = None,
    long: Names | bool | None = None,
    table: int | str | None = None,
    header: bool | None = None,
    header_line: int | Sequence[int] | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a table into a DataFrame of floats, with time along the rows.

    What the file marks, it detects, and ``attrs["reading"]`` says in a line how. What is ambiguous raises a
    ``ValueError`` that names the option to give. What it leaves out or doubts draws a :class:`DataWarning`, and is
    listed in ``attrs["notes"]``.

    Parameters
    ----------
    path : path, "-" for standard input, open file, or DataFrame
        Delimited text, xlsx, Parquet, Arrow, npy, npz or MATLAB, also compressed or in an archive.
    columns, exclude : names, or patterns such as "temp_*"
        The columns to use, by default every numeric one, and those not to.
    given : names
        Columns to keep as conditions, whatever they hold. One of text becomes categorical.
    time : name, several names, "auto" or None
        The columns that become the index. Rows are put in its order.
    na_values : numbers or text, or a dict of them by name or pattern
        More codes for a missing value, such as -200 or ``{"flow": 0}``.
    rows : (start, stop) or slice
        Keep these rows, counted from the oldest.
    since, until : times
        Keep the rows between them, both included.
    transpose : bool
        The file has a variable per row.
    long : name, several names, or False
        The columns that say which series a row belongs to.
    table : number from 1, or name
        Which of the tables in a file, the files in an archive, or the arrays in an npz or MATLAB file.
    header_line : number from 1, or several
        The lines that name the columns.
    date_format : str
        Such as "%y-%m-%d".
    header, sep, decimal, dayfirst, encoding, sheet
        Overrides for what is otherwise detected.

    Examples
    --------
    >>> import graphshift as gs
    >>> import io
    >>> gs.read_table(io.StringIO("day;flow\\n2024-01-01;1,5\\n2024-01-02;2,25\\n"))["flow"].tolist()
    [1.5, 2.25]
    """
    return _read(path, _options(locals()), _frame)


def read_subjects(
    path: Any, subject: Subject = "auto", *, people: bool = False, **given: Any
) -> pd.DataFrame | Subjects:
    """As :func:`read_table`, with the same options, but a column that names subjects parts the table.

    With ``people``, a table that it does not part has a person in each row. It keeps its order and that column.
    """

    def parted(sheet: Sheet, options: Options, account: Account) -> pd.DataFrame | Subjects:
        guessed, names = is_guess(subject), [column.name for column in sheet.columns]
        taken = [*options.given, *options.exclude, *(options.long or ())]
        place = None if guessed and options.long == () else subject_place(names, subject, taken)
        rows = None if place is None else rows_by_subject(sheet.columns[place].cells, names[place], guessed)
        if place is None or rows is None:
            if people or (place is not None and not guessed):
                kept = [*options.given, *([] if place is None else [names[place]])]
                options = replace(options, given=kept, time=options.time or (), long=(), sort=False)
            return _frame(sheet, options, account)
        tables, shared = {}, copy.deepcopy(account)
        for name, own in rows.items():
            told = copy.deepcopy(shared)
            told.decide(f"{names[place]!r} names {len(rows)} subjects, and this is {name!r}", "--subject")
            tables[name] = _frame(part_of(sheet, own, place), options, told)
            account.notes += [note for note in told.notes if note not in account.notes]

        def whole() -> pd.DataFrame:
            frame = _frame(sheet, options, shared)
            warn_of(shared.notes)
            return frame

        return Subjects(tables, names[place], whole if guessed else None)

    return _read(path, _options({**(read_table.__kwdefaults__ or {}), **given}), parted)
