"""The graphical lasso beside R's huge and glasso, and scikit-learn."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import sklearn.covariance

import graphshift as gs
from harness import Row, eigh_time, many_stocks, timed
from r_glasso import chain_sample_covariance, r_glasso

ALPHA = 0.1


def objective(precision: np.ndarray, covariance: np.ndarray, alpha: float = ALPHA) -> float:
    penalty = alpha * (np.abs(precision).sum() - precision.trace())
    return float(np.sum(covariance * precision) - np.linalg.slogdet(precision)[1] + penalty)


def speed() -> Iterator[Row]:
    for p in (100, 500, 1000):
        covariance = chain_sample_covariance(p)
        ours, (_, precision) = timed(partial(gs.graphical_lasso, covariance, ALPHA))
        r_time, r_precision = r_glasso(covariance, ALPHA)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sk_time, (_, sk_precision) = timed(
                partial(sklearn.covariance.graphical_lasso, covariance, ALPHA, max_iter=10)
            )
        values = [objective(matrix, covariance) for matrix in (precision, r_precision, sk_precision)]
        excess = (values[0] - min(values)) / abs(min(values))
        yield {
            "p": p,
            "graphshift, s": ours,
            "R glasso, s": r_time,
            "scikit-learn (at most 10 sweeps), s": sk_time,
            "our excess over the best objective": excess,
            "times faster than R": r_time / ours,
        }


def stocks() -> Iterator[Row]:
    correlation = np.corrcoef(many_stocks(452).T)
    for alpha in (0.2, 0.1, 0.05):
        ours, (_, precision) = timed(partial(gs.graphical_lasso, correlation, alpha))
        eigh = eigh_time(len(correlation))
        theirs, huge = r_glasso(correlation, alpha, "huge")
        yield {
            "alpha": alpha,
            "graphshift, s": ours,
            "eighs": ours / eigh,
            "huge, s": theirs,
            "times faster": theirs / ours,
            "objectives": ", ".join(f"{objective(fit, correlation, alpha):.4f}" for fit in (precision, huge)),
        }


TABLES = [stocks, speed]
