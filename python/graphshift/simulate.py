"""Seeded series with known change points. Rows are time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._calling import integer
from ._validation import Array

__all__ = ["GraphSeries", "chain_covariance", "expand", "fused_series", "graph_series", "sparse_covariance"]

Seed = int | np.random.Generator | None


class GraphSeries(NamedTuple):
    """Rows, and the truth behind them: one precision matrix per segment."""

    values: Array
    change_points: list[int]
    precisions: Array


def expand(values: ArrayLike, change_points: ArrayLike, length: int) -> np.ndarray:
    """Repeat one value per segment into one per row."""
    bounds = np.concatenate([[0], np.asarray(change_points, dtype=int), [length]])
    return np.repeat(np.asarray(values), np.diff(bounds), axis=0)


def _gaussian_rows(covariance: Array, rows: int, rng: np.random.Generator) -> Array:
    return rng.standard_normal((rows, len(covariance))) @ np.linalg.cholesky(covariance).T


def _sparse_model(p: int, edges: int, rng: np.random.Generator) -> tuple[Array, Array]:
    pairs = np.transpose(np.triu_indices(p, 1))
    if not 0 <= edges <= len(pairs):
        raise ValueError(f"{p} variables allow 0 to {len(pairs)} edges, got {edges}")
    precision = np.eye(p) / 2
    for i, j in pairs[rng.choice(len(pairs), edges, replace=False)]:
        size = rng.uniform(0.5, 1)
        precision[i, j] = precision[j, i] = size * rng.choice([-1, 1])
        precision[i, i] += size
        precision[j, j] += size
    covariance = np.linalg.inv(precision)
    deviation = np.sqrt(covariance.diagonal())
    units = np.outer(deviation, deviation)
    return covariance / units, precision * units


def sparse_covariance(p: int, edges: int, seed: Seed = None) -> Array:
    """A correlation matrix whose inverse has ``edges`` random edges (Gibberd and Nelson, 4.1)."""
    return _sparse_model(p, edges, np.random.default_rng(seed))[0]


def graph_series(sizes: Sequence[int], p: int, *, edges: int | None = None, seed: Seed = None) -> GraphSeries:
    """Gaussian segments of the given sizes, each with its own random graph of ``edges`` edges (default p)."""
    rng = np.random.default_rng(seed)
    edges = min(integer(p, "p", 1), p * (p - 1) // 2) if edges is None else edges
    blocks, precisions = [], []
    for size in sizes:
        covariance, precision = _sparse_model(p, edges, rng)
        blocks.append(_gaussian_rows(covariance, integer(size, "each size", 1), rng))
        precisions.append(precision)
    return GraphSeries(np.vstack(blocks), np.cumsum(sizes)[:-1].tolist(), np.array(precisions))


def fused_series(length: int, p: int, segments: int, seed: Seed = None) -> tuple[Array, list[int]]:
    """:func:`graph_series` with equal segments of ``length // segments`` rows: the rows and the change points."""
    series = graph_series([length // integer(segments, "segments", 1)] * segments, p, seed=seed)
    return series.values, series.change_points


def chain_covariance(p: int, seed: Seed = None) -> Array:
    """A covariance whose inverse is a chain through the variables in random order (Londschien et al., 5.1)."""
    rng = np.random.default_rng(seed)
    sites = rng.permutation(rng.uniform(0.5, 1, p).cumsum())
    return np.exp(-np.abs(np.subtract.outer(sites, sites)) / 2)
