"""Songsiri and Vandenberghe's graphical models of autoregressive processes."""

import warnings
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import record_status, warn_of
from ._input.arrays import Array, as_array, as_matrix
from ._input.names import naming
from ._input.parameters import Penalty, flag, integer, integer_or_auto, real, real_or_auto, stopping_rule
from ._input.table import as_fitted, as_table, record_columns
from .covariance import log_likelihood
from .exceptions import DataWarning

# Copying an empty table takes a tenth of the time of making one, which would be a tenth of a small fit.
_NO_CANDIDATES = pd.DataFrame(columns=["order", "gamma", "loss", "penalty", "edges", "aic", "aicc", "bic"])


class AutoregressiveGraph(BaseEstimator):
    """A vector autoregression in which most pairs of series are independent given the others, at all lags.

    Parameters
    ----------
    order : int or "auto"
        The number of lags. "auto" compares 0 to ``max_order`` by ``criterion``.
    gamma : float or "auto"
        With a number, the fit is the penalised optimum, and 0 is least squares. "auto" refits each graph along
        the trade-off curve by maximum likelihood, and keeps the best by ``criterion``.
    graph : symmetric boolean matrix or None
        Fit by maximum likelihood on this graph, in place of ``gamma``.
    windowed : bool
        Pad the series with zeros, which guarantees a stable model and an exact relaxation.
    standardize : bool
        Centre and scale each column first. False uses the data as given.
    threshold : float
        The peak partial coherence above which a pair is an edge.
    criterion : {"bic", "aic", "aicc"}
    solver : {"auto", "gradient_projection"}
        An accelerated gradient projection, or the paper's plain one.
    tol, max_iter : float, int
        The relative duality gap to reach, and the most iterations.
    n_jobs, progress
        Threads, and True for a bar or a callback that receives a :class:`Progress`.

    Attributes
    ----------
    coefs_ : ndarray of (order, p, p)
        ``x[t] - location_ = sum_k coefs_[k - 1] @ (x[t - k] - location_) + noise``.
    noise_covariance_, location_ : ndarray
    adjacency_, partial_coherence_ : ndarray of (p, p)
        The graph, and each pair's largest partial coherence over the frequencies.
    order_, gamma_
        The values used.
    trade_off_ : DataFrame
        Every order and gamma compared, with the scores of its refit. Empty if nothing was chosen.
    relaxation_exact_ : bool
        False, with a warning, if no autoregression attains the convex problem's optimum.
    objective_, duality_gap_, converged_, n_iter_
        How the fit ended, on the standardised scale.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.autoregressive_series(500, p=5, order=1, seed=0)[0]
    >>> model = gs.AutoregressiveGraph().fit(X)
    >>> edges, ahead, likelihood = model.edges(), model.forecast(3), model.score(X)
    >>> spectra = model.spectrum([0.5]), model.inverse_spectrum([0.5]), model.partial_coherence([0.5])
    >>> model.order_, model.is_stable(), model.spectral_radius() < 1
    (1, True, True)
    """

    def __init__(
        self,
        order: int | Literal["auto"] = "auto",
        gamma: Penalty = "auto",
        *,
        graph: ArrayLike | None = None,
        windowed: bool = True,
        standardize: bool = True,
        threshold: float = 0.1,
        criterion: Literal["bic", "aic", "aicc"] = "bic",
        max_order: int = 5,
        solver: Literal["auto", "gradient_projection"] = "auto",
        tol: float = 1e-6,
        max_iter: int = 50_000,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.order = order
        self.gamma = gamma
        self.graph = graph
        self.windowed = windowed
        self.standardize = standardize
        self.threshold = threshold
        self.criterion = criterion
        self.max_order = max_order
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: ArrayLike, y: None = None) -> "AutoregressiveGraph":
        """Fit to a complete series of shape (rows, variables)."""
        table = as_table(X)
        size = len(table.columns)
        graph = None if self.graph is None else as_matrix(self.graph, "graph")
        if graph is not None and graph.shape != (size, size):
            raise ValueError(f"graph must be {size} x {size}, got shape {graph.shape}")
        options = {
            "order": integer_or_auto(self.order, "order"),
            "gamma": real_or_auto(self.gamma, "gamma"),
            "graph": graph,
            **{name: flag(getattr(self, name), name) for name in ("windowed", "standardize")},
            "threshold": real(self.threshold, "threshold"),
            "criterion": self.criterion,
            "max_order": integer(self.max_order, "max_order"),
            "solver": self.solver,
            **stopping_rule(self.tol, self.max_iter),
            **control(self.n_jobs, self.progress),
            **naming(table.columns, table.index),
        }
        fit = core.fit_autoregressive(table.values, options)
        warn_of(fit["notes"])
        record_columns(self, table.columns, table.unused)
        self.order_, self.gamma_ = fit["coefs"].shape[1] // size, fit["gamma"]
        self.coefs_ = fit["coefs"].reshape(size, self.order_, size).transpose(1, 0, 2).copy()
        self.noise_covariance_, self.location_ = fit["noise_covariance"], fit["mean"]
        self.adjacency_, self.partial_coherence_ = fit["adjacency"] != 0, fit["partial_coherence"]
        compared = fit["candidates"]
        self.trade_off_ = (
            pd.DataFrame(compared, columns=list(_NO_CANDIDATES)) if compared else _NO_CANDIDATES.copy()
        )
        self.relaxation_exact_ = fit["relaxation_exact"]
        self._names, self._last_rows = table.columns, table.values[len(table.values) - self.order_ :].copy()
        if not self.relaxation_exact_:
            message = "The relaxation is not exact, so this model is not the optimum. Use windowed=True, or more rows."
            warnings.warn(message, DataWarning, stacklevel=2)
        record_status(self, fit)
        return self

    def score(self, X: ArrayLike, y: None = None) -> float:
        """The mean Gaussian log-likelihood of each row of ``X`` given those before it, from row ``order_`` on."""
        check_is_fitted(self)
        rows = as_fitted(self, X, min_rows=self.order_ + 1).values - self.location_
        errors = rows[self.order_ :].copy()
        for lag, coefs in enumerate(self.coefs_, 1):
            errors -= rows[self.order_ - lag : len(rows) - lag] @ coefs.T
        precision = np.linalg.inv(self.noise_covariance_)
        return float(log_likelihood(errors, np.zeros(len(precision)), (precision + precision.T) / 2).mean())

    def edges(self) -> pd.DataFrame:
        """The edges with their peak partial coherence, strongest first."""
        check_is_fitted(self)
        pairs = np.argwhere(np.triu(self.adjacency_))
        rows = [(self._names[i], self._names[j], self.partial_coherence_[i, j]) for i, j in pairs]
        table = pd.DataFrame(rows, columns=["source", "target", "partial_coherence"])
        return table.sort_values("partial_coherence", ascending=False, ignore_index=True)

    def spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        """The complex spectral density, (frequencies, p, p). Frequencies are in radians per row, from 0 to pi."""
        return np.array([part.real + 1j * part.imaginary for part in self._at("spectrum", frequencies)])

    def inverse_spectrum(self, frequencies: ArrayLike) -> np.ndarray:
        """The inverse of :meth:`spectrum`, which is zero at every frequency for a pair with no edge."""
        return np.array(
            [part.real + 1j * part.imaginary for part in self._at("inverse_spectrum", frequencies)]
        )

    def partial_coherence(self, frequencies: ArrayLike) -> Array:
        """The modulus of :meth:`inverse_spectrum`, scaled to a unit diagonal."""
        return np.array(self._at("partial_coherence", frequencies))

    def spectral_radius(self) -> float:
        """The largest modulus among the roots of the process."""
        return self._process().spectral_radius()

    def is_stable(self) -> bool:
        return self.spectral_radius() < 1

    def forecast(self, steps: int = 1, history: ArrayLike | None = None) -> Array:
        """The expected next ``steps`` rows after ``history``, by default after the fitted series."""
        process = self._process()
        if history is None:
            return process.forecast(self._last_rows, integer(steps, "steps"))
        table = as_fitted(self, history, missing=None, min_rows=self.order_, name="history")
        return process.forecast(table.values, integer(steps, "steps"))

    def _process(self) -> Any:
        check_is_fitted(self)
        p = self.n_features_in_
        return core.Process(
            self.coefs_.transpose(1, 0, 2).reshape(p, self.order_ * p), self.noise_covariance_, self.location_
        )

    def _at(self, quantity: str, frequencies: ArrayLike) -> list[Any]:
        return list(map(getattr(self._process(), quantity), as_array(frequencies, "frequencies").ravel()))
