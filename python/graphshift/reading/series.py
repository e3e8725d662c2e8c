"""Named columns into a series. This takes the decisions in turn, and accounts for each column that is left out."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from . import long_form, missing, numbers, numeric_times, order, selection, time_axis
from .counters import counts_rows
from .options import Account, Code, Options, listing
from .sheet import Column, Sheet

_TO_KEEP = "; to keep a column, name it in columns (--columns)"


@dataclass(frozen=True)
class Series:
    columns: list[Column]
    values: np.ndarray
    index: pd.Index | None
    left_out: dict[Hashable, str]
    """With the reason for each."""
    time_columns: list[Hashable]

    @property
    def names(self) -> list[Hashable]:
        return [column.name for column in self.columns]


def give_unique_names(columns: list[Column], account: Account) -> None:
    seen: Counter[Hashable] = Counter()
    for position, column in enumerate(columns):
        name = position if column.name == "" and position > 0 else column.name
        seen[name] += 1
        column.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
        if seen[name] == 2:
            account.notes.append(f"the name {name!r} is repeated; its next column is called {column.name!r}")


def _own_codes(columns: list[Column], options: Options) -> dict[Column, list[Code]]:
    codes: dict[Column, list[Code]] = {}
    for pattern, own in options.column_codes.items():
        for column in selection.matching(pattern, columns):
            codes.setdefault(column, []).extend(own)
    return codes


def _read_numbers(sheet: Sheet, options: Options) -> None:
    own, words = _own_codes(sheet.columns, options), numbers.missing_words(options.codes)
    texts = {}
    for column in sheet.columns:
        if isinstance(column.cells, np.ndarray) and not column.is_text:
            column.values = column.cells
        elif column.is_text and not time_axis.holds_dates(column):
            absent = words | numbers.missing_words(own[column]) if column in own else words
            if (text := numbers.NumberColumn(column.cells, absent)).is_numeric:
                texts[column] = text
    in_file = {mark: sum(text.evidence[mark] for text in texts.values()) for mark in ".,"}
    for column, text in texts.items():
        try:
            mark = options.decimal or text.decimal_mark(in_file, sheet.separator)
        except ValueError as error:
            mark, column.fault = ".", f"column {column.name!r}: {error}"
        column.values, unread = text.values(mark)
        if unread is not None:
            column.fault = column.fault or (
                f"{sheet.at(unread, column)}: {column.cells[unread]!r} is not a number with the decimal mark "
                f"{mark!r}. If it stands for a missing value, give it in na_values (--na)"
            )


def _keep_given(sheet: Sheet, options: Options) -> Options:
    """A given column is data whatever it looks like. Its text gets a code for each category."""
    given = selection.find(options.given, sheet.columns)
    for column in given:
        if column.values is None and column.is_text:
            absent = numbers.missing_words(options.codes)
            codes, texts = pd.factorize(
                np.array([None if cell.lower() in absent else cell for cell in column.cells], object),
                sort=True,
            )
            column.cells = column.values = np.where(codes < 0, np.nan, codes)
            column.categories = list(texts)
    names = [column.name for column in given]
    columns = options.columns and [*options.columns, *names]
    return replace(options, columns=columns, variables=options.variables | set(names))


def _why_no_variable(column: Column, times: pd.Index | None, rows: np.ndarray | None) -> str | None:
    """``rows`` puts them in the order of time."""
    if column.values is None:
        return "dates" if time_axis.holds_dates(column) else "text"
    if counts_rows(column.name, column.values) or (
        rows is not None and counts_rows(None, column.values[rows])
    ):
        return "a counter"
    if times is not None and numeric_times.repeats_calendar(column, times):
        return "part of the time"
    if time_axis.names_time(column.name) and times is not None and (key := order.ticks(times)) is not None:
        ends = [key.argmin(), key.argmax()]
        line = np.interp(key, key[ends], column.values[ends])
        if np.abs(column.values - line).max() < np.ptp(line) / len(line):
            return "part of the time"
    return None


def _selected(
    columns: list[Column], others: list[Column], options: Options, exclude: list[Hashable]
) -> list[Column]:
    """``others`` are no variables, but can be named."""
    unwanted = set(selection.find(exclude, columns + others))
    selection.find(list(options.column_codes), columns + others)
    if options.columns is None:
        return [column for column in columns if column not in unwanted]
    chosen = selection.find(options.columns, columns + others)
    named = {str(name).strip().lower() for name in options.columns}
    for column in chosen:
        if column.values is None and str(column.name).lower() in named:
            raise ValueError(f"column {column.name!r} does not hold numbers")
    variables = set(columns)
    return [column for column in chosen if column in variables and column not in unwanted]


def _time_columns(sheet: Sheet, options: Options) -> list[Column]:
    """A name with commas that no column has is several names."""
    names = [
        part
        for name in options.time or ()
        for part in ([name] if selection.matching(name, sheet.columns) else str(name).split(","))
    ]
    return selection.find(names, sheet.columns)


def _time(
    sheet: Sheet, options: Options, account: Account
) -> tuple[pd.Index | None, np.ndarray | None, list[Column]]:
    """The labels, what to sort by, and the columns that they came from."""
    axis = time_axis.find_time(sheet, _time_columns(sheet, options), options)
    if axis is None:
        account.decide("no column is the time", "--time")
        return None, None, []
    for column in axis.columns:
        if column.fault is not None:
            raise ValueError(column.fault)
    labels, reading = axis.times.labels.rename(axis.name), axis.times.reading
    if labels.hasnans:
        raise ValueError(f"{sheet.at(int(labels.isna().argmax()), axis.columns[0])}: the time is missing")
    name = "the first column" if axis.name is None else axis.name
    account.decide(f"time is {name}" + (f", as {reading}" if reading else ""), "--time, --date-format")
    return labels, order.ticks(labels) if axis.times.key is None else axis.times.key, axis.columns


def to_series(sheet: Sheet, options: Options, account: Account) -> Series:
    if not sheet.columns or not len(sheet.places):
        raise ValueError("there is no data")
    excluded = {name: selection.matching(name, sheet.columns) for name in options.exclude}
    gone = {column for found in excluded.values() for column in found}
    exact = {str(name).strip().lower() for name in options.columns or ()}
    forced = {column.name for column in sheet.columns if str(column.name).lower() in exact}
    sheet = replace(sheet, columns=[column for column in sheet.columns if column not in gone])
    _read_numbers(sheet, options)
    options = _keep_given(sheet, options) if options.given else options
    forced &= {column.name for column in sheet.columns if column.values is not None}
    if options.time == () and sheet.columns:  # Not even the first column is the time.
        forced.add(sheet.columns[0].name)
    options = replace(options, variables=options.variables | forced)

    times, key, used = _time(sheet, options, account)
    if times is None and sheet.index is not None:
        times, read = sheet.index, order.times_in(sheet.index)
        key = None if read is None or read.hasnans else order.ticks(read)
    free = [column for column in sheet.columns if column not in used or column.name in forced]
    by_time = None if key is None or np.all(key[1:] >= key[:-1]) else np.argsort(key, kind="stable")
    reasons = {
        column: reason
        for column in free
        if (column.values is None or column.name not in options.variables)
        and (reason := _why_no_variable(column, times, by_time))
    }
    if options.long is None:
        keys = long_form.find_keys(
            [c for c in free if reasons.get(c, "text") == "text"], times if used or key is not None else None
        )
    else:
        keys = selection.find(options.long, free)
    columns = [column for column in free if column not in reasons and column not in keys]
    if keys:
        columns, firsts = long_form.widen(sheet, keys, columns, times, account)
        times, key = (None if part is None else part[firsts] for part in (times, key))
    elif not sheet.turned:
        account.decide("each row is a time", "--transpose, --long")

    others = [*reasons, *used, *keys, *gone]
    columns = _selected(columns, others, options, [name for name, found in excluded.items() if not found])
    if fault := next((column.fault for column in columns if column.fault), None):
        raise ValueError(fault)
    own = _own_codes(columns, options)
    for column in columns:
        codes = [*options.codes, *own.get(column, ())] if column.categories is None else []
        column.values = missing.without_codes(np.asarray(column.values), codes)
    left_out = (
        {} if options.columns else {column.name: why for column, why in reasons.items() if column not in keys}
    )
    if not columns:
        found = f": {describe_left_out(left_out)}" if left_out else ""
        raise ValueError(f"no column holds numbers that are data{found}")
    values = np.array([column.values for column in columns]).T
    if options.sort and key is not None and times is not None:
        rows = order.time_order(key, times, account)
        values, times = (values, times) if rows is None else (values[rows], times[rows])
    return Series(columns, values, times, left_out, [column.name for column in used])


def describe_left_out(left_out: dict[Hashable, str], advice: str = _TO_KEEP) -> str:
    numeric = {"a counter", "the time", "part of the time"} & set(left_out.values())
    return listing([f"{name!r} ({why})" for name, why in left_out.items()]) + (advice if numeric else "")
