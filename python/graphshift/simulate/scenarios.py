"""Series in which known edges change, with the habits of real data."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._input.arrays import Array, as_matrix
from .._input.parameters import integer
from .designs import GraphSeries, Seed, _chosen, _gaussian_rows
from .habits import HABITS

_WEIGHT = 0.35  # The size of each partial correlation. A chain stays definite below 0.5.
_LEAST_EIGENVALUE = 0.1  # Of a rewired precision matrix, so that no segment is nearly singular.
_SENSOR_NOISE = 0.25  # Beside a signal of size 1, which gives correlations of 0.94.
_MOST_DRAWS = 100_000  # A few seconds' worth. Heavy rewiring seldom leaves a matrix that is definite.


def _stream(seed: Seed, number: int) -> Generator:
    """One whose draws are independent of the rows that the seed gave."""
    return np.random.default_rng(seed if seed is None or isinstance(seed, Generator) else [seed, number])


def _chain(p: int, rng: Generator) -> Array:
    """A precision matrix with a unit diagonal: a chain in random order, with random signs."""
    order, precision = rng.permutation(integer(p, "p", 1)), np.eye(p)
    precision[order[:-1], order[1:]] = precision[order[1:], order[:-1]] = _WEIGHT * rng.choice([-1, 1], p - 1)
    return precision


def _rewire(precision: Array, edges: int, rng: Generator) -> Array:
    """Removes ``edges // 2`` edges and adds the rest. Every other partial correlation stays as it is."""
    rows, cols = np.triu_indices(len(precision), 1)
    present, absent = np.flatnonzero(precision[rows, cols]), np.flatnonzero(precision[rows, cols] == 0)
    removals = integer(edges, "edges") // 2
    possible = removals <= len(present) and edges - removals <= len(absent)
    for _ in range(_MOST_DRAWS if possible else 0):
        removed = rng.choice(present, removals, replace=False)
        added = rng.choice(absent, edges - removals, replace=False)
        result = precision.copy()
        for chosen, values in (removed, 0), (added, _WEIGHT * rng.choice([-1, 1], len(added))):
            result[rows[chosen], cols[chosen]] = result[cols[chosen], rows[chosen]] = values
        if np.linalg.eigvalsh(result)[0] > _LEAST_EIGENVALUE:
            return result
    raise ValueError(
        f"no way was found to change {edges} edges among {len(precision)} variables; ask for fewer"
    )


def _rows(precisions: Sequence[Array], sizes: Sequence[int], rng: Generator) -> Array:
    pairs = zip(np.linalg.inv(np.array(precisions)).astype(np.float64), sizes, strict=True)
    return np.vstack([_gaussian_rows(covariance, integer(n, "each size", 1), rng) for covariance, n in pairs])


def rewired(sizes: Sequence[int], p: int, edges: int, seed: Seed = None) -> GraphSeries:
    """Gaussian segments of these sizes. At each change point, ``edges`` edges of a chain vanish or appear.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.rewired([100, 50], p=5, edges=2, seed=0).change_points
    [100]
    """
    if len(sizes) == 0:
        raise ValueError("sizes needs at least one segment")
    rng = np.random.default_rng(seed)
    precisions = [_chain(p, rng)]
    for _ in sizes[1:]:
        precisions.append(_rewire(precisions[-1], edges, rng))
    return GraphSeries(_rows(precisions, sizes, rng), np.cumsum(sizes)[:-1].tolist(), np.array(precisions))


