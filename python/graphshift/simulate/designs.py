"""Gaussian series, gaps and regressions, most of them as the papers design them."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._engine.native import core
from .._input.arrays import Array
from .._input.parameters import integer

Option = TypeVar("Option")
Seed = int | np.random.Generator | None


class GraphSeries(NamedTuple):
    """Rows, and the truth behind them: one precision matrix per segment.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points, precisions = gs.simulate.graph_series([20, 30], p=4, seed=0)
    """

    values: Array
    change_points: list[int]
    precisions: Array


def expand(values: ArrayLike, change_points: ArrayLike, length: int) -> np.ndarray:
    """Repeat one value per segment into one per row.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.expand([1.0, 2.0], change_points=[3], length=5).tolist()
    [1.0, 1.0, 1.0, 2.0, 2.0]
    """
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
    """A correlation matrix whose inverse has ``edges`` random edges (Gibberd and Nelson, 4.1).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.sparse_covariance(5, edges=3, seed=0).shape
    (5, 5)
    """
    return _sparse_model(p, edges, np.random.default_rng(seed))[0]


def graph_series(sizes: Sequence[int], p: int, *, edges: int | None = None, seed: Seed = None) -> GraphSeries:
    """Gaussian segments of the given sizes, each with its own random graph of ``edges`` edges (default p).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.graph_series([20, 30], p=4, seed=0).change_points
    [20]
    """
    rng = np.random.default_rng(seed)
    edges = min(integer(p, "p", 1), p * (p - 1) // 2) if edges is None else edges
    blocks, precisions = [], []
    for size in sizes:
        covariance, precision = _sparse_model(p, edges, rng)
        blocks.append(_gaussian_rows(covariance, integer(size, "each size", 1), rng))
        precisions.append(precision)
    return GraphSeries(np.vstack(blocks), np.cumsum(sizes)[:-1].tolist(), np.array(precisions))


def fused_series(length: int, p: int, segments: int, seed: Seed = None) -> tuple[Array, list[int]]:
    """:func:`graph_series` with equal segments of ``length // segments`` rows: the rows and the change points.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points = gs.simulate.fused_series(90, p=5, segments=3, seed=0)
    >>> change_points
    [30, 60]
    """
    series = graph_series([length // integer(segments, "segments", 1)] * segments, p, seed=seed)
    return series.values, series.change_points


def chain_covariance(p: int, seed: Seed = None) -> Array:
    """A covariance whose inverse is a chain through the variables in random order (Londschien et al., 5.1).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.chain_covariance(4, seed=0).shape
    (4, 4)
    """
    rng = np.random.default_rng(seed)
    sites = rng.permutation(rng.uniform(0.5, 1, p).cumsum())
    return np.exp(-np.abs(np.subtract.outer(sites, sites)) / 2)


def random_covariance(p: int, seed: Seed = None) -> Array:
    """A covariance whose inverse has each edge, of weight 0.3, with chance 5 / p (Londschien et al., 5.1).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.random_covariance(10, seed=0).shape
    (10, 10)
    """
    edges = np.triu(np.random.default_rng(seed).random((p, p)) < 5 / p, 1)
    weights = 0.3 * (edges | edges.T)
    return np.linalg.inv(weights + np.eye(p) * (0.1 - np.linalg.eigvalsh(weights)[0]))


def _gappy_copy(values: ArrayLike, share: float) -> Array:
    if not 0 <= share < 1:
        raise ValueError(f"share must be at least 0 and below 1, got {share}")
    return np.array(values, dtype=np.float64, order="C")


def random_gaps(values: ArrayLike, share: float, seed: Seed = None) -> Array:
    """A copy with ``share`` of its cells missing completely at random.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.random_gaps(gs.simulate.rewired([100], 20, 0, seed=0).values, share=0.2, seed=0)
    """
    copy = _gappy_copy(values, share)
    copy.ravel()[np.random.default_rng(seed).choice(copy.size, round(share * copy.size), replace=False)] = (
        np.nan
    )
    return copy


def block_gaps(values: ArrayLike, share: float, seed: Seed = None) -> Array:
    """A copy with blocks missing, of on average p / 20 columns and n / 8 rows, until ``share`` of it is.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.block_gaps(gs.simulate.rewired([100], 20, 0, seed=0).values, share=0.2, seed=0)
    """
    rng, copy = np.random.default_rng(seed), _gappy_copy(values, share)
    n, p = copy.shape
    while np.isnan(copy).mean() < share:
        columns = rng.choice(p, min(rng.poisson(p / 20), p), replace=False)
        center, reach = rng.integers(n), rng.exponential(n / 8) / 2
        copy[max(round(center - reach), 0) : round(center + reach), columns] = np.nan
    return copy


def _chosen(options: dict[str, Option], key: str, name: str) -> Option:
    if key not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {key!r}")
    return options[key]


def gappy_series(
    network: Literal["chain", "random"],
    gaps: Literal["mcar", "block"],
    share: float,
    seed: Seed = None,
    sizes: Sequence[int] = (70, 120, 120, 190),
    p: int = 100,
) -> tuple[Array, list[int]]:
    """Londschien et al.'s design, with the segments in random order: the rows and the change points.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points = gs.simulate.gappy_series("chain", "block", share=0.3, seed=0, p=20)
    """
    rng = np.random.default_rng(seed)
    draw = _chosen({"chain": chain_covariance, "random": random_covariance}, network, "network")
    delete = _chosen({"mcar": random_gaps, "block": block_gaps}, gaps, "gaps")
    shuffled = rng.permutation(sizes)
    blocks = [rng.standard_normal((size, p)) @ np.linalg.cholesky(draw(p, rng)).T for size in shuffled]
    return delete(np.vstack(blocks), share, rng), shuffled.cumsum()[:-1].tolist()


def autocorrelate(innovations: ArrayLike, phi: float) -> Array:
    """The series ``x[t] = phi * x[t - 1] + innovations[t]``.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.autocorrelate([[1.0], [0.0], [0.0]], phi=0.5).ravel().tolist()
    [1.0, 0.5, 0.25]
    """
    series = np.array(innovations, dtype=np.float64)
    for t in range(1, len(series)):
        series[t] += phi * series[t - 1]
    return series


def stationary_series(
    kind: Literal["independent", "autocorrelated", "heavy_tailed"], length: int, p: int, seed: Seed = None
) -> Array:
    """A chain graph with no change: Gaussian rows, an AR(1) with coefficient 0.9, or Student's t with 4 d.f.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.stationary_series("heavy_tailed", 100, p=5, seed=0).shape
    (100, 5)
    """
    rng, burn_in = np.random.default_rng(seed), 200
    shapes: dict[str, Callable[[Array], Array]] = {
        "independent": lambda rows: rows,
        "autocorrelated": lambda rows: autocorrelate(rows, 0.9),
        "heavy_tailed": lambda rows: rows / np.sqrt(rng.chisquare(4, (len(rows), 1)) / 4),
    }
    rows = rng.standard_normal((burn_in + length, p)) @ np.linalg.cholesky(chain_covariance(p, rng)).T
    return _chosen(shapes, kind, "kind")(rows)[burn_in:]


def regression_series(
    d: int,
    p: int,
    change_points: Sequence[int],
    length: int,
    zeros: float = 0.9,
    noise: float = 0.25,
    correlation: float = 0.0,
    seed: Seed = None,
) -> tuple[Array, Array, Array]:
    """Degras's design (4.1): X of (length, d, p), y of (length, d), and each segment's coefficients.

    A share ``zeros`` of the coefficients is zero, and every two entries of X have the given ``correlation``.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, y, coefs = gs.simulate.regression_series(d=10, p=8, change_points=[30], length=60, seed=0)
    """
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((length, d, p))
    x *= np.sqrt(1 - correlation)
    x += np.sqrt(correlation) * rng.standard_normal()
    coefs = np.zeros((len(change_points) + 1, p))
    for k in range(len(coefs)):
        values, kept = rng.standard_normal(p), rng.permutation(p)[round(zeros * p) :]
        coefs[k, kept] = values[kept]
    signal = np.concatenate(
        [part @ b for part, b in zip(np.split(x, list(change_points)), coefs, strict=True)]
    )
    return x, signal + noise * rng.standard_normal((length, d)), coefs


def autoregressive_series(
    length: int, p: int, order: int, seed: Seed = None, *, entries: int | None = None
) -> tuple[Array, Array, np.ndarray]:
    """Songsiri and Vandenberghe's design (3.3): the rows, the coefficients and the true graph.

    The noise is white, and the lag matrices are lower triangular with ``entries`` values of +-0.5 between them.
    The default, 1.45 p, gives the paper's 2% of edges at p = 300. They are drawn until the process is stable.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, coefs, graph = gs.simulate.autoregressive_series(100, p=5, order=2, seed=0)
    """
    rng, burn_in = np.random.default_rng(seed), 200
    places = np.flatnonzero(np.tile(np.tri(p), (integer(order, "order", 1), 1, 1)))
    entries = min(round(1.45 * p), len(places)) if entries is None else entries
    for _ in range(1000):
        coefs = np.zeros((order, p, p))
        coefs.flat[rng.choice(places, entries, replace=False)] = rng.choice([-0.5, 0.5], entries)
        # The roots of a triangular system are those of its diagonal entries.
        own = [core.Process(coefs[None, :, j, j], np.eye(1), np.zeros(1)) for j in range(p)]
        if max(process.spectral_radius() for process in own) < 0.999:
            break
    else:
        raise ValueError(f"no stable process with {entries} entries was found; ask for fewer")
    x, stacked = rng.standard_normal((burn_in + length, p)), np.hstack(list(coefs[::-1]))
    for t in range(order, len(x)):
        x[t] += stacked @ x[t - order : t].ravel()
    taps = np.hstack([np.eye(p), *-coefs])
    terms = np.abs(core.block_toeplitz_adjoint(taps.T @ taps, p)).reshape(p, order + 1, p).sum(axis=1)
    return x[burn_in:], coefs, (terms + terms.T > 0) & ~np.eye(p, dtype=bool)
