"""Whether a table is long: whether its times repeat, and a column says which series each row belongs to."""

import re

import numpy as np
import pandas as pd

from .numeric_times import plain_name
from .options import Account
from .sheet import Column, Sheet, cell_text

_KEY_NAME = re.compile(
    r"(.* )?(id|code|sensor|station|site|channel|tag|ticker|symbol|variable|parameter|metric|series|subject|device"
    r"|unit|permno|region|roi|gene|name)( (id|no|number|name))?"
)
_LEAST_SHARED = (
    0.3  # The share of rows that repeat a time: a half for two series, and less if they have gaps.
)
_MOST_REPEATED = 0.05  # The share of rows that may repeat both a time and a key.


def _codes(columns: list[Column]) -> np.ndarray:
    """A number for each combination of their cells, in the order of appearance."""
    codes = np.zeros(len(columns[0].cells), dtype=np.int64)
    for column in columns:
        own, distinct = pd.factorize(column.cells, use_na_sentinel=False)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _repeated(times: np.ndarray, keys: np.ndarray) -> np.ndarray:
    return pd.Index(times * (keys.max() + 1) + keys).duplicated()


def _may_be_key(column: Column) -> bool:
    if column.values is None:
        return column.is_text and column.fault is None
    return bool(_KEY_NAME.fullmatch(plain_name(column.name))) and bool(np.all(column.values % 1 == 0))


def _all_differ(times: pd.Index) -> bool:
    return times.is_monotonic_increasing and times.is_unique  # Quick, in this order.


def find_keys(columns: list[Column], times: pd.Index | None) -> list[Column]:
    """The fewest columns that tell apart the rows of one time. Empty for a wide table."""
    if times is None or _all_differ(times) or times.duplicated().mean() < _LEAST_SHARED:
        _refuse_interleaved(columns, times is not None)
        return []
    when = pd.factorize(times)[0]
    # A key names each of its series many times; an identifier of rows does not.
    candidates = [c for c in columns if _may_be_key(c) and 3 * (_codes([c]).max() + 1) <= len(when)]
    keys: list[Column] = []
    while candidates:
        keys.append(min(candidates, key=lambda column: _repeated(when, _codes([*keys, column])).sum()))
        if _repeated(when, _codes(keys)).mean() <= _MOST_REPEATED:
            return keys
        candidates.remove(keys[-1])
    return []


def _refuse_interleaved(columns: list[Column], timed: bool) -> None:
    """A column of values beside names that take turns, with no times in common to line them up."""
    measured = [column for column in columns if column.values is not None]
    for column in columns if len(measured) == 1 else ():
        named = _KEY_NAME.fullmatch(plain_name(column.name)) or plain_name(measured[0].name) == "value"
        if named and column.values is None and _may_be_key(column):
            codes = _codes([column])
            in_turns = np.count_nonzero(np.diff(codes)) > (len(codes) // 4 if timed else 0)
            if in_turns and 3 * (codes.max() + 1) <= len(codes):
                raise ValueError(
                    f"column {column.name!r} seems to name {codes.max() + 1} series, but they share no times. Give "
                    f"long (--long {column.name}) for a variable each, or long=False (--wide) for one series"
                )


def widen(
    sheet: Sheet, keys: list[Column], measured: list[Column], times: pd.Index | None, account: Account
) -> tuple[list[Column], np.ndarray]:
    """A column for each key and measured column, and the first row of each time. With no times, rows pair in turn."""
    which = _codes(keys)
    when = (
        pd.factorize(times)[0] if times is not None else pd.Series(which).groupby(which).cumcount().to_numpy()
    )
    firsts = np.unique(which, return_index=True)[1]
    labels = [" ".join(cell_text(key.cells[row]).removesuffix(".0") for key in keys) for row in firsts]
    repeated = _repeated(when, which)
    again, fresh = np.flatnonzero(repeated), ~repeated
    columns = []
    for column in measured:
        wide = np.full((len(labels), when.max() + 1), np.nan)
        wide[which[fresh], when[fresh]] = (values := np.asarray(column.values))[fresh]
        differs = (wide[which[again], when[again]] != values[again]) & ~np.isnan(values[again])
        if differs.any():
            row = again[differs.argmax()]
            raise ValueError(
                f"{sheet.at(row, column)}: a second value for {labels[which[row]]!r} at the same time"
            )
        for label, series in zip(labels, wide, strict=True):
            name = label if len(measured) == 1 else f"{column.name} {label}"
            columns.append(Column(name, series, series, column.fault, (column.name, label)))
    named = " and ".join(repr(key.name) for key in keys)
    account.notes.append(
        f"the table is long, and was pivoted to a column for each of the {len(labels)} values of {named}"
        + (f", without {len(again)} repeated row(s)" if len(again) else "")
    )
    account.decide(f"{named} names the series", "--long, --wide")
    return columns, np.unique(when, return_index=True)[1]
