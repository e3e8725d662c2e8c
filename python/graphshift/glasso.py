"""The graphical lasso: one sparse precision matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import record_status, warn_of, warn_unless_converged
from ._input.arrays import Array, as_matrix
from ._input.names import naming
from ._input.parameters import Penalty, flag, real_or_auto, stopping_rule
from ._input.table import as_fitted, as_table, record_columns
from .covariance import log_likelihood


def _penalty(alpha: Any, size: int) -> dict[str, Any]:
    if np.ndim(alpha) == 0:
        return {"alpha": real_or_auto(alpha, "alpha")}
    matrix = np.asarray(alpha, dtype=np.float64)
    if matrix.shape != (size, size):
        raise ValueError(f"alpha must be a number or a {size} x {size} matrix, got shape {matrix.shape}")
    return {"alpha_matrix": matrix}


def graphical_lasso(
    S: ArrayLike,
    alpha: float | ArrayLike,
    *,
    initial_precision: ArrayLike | None = None,
    tol: float = 1e-6,
    max_iter: int = 1000,
    n_jobs: int | None = None,
) -> tuple[Array, Array]:
    """Minimise ``-logdet P + tr(S P) + sum(alpha * |offdiag P|)`` and return ``(covariance, precision)``.

    ``alpha`` is a number or a symmetric matrix, in which infinity forces a zero. ``initial_precision`` is a
    warm start. The fit stops at a relative duality gap of ``tol``, or warns.

    Examples
    --------
    >>> import graphshift as gs
    >>> covariance, precision = gs.graphical_lasso([[1, 0.5], [0.5, 1]], alpha=0.2)
    >>> covariance.round(3).tolist()
    [[1.0, 0.3], [0.3, 1.0]]
    """
    matrix = as_matrix(S, "S")
    start = None if initial_precision is None else as_matrix(initial_precision, "initial_precision")
    options = {
        **_penalty(alpha, len(matrix)),
        "initial_precision": start,
        **stopping_rule(tol, max_iter),
        **control(n_jobs, None),
    }
    fit = core.graphical_lasso(matrix, options)
    warn_unless_converged(fit, "graphical_lasso")
    return fit["covariance"], fit["precision"]


class GraphicalLasso(BaseEstimator):
    """A sparse precision matrix from complete rows.

    Parameters
    ----------
    alpha : float, symmetric matrix or "auto"
        The l1 penalty on off-diagonal entries; infinity in a matrix forces a zero. "auto" maximises the
        held-out likelihood.
    standardize : bool
        Centre and scale each column first, so that ``alpha`` is free of units. False uses the data as
        given, with no centring.
    warm_start : bool
        Start from the previous fit.
    tol, max_iter : float, int
        The relative duality gap to reach, and the most sweeps over the columns.
    n_jobs : int or None
        Threads, over connected components and folds.
    progress : bool, callable or None
        True shows a bar. A function is called with a :class:`Progress` as the fit goes.

    Attributes
    ----------
    precision_, covariance_, location_ : ndarray
        In the units of the data.
    alpha_ : float or ndarray
        The penalty used.
    objective_, duality_gap_, converged_, n_iter_
        How the fit ended, on the standardised scale.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> model = gs.GraphicalLasso().fit(X[:200])
    >>> model.precision_.shape, model.score(X[200:300]) > model.score(X[300:])
    ((5, 5), True)
    """

    def __init__(
        self,
        alpha: Penalty | ArrayLike = "auto",
        *,
        standardize: bool = True,
        warm_start: bool = False,
        tol: float = 1e-6,
        max_iter: int = 1000,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.alpha = alpha
        self.standardize = standardize
        self.warm_start = warm_start
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: ArrayLike, y: None = None) -> "GraphicalLasso":
        """Fit to ``X`` of shape (rows, variables)."""
        table = as_table(X)
        size = len(table.columns)
        warm = flag(self.warm_start, "warm_start") and getattr(self, "n_features_in_", 0) == size
        options = {
            **_penalty(self.alpha, size),
            "initial_precision": self.precision_ if warm else None,
            "standardize": flag(self.standardize, "standardize"),
            **stopping_rule(self.tol, self.max_iter),
            **control(self.n_jobs, self.progress),
            **naming(table.columns, table.index),
        }
        fit = core.fit_graphical_lasso(table.values, options)
        warn_of(fit["notes"])
        record_columns(self, table.columns, table.unused)
        self.precision_: Array = fit["precision"]
        self.covariance_, self.location_ = fit["covariance"], fit["location"]
        self.alpha_ = np.array(self.alpha, dtype=np.float64) if "alpha_matrix" in options else fit["alpha"]
        record_status(self, fit)
        return self

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean Gaussian log-likelihood of the rows of ``X``."""
        check_is_fitted(self)
        table = as_fitted(self, X)
        return float(log_likelihood(table.values, self.location_, self.precision_).mean())