def recurring(
    states: int, visits: int, length: int, p: int, seed: Seed = None
) -> tuple[Array, list[int], list[int]]:
    """A series that visits a few graphs again and again, for about ``length`` rows at a time.

    Returns the rows, the change points and the state of each segment.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points, states = gs.simulate.recurring(3, visits=8, length=50, p=5, seed=0)
    """
    rng = np.random.default_rng(seed)
    path = list(range(integer(states, "states", 2)))
    precisions = [_chain(p, rng) for _ in path]
    while len(path) < integer(visits, "visits", states):
        path.append(int(rng.choice([state for state in range(states) if state != path[-1]])))
    sizes = rng.integers(integer(length, "length", 2) // 2, 3 * length // 2, visits).tolist()
    return _rows([precisions[state] for state in path], sizes, rng), np.cumsum(sizes)[:-1].tolist(), path


def subjects(count: int, sizes: Sequence[int], p: int, edges: int, seed: Seed = None) -> GraphSeries:
    """Recordings of (count, rows, p) that share the changes of :func:`rewired`, each with its own means and units.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.subjects(20, [60, 60], p=10, edges=2, seed=0).values.shape
    (20, 120, 10)
    """
    rng = np.random.default_rng(seed)
    first = rewired(sizes, p, edges, rng)
    rows = np.array([_rows(list(first.precisions), sizes, rng) for _ in range(integer(count, "count", 1))])
    return first._replace(values=rows * rng.uniform(0.5, 2, (count, 1, p)) + rng.normal(0, 3, (count, 1, p)))


def decoupled(rows: int, p: int, seed: Seed = None, extra: float = 0.4) -> tuple[Array, list[int]]:
    """Sensors that follow one signal. A third of the way in, the first two gain ``extra`` noise of their own.

    No variance changes. Returns the rows and the change point.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.decoupled(900, p=16, seed=0)[1]
    [300]
    """
    rng, cut = np.random.default_rng(seed), integer(rows, "rows", 3) // 3
    x = _SENSOR_NOISE * rng.standard_normal((rows, integer(p, "p", 2))) + rng.standard_normal((rows, 1))
    variance = 1 + _SENSOR_NOISE**2
    x[cut:, :2] += extra * rng.standard_normal((rows - cut, 2))
    x[cut:, :2] *= np.sqrt(variance / (variance + extra**2))
    return x, [cut]


def market(
    sizes: Sequence[int], correlations: Sequence[float], p: int, seed: Seed = None
) -> tuple[Array, list[int]]:
    """Segments of these sizes with unit variances, in each of which all pairs have one correlation.

    Returns the rows and the change points.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.market([400, 400], [0.3, 0.45], p=30, seed=0)[1]
    [400]
    """
    if len(sizes) == 0 or len(sizes) != len(correlations) or not all(0 <= r <= 1 for r in correlations):
        raise ValueError("sizes needs at least one segment, and correlations a number from 0 to 1 for each")
    rng, shared = np.random.default_rng(seed), np.repeat(correlations, sizes)[:, None]
    x = np.sqrt(shared) * rng.standard_normal((len(shared), 1))
    x = x + np.sqrt(1 - shared) * rng.standard_normal((len(shared), integer(p, "p", 1)))
    return x, np.cumsum(sizes)[:-1].tolist()


def with_factors(sizes: Sequence[int], p: int, edges: int, factors: int, seed: Seed = None) -> GraphSeries:
    """:func:`rewired`, with hidden factors added. The precision matrices are those given the factors.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points, precisions = gs.simulate.with_factors([100, 100], p=8, edges=2, factors=1, seed=0)
    """
    series, rng = rewired(sizes, p, edges, seed), _stream(seed, 3)
    loadings = rng.normal(0, 0.6, (integer(factors, "factors"), p)) + 0.9 * np.eye(factors, 1)
    return series._replace(values=series.values + rng.standard_normal((sum(sizes), factors)) @ loadings)


def under_load(sizes: Sequence[int], p: int, edges: int, seed: Seed = None, shift: int = 360) -> GraphSeries:
    """:func:`rewired`, driven by a load that goes on and off every ``shift`` rows, and raises the noise too.

    The load is one more column, the last.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.simulate.under_load([1000], p=6, edges=4, seed=0).values.shape
    (1000, 7)
    """
    series, rng = rewired(sizes, p, edges, seed), _stream(seed, 4)
    on = np.arange(sum(sizes)) // integer(shift, "shift", 1) % 2
    load = (on + 0.05 * rng.standard_normal(len(on)))[:, None]
    x = series.values * (1 + 0.5 * load) + rng.uniform(2, 4, p) * load + rng.normal(0, 1, p) * load**2
    return series._replace(values=np.hstack([x, load]))


def with_habit(name: str, sizes: Sequence[int], p: int, edges: int, seed: Seed = None) -> GraphSeries:
    """:func:`rewired`, seen through one of ``HABITS``. One size gives a series whose graph never changes.

    The precision matrices are those of the rows before the habit.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, change_points, precisions = gs.simulate.with_habit("gappy", [100, 100], p=5, edges=2, seed=0)
    """
    habit, series = _chosen(HABITS, name, "name"), rewired(sizes, p, edges, seed)
    return series._replace(values=habit(series.values, _stream(seed, 1)))


def surrogate(x: ArrayLike, seed: Seed = None) -> Array:
    """A stationary Gaussian series with the auto- and cross-spectra of ``x``: one random phase per frequency.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> gs.detect(gs.simulate.surrogate(X, seed=0)).n_segments
    1
    """
    values = as_matrix(x, "x")
    spectrum = np.fft.rfft(values - values.mean(axis=0), axis=0)
    phase = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(spectrum)))
    return np.fft.irfft(spectrum * phase[:, None], len(values), axis=0)
