"""The subjects' own values behind the items of a comparison of groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array
from .changes import listed_items
from .record import Record

GROUPS = ("A", "B")


def values_of(regimes: Record) -> Array:
    """A row for each of ``item_tests``, and a column for each subject."""
    if regimes.subject_values is None:
        why = (
            "was saved without its data"
            if regimes.of_groups
            else "is no comparison of two groups of subjects"
        )
        raise ValueError(f"this result has no values of subjects, as it {why}")
    return regimes.subject_values


def item_name(item: Any, names: Sequence[object]) -> str:
    """Of a row of ``listed_items``."""
    if item.target < 0:
        return str(item.kind)
    if item.source != item.target:
        return f"{names[item.source]} -- {names[item.target]}"
    return f"{f'lag {item.lag}' if item.lag else item.kind} of {names[item.target]}"


def subjects(regimes: Record, rate: float) -> pd.DataFrame:
    values, items = values_of(regimes), listed_items(regimes, None, rate)
    names = [item_name(item, regimes.columns) for item in items.itertuples()]
    table = pd.DataFrame(values[items["place"].to_numpy(np.intp)].T, regimes.times, names)
    table.insert(0, "group", np.array(GROUPS, dtype=object)[regimes.labels])
    return table
