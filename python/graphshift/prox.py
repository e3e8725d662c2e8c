"""Proximal operators. Signals have time along the rows, and may be one-dimensional."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._engine.native import core
from ._engine.warning import warn_of_convergence, warn_unless_converged
from ._input.arrays import Array, as_array, as_matrix, optional_vector
from ._input.parameters import real, stopping_rule

__all__ = [
    "dykstra",
    "fista",
    "gflseg",
    "iterative_soft_threshold",
    "likelihood",
    "newton",
    "soft_threshold",
    "total_variation",
]


def soft_threshold(values: ArrayLike, threshold: float) -> Array:
    """Move each value toward zero by ``threshold``, stopping at zero.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.prox.soft_threshold([-3.0, 0.5, 2.0], 1.0).tolist()
    [-2.0, 0.0, 1.0]
    """
    array = as_array(values, "values")
    return core.soft_threshold(array.reshape(-1, 1), real(threshold, "threshold")).reshape(array.shape)


def iterative_soft_threshold(
    point: ArrayLike,
    lambda1: float,
    anchors: ArrayLike,
    radii: ArrayLike,
    *,
    tol: float = 1e-11,
    max_iter: int = 1_000_000,
) -> Array:
    """The minimiser of ``|x - point|^2 / 2 + lambda1 |x|_1 + sum_i radii[i] |x - anchors[i]|_2``, by Degras's
    soft-thresholding fixed point (eqs. 23 and 29).

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.prox.iterative_soft_threshold([5.0], 1.0, anchors=[[1.0]], radii=[1.0]).round(6).tolist()
    [3.0]
    """
    x, rule = as_array(point, "point").ravel(), stopping_rule(tol, max_iter)
    ties = np.atleast_2d(as_array(anchors, "anchors")), as_array(radii, "radii").ravel()
    result, converged = core.anchored_prox(
        x, np.full(len(x), real(lambda1, "lambda1")), *ties, *rule.values()
    )
    if not converged:
        warn_of_convergence("The fixed point was not reached. Raise max_iter or tol.", stacklevel=2)
    return result


def fista(
    gradient: Callable[[Array], ArrayLike],
    prox: Callable[[Array, float], ArrayLike],
    start: ArrayLike,
    *,
    lipschitz: float | None = None,
    tol: float = 1e-8,
    max_iter: int = 10_000,
) -> Array:
    """The minimiser of a smooth convex f plus a convex g, by Beck and Teboulle's accelerated method, with restarts.

    ``gradient(x)`` is that of f, and ``prox(x, step)`` minimises ``step g(z) + |z - x|^2 / 2``. Both get and give
    arrays of the shape of ``start``. ``lipschitz`` bounds the curvature of f; without it, steps are found by
    backtracking. The run ends once a step, over its length, is shorter than ``tol``.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.prox.fista(lambda x: x - 3, gs.prox.soft_threshold, [0.0]).round(6).tolist()
    [2.0]
    """
    first = as_array(start, "start")

    def flat(function: Callable[..., ArrayLike], name: str) -> Callable[..., Array]:
        def wrapped(x: Array, *step: float) -> Array:
            result = as_array(function(x.reshape(first.shape), *step), f"the result of {name}")
            if result.shape != first.shape:
                raise ValueError(f"{name} must return the shape of start, {first.shape}; got {result.shape}")
            return result.ravel()

        return wrapped

    options = {"backtracking": lipschitz is None, **stopping_rule(tol, max_iter)}
    options["lipschitz"] = None if lipschitz is None else real(lipschitz, "lipschitz")
    fit = core.fista(flat(gradient, "gradient"), flat(prox, "prox"), first.ravel(), options)
    if not fit["converged"]:
        warn_of_convergence("FISTA did not reach tol. Raise max_iter or tol.", stacklevel=2)
    return fit["x"].reshape(first.shape)


def likelihood(covariance: ArrayLike, anchor: ArrayLike, gamma: float) -> Array:
    """The P that minimises ``-logdet P + tr(covariance P) + gamma / 2 |P - anchor|_F^2``.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.prox.likelihood([[1.0]], [[1.0]], gamma=2.0).round(6).tolist()
    [[1.0]]
    """
    return core.likelihood_prox(
        as_matrix(covariance, "covariance"), as_matrix(anchor, "anchor"), real(gamma, "gamma")
    )


def _on_columns(signal: ArrayLike, solve: Callable[[Array], Array]) -> Array:
    array = as_array(signal, "signal")
    if array.ndim not in (1, 2):
        raise ValueError(f"signal must have 1 or 2 dimensions, got shape {array.shape}")
    return solve(array[:, None] if array.ndim == 1 else array).reshape(array.shape)


def total_variation(
    signal: ArrayLike, lambda2: float, *, lambda1: float = 0.0, weights: ArrayLike | None = None
) -> Array:
    """For each column, the exact minimiser in linear time of
    ``|z - signal|^2 / 2 + lambda1 |z|_1 + lambda2 sum_t weights[t] |z[t + 1] - z[t]|``.

    Examples
    --------
    >>> import graphshift as gs
    >>> signal = [[0.0], [0.0], [4.0], [4.0]]
    >>> gs.prox.total_variation(signal, 1.0).round(6).ravel().tolist()
    [0.5, 0.5, 3.5, 3.5]
    """
    cuts = optional_vector([] if weights is None else weights, "weights")
    penalties = real(lambda2, "lambda2"), real(lambda1, "lambda1")
    return _on_columns(signal, lambda columns: core.total_variation_prox(columns, *penalties, cuts))


def _group_fused(
    solver: Any,
    signal: ArrayLike,
    lambda1: float,
    lambda2: float,
    weights: ArrayLike | None,
    rule: dict[str, Any],
) -> Array:
    options = {
        "lambda1": real(lambda1, "lambda1"),
        "lambda2": real(lambda2, "lambda2"),
        "weights": optional_vector(weights, "weights"),
        **rule,
    }

    def solve(columns: Array) -> Array:
        fit = solver(columns, options)
        warn_unless_converged(fit, "The group fused prox")
        return fit["values"]

    return _on_columns(signal, solve)


def newton(
    signal: ArrayLike,
    lambda1: float,
    lambda2: float,
    *,
    weights: ArrayLike | None = None,
    tol: float = 1e-11,
    max_iter: int = 100_000,
) -> Array:
    """The minimiser of ``|z - signal|_F^2 / 2 + lambda1 |z|_1 + lambda2 sum_t weights[t] |z[t + 1] - z[t]|_2``,
    by Newton's method on a working set of cuts, to a relative duality gap of ``tol``.

    Examples
    --------
    >>> import graphshift as gs
    >>> signal = [[0.0], [0.0], [4.0], [4.0]]
    >>> gs.prox.newton(signal, 0.25, 1.0).round(6).ravel().tolist()
    [0.25, 0.25, 3.25, 3.25]
    """
    return _group_fused(core.newton_prox, signal, lambda1, lambda2, weights, stopping_rule(tol, max_iter))


def dykstra(
    signal: ArrayLike,
    lambda1: float,
    lambda2: float,
    *,
    weights: ArrayLike | None = None,
    tol: float = 1e-11,
    max_iter: int = 100_000,
) -> Array:
    """The same minimiser as :func:`newton`, by Dykstra's alternation of GFLseg and soft-thresholding.

    Examples
    --------
    >>> import graphshift as gs
    >>> signal = [[0.0], [0.0], [4.0], [4.0]]
    >>> gs.prox.dykstra(signal, 0.25, 1.0).round(6).ravel().tolist()
    [0.25, 0.25, 3.25, 3.25]
    """
    return _group_fused(core.dykstra_prox, signal, lambda1, lambda2, weights, stopping_rule(tol, max_iter))


def gflseg(
    signal: ArrayLike,
    lambda2: float,
    *,
    weights: ArrayLike | None = None,
    tol: float = 1e-11,
    max_iter: int = 100_000,
) -> Array:
    """The minimiser of :func:`newton` without the l1 term, by active-set block coordinate descent.

    Examples
    --------
    >>> import graphshift as gs
    >>> signal = [[0.0], [0.0], [4.0], [4.0]]
    >>> gs.prox.gflseg(signal, 1.0).round(6).ravel().tolist()
    [0.5, 0.5, 3.5, 3.5]
    """
    return _group_fused(core.gflseg, signal, 0.0, lambda2, weights, stopping_rule(tol, max_iter))
