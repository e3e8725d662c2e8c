"""Songsiri and Vandenberghe's gradient projection (3.3) in NumPy and SciPy, as a baseline."""

import numpy as np
import scipy.linalg


def project(z: np.ndarray, gamma: float) -> np.ndarray:
    """Each pair's entries, over all lags and both directions, onto the l1 ball."""
    sizes = -np.sort(-np.abs(np.concatenate([z, z.transpose(0, 2, 1)])), axis=0)
    threshold = ((sizes.cumsum(axis=0) - gamma) / np.arange(1, len(sizes) + 1)[:, None, None]).max(axis=0)
    return np.sign(z) * np.maximum(np.abs(z) - np.maximum(threshold, 0), 0) * (1 - np.eye(z.shape[1]))


def shifted(covariance: np.ndarray, z: np.ndarray) -> np.ndarray:
    lags = range(len(z))
    return covariance + np.block([[z[j - i] if j >= i else z[i - j].T for j in lags] for i in lags])


def dual_value(matrix: np.ndarray, p: int) -> tuple[float, np.ndarray]:
    factor = scipy.linalg.cholesky(matrix[::-1, ::-1], lower=True, check_finite=False)
    return 2 * np.log(factor.diagonal()[-p:]).sum() + p, factor


def dual_gradient(factor: np.ndarray, p: int) -> np.ndarray:
    b = scipy.linalg.solve_triangular(
        factor, np.eye(len(factor))[:, -p:], lower=True, trans="T", check_finite=False
    )[::-1]
    lags = len(factor) // p
    x = (b @ b.T).reshape(lags, p, lags, p)
    return np.array([(2 if k else 1) * sum(x[i, :, i + k] for i in range(lags - k)) for k in range(lags)])


def solve(
    covariance: np.ndarray, p: int, gamma: float, gap: float, max_iter: int
) -> tuple[float, float, int]:
    """The objective, the duality gap and the iterations.

    Each line search starts from twice the last step, which is quicker than the paper's least eigenvalue.
    """
    z, step = np.zeros((len(covariance) // p, p, p)), 1.0
    value, factor = dual_value(covariance, p)
    for iteration in range(max_iter + 1):
        gradient = dual_gradient(factor, p)
        peak = np.abs(gradient).max(axis=0)
        excess = gamma * np.tril(np.maximum(peak, peak.T), -1).sum() - np.sum(z * gradient)
        if excess <= gap or iteration == max_iter:
            break
        step *= 4
        while True:
            step /= 2
            trial = project(z + step * gradient, gamma)
            try:
                trial_value, factor = dual_value(shifted(covariance, trial), p)
            except np.linalg.LinAlgError:
                continue
            if trial_value >= value + np.sum(gradient * (trial - z)) - np.sum((trial - z) ** 2) / (2 * step):
                break
        z, value = trial, trial_value
    return value + excess, excess, iteration
