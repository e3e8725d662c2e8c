"""Degras's sparse group fused lasso: a regression whose coefficients are sparse and piecewise constant."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import record_status, warn_of
from ._input.arrays import Array, as_array, optional_vector
from ._input.durations import Size, rows_or_share
from ._input.named import Rules
from ._input.names import naming
from ._input.parameters import (
    Penalty,
    RandomState,
    flag,
    integer,
    path_options,
    real,
    real_or_auto,
    seed_from,
    stopping_rule,
)
from ._input.placement import FittedRows, Rows
from ._input.table import Table, as_table, loaded, record_columns, require_fitted_columns

_NO_GAPS = "predictors must be complete. Drop such rows, or fill the gap and set their responses to NaN"


@dataclass(frozen=True)
class _Data:
    x: Array
    y: Array
    predictors: list[Hashable]
    responses: list[Hashable] | None  # None for a one-dimensional y.
    index: pd.Index | None

    @property
    def arrays(self) -> tuple[Array, Array]:
        return self.x.reshape(len(self.x), -1), self.y.reshape(len(self.y), -1)


def _predictors(X: Any, min_rows: int, sort: bool | None) -> Table:
    if not isinstance(X := loaded(X), pd.DataFrame):
        X = as_array(X, "X", missing=_NO_GAPS)
        if X.ndim == 3 and X.size:
            return Table(X, list(range(X.shape[2])), None)
    return as_table(X, missing=_NO_GAPS, min_rows=min_rows, rules=Rules(sort=sort, as_given=True))


def _data(X: Any, y: Any, weights: ArrayLike | None) -> _Data:
    if y is None:
        raise ValueError("SparseGroupFusedLasso requires y to be passed, but the target y is None")
    table, y = _predictors(X, 2, weights is None), loaded(y)  # Weights go with the rows as given.
    x, values = table.values, as_array(y, "y", missing=None)
    if values.ndim not in (1, 2) or len(values) != len(x) or values.size == 0:
        raise ValueError(
            f"X has shape {x.shape}, so y needs {len(x)} rows and 1 or 2 dimensions; got {values.shape}"
        )
    if x.ndim == 3 and values.size != x.shape[0] * x.shape[1]:
        raise ValueError(f"X has shape {x.shape}, so y must have shape {x.shape[:2]}; got {values.shape}")
    responses = None if values.ndim == 1 else list(getattr(y, "columns", range(values.shape[1])))
    return _Data(
        x, values if table.order is None else values[table.order], table.columns, responses, table.index
    )


class SparseGroupFusedLasso(RegressorMixin, BaseEstimator):
    """Regression coefficients that are sparse, and change together at a few rows.

    Minimises ``sum_t |y_t - X_t b_t - c_t|^2 / 2 + lambda1 sum_t (l1_ratio |b_t|_1 + (1 - l1_ratio) |b_t|^2 / 2)
    + lambda2 sum_t weights[t] |(b, c)_(t+1) - (b, c)_t|_2``. The data is used as given, so put the predictors
    on one scale first.

    Parameters
    ----------
    lambda1, lambda2 : float or "auto"
        The penalties on coefficients and on jumps. "auto" minimises ``criterion`` over a grid.
    l1_ratio : float
        Below 1, part of ``lambda1`` is a ridge penalty.
    weights : array of (rows - 1) or None
        Multiplies ``lambda2`` at each cut.
    fit_intercept : bool
        An intercept per response, which is fused but not shrunk.
    solver : {"auto", "hybrid"}
        The working-set solver, or the paper's far slower Algorithm 5. Both reach the same optimum.
    sweep : {"cyclic", "random"}
        The order in which the hybrid solver visits rows.
    two_step : bool
        Segment with ``lambda1 = 0``, then run the lasso in each segment.
    refit : bool
        Merge segments shorter than ``min_size`` (rows, a share below 1, or a duration), then refit by least
        squares on the non-zero coefficients.
    criterion : {"auto", "aic", "bic", "hbic"}
        "auto" is the stricter of BIC and HBIC, whose weight is ``hbic_gamma``.
    tol, max_iter : float, int
        The relative duality gap to reach, and the most iterations.
    random_state, n_jobs, progress
        The seed of random sweeps, threads, and True for a bar or a callback that receives a :class:`Progress`.

    Attributes
    ----------
    change_points_ : ndarray of int
    coefs_ : ndarray
        (segments, p) for X of (rows, d, p) or a single response, and (segments, d, m) for several.
    intercepts_ : ndarray
        (segments, d), or (segments,) for a one-dimensional y.
    times_ : Index
        The label of each fitted row.
    lambda1_, lambda2_ : float
    rss_, n_parameters_, aic_, bic_, hbic_
        Of the returned coefficients.
    objective_, duality_gap_, converged_, n_iter_
        Of the penalised fit, before any refit; with ``two_step``, of the second step.

    Examples
    --------
    >>> import graphshift as gs
    >>> X, y, _ = gs.simulate.regression_series(10, 8, [30], 60, zeros=0.5, seed=0)
    >>> model = gs.SparseGroupFusedLasso(fit_intercept=False).fit(X, y)
    >>> table, fitted, r_squared = model.coefficients(), model.predict(X), model.score(X, y)
    >>> ends = model.lambda1_max(X, y), gs.SparseGroupFusedLasso(lambda1=0.1).lambda2_max(X, y)
    >>> fits = model.path(X, y, steps=2, ratio=0.5)
    >>> lagged = gs.SparseGroupFusedLasso().fit_autoregression(y[:, :3], order=1)
    >>> 30 in model.change_points_
    True
    """

    def __init__(
        self,
        lambda1: Penalty = "auto",
        lambda2: Penalty = "auto",
        *,
        l1_ratio: float = 1.0,
        weights: ArrayLike | None = None,
        fit_intercept: bool = True,
        solver: Literal["auto", "hybrid"] = "auto",
        sweep: Literal["cyclic", "random"] = "cyclic",
        two_step: bool = False,
        refit: bool = False,
        min_size: Size = 1,
        criterion: Literal["auto", "aic", "bic", "hbic"] = "auto",
        hbic_gamma: float = 1.0,
        tol: float = 1e-6,
        max_iter: int = 50_000,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.lambda1 = lambda1
        self.lambda2 = lambda2
        self.l1_ratio = l1_ratio
        self.weights = weights
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.sweep = sweep
        self.two_step = two_step
        self.refit = refit
        self.min_size = min_size
        self.criterion = criterion
        self.hbic_gamma = hbic_gamma
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> "SparseGroupFusedLasso":
        """Fit X of (rows, d, p) to y of (rows, d), or X of (rows, m) to y of (rows,) or (rows, d).

        A response that is NaN adds no loss, and its row keeps its place in time.
        """
        return self._fit(_data(X, y, self.weights))

    def fit_autoregression(self, series: ArrayLike, order: int = 1) -> "SparseGroupFusedLasso":
        """Fit a time-varying vector autoregression to a series of (rows, p), which may have gaps.

        ``coefs_`` is (segments, p, order * p), with lag 1 first. Change points count the rows of ``series``.
        """
        table = as_table(series, missing=None, name="series", rules=Rules(sort=self.weights is None))
        x, y = core.lagged_regression(table.values, integer(order, "order", 1))
        names: list[Hashable] = [f"{name}[t-{lag + 1}]" for lag in range(order) for name in table.columns]
        return self._fit(_Data(x, y, names, table.columns, table.index))

    def lambda1_max(self, X: ArrayLike, y: ArrayLike) -> float:
        """The smallest ``lambda1`` at which the fit without change has no coefficient."""
        data = _data(X, y, self.weights)
        return core.regression_lambda1_max(*data.arrays, self._options(data))

    def lambda2_max(self, X: ArrayLike, y: ArrayLike) -> float:
        """The smallest ``lambda2`` that gives no change point at this ``lambda1``, rounded up by 0.01%."""
        data = _data(X, y, self.weights)
        return core.regression_lambda2_max(*data.arrays, self._options(data))

    def path(
        self,
        X: ArrayLike,
        y: ArrayLike,
        lambda1s: ArrayLike | None = None,
        lambda2s: ArrayLike | None = None,
        *,
        steps: int = 20,
        ratio: float = 0.01,
        max_segments: int | None = None,
    ) -> list["SparseGroupFusedLasso"]:
        """Warm-started fitted copies of this estimator: for each of ``lambda1s``, each of ``lambda2s``.

        By default ``lambda1s`` is this estimator's, or a grid if that is "auto", and ``lambda2s`` falls in
        ``steps`` from ``lambda2_max`` to ``ratio`` times it. A run of ``lambda2s`` ends at the first fit with
        more than ``max_segments``, by default half of the rows.
        """
        data = _data(X, y, self.weights)
        options = {**self._options(data), **path_options(lambda1s, lambda2s, steps, ratio, max_segments)}
        fits = core.regression_path(*data.arrays, options)
        warn_of(fits[0]["notes"])
        return [
            copy.copy(self).set_params(lambda1=fit["lambda1"], lambda2=fit["lambda2"])._adopt(fit, data)
            for fit in fits
        ]

    def predict(self, X: ArrayLike, rows: Rows = "auto") -> Array:
        """Predict each row under the segment that it belongs to.

        ``rows`` gives the position in time of each row of X, and "new" puts them all past the end, under the last
        segment. "auto" knows the fitted rows by their values, places dated rows by their dates, and takes any
        others to be new.
        """
        check_is_fitted(self)
        table = _predictors(X, 1, None)
        require_fitted_columns(self, table.columns)
        x = table.values
        if x.shape[1:] != self._shape[1:]:
            raise ValueError(
                f"each row of X must have shape {self._shape[1:]}, as in the fit; got {x.shape[1:]}"
            )
        fitted = getattr(self, "_fitted_rows", FittedRows(self._shape[0], None, None))
        segments = np.searchsorted(self.change_points_, fitted.positions(rows, x, table.index), side="right")
        predicted = np.empty((len(x), *self.intercepts_.shape[1:]))
        for k in np.unique(segments):
            part = x[segments == k] @ self.coefs_[k].T
            predicted[segments == k] = part.reshape(-1, *predicted.shape[1:]) + self.intercepts_[k]
        return predicted

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        rows: Rows = "auto",
    ) -> float:
        """R squared over the observed responses, averaged over the columns of y. See :meth:`predict`."""
        predicted, truth = self.predict(X, rows), as_array(y, "y", missing=None)
        if truth.size != predicted.size:
            raise ValueError(f"y must have shape {predicted.shape}, got {truth.shape}")
        weights = (
            np.ones(len(predicted)) if sample_weight is None else as_array(sample_weight, "sample_weight")
        )
        pairs = zip(truth.reshape(len(weights), -1).T, predicted.reshape(len(weights), -1).T, strict=True)
        scores = [
            r2_score(true[seen], fitted[seen], sample_weight=weights[seen])
            for true, fitted in pairs
            if (seen := ~np.isnan(true)).any()
        ]
        return float(np.mean(scores))

    def coefficients(self) -> pd.DataFrame:
        """One row per segment, labelled by its first time, and a named column per coefficient and intercept."""
        check_is_fitted(self)
        segments, responses = len(self.coefs_), self._responses or [0]
        intercepts = self.intercepts_.reshape(segments, -1)[:, : len(responses) if self.fit_intercept else 0]
        if self.coefs_.ndim == 3:
            values = np.concatenate([self.coefs_, intercepts.reshape(segments, len(responses), -1)], axis=2)
            names = [*self._predictors, "intercept"][: values.shape[2]]
            columns: pd.Index = pd.MultiIndex.from_product(
                [responses, names], names=["response", "predictor"]
            )
        else:
            values = np.hstack([self.coefs_, intercepts])
            labels = ["intercept"] if len(responses) == 1 else [f"intercept {name}" for name in responses]
            columns = pd.Index([*self._predictors, *labels][: values.shape[1]], name="predictor")
        starts = self.times_[np.concatenate([[0], self.change_points_])]
        return pd.DataFrame(
            values.reshape(segments, -1), index=starts.to_flat_index().rename("from"), columns=columns
        )

    def _options(self, data: _Data) -> dict[str, Any]:
        return {
            "model": "design_matrices" if data.x.ndim == 3 else "shared_predictors",
            "lambda1": real_or_auto(self.lambda1, "lambda1"),
            "lambda2": real_or_auto(self.lambda2, "lambda2"),
            "weights": optional_vector(self.weights, "weights"),
            **{name: real(getattr(self, name), name) for name in ("l1_ratio", "hbic_gamma")},
            "min_size": rows_or_share(self.min_size, data.index),
            **{name: flag(getattr(self, name), name) for name in ("fit_intercept", "two_step", "refit")},
            **{name: getattr(self, name) for name in ("solver", "sweep", "criterion")},
            "seed": seed_from(self.random_state),
            **stopping_rule(self.tol, self.max_iter),
            **control(self.n_jobs, self.progress),
            **naming(data.predictors, data.index),
        }

    def _fit(self, data: _Data) -> "SparseGroupFusedLasso":
        fit = core.fit_regression(*data.arrays, self._options(data))
        warn_of(fit["notes"])
        return self._adopt(fit, data)

    def _adopt(self, fit: dict[str, Any], data: _Data) -> "SparseGroupFusedLasso":
        record_columns(self, data.predictors)
        per_response = data.y.shape[1:] if data.x.ndim == 2 else ()
        self.change_points_ = fit["change_points"]
        self.coefs_ = fit["coefs"].reshape(-1, *per_response, len(data.predictors))
        self.intercepts_ = fit["intercepts"].reshape(-1, *data.y.shape[1:])
        for name in ("lambda1", "lambda2", "rss", "n_parameters", "aic", "bic", "hbic"):
            setattr(self, f"{name}_", fit[name])
        self._shape, self._predictors, self._responses = data.x.shape, data.predictors, data.responses
        self.times_ = pd.RangeIndex(len(data.x)) if data.index is None else data.index
        self._fitted_rows = FittedRows.of(data.x, data.index)
        record_status(self, fit)
        return self
