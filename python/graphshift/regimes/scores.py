"""Ranks the differences between segments from their models alone, for a result that has no tests and no series."""

import numpy as np

from .._input.arrays import Array
from .record import ITEM_FIELDS, ITEM_KINDS, KINDS, Record
from .weights import edge_weights, varying

USUAL_MIN_SCORE = 3.0
_LARGEST_SCORE = 1000  # For a step between two constant stretches.
_FEWEST_VALUES = 5
_TINY = 1e-300


def _items(row: int, *fields: np.ndarray | int) -> Array:
    """Rows of ``ITEM_FIELDS``, given those from the kind to the score."""
    items = np.column_stack(np.broadcast_arrays(row, *fields, np.nan, np.nan)).astype(np.float64)
    score = ITEM_FIELDS.index("score")
    items[:, score] = np.minimum(items[:, score], _LARGEST_SCORE)
    return items


def _edge_items(regimes: Record, partial: Array, change: int, min_score: float) -> Array:
    before, after = (edge_weights(regimes, segment, partial) for segment in (change, change + 1))
    variance = np.zeros_like(before)
    for segment in (change, change + 1):
        seen = regimes.observed[segment]
        pairs = np.outer(seen, seen) / np.diff(regimes.bounds)[segment]
        noise = np.linalg.inv(regimes.precisions[segment]).diagonal()
        variance[0] += 1 / np.maximum(pairs - 3, _TINY)
        share = noise / np.maximum(regimes.variances[segment], noise)
        variance[1:] += share[:, None] / np.maximum(pairs, _TINY)
    difference = after - before
    difference[0] = np.subtract(*np.arctanh(np.clip([after[0], before[0]], -1 + 1e-12, 1 - 1e-12)))
    score = np.abs(difference) / np.sqrt(variance)
    # An edge of a variable that one side hardly observes, or holds constant, has not changed; it is unknown.
    known = regimes.observed[change : change + 2].min(axis=0) >= min(
        _FEWEST_VALUES, np.diff(regimes.bounds).min()
    )
    known &= varying(regimes, change) & varying(regimes, change + 1)
    listed = ((before == 0) != (after == 0)) | ((score >= min_score) & (difference != 0))
    lag, target, source = where = np.nonzero(listed & np.outer(known, known))
    appeared, vanished, moved = map(ITEM_KINDS.index, ("appeared", "vanished", "moved"))
    kind = np.select([before[where] == 0, after[where] == 0], [appeared, vanished], moved)
    row = regimes.change_points[change]
    return _items(row, kind, source, target, lag, before[where], after[where], score[where])


def _variable_items(regimes: Record, change: int, min_score: float) -> list[Array]:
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
    tables, row = [], regimes.change_points[change]
    for (kind, score), (before, after) in zip(scores.items(), (means, variances), strict=True):
        j = np.flatnonzero((score >= min_score) & (before != after) & (seen.min(axis=0) > 1))
        tables.append(_items(row, ITEM_KINDS.index(kind), j, j, 0, before[j], after[j], score[j]))
    return tables


def ranked_items(regimes: Record, min_score: float) -> Array:
    """Each edge that only one side has, and all else from ``min_score`` on, with NaN for p- and q-values."""
    tables, partial = [np.empty((0, len(ITEM_FIELDS)))], regimes.partial_correlations
    for change in range(len(regimes.change_points)):
        tables += [
            _edge_items(regimes, partial, change, min_score),
            *_variable_items(regimes, change, min_score),
        ]
    return np.vstack(tables)


def ranked_variables(regimes: Record) -> Array:
    """Like ``Record.variable_tests``, from each variable's item of highest score."""
    items = ranked_items(regimes, 0)
    result = np.tile([0, 0, np.nan, np.nan], (len(regimes.change_points), len(regimes.columns), 1))
    for row, code, source, target, lag, _, _, score, _, _ in items[
        items[:, ITEM_FIELDS.index("score")].argsort()
    ]:
        kind = ITEM_KINDS[int(code)]
        kind = kind if kind in KINDS else "memory" if lag else "graph"
        change = np.searchsorted(regimes.change_points, row)
        result[change, [int(source), int(target)], :2] = KINDS.index(kind), score
    return result
