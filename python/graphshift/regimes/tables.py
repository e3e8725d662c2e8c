"""The tables that describe a result."""

import numpy as np
import pandas as pd

from .._input.arrays import Array
from .record import Record

CHANGE_COLUMNS = ["change_point", "time", "kind", "source", "target", "lag", "before", "after", "score"]
_TINY = 1e-300


def name_array(regimes: Record) -> np.ndarray:
    return np.fromiter(regimes.columns, dtype=object, count=len(regimes.columns))


def edge_weights(regimes: Record, segment: int) -> Array:
    """(1 + order, target, source). Lag 0 holds each undirected edge once."""
    precision = regimes.precisions[segment]
    scale, deviation = np.sqrt(precision.diagonal()), np.sqrt(np.maximum(regimes.variances[segment], _TINY))
    partial = np.tril(0.0 - precision / np.outer(scale, scale), -1)
    return np.concatenate([[partial], regimes.lag_coefs[segment] * deviation / deviation[:, None]])


def segments(regimes: Record) -> pd.DataFrame:
    bounds, earliest, latest = regimes.bounds, *regimes.intervals.T
    edge_counts = (np.count_nonzero(regimes.precisions, axis=(1, 2)) - len(regimes.columns)) // 2
    table = {
        "start": bounds[:-1],
        "stop": bounds[1:],
        "rows": np.diff(bounds),
        "first": regimes.times[bounds[:-1]].to_flat_index(),
        "last": regimes.times[bounds[1:] - 1].to_flat_index(),
        "edges": edge_counts,
        "lagged_edges": np.count_nonzero(regimes.lag_coefs, axis=(1, 2, 3)),
        "p_value": [np.nan, *regimes.p_values],
        "earliest_start": [0, *earliest],
        "latest_start": [0, *latest],
        "kinds": ["", *map(", ".join, regimes.kinds)],
        "effect": [np.nan, *regimes.effects],
    }
    return pd.DataFrame(table).rename_axis("segment")


def edges(regimes: Record, segment: int) -> pd.DataFrame:
    weights, names = edge_weights(regimes, segment), name_array(regimes)
    lag, target, source = where = np.nonzero(weights)
    table = pd.DataFrame(
        {"source": names[source], "target": names[target], "lag": lag, "weight": weights[where]}
    )
    return table.sort_values("weight", key=np.abs, ascending=False, kind="stable", ignore_index=True)


def compare_edges(regimes: Record, change: int, min_score: float) -> tuple[Array, Array, Array, np.ndarray]:
    """The weights on both sides of a change, the score of each difference, and which edges are worth listing."""
    before, after = edge_weights(regimes, change), edge_weights(regimes, change + 1)
    variance = np.zeros_like(before)
    for segment in (change, change + 1):
        seen = regimes.observed[segment]
        pairs = np.outer(seen, seen) / np.diff(regimes.bounds)[segment]
        noise = np.linalg.inv(regimes.precisions[segment]).diagonal() / np.maximum(
            regimes.variances[segment], _TINY
        )
        variance[0] += 1 / np.maximum(pairs - 3, _TINY)
        variance[1:] += np.minimum(noise, 1)[:, None] / np.maximum(pairs, _TINY)
    difference = after - before
    difference[0] = np.subtract(*np.arctanh(np.clip([after[0], before[0]], -1 + 1e-12, 1 - 1e-12)))
    score = np.abs(difference) / np.sqrt(variance)
    # An edge of a variable that one side hardly observes has not changed; it is unknown.
    known = regimes.observed[change : change + 2].min(axis=0) >= min(5, np.diff(regimes.bounds).min())
    listed = (((before == 0) != (after == 0)) | ((score >= min_score) & (difference != 0))) & np.outer(
        known, known
    )
    return before, after, score, listed


def _edge_changes(regimes: Record, change: int, min_score: float) -> pd.DataFrame:
    before, after, score, listed = compare_edges(regimes, change, min_score)
    lag, target, source = where = np.nonzero(listed)
    kind = np.select([before[where] == 0, after[where] == 0], ["appeared", "vanished"], "moved")
    names = name_array(regimes)
    columns = kind, names[source], names[target], lag, before[where], after[where], score[where]
    return pd.DataFrame(dict(zip(CHANGE_COLUMNS[2:], columns, strict=True)))


def _variable_changes(regimes: Record, change: int, min_score: float) -> list[pd.DataFrame]:
    sides = slice(change, change + 2)
    seen, means, variances = regimes.observed[sides], regimes.means[sides], regimes.variances[sides]
    # Memory leaves fewer independent values.
    memory = np.clip(np.einsum("klii->ki", regimes.lag_coefs[sides]), 0, 0.99)
    for_mean = np.maximum(seen * (1 - memory) / (1 + memory), _TINY)
    for_variance = np.maximum((seen - 1) * (1 - memory**2) / (1 + memory**2), _TINY)
    floored = np.maximum(variances, 1e-12 * variances.max(axis=0) + _TINY)
    with np.errstate(over="ignore"):
        scores = {
            "mean": np.abs(means[1] - means[0]) / np.sqrt(np.sum(floored / for_mean, axis=0)),
            "variance": np.abs(np.log(floored[1] / floored[0])) / np.sqrt(np.sum(2 / for_variance, axis=0)),
        }
    tables = []
    for (kind, score), values in zip(scores.items(), (means, variances), strict=True):
        listed = (score >= min_score) & (values[0] != values[1]) & (seen.min(axis=0) > 1)
        names = name_array(regimes)[listed]
        columns = kind, names, names, 0, values[0, listed], values[1, listed], score[listed]
        tables.append(pd.DataFrame(dict(zip(CHANGE_COLUMNS[2:], columns, strict=True))))
    return tables


def changes(regimes: Record, min_score: float = 3.0) -> pd.DataFrame:
    tables = []
    for change, row in enumerate(regimes.change_points):
        parts = [_edge_changes(regimes, change, min_score), *_variable_changes(regimes, change, min_score)]
        tables += [part.assign(change_point=row) for part in parts if len(part)]
    if not tables:
        return pd.DataFrame(columns=CHANGE_COLUMNS)
    table = pd.concat(tables).sort_values(
        ["change_point", "score"], ascending=[True, False], ignore_index=True
    )
    return table.assign(time=regimes.times[table["change_point"]].to_flat_index())[CHANGE_COLUMNS]
