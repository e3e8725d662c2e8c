"""Many fits at once through joblib, and so on whatever backend it is set to, such as a Dask cluster."""

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from ._engine.control import control, stopped
from ._engine.native import core
from ._input.arrays import Array, as_array
from ._input.parameters import RandomState, integer, seed_from
from ._input.table import as_series
from .detection import detect
from .exceptions import DataWarning
from .regimes import Regimes, assembly


class _Batch:
    """Jobs that end together. On threads, those that have started would otherwise run on after Ctrl-C."""

    ended = False

    def run(self, job: Callable[[], Any]) -> Any:
        token = stopped.set(lambda: self.ended)
        try:
            return job()
        finally:
            stopped.reset(token)


def _run(jobs: Iterable[Callable[[], Any]], n_jobs: int | None) -> list[Any]:
    batch = _Batch()
    try:
        # Each job carries its data. Dask would scatter an argument to one worker, and lose it with that worker.
        return Parallel(n_jobs)(delayed(partial(batch.run, job))() for job in jobs)
    finally:
        batch.ended = True


def _detect_or_fail(series: Any, options: dict[str, Any]) -> Regimes | Exception:
    try:
        return detect(series, n_jobs=1, **options)
    except Exception as error:
        return error


def detect_many(
    series: Iterable[Any] | Mapping[Any, Any], *, n_jobs: int | None = None, **options: Any
) -> Any:
    """Run :func:`detect` on each series, with the same options and one thread each.

    Returns a list, or for a mapping a dict with the same keys. A series that fails has its exception in place of
    its result, and draws a warning.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> results = gs.detect_many({"whole": X, "first half": X[:300]})
    >>> {name: result.n_segments for name, result in results.items()}
    {'whole': 2, 'first half': 1}
    """
    one_table = isinstance(series, str | os.PathLike) or hasattr(type(series), "columns")
    if one_table or (isinstance(series, np.ndarray) and series.ndim < 3):
        raise ValueError("detect_many takes a list or a dict of series; use detect for one")
    if unknown := set(options) - set(detect.__kwdefaults__ or ()):
        raise TypeError(f"detect has no option {', '.join(sorted(unknown))}")
    named = dict(series) if isinstance(series, Mapping) else dict(enumerate(series))
    options["random_state"] = seed_from(options.get("random_state", 0))
    results = _run((partial(_detect_or_fail, one, options) for one in named.values()), n_jobs)
    for key, result in zip(named, results, strict=True):
        if isinstance(result, Exception):
            warnings.warn(f"series {key!r} failed: {result}", DataWarning, stacklevel=2)
    return dict(zip(named, results, strict=True)) if isinstance(series, Mapping) else results


def penalty_grid(
    estimator: Any, *data: Any, lambda1s: ArrayLike, n_jobs: int | None = None, **options: Any
) -> list[Any]:
    """The ``path`` of a fused estimator on ``data`` (X, or X and y), with one job for each of ``lambda1s``.

    ``options`` go to ``path``. Returns the fitted estimators, as it does.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> len(gs.penalty_grid(gs.GroupFusedGraphicalLasso(), X, lambda1s=[0.2, 0.1], steps=2, ratio=0.5))
    4
    """
    estimator = copy.copy(estimator).set_params(n_jobs=estimator.n_jobs or 1)  # The jobs share the cores.
    values = as_array(lambda1s, "lambda1s").ravel()
    paths = _run((partial(estimator.path, *data, lambda1s=[value], **options) for value in values), n_jobs)
    return [fit for path in paths for fit in path]


def _resampled_edges(rows: Array, order: int, factors: int, seed: list[int]) -> pd.DataFrame:
    length = max(round(np.sqrt(len(rows))), 4 * order) if order else 1
    starts = np.random.default_rng(seed).integers(0, max(len(rows) - length, 0) + 1, -(-len(rows) // length))
    gap = np.full((min(order, 1), rows.shape[1]), np.nan)  # No lag reaches across a joint.
    sample = np.vstack([part for start in starts for part in (rows[start : start + length], gap)])
    table = as_series(sample)
    fit = core.compare_at(table.values, [], {"order": order, "factors": factors, **control(1, None)})
    return assembly.from_tested(fit, table, {}).edges(0)


def edge_stability(
    regimes: Regimes, *, n_resamples: int = 100, random_state: RandomState = 0, n_jobs: int | None = None
) -> pd.DataFrame:
    """How often each edge is chosen when a segment's rows are resampled, in blocks if the model has lags.

    Returns a table of ``segment``, ``source``, ``target``, ``lag`` and ``frequency``.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> gs.edge_stability(regimes, n_resamples=3).columns.tolist()
    ['segment', 'source', 'target', 'lag', 'frequency']
    """
    if regimes.data is None:
        raise ValueError("resampling needs the series, which this result does not hold")
    seed, resamples = seed_from(random_state), integer(n_resamples, "n_resamples", 1)
    parts = np.split(regimes.data if regimes.adjusted is None else regimes.adjusted, regimes.change_points)
    jobs = (
        partial(_resampled_edges, rows, regimes.order, regimes.n_factors, [seed, k, i])
        for k, rows in enumerate(parts)
        for i in range(resamples)
    )
    edges = pd.concat(table.assign(segment=i // resamples) for i, table in enumerate(_run(jobs, n_jobs)))
    table = (edges.groupby(["segment", "source", "target", "lag"]).size() / resamples).reset_index(
        name="frequency"
    )
    for end in ("source", "target"):
        table[end] = [regimes.columns[j] for j in table[end]]
    return table.sort_values(["segment", "frequency"], ascending=[True, False], ignore_index=True)
