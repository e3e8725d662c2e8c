"""Dates and times of day as people write them."""

import re
import warnings

import pandas as pd

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = re.compile(r"\d{1,2}(?::\d\d(?::\d\d(?:[.,]\d+)?)?|\.\d\d\.\d\d)\s*(?:[ap]\.?m\.?)?", re.IGNORECASE)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d)")
_DOTTED_DATE = re.compile(r"(0[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])\.\d\d")
_DATE = re.compile(
    rf"\d{{4}}([-/.])\d\d?\1\d\d?(?!\d)|\d{{4}}[-/](?:0[1-9]|1[0-2])$|\d{{4}}[- ]?q[1-4]$|\d{{8}}T\d{{4}}"
    rf"|(?:[a-z]+,? )?(?:\d\d?(?:st|nd|rd|th)?[-/ .]*{_MONTH}[-/ .,]+\d\d"
    rf"|{_MONTH}[-/ .]+\d\d?\w*,? \d{{4}}|{_MONTH}[-/ ]\d{{4}}$)",
    re.IGNORECASE,
)


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell) or _DAY_AND_MONTH.match(cell))


def looks_like(cell: str) -> bool:
    return is_date(cell) or is_clock(cell)


def _parse(cells: pd.Series) -> pd.Series:
    """NaT where a cell cannot be read. Offsets that differ, as across daylight saving, are brought to UTC."""
    offsets = cells.str.extract(r"(?<=:\d\d)(?:\.\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)$")[0]
    utc = offsets.nunique(dropna=False) > 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parsed = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=utc)
        return (
            pd.to_datetime(cells, format="mixed", errors="coerce", utc=utc) if parsed.isna().any() else parsed
        )


def _year_first(cells: pd.Series, dayfirst: bool) -> pd.Series:
    def reorder(match: re.Match[str]) -> str:
        day, month = (int(match[i]) for i in ((1, 3) if dayfirst else (3, 1)))
        year = int(match[4]) + (0 if len(match[4]) == 4 else 1900 if int(match[4]) >= 69 else 2000)
        return f"{year}-{month:02}-{day:02}" if month <= 12 else "?"

    return cells.str.replace(f"^{_DAY_AND_MONTH.pattern}", reorder, regex=True)


def _is_ordered(times: pd.Series) -> bool:
    return times.is_monotonic_increasing or times.is_monotonic_decreasing


def _day_and_month(cells: pd.Series, dayfirst: bool | None) -> pd.Series:
    if dayfirst is not None:
        return _parse(_year_first(cells, dayfirst))
    texts = [_year_first(cells, choice) for choice in (True, False)]
    failures = [int(text.str.startswith("?").sum()) for text in texts]
    if failures[0] != failures[1] or "." in cells.iloc[0][:3] or texts[0].equals(texts[1]):
        return _parse(texts[failures[1] < failures[0]])
    readings = [_parse(text) for text in texts]
    if _is_ordered(readings[0]) != _is_ordered(readings[1]):
        return readings[_is_ordered(readings[1])]
    example = cells[texts[0] != texts[1]].iloc[0]
    raise ValueError(
        f"the date {example!r} may have its day or its month first; give dayfirst (--dayfirst or --monthfirst)"
    )


def _clock_text(cells: pd.Series) -> pd.Series:
    return cells.str.replace(r"(?<![\d.])(\d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3", regex=True).str.replace(
        r"(?<=:\d\d),(?=\d)", ".", regex=True
    )


def holds_clock(cells: pd.Series) -> bool:
    """Whether a column is times of day. 10.03.04 could be one, but not in a column of valid dates."""
    sample = [cell for cell in cells.iloc[:: len(cells) // 50 + 1] if cell]
    return bool(sample) and all(map(is_clock, sample)) and not all(map(_DOTTED_DATE.fullmatch, sample))


def _require_read(times: pd.Series, cells: pd.Series, place: str) -> pd.Series:
    if times.isna().any():
        at = int(times.isna().argmax())
        raise ValueError(
            f"{place} {cells.index[at]}, column {cells.name!r}: {cells.iloc[at]!r} is not a date or a time"
        )
    return times


def _since_midnight(cells: pd.Series, place: str) -> pd.Series:
    return _require_read(
        _parse("2000-01-01 " + _clock_text(cells)) - pd.Timestamp("2000-01-01"), cells, place
    )


def read_times(cells: pd.Series, clock: pd.Series | None, dayfirst: bool | None, place: str) -> pd.Index:
    """Dates, with the times of day of another column if given; or times of day alone, as durations."""
    if cells.dtype.kind == "M":
        times = cells
    elif holds_clock(cells):
        times = _since_midnight(cells, place)
        times += pd.to_timedelta(
            (times.diff() < pd.Timedelta(hours=-12)).cumsum(), unit="D"
        )  # Past midnight.
    else:
        texts = cells.str.replace(r"(?<=\d),? +(\d\d?)\.(\d\d)\.(\d\d)$", r" \1:\2:\3", regex=True)
        times = _day_and_month(texts, dayfirst) if any(map(_DAY_AND_MONTH.match, texts)) else _parse(texts)
    times = _require_read(times, cells, place)
    return pd.Index(times if clock is None else times.dt.normalize() + _since_midnight(clock, place))
