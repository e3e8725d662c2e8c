"""The graphical lasso beside R's huge and glasso, and scikit-learn."""

import contextlib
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


def latent() -> Iterator[Row]:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    returns, alpha, beta = many_stocks(452), 0.1, 2.0
    correlation, eigh = np.corrcoef(returns.T), eigh_time(452)
    model = gs.LatentGraphicalLasso(alpha, beta, n_jobs=1)
    with warnings.catch_warnings(), contextlib.redirect_stdout(None):
        warnings.simplefilter("ignore")
        solve = partial(ADMM_SGL, lambda1=alpha, mu1=beta, latent=True)
        solve(S=np.eye(3), Omega_0=np.eye(3))  # It compiles on its first call.
        theirs, (fit, _) = timed(partial(solve, S=correlation, Omega_0=np.eye(452)))
        ours, _ = timed(partial(model.fit, returns))
    sparse, low_rank = fit["Theta"], fit["L"]
    penalty = alpha * (np.abs(sparse).sum() - sparse.trace()) + beta * low_rank.trace()
    for name, seconds, value, gap in [
        ("graphshift", ours, model.objective_, f"{model.duality_gap_:.1g}"),
        ("GGLasso", theirs, objective(sparse - low_rank, correlation, 0) + penalty, "none"),
    ]:
        yield {"solver": name, "s": seconds, "eighs": seconds / eigh, "objective": f"{value:.4f}", "gap": gap}


TABLES = [stocks, speed, latent]
