"""Each problem stated for CVXPY, and each objective in plain NumPy. Nothing here uses graphshift."""

import warnings

import cvxpy as cp
import numpy as np


def minimum(objective, constraints=()):
    problem = cp.Problem(cp.Minimize(objective), list(constraints))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    return problem.value


def assert_optimal(objective, gap, optimum):
    """The objective is within 1e-6 of the reference's optimum, and the reported gap covers its error."""
    scale = max(abs(optimum), 1)
    assert abs(objective - optimum) <= 1.05e-6 * scale
    assert 0 <= gap <= 1e-6 * max(abs(objective), 1)
    assert objective - optimum <= gap + 5e-8 * scale  # The allowance is the reference's own error.


def signal_prox(signal, lambda1, lambda2, weights, norm):
    z = cp.Variable(signal.shape)
    jumps = cp.norm(cp.diff(z, axis=0), norm, axis=1)
    optimum = minimum(
        cp.sum_squares(z - signal) / 2 + lambda1 * cp.sum(cp.abs(z)) + lambda2 * weights @ jumps
    )
    return z.value, optimum


def signal_objective(z, signal, lambda1, lambda2, weights, norm):
    jumps = np.linalg.norm(np.diff(z, axis=0), norm, axis=1)
    return np.sum((z - signal) ** 2) / 2 + lambda1 * np.abs(z).sum() + lambda2 * weights @ jumps


def glasso_optimum(covariance, alpha):
    p = len(covariance)
    precision = cp.Variable((p, p), symmetric=True)
    penalty = cp.sum(cp.abs(cp.multiply(alpha * (1 - np.eye(p)), precision)))
    return minimum(cp.trace(covariance @ precision) - cp.log_det(precision) + penalty)


def glasso_objective(precision, covariance, alpha):
    penalty = np.abs(alpha * (1 - np.eye(len(precision))) * precision).sum()
    return (
        np.sum(covariance * precision) - 2 * np.log(np.linalg.cholesky(precision).diagonal()).sum() + penalty
    )


def fused_optimum(covariances, counts, lambda1, radii, norm, fuse_diagonal):
    p = covariances.shape[1]
    off = 1 - np.eye(p)
    mask = np.ones((p, p)) if fuse_diagonal else off
    precisions = [cp.Variable((p, p), symmetric=True) for _ in covariances]
    total = 0
    for t, (covariance, precision) in enumerate(zip(covariances, precisions, strict=True)):
        shrink = lambda1 * cp.sum(cp.abs(cp.multiply(off, precision)))
        total += counts[t] * (cp.trace(covariance @ precision) - cp.log_det(precision) + shrink)
        if t > 0:
            total += radii[t - 1] * cp.norm(
                cp.vec(cp.multiply(mask, precision - precisions[t - 1]), "C"), norm
            )
    return minimum(total)


def fused_objective(precisions, covariances, counts, lambda1, radii, norm, fuse_diagonal):
    """With one precision matrix per time point."""
    jumps = np.diff(precisions, axis=0) * (1 if fuse_diagonal else 1 - np.eye(precisions.shape[1]))
    fit = [glasso_objective(*pair, lambda1) for pair in zip(precisions, covariances, strict=True)]
    return counts @ fit + radii @ np.linalg.norm(jumps.reshape(len(jumps), -1), norm, axis=1)


def regression_objective(beta, intercepts, x, y, lambda1, l1_ratio, radii):
    """Of arrays or CVXPY variables with one row per time point. x is (T, d, p)."""
    seen = ~np.isnan(y)
    residuals = [
        cp.multiply(seen[t], x[t] @ beta[t] + intercepts[t] - np.nan_to_num(y[t])) for t in range(len(x))
    ]
    shrink = l1_ratio * cp.sum(cp.abs(beta)) + (1 - l1_ratio) / 2 * cp.sum_squares(beta)
    jumps = cp.norm(cp.diff(cp.hstack([beta, intercepts]), axis=0), 2, axis=1)
    return cp.sum_squares(cp.hstack(residuals)) / 2 + lambda1 * shrink + radii @ jumps


def lagged_covariance(x, order, windowed):
    padded = np.pad(x, [(order * windowed, order * windowed), (0, 0)])
    windows = np.array([padded[t - order : t + 1][::-1].ravel() for t in range(order, len(padded))])
    return windows.T @ windows / (len(x) if windowed else len(windows))


def autoregressive_problem(X, covariance, p, gamma):
    """The objective at an array or a CVXPY variable, and each pair's largest term of the inverse spectrum."""
    blocks = range(len(covariance) // p)
    block = lambda i, j: X[i * p : (i + 1) * p, j * p : (j + 1) * p]  # noqa: E731
    terms = [(2 if k else 1) * sum(block(i, i + k) for i in blocks[: len(blocks) - k]) for k in blocks]
    peak = cp.maximum(*(cp.abs(y) for term in terms for y in (term, term.T)))
    penalty = cp.sum(cp.multiply(np.tri(p, k=-1), peak))
    return cp.sum(cp.multiply(covariance, X)) - cp.log_det(block(0, 0)) + gamma * penalty, peak


def outer_products(rows):
    return np.einsum("ti,tj->tij", rows, rows)
