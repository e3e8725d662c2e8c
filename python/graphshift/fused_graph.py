"""Gibberd and Nelson's fused graphical lassos."""

import copy
from collections.abc import Hashable
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import record_status, warn_of
from ._input import time_points
from ._input.arrays import IntArray, as_array, optional_vector
from ._input.parameters import Penalty, flag, path_options, real, real_or_auto, stopping_rule
from ._input.placement import FittedRows, Rows
from ._input.table import as_fitted, loaded, record_columns
from ._input.time_points import TimePoints
from ._scoring import mean_log_likelihood
from .regimes import Regimes, assembly

Self = TypeVar("Self", bound="_FusedGraphicalLasso")

_PARAMETERS = """

    Parameters
    ----------
    lambda1, lambda2 : float or "auto"
        The penalties on edges and on jumps. "auto" chooses them so that the edges and jumps of the fit agree
        with those that tests support.
    fuse_diagonal : bool
        False is the paper's objective, whose diagonal moves freely. It suits replicates and covariances.
    standardize : bool
        Centre and scale each column once over the whole series. False uses the data as given.
    weights : array of (time points - 1) or None
        Multiplies ``lambda2`` at each cut. Zero lets the graph change freely there.
    bandwidth : float or None
        Smooth the covariances over about this many time points first.
    kernel : {"gaussian", "epanechnikov", "boxcar"}
    solver : {"auto", "admm"}
        The working-set solver, or the paper's far slower Algorithm 2. Both reach the same optimum.
    tol, max_iter : float, int
        The relative duality gap to reach, and the most iterations.
    n_jobs : int or None
        Threads. The answer does not depend on it.
    progress : bool, callable or None
        True shows a bar. A function is called with a :class:`Progress` as the fit goes.

    Attributes
    ----------
    change_points_ : ndarray of int
        The first row of each new segment; with an unfused diagonal, only where an edge changes.
    precisions_ : ndarray of (segments, p, p)
        In the units of the data. With an unfused diagonal there is one per time point.
    location_ : ndarray of (p,)
    regimes_ : Regimes
    lambda1_, lambda2_ : float
        The penalties used.
    objective_, duality_gap_, converged_, n_iter_
        How the fit ended, on the standardised scale.
    """


