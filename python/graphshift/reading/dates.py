"""What a column of dates means: of its possible readings, the one that keeps the file in order and evenly spaced."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .stamps import Stamps, take_apart

DAY = 86_400 * 10**9
_ORDERS = {"day/month/year": "abc", "month/day/year": "bac", "year/month/day": "cba"}
MOST_DISORDER = 0.02  # The share of steps that may run backwards in a file that is in order.
_CLEARLY_FULLER = (
    2  # The wrong reading of a month of days, or of a year of months, is 12 times emptier or more.
)


class UnreadableError(ValueError):
    def __init__(self, row: int, share: float) -> None:
        super().__init__("is not a date or a time")
        self.row, self.share = row, share


@dataclass(frozen=True)
class Times:
    labels: pd.Index
    reading: str = ""
    """How they were read, where there was a choice."""
    key: np.ndarray | None = None
    """What to sort by, if the labels are text."""


def _require(valid: np.ndarray) -> None:
    if not valid.all():
        raise UnreadableError(int(valid.argmin()), 1 - valid.mean())


def disorder(values: np.ndarray) -> float:
    """The share of steps that run against the others. A value seen before makes no step, as in a long table."""
    steps = np.diff(pd.unique(values))
    return min(np.sum(steps > 0), np.sum(steps < 0)) / max(len(steps), 1)


def fullness(values: np.ndarray) -> float:
    """About 1 for evenly spaced values, and less by the share of the span that they leave empty."""
    steps = np.diff(np.unique(values))
    return float(np.median(steps) / steps.mean()) if len(steps) else 1.0


def full_years(years: np.ndarray) -> np.ndarray:
    """Years of two digits, as one unbroken run that does not start in the future."""
    run = np.unwrap(years, period=100).astype(np.int64)
    if disorder(run) > MOST_DISORDER:
        seen = np.unique(years)
        first = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
        run = first + (years - first) % 100
    return run + (datetime.date.today().year + 1 - run.min()) // 100 * 100


def days_of(year: Any, month: Any, day: Any) -> tuple[np.ndarray, np.ndarray]:
    """Days since 1970, and whether each is in the calendar."""
    months = (year - 1970) * 12 + month - 1
    first = months.min()
    starts = np.arange(first, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - first] + day - 1
    return days, (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[months - first + 1]) & (year > 0)


def instants(days: np.ndarray, clock: Any = 0) -> pd.DatetimeIndex:
    """From days since 1970 and nanoseconds, in the unit that pandas gives dates by default if they fit in it."""
    in_range = np.abs(days).max() < 2**63 // DAY - 1
    if in_range and (np.any(clock % 1000) or pd.to_datetime(["2000-01-01"]).unit == "ns"):
        return pd.DatetimeIndex((days * DAY + clock).astype("M8[ns]"))
    return pd.DatetimeIndex((days * (DAY // 1000) + clock // 1000).astype("M8[us]"))


def _days_in_order(stamps: Stamps, order: str) -> tuple[np.ndarray, np.ndarray]:
    year, month, day = stamps["year"], stamps["month"], stamps["day"]
    short = stamps["year_digits"] == 2
    if "c" in stamps.parts:
        open_, named = stamps["c"] >= 0, stamps["b"] < 0
        # A month's name leaves no choice but that of the year's place, and four digits leave not even that.
        year_first = short & (order == "cba")
        day = np.where(open_, np.where(year_first, stamps["c"], stamps["a"]), day)
        year = np.where(open_, np.where(year_first, stamps["a"], stamps["c"]), year)
        month = np.where(open_ & ~named, stamps["b"], month)
        if order == "bac":
            day, month = np.where(open_ & ~named, [month, day], [day, month])
    if short.any():
        year = year.copy()
        year[short] = full_years(year[short])
    if "quarter" in stamps.parts:
        month = np.where(stamps["quarter"] < 0, month, 3 * stamps["quarter"] - 2)
    days, valid = days_of(year, np.where(month < 0, 1, month), np.where(day < 0, 1, day))
    if "week" in stamps.parts:  # Week 1 holds the 4th of January, and day 0 was a Thursday.
        days = np.where(stamps["week"] < 0, days, days + 3 - (days + 6) % 7 + 7 * (stamps["week"] - 1))
    return days, valid & stamps.understood & (stamps.clock <= DAY)


def _chosen_order(
    stamps: Stamps, cells: np.ndarray, dayfirst: bool | None, clock: np.ndarray
) -> tuple[np.ndarray, str]:
    names = list(_ORDERS)[: 3 if (stamps["year_digits"] == 2).any() else 2]
    names = names if dayfirst is None else [names[not dayfirst]]
    tried = {name: _days_in_order(stamps, _ORDERS[name]) for name in names}
    _require(max((valid for _, valid in tried.values()), key=np.sum))
    readings: dict[str, np.ndarray] = {}
    for name, (days, valid) in tried.items():
        if valid.all() and not any(np.array_equal(days, other) for other in readings.values()):
            readings[name] = days
    if len(readings) > 1 and (least := min(map(disorder, readings.values()))) <= MOST_DISORDER:
        readings = {name: days for name, days in readings.items() if disorder(days) == least}
    if len(readings) > 1:
        full = {name: fullness(days + clock / DAY) for name, days in readings.items()}
        readings = {
            name: readings[name] for name in full if _CLEARLY_FULLER * full[name] > max(full.values())
        }
    # The days of one month can also be read as one day in each of many years, which nobody records.
    year_first = readings.pop("year/month/day", None)
    if year_first is not None and all(np.ptp(year_first) < np.ptp(days) for days in readings.values()):
        readings = {"year/month/day": year_first}
    name, days = next(iter(readings.items()))
    if len(readings) > 1 and "." not in cells[0][:3]:  # Wherever dates have dots, the day comes first.
        example = str(cells[np.not_equal(*readings.values()).argmax()])
        raise ValueError(
            f"the date {example!r} may have its day or its month first; give dayfirst (--dayfirst or --monthfirst)"
        )
    return days, name


def _in_zone(days: np.ndarray, clock: np.ndarray, offset: np.ndarray) -> pd.DatetimeIndex:
    """Offsets that differ, as across daylight saving, are brought to UTC, unless the rows are local days."""
    if np.isnan(offset).all():
        return instants(days, clock)
    if np.all(offset == offset[0]):
        zone = datetime.timezone(datetime.timedelta(minutes=offset[0]))
        return instants(days, clock).tz_localize(zone)
    if np.all(clock == clock[0]):
        return instants(days, clock)
    return instants(days, clock - np.nan_to_num(offset).astype(np.int64) * 60 * 10**9).tz_localize("UTC")


def _as_typed(cells: np.ndarray, doubt: str, key: np.ndarray | None = None) -> Times:
    return Times(pd.Index(cells), f"labels, since {str(cells[0])!r} may be {doubt}", key)


def _durations(stamps: Stamps, cells: np.ndarray) -> Times:
    """Times of day, which go on past midnight. Minutes and seconds look the same until they pass 23."""
    _require(stamps.understood)
    hours, steps = stamps["hour"], np.diff(stamps.clock, prepend=stamps.clock[0])
    lap = DAY // 24 if hours.max() < 0 else DAY if hours.max() <= 24 else 60 * DAY // 24
    direction = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    laps = direction * np.cumsum((direction * steps < -lap // 2) & (stamps.clock.max() <= lap))
    if np.mean(direction * steps < 0) > 0.25:  # The rows are in no order, so no step passes midnight.
        laps[:] = 0
    elapsed = stamps.clock + (laps - laps.min()) * lap
    if {"second", "half", "days"} & set(stamps.parts) or (laps.any() and hours.max() in (23, 24)):
        return Times(pd.TimedeltaIndex(elapsed.astype("m8[ns]")))
    return _as_typed(cells, "hours and minutes or minutes and seconds", elapsed)


def _dotted_clock(cells: np.ndarray) -> Stamps | None:
    """18.00.00 has the shape of a date."""
    if not all(cell.count(".") == 2 and len(cell) <= 8 for cell in cells[:: len(cells) // 50 + 1]):
        return None
    stamps = take_apart(np.array([cell.replace(".", ":") for cell in cells], dtype=object))
    return stamps if stamps.understood.all() and stamps["hour"].max() <= 24 else None


def clock_of(cells: np.ndarray) -> Stamps | None:
    """The times of day, if that is what a column holds."""
    stamps = take_apart(cells)
    if not stamps.has_dates:
        return stamps
    if (dotted := _dotted_clock(cells)) is None or _days_in_order(stamps, "abc")[1].all():
        return None
    return dotted


def _with_format(cells: np.ndarray, date_format: str) -> Times:
    read = pd.to_datetime(cells, format=date_format, errors="coerce", utc="%z" in date_format)
    _require(read.notna())
    if "%y" in date_format:
        years = full_years(read.year.to_numpy() % 100)
        read = pd.DatetimeIndex([time.replace(year=year) for time, year in zip(read, years, strict=True)])
    dated = any(f"%{letter}" in date_format for letter in "YymbBdjG")
    return Times(read if dated else read - read.normalize(), date_format)


def read_times(
    cells: np.ndarray,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    clock: Stamps | None = None,
) -> Times:
    """Dates, or times of day alone. The ``clock`` of another column only helps to choose the reading."""
    if date_format is not None:
        return _with_format(cells, date_format)
    stamps = take_apart(cells)
    if not stamps.has_dates:
        return _durations(stamps, cells)
    if "c" not in stamps.parts:
        (days, valid), reading = _days_in_order(stamps, ""), ""
        if "day" not in stamps.parts and (stamps["year_digits"] == 2).all():
            if disorder(days) > MOST_DISORDER or np.ptp(stamps["month"]) == 0:
                return _as_typed(cells, "a day with no year")
            reading = "month and year"
        _require(valid)
    else:
        try:
            days, reading = _chosen_order(stamps, cells, dayfirst, (clock or stamps).clock)
        except UnreadableError:
            if (dotted := _dotted_clock(cells)) is None:
                raise
            return _durations(dotted, cells)
    return Times(_in_zone(days, stamps.clock, stamps.offset), reading)
