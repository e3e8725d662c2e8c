"""Times that are written as numbers: in one column, or as a column for each of year, month, day and so on."""

import functools
import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from .dates import DAY, MOST_DISORDER, Times, days_of, disorder, full_years, fullness, instants
from .sheet import Column
from .stamps import MONTHS

_EXCEL_1970 = 25_569
_EXCEL_DAYS = (10_000, 80_000)  # From 1927 to 2119.
_EPOCH_SECONDS = (3e8, 4.2e9)  # From 1979 to 2103. A clock that starts at 0 takes ten years to get there.
_WRITTEN_ROUNDING = 0.02  # In minutes. Days that are written with five decimals are off by less.
_YEARS = (1700, 2300)
# From coarse to fine: the names of a part, and its range. A level may have several forms.
_LEVELS = (
    {"year": ("year|yr|yyyy|yy|jahr", 0, 9999)},
    {
        "month": ("month|mon|mo|mm|mnth|monat", 1, 12),
        "doy": ("doy|day of year|dayofyear|yday|jday|julian day", 1, 366),
        "quarter": ("quarter|qtr", 1, 4),
        "week": ("week|wk", 1, 53),
    },
    {"day": ("day|dy|dd|da|day of month|tag", 1, 31)},
    {"hour": ("hour|hr|hh|hour ending|stunde", 0, 24)},
    {"minute": ("minute|min|mn|mi|mm", 0, 59)},
    {"second": ("second|sec|ss", 0, 60)},
)
_CLOCK = {"hour": DAY // 24, "minute": 60 * 10**9, "second": 10**9}


@functools.lru_cache(maxsize=1 << 16)
def plain_name(name: Hashable) -> str:
    """In lower case, with spaces between its words, and without a unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_./-]", " ", re.sub(r"\s*[(\[].*", "", str(name)))
    return " ".join(spaced.lower().split())


def _packed(whole: np.ndarray, digits: int, short_year: bool) -> pd.DatetimeIndex | None:
    """Numbers such as 202401, 20240125 or 202401251200."""
    pairs = (digits - (2 if short_year else 4)) // 2
    year, fields = whole // 100**pairs, [whole // 100**i % 100 for i in reversed(range(pairs))]
    if not short_year and not _YEARS[0] <= year.min() <= year.max() <= _YEARS[1]:
        return None
    days, valid = days_of(full_years(year) if short_year else year, fields[0], fields[1] if pairs > 1 else 1)
    clock = sum(field * unit for field, unit in zip(fields[2:], _CLOCK.values(), strict=False))
    in_clock = np.all(clock <= DAY) and all(field.max() < 60 for field in fields[3:])
    return instants(days, clock) if valid.all() and in_clock else None


def _from_seconds(seconds: np.ndarray, per_second: int) -> pd.DatetimeIndex:
    ticks = np.round(seconds * per_second).astype(np.int64)
    return instants(ticks // (86_400 * per_second), ticks % (86_400 * per_second) * (10**9 // per_second))


def _minutes_in_days(values: np.ndarray) -> bool:
    """Whole minutes if the unit is a day, and yet no round decimals, as seconds would be."""

    def whole(numbers: np.ndarray) -> bool:
        return bool(np.abs(numbers - np.round(numbers)).max() < _WRITTEN_ROUNDING)

    return whole(values * 1440) and not whole(values * 1000)


def as_dates(name: Hashable, values: np.ndarray, names_time: bool) -> Times | None:
    """The dates that a column's numbers stand for, if any."""
    low, high, dated = values.min(), values.max(), bool(re.search("date|datum|^day$", plain_name(name)))
    if high < 2**53 and low > 0 and np.all(values == np.round(values)):
        whole, digits = values.astype(np.int64), len(str(int(high)))
        readings = {}
        if digits in (6, 8, 10, 12, 14):
            readings["yyyymmddhhmmss"[:digits]] = _packed(whole, digits, False)
        if digits in (5, 6) and dated:
            readings["yymmdd"] = _packed(whole, 6, True)
        found = {form: dates for form, dates in readings.items() if dates is not None}
        # A count of days or of seconds can be valid by chance, but is then more even than the dates.
        if found and digits in (5, 10):
            found = {form: dates for form, dates in found.items() if fullness(dates.asi8) >= fullness(whole)}
        if found:
            form = max(found, key=lambda form: fullness(found[form].asi8))
            return Times(found[form], form)
    if _EXCEL_DAYS[0] < low <= high < _EXCEL_DAYS[1] and (dated or (names_time and _minutes_in_days(values))):
        seconds = (values - _EXCEL_1970) * 86_400
        apart = len(np.unique(np.round(seconds))) == len(np.unique(seconds))
        return Times(_from_seconds(seconds, 1 if apart else 1000), "a spreadsheet's days")
    for power, unit in enumerate(("seconds", "milliseconds", "microseconds", "nanoseconds")):
        if names_time and _EPOCH_SECONDS[0] < low / 1000**power <= high / 1000**power < _EPOCH_SECONDS[1]:
            if high - low > low / 2:  # Ticks of a fast clock, since so many decades are rare.
                return None
            return Times(_from_seconds(values / 1000**power, 10**6), f"{unit} since 1970")
    return None


def as_numbers(values: np.ndarray) -> Times:
    whole = np.all(values == np.round(values)) and np.abs(values).max() < 2**63
    return Times(pd.Index(values.astype(np.int64) if whole else values))


def _part(column: Column, part: str, pattern: str, low: int, high: int) -> np.ndarray | None:
    if not re.fullmatch(pattern, plain_name(column.name)):
        return None
    values = column.values
    if part == "month" and values is None and column.is_text:
        number = {name: i + 1 for i, name in enumerate(MONTHS)}
        values = np.array([number.get(cell[:3].lower(), np.nan) for cell in column.cells])
    if values is None or not np.all((values >= low) & (values <= high)):
        return None
    return values if part == "second" else values.astype(np.int64) if np.all(values % 1 == 0) else None


_ANY_PART = re.compile("|".join(pattern for level in _LEVELS for pattern, _, _ in level.values()))


def names_a_part(name: Hashable) -> bool:
    return bool(_ANY_PART.fullmatch(plain_name(name)))


def calendar_parts(columns: list[Column], first_level: int = 0) -> dict[str, tuple[Column, np.ndarray]]:
    """The longest run of ever finer parts, from the coarsest that there is."""
    unused, found = [column for column in columns if names_a_part(column.name)], {}
    for depth, level in list(enumerate(_LEVELS))[first_level:]:
        options = ((part, column, _part(column, part, *level[part])) for part in level for column in unused)
        if chosen := next(((part, c, values) for part, c, values in options if values is not None), None):
            found[chosen[0]] = chosen[1:]
            unused.remove(chosen[1])
        elif (found or first_level) and not (depth == 2 and "doy" in found):
            break
    return found


def clock_of_parts(parts: dict[str, np.ndarray]) -> np.ndarray:
    return np.round(sum(parts[part] * unit for part, unit in _CLOCK.items() if part in parts)).astype(
        np.int64
    )


def from_parts(parts: dict[str, np.ndarray]) -> Times | None:
    """Dates, or without a year or a calendar month labels such as 12-31. None if the parts make no time."""
    if "year" not in parts or "week" in parts:
        key = np.zeros(len(next(iter(parts.values()))))
        for values in parts.values():
            key = 400 * key + values
        if disorder(key) > MOST_DISORDER:
            return None
        texts = zip(*(map("{:02g}".format, values) for values in parts.values()), strict=True)
        return Times(pd.Index(["-".join(text) for text in texts]), "labels")
    year = parts["year"] if parts["year"].max() > 99 else full_years(parts["year"])
    month = 3 * parts["quarter"] - 2 if "quarter" in parts else parts.get("month", 1)
    days, valid = days_of(year, month, parts.get("day", 1))
    return Times(instants(days + parts.get("doy", 1) - 1, clock_of_parts(parts))) if valid.all() else None


def repeats_calendar(column: Column, times: pd.Index) -> bool:
    """Whether a column only says again what the dates say."""
    if column.values is None or not isinstance(times, pd.DatetimeIndex):
        return False
    name = plain_name(column.name)
    if not (names_a_part(name) or re.fullmatch("week ?day|day ?of ?week|dow", name)):
        return False
    fields = [times.year, times.quarter, times.month, times.isocalendar()["week"], times.dayofyear, times.day]
    fields += [times.hour, times.minute, times.second, times.dayofweek, (times.dayofweek + 1) % 7]
    return any(np.ptp(column.values - np.asarray(f, float)) == 0 < np.ptp(column.values) for f in fields)
