"""Covariance matrices: estimates from incomplete or lagged rows, their likelihood, and their repair."""

from typing import Literal

from numpy.typing import ArrayLike

from ._engine.native import core
from ._engine.warning import warn_of_convergence
from ._input.arrays import Array, as_array, as_matrix
from ._input.named import ROWS
from ._input.parameters import flag, integer, real
from ._input.table import as_table

__all__ = [
    "average_imputation",
    "block_toeplitz",
    "block_toeplitz_adjoint",
    "lagged",
    "log_likelihood",
    "loh_wainwright",
    "nearest_correlation",
    "nearest_positive_semidefinite",
    "pairwise",
]

Method = Literal["loh_wainwright", "pairwise", "average"]
Likelihood = Literal["marginal", "submatrix"]


def _estimate(X: ArrayLike, method: Method, repair: bool) -> Array:
    return core.incomplete_covariance(
        as_table(X, missing=None).values, {"method": method}, flag(repair, "repair")
    )


def average_imputation(X: ArrayLike) -> Array:
    """The covariance, with divisor n, after replacing each NaN by its column's mean. It is biased toward zero.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = [[1.0, 2.0], [2.0, None], [3.0, 5.0], [6.0, 5.0]]
    >>> gs.covariance.average_imputation(X).round(2).tolist()
    [[3.5, 1.75], [1.75, 1.5]]
    """
    return _estimate(X, "average", False)


def loh_wainwright(X: ArrayLike, *, repair: bool = True) -> Array:
    """:func:`average_imputation`, corrected for each column's share of missing values.

    ``repair`` moves the result to the nearest positive semidefinite matrix.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = [[1.0, 2.0], [2.0, None], [3.0, 5.0], [6.0, 5.0]]
    >>> gs.covariance.loh_wainwright(X).round(2).tolist()
    [[3.5, 2.33], [2.33, 2.0]]
    """
    return _estimate(X, "loh_wainwright", repair)


def pairwise(X: ArrayLike, *, repair: bool = True) -> Array:
    """Each pair's covariance over the rows that observe both, or zero if there are fewer than two.

    ``repair`` moves the result to the nearest positive semidefinite matrix.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = [[1.0, 2.0], [2.0, None], [3.0, 5.0], [6.0, 5.0]]
    >>> gs.covariance.pairwise(X).round(2).tolist()
    [[3.5, 2.33], [2.33, 2.0]]
    """
    return _estimate(X, "pairwise", repair)


def log_likelihood(
    X: ArrayLike, mean: ArrayLike, precision: ArrayLike, *, likelihood: Likelihood = "marginal"
) -> Array:
    """The Gaussian log-density of each row's observed values.

    "submatrix" is Londschien et al.'s eq. 6, which conditions on the missing values lying at their means.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.log_likelihood([[0.0, None]], [0, 0], [[1, 0], [0, 1]]).round(3).tolist()
    [-0.919]
    """
    rows, center = as_table(X, missing=None, min_rows=1, rules=ROWS).values, as_array(mean, "mean").ravel()
    return core.observed_log_likelihood(
        rows, center, as_matrix(precision, "precision"), {"likelihood": likelihood}
    )


def nearest_positive_semidefinite(matrix: ArrayLike) -> Array:
    """The symmetric positive semidefinite matrix nearest in Frobenius norm.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.nearest_positive_semidefinite([[1, 2], [2, 1]]).round(6).tolist()
    [[1.5, 1.5], [1.5, 1.5]]
    """
    return core.nearest_positive_semidefinite(as_matrix(matrix, "matrix"))


def nearest_correlation(matrix: ArrayLike, *, tol: float = 1e-9, max_iter: int = 10_000) -> Array:
    """The nearest positive semidefinite matrix with unit diagonal, by Higham's alternating projections.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.nearest_correlation([[1, 2], [2, 1]]).round(3).tolist()
    [[1.0, 1.0], [1.0, 1.0]]
    """
    result, converged = core.nearest_correlation(
        as_matrix(matrix, "matrix"), real(tol, "tol"), integer(max_iter, "max_iter", 1)
    )
    if not converged:
        message = "The result is a correlation matrix, but may not be the nearest. Raise max_iter or tol."
        warn_of_convergence(message, stacklevel=2)
    return result


def lagged(X: ArrayLike, order: int, *, windowed: bool = True) -> Array:
    """The second moments of ``(x[t], ..., x[t - order])``, with no centring.

    ``windowed`` pads the series with zeros, which makes them block Toeplitz.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.lagged([[1.0], [2.0], [1.0]], order=1).round(2).tolist()
    [[2.0, 1.33], [1.33, 2.0]]
    """
    return core.lagged_covariance(as_table(X).values, integer(order, "order"), flag(windowed, "windowed"))


def block_toeplitz(block_row: ArrayLike) -> Array:
    """The symmetric block Toeplitz matrix whose first rows are ``block_row``, of shape (p, p * (order + 1)).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.block_toeplitz([[2.0, 1.0]]).tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    """
    return core.block_toeplitz(as_matrix(block_row, "block_row"))


def block_toeplitz_adjoint(matrix: ArrayLike, p: int) -> Array:
    """The adjoint of :func:`block_toeplitz`: the sums along the block diagonals of a symmetric matrix.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.covariance.block_toeplitz_adjoint([[2.0, 1.0], [1.0, 2.0]], p=1).tolist()
    [[4.0, 2.0]]
    """
    return core.block_toeplitz_adjoint(as_matrix(matrix, "matrix"), integer(p, "p", 1))
