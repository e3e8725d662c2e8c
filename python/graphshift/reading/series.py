"""Named columns into a series: its time axis, its numeric columns, and an account of the rest."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import dates, numbers
from .sources import Cells

_TIME_NAME = re.compile(
    r"|t|time|time ?stamp|date ?time|date|datum|day|year|step|index|id|unnamed: 0", re.IGNORECASE
)


@dataclass(frozen=True)
class Choices:
    columns: Sequence[Hashable] | None
    exclude: Sequence[Hashable]
    time: Hashable | None
    codes: list[str | float]
    decimal: str | None
    dayfirst: bool | None


def _unique_names(names: list[Hashable], notes: list[str]) -> list[Hashable]:
    seen: Counter[Hashable] = Counter()
    result: list[Hashable] = []
    for position, name in enumerate(names):
        name = position if name == "" and position > 0 else name
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        if seen[name] > 1:
            notes.append(f"the name {name!r} is repeated; its next column is called {result[-1]!r}")
    return result


def _find(wanted: Hashable, names: Sequence[Hashable]) -> Hashable:
    for same in (
        lambda name: str(name) == str(wanted),
        lambda name: str(name).lower() == str(wanted).strip().lower(),
    ):
        if matches := list(filter(same, names)):
            return matches[0]
    raise ValueError(f"there is no column {wanted!r}; the columns are {', '.join(map(str, names[:30]))}")


def _holds_dates(cells: pd.Series) -> bool:
    if cells.dtype.kind != "O":
        return cells.dtype.kind == "M"
    sample = [cell for cell in cells.iloc[:: len(cells) // 50 + 1] if cell]
    return sum(map(dates.looks_like, sample)) > len(sample) / 2


def _numeric_columns(cells: Cells, table: pd.DataFrame, choices: Choices) -> dict[Hashable, np.ndarray]:
    missing = numbers.missing_words(choices.codes)
    texts = {
        name: numbers.NumberColumn(column, missing)
        for name, column in table.items()
        if column.dtype.kind == "O"
    }
    texts = {name: column for name, column in texts.items() if column.is_numeric}
    in_file = {mark: sum(column.evidence[mark] for column in texts.values()) for mark in ".,"}
    values = {}
    for name, column in table.items():
        if name in texts:
            mark = choices.decimal or numbers.decimal_mark(texts[name], in_file, cells.separator, name)
            values[name] = texts[name].values(mark, cells.place)
        elif column.dtype.kind in "biuf":
            values[name] = column.to_numpy(dtype=np.float64, na_value=np.nan)
    return values


def _is_time_axis(name: Hashable, values: np.ndarray) -> bool:
    """A first column that runs one way, and is named as time or steps evenly."""
    steps = np.diff(values)
    one_way = len(steps) > 1 and (np.all(steps >= 0) or np.all(steps <= 0)) and steps.any()
    named = isinstance(name, str) and _TIME_NAME.fullmatch(re.sub(r"\s*[(\[].*", "", name).replace("_", " "))
    return bool(one_way and (named or (len(steps) > 8 and np.allclose(steps, steps[0], rtol=1e-6, atol=0))))


def _numeric_times(values: np.ndarray) -> pd.Index:
    if np.isnan(values).any() or np.any(values != np.round(values)):
        return pd.Index(values)
    whole = pd.Index(values.astype(np.int64))
    if whole.min() >= 10_000_101 and whole.max() <= 29_991_231:
        as_dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
        return whole if as_dates.hasnans else as_dates
    return whole


def _time_axis(
    table: pd.DataFrame,
    dated: list[Hashable],
    values: dict[Hashable, np.ndarray],
    choices: Choices,
    place: str,
) -> tuple[pd.Index | None, list[Hashable]]:
    """The index, and the columns that it came from."""
    clocks = [name for name in dated if table[name].dtype.kind == "O" and dates.holds_clock(table[name])]
    name = choices.time
    if name == "auto":
        first = table.columns[0]
        counts = (
            first in values and first not in (choices.columns or ()) and _is_time_axis(first, values[first])
        )
        name = next(iter([n for n in dated if n not in clocks] or clocks), first if counts else None)
    if name is None:
        return None, []
    if name not in dated:
        return (_numeric_times(values[name]) if name in values else pd.Index(table[name])), [name]
    clock = clocks[:1] if name not in clocks else []
    return dates.read_times(table[name], table[clock[0]] if clock else None, choices.dayfirst, place), [
        name,
        *clock,
    ]


def _in_time_order(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if frame.index.dtype.kind not in "iufmM":
        return frame
    if frame.index.hasnans:
        raise ValueError(f"the time column {frame.index.name!r} has a missing value")
    if not frame.index.is_monotonic_increasing:
        reverse = frame.index.is_monotonic_decreasing
        notes.append(
            "the newest row came first; rows are counted from the oldest"
            if reverse
            else "the rows were out of order, and were sorted by time"
        )
        frame = frame.iloc[::-1] if reverse else frame.sort_index(kind="stable")
    if frame.index.has_duplicates:
        notes.append(
            f"{frame.index.duplicated().sum()} row(s) repeat a time, "
            f"the first being {frame.index[frame.index.duplicated()][0]}"
        )
    return frame


def _warn_of_codes(frame: pd.DataFrame, notes: list[str]) -> None:
    suspects: dict[float, list[str]] = {}
    for name, column in frame.items():
        if (code := numbers.likely_code(column.to_numpy())) is not None:
            suspects.setdefault(code, []).append(str(name))
    for code, names in suspects.items():
        notes.append(
            f"{code:g} looks like a code for missing values in {', '.join(names[:6])}; "
            f"if so, give it in na_values (--na {code:g})"
        )


def to_series(cells: Cells, choices: Choices, notes: list[str]) -> pd.DataFrame:
    if cells.table.empty:
        raise ValueError("there is no data")
    names = _unique_names(list(cells.table.columns), notes)
    table = cells.table.set_axis(pd.Index(names, dtype=object), axis=1)
    wanted = None if choices.columns is None else [_find(name, names) for name in choices.columns]
    time = choices.time if choices.time in ("auto", None) else _find(choices.time, names)
    choices = Choices(
        wanted,
        [_find(name, names) for name in choices.exclude],
        time,
        choices.codes,
        choices.decimal,
        choices.dayfirst,
    )
    table = table.drop(columns=choices.exclude)
    dated = [name for name, column in table.items() if _holds_dates(column)]
    # A column that was not asked for cannot cause an error, unless it may be the time axis.
    needed = [
        n
        for n in table.columns
        if n not in dated
        and (wanted is None or n in wanted or n == time or (time == "auto" and not dated and n == names[0]))
    ]
    values = _numeric_columns(cells, table[needed], choices)
    index, axis = _time_axis(table, dated, values, choices, cells.place)

    if not_numeric := [name for name in wanted or () if name not in values]:
        raise ValueError(f"column {not_numeric[0]!r} does not hold numbers")
    candidates = wanted or [name for name in table.columns if name not in axis]
    codes = [
        float(str(code).replace(",", "."))
        for code in choices.codes
        if re.fullmatch(r"[-+]?[\d.,]*\d(e[-+]?\d+)?", str(code))
    ]
    values = {
        name: np.where(np.isin(values[name], codes), np.nan, values[name])
        for name in candidates
        if name in values
    }
    left_out = {name: "dates" if name in dated else "text" for name in candidates if name not in values}
    left_out |= {
        name: "empty" for name, column in values.items() if wanted is None and np.isnan(column).all()
    }
    if left_out:
        notes.append("columns left out: " + ", ".join(f"{name!r} ({why})" for name, why in left_out.items()))
    frame = pd.DataFrame({name: column for name, column in values.items() if name not in left_out})
    if frame.empty:
        raise ValueError("no column holds numbers")
    if index is not None:
        frame = _in_time_order(frame.set_axis(index.rename(" ".join(map(str, axis)) or None)), notes)
    _warn_of_codes(frame, notes)
    frame.attrs["left_out"] = left_out
    return frame
