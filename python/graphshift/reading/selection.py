"""The columns and rows that the caller asked for."""

import fnmatch
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .options import Account, Options, listing
from .sheet import Column, is_time


def matching(wanted: Hashable, columns: Sequence[Column]) -> list[Column]:
    """By its name; failing that in any case; failing that as a pattern with * and ?."""
    text = str(wanted).strip()
    for same in (
        lambda name: name == str(wanted),
        lambda name: name.lower() == text.lower(),
        re.compile(fnmatch.translate(text), re.IGNORECASE).match,
    ):
        if found := [c for c in columns if same(str(c.name)) or any(same(str(name)) for name in c.origins)]:
            return found
    return []


def find(wanted: Sequence[Hashable], columns: Sequence[Column]) -> list[Column]:
    found: dict[Column, None] = {}
    by_name = {str(column.name): column for column in reversed(columns) if not column.origins}
    for name in wanted:
        if not (matches := [by_name[str(name)]] if str(name) in by_name else matching(name, columns)):
            raise ValueError(
                f"there is no column {name!r}; the columns are {listing([c.name for c in columns])}"
            )
        found |= dict.fromkeys(matches)
    return list(found)


def _label(value: Any, index: pd.Index) -> Any:
    numeric = index.dtype.kind in "iuf" and isinstance(value, str)
    return float(value) if numeric else str(value) if is_time(index) and isinstance(value, int) else value


def in_range(frame: pd.DataFrame, options: Options, account: Account) -> pd.DataFrame:
    if options.rows is None and options.since is None and options.until is None:
        return frame
    index, rows = frame.index, np.arange(len(frame))
    span = f"the {len(index)} rows run from {index[0]} to {index[-1]}"
    try:
        ends = (None if end is None else _label(end, index) for end in (options.since, options.until))
        rows = np.intersect1d(rows[options.rows or slice(None)], rows[index.slice_indexer(*ends)])
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(f"since and until (--since, --until) must be like the times; {span}") from error
    if not len(rows):
        raise ValueError(f"no row is in the range; {span}")
    account.decide(f"rows {rows[0]} to {rows[-1]} are kept, and counted from 0", "--rows, --since, --until")
    part = frame.iloc[rows]
    return part.reset_index(drop=True) if isinstance(index, pd.RangeIndex) else part
