"""The order and the spacing of the rows in time."""

import numpy as np
import pandas as pd

from . import dates
from .options import Account
from .sheet import Column, cell_text, is_time
from .time_axis import holds_dates, may_name_time

# The spacing is judged in blocks of this many steps, of which that share must agree to within a month's
# variation. Weekends, holidays and lost rows then leave it as it is.
_BLOCK, _AGREEING, _TOLERANCE = 20, 0.7, 0.12


def ticks(times: pd.Index) -> np.ndarray | None:
    """Numbers in the order of the times. None for labels."""
    return times.asi8 if is_time(times) else times.to_numpy(float) if times.dtype.kind in "iuf" else None


def time_order(
    key: np.ndarray, labels: pd.Index, account: Account, *, sort: bool = True
) -> np.ndarray | None:
    """The rows from the oldest, or None if they stay as they are."""
    steps, order = np.diff(key), None
    if np.all(steps > 0):
        return None
    repeated, back = pd.Index(key).duplicated(), np.flatnonzero(steps < 0) + 1
    if len(back) and not sort:
        account.notes.append("the rows are not in the order of their times, and were used as they are")
    elif len(back) and np.all(steps <= 0):
        account.notes.append("the newest row came first; rows are counted from the oldest")
        order = np.arange(len(key))[::-1]
    elif len(back) and repeated[back].all():
        # Recordings end to end, or a clock that was put back. Sorting would shuffle them together.
        account.notes.append(
            f"the time starts again {len(back)} time(s), first at row {back[0]} ({labels[back[0]]}), and the rows "
            "were kept in their order; if a column names the series, give it as long (--long)"
        )
        return None
    elif len(back):
        account.notes.append("the rows were out of order, and were sorted by time")
        order = np.argsort(key, kind="stable")
    if repeated.any():
        advice = "; if a column names the series, give it as long (--long)" if repeated.mean() > 0.3 else ""
        account.notes.append(
            f"{repeated.sum()} row(s) repeat a time, the first being {labels[repeated.argmax()]}{advice}"
        )
    return order


def spacing_note(times: pd.Index) -> str | None:
    """Rows that come closer together are more alike, which looks like a change of memory."""
    key = ticks(times)
    if key is None or len(key) <= 2 * _BLOCK or np.ptp(steps := np.diff(key)) == 0:
        return None

    def near(values: np.ndarray, usual: np.ndarray) -> np.ndarray:
        return np.abs(values - usual) <= _TOLERANCE * usual

    blocks = steps[: len(steps) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    usual = np.sort(blocks, axis=1)[:, _BLOCK // 2]
    regular = np.flatnonzero((near(blocks, usual[:, None]).mean(axis=1) >= _AGREEING) & (usual > 0))
    changes = np.flatnonzero(~near(usual[regular[1:]], usual[regular[:-1]]))
    if not len(changes):
        return None
    before, after = regular[changes[0] : changes[0] + 2]
    start, stop = before * _BLOCK, (after + 1) * _BLOCK
    votes = near(steps[start:stop], usual[before]).astype(int) - near(steps[start:stop], usual[after])
    row = start + int(np.cumsum(votes).argmax()) + 1

    def step(block: int) -> str:
        at = block * _BLOCK + int(np.argmax(blocks[block] == usual[block]))
        size = times[at + 1] - times[at]
        return str(size).removeprefix("0 days ").removesuffix(" 00:00:00") if is_time(times) else f"{size:g}"

    return (
        f"the spacing of the rows changes at row {row} ({times[row]}), from {step(before)} to {step(after)}"
        + (f", and {len(changes) - 1} more time(s)" if len(changes) > 1 else "")
        + ". That alone can look like a change: resample the rows to one spacing, or analyse each part by itself"
    )


def times_in(index: pd.Index, from_column: bool = False) -> pd.Index | None:
    """The labels of a table in memory as times: dates, also as objects or text, or numbers that are named so."""
    if is_time(index) or (index.dtype.kind in "iuf" and (from_column or may_name_time(index.name))):
        return index
    if index.dtype.kind != "O" or isinstance(index, pd.MultiIndex):
        return None

    def texts(labels: pd.Index) -> np.ndarray:
        return np.array([cell_text(label) for label in labels], dtype=object)

    if not holds_dates(Column(index.name, texts(index[:_BLOCK]))):
        return None
    try:
        times = dates.read_times(texts(index)).labels
    except ValueError:
        return None  # They stay labels, as they came.
    return times if is_time(times) else None
