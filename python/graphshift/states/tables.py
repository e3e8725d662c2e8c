"""Fitted states as tables, as segments and in words."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import IntArray
from .._input.names import time_labels
from ..regimes import Regimes, assembly
from ..regimes.text import describe_chance
from .record import StatesRecord


def _starts(labels: IntArray) -> IntArray:
    return np.flatnonzero(np.diff(labels, prepend=-1))


def visits(states: StatesRecord) -> pd.DataFrame:
    parts = []
    for recording, labels in enumerate(states.by_recording(states.labels)):
        starts, times = _starts(labels), states.times(recording)
        stops = np.append(starts[1:], len(labels))
        table = {"recording": recording, "state": labels[starts], "start": starts, "stop": stops}
        ends = {"first": times[starts].to_flat_index(), "last": times[stops - 1].to_flat_index()}
        parts.append(pd.DataFrame(table | {"rows": stops - starts} | ends))
    every = pd.concat(parts, ignore_index=True)
    return every.assign(subject=states.subjects[every["recording"]]) if states.names else every


def subjects(states: StatesRecord) -> pd.DataFrame:
    numbers, counts = range(states.n_states), states.transition_counts
    with np.errstate(invalid="ignore"):
        shares = counts / counts.sum(axis=2, keepdims=True)
    table = {f"occupancy {k}": states.occupancy[:, k] for k in numbers}
    table |= {f"dwell time {k}": states.dwell_times[:, k] for k in numbers}
    table |= {f"from {a} to {b}": shares[:, a, b] for a in numbers for b in numbers if a != b}
    return pd.DataFrame(table, states.subjects)


def overview(states: StatesRecord) -> pd.DataFrame:
    rows = visits(states).groupby("state")["rows"]
    table = {
        "rows": rows.sum(),
        "share": rows.sum() / len(states.labels),
        "visits": rows.size(),
        "dwell_time": rows.mean(),
        "edges": (np.count_nonzero(states.precisions, axis=(1, 2)) - len(states.columns)) // 2,
        "lagged_edges": np.count_nonzero(states.lag_coefs, axis=(1, 2, 3)),
    }
    return pd.DataFrame(table)


def _as_segments(states: StatesRecord, chosen: IntArray, starts: IntArray, **fields: Any) -> Regimes:
    models = {
        name: getattr(states, name)[chosen] for name in ("means", "variances", "precisions", "lag_coefs")
    }
    return Regimes(
        **assembly.untested(starts[1:]), **models, columns=states.columns, notes=list(states.notes), **fields
    )


def regimes(states: StatesRecord, recording: int) -> Regimes:
    """The visits of one recording, each with the model of its state."""
    labels = states.by_recording(states.labels)[recording]
    starts = _starts(labels)
    data = None if states.data is None else states.by_recording(states.data)[recording]
    if data is None:
        shares = np.diff(starts, append=len(labels)) / np.bincount(states.labels)[labels[starts]]
        observed = states.observed[labels[starts]] * shares[:, None]
    else:
        observed = np.add.reduceat(~np.isnan(data), starts, dtype=np.float64)
    return _as_segments(
        states,
        labels[starts],
        starts,
        observed=observed,
        index=states.indexes[recording],
        n_rows=len(labels),
        data=data,
        conditions=states.conditions,
        adjusted=None if states.adjusted is None else states.by_recording(states.adjusted)[recording],
    )


def one_per_state(states: StatesRecord) -> Regimes:
    """Segment k is state k, for the tables and pictures of graphs."""
    sizes = np.bincount(states.labels)
    return _as_segments(
        states,
        np.arange(states.n_states),
        np.cumsum(sizes) - sizes,
        observed=states.observed,
        index=None,
        n_rows=len(states.labels),
    )


def headline(states: StatesRecord) -> str:
    found = "1 state" if states.n_states == 1 else f"{states.n_states} states"
    several = f", from {len(states.lengths)} recordings" if len(states.lengths) > 1 else ""
    return f"{found} in {len(states.labels)} rows of {len(states.columns)} variables{several}"


def summary(states: StatesRecord, top: int, notes: bool) -> str:
    test = f" ({describe_chance('p', states.p_value)} against one state)" * (
        states.n_states > 1 and states.p_value >= 0
    )
    lines, graphs, every = [headline(states) + test], one_per_state(states), visits(states)
    for k, row in enumerate(overview(states).itertuples()):
        first = every[every["state"] == k].iloc[0]
        when = time_labels(states.times(first["recording"]), [first["start"]])[0]
        where = f" of recording {states.subjects[first['recording']]}" if len(states.lengths) > 1 else ""
        lines += [
            "",
            f"State {k}: {row.share:.0%} of the rows, in {row.visits} visit(s) of {row.dwell_time:.0f} rows "
            f"on average, first at {when}{where}; {row.edges} edges"
            + (f", {row.lagged_edges} lagged" if row.lagged_edges else ""),
        ]
        edges = graphs.edges(k).query("lag == 0").head(top)
        lines += [f"    {edge.source} -- {edge.target}: {edge.weight:.2f}" for edge in edges.itertuples()]
    if notes and states.notes:
        lines += ["", *(f"Note: {note}" for note in states.notes)]
    return "\n".join(lines)
