"""Scores of estimated graphs and change points against the truth."""

import numpy as np
from numpy.typing import ArrayLike

from ._input.arrays import Array, as_array

__all__ = [
    "adjusted_rand",
    "change_point_error",
    "change_point_f1",
    "changed_pairs",
    "edge_f_score",
    "hausdorff",
    "matched_f1",
]


def _points(points: ArrayLike) -> Array:
    return np.unique(as_array(points, "change points"))


def edge_f_score(estimated: ArrayLike, truth: ArrayLike, beta: float = 1.0) -> float:
    """The F-score of the non-zero off-diagonal entries. For stacks of matrices, its mean over the stack.

    Two empty graphs score 1. :func:`graphshift.simulate.expand` gives one matrix per row.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.edge_f_score([[1, 0.2], [0.2, 1]], [[1, 0.3], [0.3, 1]])
    1.0
    """
    found, true = as_array(estimated, "estimated") != 0, as_array(truth, "truth") != 0
    if found.ndim < 2 or found.shape != true.shape or found.shape[-1] != found.shape[-2]:
        raise ValueError(f"need square matrices, or stacks, of one shape; got {found.shape} and {true.shape}")
    i, j = np.triu_indices(found.shape[-1], 1)
    found, true = found[..., i, j], true[..., i, j]
    scale = beta**2 * true.sum(axis=-1) + found.sum(axis=-1)
    hits = (1 + beta**2) * (found & true).sum(axis=-1)
    return float(np.mean(np.where(scale > 0, hits / np.where(scale > 0, scale, 1), 1.0)))


def _distances(points: Array, others: Array) -> Array:
    """From each of ``points`` to the nearest of ``others``."""
    padded = np.concatenate([[-np.inf], others, [np.inf]])
    after = np.searchsorted(padded, points)
    return np.minimum(padded[after] - points, points - padded[after - 1])


def change_point_error(found: ArrayLike, truth: ArrayLike) -> float:
    """The mean distance from a found change point to the nearest true one.

    Repeats count, so the pooled change points of all edges give Gibberd and Nelson's error. It is 0 if both
    lists are empty, and infinite if only one is.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.change_point_error([48, 104], [50, 100])
    3.0
    """
    points, true = as_array(found, "found").ravel(), _points(truth)
    if len(points) == 0:
        return np.inf if len(true) else 0.0
    return float(_distances(points, true).mean())


def hausdorff(found: ArrayLike, truth: ArrayLike) -> float:
    """The largest distance from a point of either list to the other list. Infinite if only one is empty.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.hausdorff([48, 120], [50, 100])
    20.0
    """
    a, b = _points(found), _points(truth)
    return float(np.concatenate([_distances(a, b), _distances(b, a)]).max(initial=0))


def change_point_f1(found: ArrayLike, truth: ArrayLike, margin: float) -> float:
    """F1, with each true change point matched to at most one found within ``margin``. 1 if both are empty.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.change_point_f1([48, 120], [50, 100], margin=5)
    0.5
    """
    unmatched, true = _points(found).tolist(), _points(truth)
    total, hits = len(unmatched) + len(true), 0
    for point in true:
        gaps = np.abs(np.array(unmatched) - point)
        if gaps.min(initial=np.inf) <= margin:
            del unmatched[gaps.argmin()]
            hits += 1
    return 2 * hits / total if total else 1.0


def matched_f1(found: ArrayLike, truth: ArrayLike, margin: float) -> float:
    """F1 under the largest one-to-one matching within ``margin``. 1 if both are empty.

    :func:`change_point_f1` gives each true point its nearest, which can leave the next one without a match. It also
    merges repeats, which here count.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.matched_f1([48, 120], [50, 100], margin=5)
    0.5
    """
    points, true = (np.sort(as_array(some, "change points").ravel()) for some in (found, truth))
    hits = unclaimed = 0
    for point in true:
        unclaimed = max(unclaimed, int(np.searchsorted(points, point - margin)))
        if unclaimed < len(points) and points[unclaimed] <= point + margin:
            hits, unclaimed = hits + 1, unclaimed + 1
    total = len(points) + len(true)
    return 2 * hits / total if total else 1.0


def adjusted_rand(found: ArrayLike, truth: ArrayLike, length: int) -> float:
    """The adjusted Rand index of two segmentations of ``length`` rows.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.adjusted_rand([50], [50], length=100)
    1.0
    """
    a, b = _points(found), _points(truth)
    both = np.union1d(a, b)
    if len(both) and not (both[0] > 0 and both[-1] < length):
        raise ValueError(f"change points must lie between 1 and {length - 1}")
    if np.array_equal(a, b):
        return 1.0

    def pairs(points: Array) -> float:
        sizes = np.diff([0, *points, length])
        return float(np.sum(sizes * (sizes - 1)) / 2)

    chance = pairs(a) * pairs(b) / (length * (length - 1) / 2)
    return (pairs(both) - chance) / ((pairs(a) + pairs(b)) / 2 - chance)


def changed_pairs(before: ArrayLike, after: ArrayLike) -> set[tuple[int, int]]:
    """The pairs (i, j), with i < j, at which two precision matrices differ.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.metrics.changed_pairs([[1, 0], [0, 1]], [[1, 0.3], [0.3, 1]])
    {(0, 1)}
    """
    return {(int(i), int(j)) for i, j in np.argwhere(np.triu(np.not_equal(before, after), 1))}