class _FusedGraphicalLasso(BaseEstimator):
    _fusion: ClassVar[str]
    _notes: tuple[str, ...] = ()  # For pickles that have none.

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls.__doc__ = (cls.__doc__ or "").rstrip() + _PARAMETERS

    def __init__(
        self,
        lambda1: Penalty = "auto",
        lambda2: Penalty = "auto",
        *,
        fuse_diagonal: bool = True,
        standardize: bool = True,
        weights: ArrayLike | None = None,
        bandwidth: float | None = None,
        kernel: Literal["gaussian", "epanechnikov", "boxcar"] = "gaussian",
        solver: Literal["auto", "admm"] = "auto",
        tol: float = 1e-6,
        max_iter: int = 50_000,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.lambda1 = lambda1
        self.lambda2 = lambda2
        self.fuse_diagonal = fuse_diagonal
        self.standardize = standardize
        self.weights = weights
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self: Self, X: ArrayLike, y: None = None, *, times: ArrayLike | None = None) -> Self:
        """Fit to ``X`` of shape (time points, p), or (time points, replicates, p).

        For unequal numbers of replicates pass rows sorted by time, with each row's label in ``times``.
        """
        series = self._either_input(X, times, None)
        return self._fit(series)

    def fit_covariances(self: Self, covariances: ArrayLike, counts: ArrayLike | None = None) -> Self:
        """Fit to a stack of shape (time points, p, p), each the covariance of ``counts`` rows (default 1)."""
        series = time_points.from_covariances(covariances, counts)
        return self._fit(series)

    def lambda2_max(
        self, X: ArrayLike, *, times: ArrayLike | None = None, counts: ArrayLike | None = None
    ) -> float:
        """The smallest ``lambda2`` that gives no change point, rounded up by 0.01%.

        With ``counts``, ``X`` is a stack of covariances.
        """
        series = self._either_input(X, times, counts)
        largest, notes = core.fused_graph_lambda2_max(series.data, self._options(series))
        warn_of(notes)
        return largest

    def path(
        self: Self,
        X: ArrayLike,
        lambda1s: ArrayLike | None = None,
        lambda2s: ArrayLike | None = None,
        *,
        steps: int = 20,
        ratio: float = 0.05,
        max_segments: int | None = None,
        times: ArrayLike | None = None,
        counts: ArrayLike | None = None,
    ) -> list[Self]:
        """Warm-started fitted copies of this estimator: for each of ``lambda1s``, each of ``lambda2s``.

        By default ``lambda1s`` is this estimator's, and ``lambda2s`` falls in ``steps`` from ``lambda2_max`` to
        ``ratio`` times it. A run of ``lambda2s`` ends at the first fit with more than ``max_segments``.
        With ``counts``, ``X`` is a stack of covariances.
        """
        series = self._either_input(X, times, counts)
        options = {**self._options(series), **path_options(lambda1s, lambda2s, steps, ratio, max_segments)}
        fits = core.fused_graph_path(series.data, options)
        warn_of(fits[0]["notes"])
        return [
            copy.copy(self).set_params(lambda1=fit["lambda1"], lambda2=fit["lambda2"])._adopt(fit, series)
            for fit in fits
        ]

    def score(self, X: ArrayLike, y: None = None, *, rows: Rows = "auto") -> float:
        """The mean Gaussian log-likelihood of the observations in ``X``, each under the segment of its row.

        ``rows`` gives the position in time of each row of X, and "new" puts them all past the end, under the last
        segment. "auto" knows the fitted rows by their values, places dated rows by their dates, and takes any
        others to be new.
        """
        check_is_fitted(self)
        if not isinstance(data := loaded(X), pd.DataFrame):
            data = as_array(data, "X", missing=None)
        replicates = data.shape[1] if data.ndim == 3 else 1
        table = as_fitted(self, np.concatenate(data) if data.ndim == 3 else data)
        fitted = getattr(self, "_fitted_rows", FittedRows(len(self._counts), self._index, None))
        by_row = table.values.reshape(len(table.values) // replicates, -1)
        segments = np.searchsorted(
            self._later_starts, fitted.positions(rows, by_row, table.index), side="right"
        )
        means = np.broadcast_to(self.location_, self.precisions_.shape[:2])
        return mean_log_likelihood(table.values, segments.repeat(replicates), means, self.precisions_)

    @property
    def regimes_(self) -> Regimes:
        """The fit as tables and pictures. An unfused diagonal is averaged over each segment."""
        check_is_fitted(self)
        firsts = np.concatenate([[0], 1 + np.searchsorted(self._later_starts, self.change_points_)])
        precisions = self.precisions_[firsts]
        sums = np.add.reduceat(np.einsum("kii->ki", self.precisions_), firsts)
        np.einsum("kii->ki", precisions)[:] = sums / np.diff([*firsts, len(self.precisions_)])[:, None]
        return assembly.from_precisions(
            self.change_points_,
            precisions,
            self.location_,
            self._counts,
            self._names,
            self._index,
            self._notes,
        )

    def edge_change_points(self) -> dict[tuple[Hashable, Hashable], IntArray]:
        """For each pair of variables whose precision entry ever changes, the rows at which it does."""
        check_is_fitted(self)
        moved = self.precisions_[1:] != self.precisions_[:-1]
        return {
            (self._names[i], self._names[j]): self._later_starts[moved[:, i, j]]
            for i, j in np.argwhere(np.triu(moved.any(axis=0), 1))
        }

    def _either_input(self, X: ArrayLike, times: ArrayLike | None, counts: ArrayLike | None) -> TimePoints:
        if counts is not None and times is not None:
            raise ValueError("give times with rows or counts with covariances, not both")
        if counts is not None:
            return time_points.from_covariances(X, counts)
        return time_points.from_rows(
            X, times, sort=self.weights is None
        )  # Weights go with the rows as given.

    def _options(self, series: TimePoints) -> dict[str, Any]:
        return {
            **series.options,
            "lambda1": real_or_auto(self.lambda1, "lambda1"),
            "lambda2": real_or_auto(self.lambda2, "lambda2"),
            "fusion": self._fusion,
            "fuse_diagonal": flag(self.fuse_diagonal, "fuse_diagonal"),
            "standardize": flag(self.standardize, "standardize"),
            "weights": optional_vector(self.weights, "weights"),
            "bandwidth": None if self.bandwidth is None else real(self.bandwidth, "bandwidth"),
            "kernel": self.kernel,
            "solver": self.solver,
            **stopping_rule(self.tol, self.max_iter),
            **control(self.n_jobs, self.progress),
        }

    def _fit(self: Self, series: TimePoints) -> Self:
        fit = core.fit_fused_graph(series.data, self._options(series))
        warn_of(fit["notes"])
        return self._adopt(fit, series)

    def _adopt(self: Self, fit: dict[str, Any], series: TimePoints) -> Self:
        p = len(series.names)
        record_columns(self, series.names, series.unused)
        self.change_points_ = series.rows_of(fit["change_points"])
        self.precisions_ = fit["precisions"].reshape(-1, p, p)
        self.location_ = fit["location"]
        self.lambda1_, self.lambda2_ = fit["lambda1"], fit["lambda2"]
        self._names, self._notes = series.names, (*series.notes, *fit["notes"])
        every_time = series.rows_of(np.arange(1, len(self.precisions_)))
        self._later_starts = self.change_points_ if self.fuse_diagonal else every_time
        self._index, self._counts = series.index, series.counts
        self._fitted_rows = FittedRows.of(series.data.reshape(len(series.counts), -1), series.index)
        record_status(self, fit)
        return self


class GroupFusedGraphicalLasso(_FusedGraphicalLasso):
    """Piecewise constant sparse precision matrices whose edges change together.

    Minimises ``sum_t [-logdet P_t + x_t' P_t x_t + lambda1 |offdiag P_t|_1] + lambda2 sum_t |P_t - P_(t-1)|_F``.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> model = gs.GroupFusedGraphicalLasso().fit(X)
    >>> largest = model.lambda2_max(X)
    >>> fits = model.path(X, steps=3, ratio=0.5)
    >>> edges, likelihood = model.edge_change_points(), model.score(X)
    >>> model.fit_covariances([X[:300].T @ X[:300] / 300, X[300:].T @ X[300:] / 300], [300, 300]).precisions_.shape[1:]
    (5, 5)
    """

    _fusion = "group"


class IndependentFusedGraphicalLasso(_FusedGraphicalLasso):
    """Piecewise constant sparse precision matrices in which each edge has its own change points.

    Minimises ``sum_t [-logdet P_t + x_t' P_t x_t + lambda1 |offdiag P_t|_1] + lambda2 sum_t |P_t - P_(t-1)|_1``.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> model = gs.IndependentFusedGraphicalLasso().fit(X)
    >>> largest = model.lambda2_max(X)
    >>> fits = model.path(X, steps=3, ratio=0.5)
    >>> edges, likelihood = model.edge_change_points(), model.score(X)
    >>> model.fit_covariances([X[:300].T @ X[:300] / 300, X[300:].T @ X[300:] / 300], [300, 300]).precisions_.shape[1:]
    (5, 5)
    """

    _fusion = "independent"
