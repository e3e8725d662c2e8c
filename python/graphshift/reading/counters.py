"""Columns that only count the rows."""

import re
from collections.abc import Hashable

import numpy as np

from .numeric_times import plain_name

FEWEST_ROWS = 10  # Fewer values can step evenly by chance.
_USUAL_SHARE = 0.9  # A logger's counter skips the records that were lost, and starts again after a reset.
_NAME = re.compile(
    r"|#|unnamed: ?\d+|index|idx|id|(row|record|obs|line) ?(id|no|nr|num|number)|row|record|nr|seq"
)


def names_a_counter(name: Hashable) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(plain_name(name)))


def may_count(first_rows: np.ndarray) -> np.ndarray:
    """A quick test, of each column of a matrix, that every counter passes."""
    steps = np.diff(first_rows[:FEWEST_ROWS], axis=0)
    return np.maximum((steps > 0).sum(axis=0), (steps < 0).sum(axis=0)) >= max(len(steps) - 1, 2)


def counts_rows(name: Hashable, values: np.ndarray) -> bool:
    """Whether it is named as a count and numbers each row, mostly steps by 1, or steps evenly but for rounding."""
    if not (names_a_counter(name) or may_count(values)) or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    one_way, whole = np.all(steps > 0) or np.all(steps < 0), np.all(values == np.round(values))
    if names_a_counter(name) and whole and len(np.unique(values)) == len(values) > 2:
        return True
    if len(values) < FEWEST_ROWS:
        return False
    if whole and max(np.mean(steps == 1), np.mean(steps == -1)) >= _USUAL_SHARE:
        return True
    step = abs(steps.mean())
    if not one_way or np.abs(values - np.linspace(values[0], values[-1], len(values))).max() > step / 2:
        return False
    # Rounding leaves two sizes of step.
    return bool(np.minimum(steps - steps.min(), steps.max() - steps).max() < 1e-3 * step)
