"""Covariance matrices: their repair."""

import warnings

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from ._calling import integer, real
from ._native import core
from ._validation import Array, as_matrix

__all__ = ["nearest_correlation", "nearest_positive_semidefinite"]


def nearest_positive_semidefinite(matrix: ArrayLike) -> Array:
    """The symmetric positive semidefinite matrix nearest in Frobenius norm."""
    return core.nearest_positive_semidefinite(as_matrix(matrix, "matrix"))


def nearest_correlation(matrix: ArrayLike, *, tol: float = 1e-9, max_iter: int = 10_000) -> Array:
    """The nearest positive semidefinite matrix with unit diagonal, by Higham's alternating projections."""
    result, converged = core.nearest_correlation(
        as_matrix(matrix, "matrix"), real(tol, "tol"), integer(max_iter, "max_iter", 1)
    )
    if not converged:
        message = "The result is a correlation matrix, but may not be the nearest. Raise max_iter or tol."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return result
