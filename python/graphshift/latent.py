"""A sparse graph beneath hidden factors."""

from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import record_status, warn_of
from ._input.arrays import Array
from ._input.names import naming
from ._input.parameters import Penalty, flag, real_or_auto, stopping_rule
from ._input.table import as_fitted, as_table, record_columns
from .covariance import log_likelihood


class LatentGraphicalLasso(BaseEstimator):
    """A precision matrix that is sparse minus low rank, from complete rows.

    With ``C`` the covariance, it minimises ``-logdet(S - L) + tr(C (S - L)) + alpha |offdiag S|_1 + beta tr L`` over
    ``L`` positive semidefinite. ``S`` is the graph given some hidden factors, and the rank of ``L`` their number.

    Parameters
    ----------
    alpha, beta : float or "auto"
        The positive penalties on edges and on factors. "auto" chooses those whose edges and factors have the best
        BIC. That is for the structure: lower ones predict better.
    standardize : bool
        Centre and scale each column first, so that the penalties are free of units. False uses the data as
        given, with no centring.
    tol, max_iter : float, int
        The relative duality gap to reach, and the most steps.
    n_jobs : int or None
        Threads. The answer does not depend on it.
    progress : bool, callable or None
        True shows a bar. A function is called with a :class:`Progress` as the fit goes.

    Attributes
    ----------
    sparse_, low_rank_, precision_, covariance_, location_ : ndarray
        In the units of the data. ``precision_`` is ``sparse_ - low_rank_``.
    n_factors_ : int
    loadings_ : (p, n_factors)
        ``covariance_`` is ``inv(sparse_) + loadings_ @ loadings_.T``. The strongest factor is first.
    alpha_, beta_ : float
        The penalties used.
    objective_, duality_gap_, converged_, n_iter_
        How the fit ended, on the standardised scale.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.with_factors([1000], p=30, edges=0, factors=2, seed=0).values
    >>> model = gs.LatentGraphicalLasso().fit(X[:700])
    >>> model.n_factors_, model.score(X[700:]) > model.score(X[700:, ::-1])
    (2, True)
    """

    def __init__(
        self,
        alpha: Penalty = "auto",
        beta: Penalty = "auto",
        *,
        standardize: bool = True,
        tol: float = 1e-6,
        max_iter: int = 1000,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: ArrayLike, y: None = None) -> "LatentGraphicalLasso":
        """Fit to ``X`` of shape (rows, variables)."""
        table = as_table(X)
        options = {
            "alpha": real_or_auto(self.alpha, "alpha"),
            "beta": real_or_auto(self.beta, "beta"),
            "standardize": flag(self.standardize, "standardize"),
            **stopping_rule(self.tol, self.max_iter),
            **control(self.n_jobs, self.progress),
            **naming(table.columns, table.index),
        }
        fit = core.fit_latent_graphical_lasso(table.values, options)
        warn_of(fit["notes"])
        record_columns(self, table.columns, table.unused)
        self.precision_: Array = fit["precision"]
        self.sparse_, self.low_rank_, self.loadings_ = fit["sparse"], fit["low_rank"], fit["loadings"]
        self.covariance_, self.location_ = fit["covariance"], fit["location"]
        self.alpha_, self.beta_, self.n_factors_ = fit["alpha"], fit["beta"], fit["loadings"].shape[1]
        record_status(self, fit)
        return self

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean Gaussian log-likelihood of the rows of ``X``."""
        check_is_fitted(self)
        return float(log_likelihood(as_fitted(self, X).values, self.location_, self.precision_).mean())
