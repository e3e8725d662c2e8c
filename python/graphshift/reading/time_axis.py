"""Which columns are the time: dates if there are any, else numbers that are named as time and keep the rows' order."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from . import dates, numeric_times, stamps
from .counters import FEWEST_ROWS, counts_rows, names_a_counter
from .dates import Times, UnreadableError
from .numeric_times import plain_name
from .options import Options
from .shapes import shape_of
from .sheet import Column, Sheet, cell_text, is_time

_UNIT = (
    r"(?: (?:in )?(?:[mun\u00b5]?s|sec|secs|seconds|min|mins|minutes|h|hr|hrs|hours|d|days|utc|unix|epoch))?"
)
_TIME = re.compile(
    rf"(?:t|ts|(?:(?:elapsed|unix|epoch|relative|open|date) ?)?time ?(?:stamp|point)?|date|datum|zeit|elapsed){_UNIT}"
)
# These may also name a measurement.
_PERHAPS_TIME = re.compile(
    rf"(?:year|day|month|week|hour|minute|second|sec|ms|period|(?:time ?)?step|frame|sample|scan|tr|epoch)s?{_UNIT}"
)

_MOST_UNREADABLE = 0.2  # A column of dates has a few typing errors; one of version numbers has more.


@dataclass(frozen=True)
class TimeAxis:
    times: Times
    columns: list[Column]

    @property
    def name(self) -> Hashable:
        if len(self.columns) == 1:
            return self.columns[0].name if self.columns[0].name != "" else None
        return " ".join(str(column.name) for column in self.columns).strip()


def names_time(name: Hashable) -> bool:
    return isinstance(name, str) and bool(_TIME.fullmatch(plain_name(name)))


def may_name_time(name: Hashable) -> bool:
    return isinstance(name, str) and bool(_PERHAPS_TIME.fullmatch(plain_name(name)) or names_time(name))


def holds_dates(column: Column) -> bool:
    if not column.is_text:
        return is_time(column.cells)
    sample = [cell for cell in column.cells[:: len(column.cells) // 50 + 1] if cell]
    return 2 * sum(stamps.looks_like(shape_of(cell)) for cell in sample) > len(sample)


def _with_clock(times: pd.Index, clock: np.ndarray) -> pd.Index:
    return times + pd.TimedeltaIndex(clock.astype("m8[ns]")).as_unit(
        "ns" if np.any(clock % 1000) else times.unit
    )


def _clock_in(column: Column) -> stamps.Stamps | None:
    """Times of day, to go with the dates of another column."""
    if isinstance(column.cells, pd.TimedeltaIndex) and not column.cells.hasnans:
        size = len(column.cells)
        return stamps.Stamps({}, np.ones(size, bool), column.cells.as_unit("ns").asi8, np.full(size, np.nan))
    if not column.is_text or stamps.take_apart(column.cells[:1]).parts.keys() & {"year", "month"}:
        return None
    return dates.clock_of(column.cells)


def _refined(axis: TimeAxis, others: list[Column]) -> TimeAxis:
    """Days that repeat are told apart by columns of hours and minutes, or by a time such as 1430."""
    days = axis.times.labels
    if not isinstance(days, pd.DatetimeIndex) or not others or not days.is_normalized or days.is_unique:
        return axis
    found = numeric_times.calendar_parts(others, first_level=3)
    used, parts = [column for column, _ in found.values()], {part: v for part, (_, v) in found.items()}
    for column in [] if found else others:
        packed = column.values
        if packed is not None and re.fullmatch("time|hhmm|hour", plain_name(column.name)):
            hours, minutes = np.divmod(packed, 100)
            if np.all((packed >= 0) & (packed <= 2400) & (minutes < 60) & (packed % 1 == 0)):
                used, parts = [column], {"hour": hours, "minute": minutes}
    if not used:
        return axis
    labels = _with_clock(days, numeric_times.clock_of_parts(parts))
    return TimeAxis(replace(axis.times, labels=labels), axis.columns + used)


def _from_dates(dated: list[Column], sheet: Sheet, options: Options) -> TimeAxis | None:
    clocks = {column: _clock_in(column) for column in dated} if len(dated) > 1 else {}
    clock_column = next((column for column in clocks if clocks[column] is not None), None)
    candidates = [column for column in dated if clocks.get(column) is None] or dated[:1]
    # A date that never changes, such as that of the export, is the time only beside a clock.
    candidates.sort(
        key=lambda c: (c.cells[0] == c.cells[-1] and clock_column is None, not names_time(c.name))
    )
    for column in candidates:
        clock = None if clock_column in (None, column) else clocks[clock_column]
        at_fault = column
        try:
            if clock is not None and clock_column is not None and not clock.understood.all():
                at_fault = clock_column
                raise UnreadableError(int(clock.understood.argmin()), 0)
            if column.is_text:
                times = dates.read_times(column.cells, options.dayfirst, options.date_format, clock)
            else:
                times = Times(column.cells)
        except UnreadableError as error:
            doubtful = error.share > (0.5 if may_name_time(column.name) else _MOST_UNREADABLE)
            if doubtful and options.time is None and options.date_format is None:
                continue  # Codes that only have the shape of dates.
            cell = str(at_fault.cells[error.row])
            raise ValueError(f"{sheet.at(error.row, at_fault)}: {cell!r} {error}") from None
        days = times.labels
        if clock is None or clock_column is None or not isinstance(days, pd.DatetimeIndex):
            return TimeAxis(times, [column])
        if not days.is_normalized:
            return TimeAxis(times, [column])
        return TimeAxis(replace(times, labels=_with_clock(days, clock.clock)), [column, clock_column])
    return None


def _from_numbers(column: Column, values: np.ndarray, sheet: Sheet, options: Options) -> TimeAxis:
    if np.isnan(values).any():
        raise ValueError(f"{sheet.at(int(np.isnan(values).argmax()), column)}: the time is missing")
    if options.date_format is not None:
        texts = column.cells if column.is_text else np.array([f"{v:.17g}" for v in values], dtype=object)
        if axis := _from_dates([replace(column, cells=texts)], sheet, options):
            return replace(axis, columns=[column])
    clocklike = options.time is not None or column.name == "" or may_name_time(column.name)
    times = numeric_times.as_dates(column.name, values, clocklike)
    return TimeAxis(times or numeric_times.as_numbers(values), [column])


def _from_parts(columns: list[Column]) -> TimeAxis | None:
    found = numeric_times.calendar_parts(columns)
    parts = {part: values for part, (_, values) in found.items()}
    if len(parts) < 2 or (times := numeric_times.from_parts(parts)) is None:
        return None
    return TimeAxis(times, [column for column, _ in found.values()])


def _orders_rows(column: Column, values: np.ndarray) -> bool:
    """Named as time, and in order. One that is surely so named may start again, as in a long table."""
    seen = values[~np.isnan(values)]
    steps = np.diff(seen)
    if len(steps) < 2 or not steps.any():
        return False
    if np.all(steps >= 0) or np.all(steps <= 0):
        return True
    if len(np.unique(seen)) >= FEWEST_ROWS and dates.disorder(seen) == 0:
        return names_time(column.name) or len(seen) > 2 * np.sum(steps < 0) * FEWEST_ROWS
    return names_time(column.name) and numeric_times.as_dates(column.name, seen, True) is not None


def _detected(sheet: Sheet, options: Options) -> TimeAxis | None:
    free = [column for column in sheet.columns if column.name not in options.variables]
    dated = [column for column in free if column.values is None and holds_dates(column)]
    axis = _from_dates(dated, sheet, options) if dated else None
    if axis is not None and isinstance(axis.times.labels, pd.DatetimeIndex | pd.PeriodIndex):
        return _refined(axis, free)
    other = _from_parts(free)
    named = [column for column in free if may_name_time(column.name)]
    for column in sorted(named, key=lambda column: not names_time(column.name)):
        if other is None and column.values is not None and _orders_rows(column, column.values):
            other = _from_numbers(column, column.values, sheet, options)
    if other is not None and isinstance(days := other.times.labels, pd.DatetimeIndex) and days.is_normalized:
        if axis is not None and (clock := _clock_in(axis.columns[0])) is not None:
            labels = _with_clock(days, clock.clock)
            return TimeAxis(replace(other.times, labels=labels), other.columns + axis.columns)
        return _refined(other, [column for column in free if column not in other.columns])
    if axis or other or not free or (first := free[0]) is not sheet.columns[0]:
        return axis or other
    if first.values is None:
        labels = first.is_text and first.fault is None and (sheet.turned or may_name_time(first.name))
        return TimeAxis(Times(pd.Index(first.cells), "labels"), [first]) if labels else None
    if counts_rows(first.name, first.values) and not names_a_counter(first.name):
        in_order = dates.disorder(first.values) == 0
        return _from_numbers(first, first.values, sheet, options) if in_order else None
    steps = np.diff(first.values)
    if names_a_counter(first.name) and len(steps) > 1 and (np.all(steps > 0) or np.all(steps < 0)):
        return _from_numbers(first, first.values, sheet, options)
    return None


def _given(columns: list[Column], sheet: Sheet, options: Options) -> TimeAxis:
    first, *others = columns
    dated = [c for c in columns if c.values is None and (holds_dates(c) or options.date_format is not None)]
    if dated == [first] and not others and options.date_format is None:  # Its times of day need not be named.
        dated += [c for c in sheet.columns if c is not first and holds_dates(c) and _clock_in(c) is not None]
    if dated and options.date_format is not None and len(dated) > 1:
        joined = np.array(
            [" ".join(row) for row in zip(*(c.cells for c in dated), strict=True)], dtype=object
        )
        if axis := _from_dates([replace(first, cells=joined)], sheet, options):
            return replace(axis, columns=dated)
    axis = _from_dates(dated, sheet, options) if dated else _from_parts(columns)
    if axis is None and first.values is not None:
        axis = _from_numbers(first, first.values, sheet, options)
    if axis is not None and others:
        axis = _refined(axis, others)
    if axis is not None and len(axis.columns) >= len(columns):
        return axis
    texts = ([cell_text(cell).removesuffix(".0") for cell in column.cells] for column in columns)
    return TimeAxis(Times(pd.Index([" ".join(row) for row in zip(*texts, strict=True)]), "labels"), columns)


def find_time(sheet: Sheet, given: list[Column], options: Options) -> TimeAxis | None:
    if options.time is None:
        return None if is_time(sheet.index) else _detected(sheet, options)
    return _given(given, sheet, options) if given else None
