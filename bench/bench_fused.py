"""The fused graphical lassos beside a sweep of eigen-decompositions, GGLasso and regain, and on real data."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np

import graphshift as gs
from harness import Row, eigh_time, gene_differences, peak_memory, stock_returns, timed

Group = partial(gs.GroupFusedGraphicalLasso, standardize=False)


def objective(precisions: np.ndarray, covariances: np.ndarray, lambda2: float, *, group: bool) -> float:
    """With lambda1 = 0.1. The independent problem leaves the diagonal unfused, as GGLasso does."""
    off = precisions * (1 - np.eye(precisions.shape[1]))
    jumps = (
        np.linalg.norm(np.diff(precisions, axis=0), axis=(1, 2)) if group else np.abs(np.diff(off, axis=0))
    )
    fit = np.sum(covariances * precisions) - np.linalg.slogdet(precisions)[1].sum()
    return float(fit + 0.1 * np.abs(off).sum() + lambda2 * jumps.sum())


def speed() -> Iterator[Row]:
    for shape, lambda2 in (
        ((300, 30, 3), 216),
        ((1000, 30, 4), 450),
        ((10_000, 20, 4), 3000),
        ((2000, 100, 4), 1700),
        ((1000, 30, 4), 100),
        ((1_000_000, 10, 4), None),
    ):
        x = gs.simulate.fused_series(*shape, 0)[0]
        penalty = lambda2 or round(Group(0.1).lambda2_max(x) / 2)
        seconds, fit = timed(partial(Group(0.1, penalty).fit, x))
        assert fit.converged_
        sweeps = seconds / (shape[0] * eigh_time(shape[1]))
        row = {
            "rows, p, segments": ", ".join(map(str, shape)),
            "lambda2": penalty,
            "objective": f"{fit.objective_:.3f}",
            "jumps": len(fit.change_points_),
            "seconds": seconds,
            "sweeps": sweeps,
        }
        if lambda2 is None:
            work = f"gs.GroupFusedGraphicalLasso(0.1, {penalty}, standardize=False).fit(x)"
            ratio = 1 + peak_memory(f"x = gs.simulate.fused_series(*{shape}, 0)[0]", work) / x.nbytes
            row["memory with the input / input"] = ratio
        yield row


def regain_precisions(x: np.ndarray, lambda2: float, iterations: int) -> np.ndarray:
    """regain's ADMM, given a Frobenius prox: its own "l2" shrinks by column, which is another problem."""
    from regain.covariance import time_graphical_lasso_ as regain

    def shrink(jumps: np.ndarray, lamda: float) -> np.ndarray:
        return jumps * np.maximum(1 - lamda / (np.linalg.norm(jumps, axis=(1, 2), keepdims=True) + 1e-300), 0)

    frobenius = (np.linalg.norm, shrink, False)
    with mock.patch.object(regain, "check_norm_prox", lambda _: frobenius), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        options = {
            "max_iter": iterations,
            "tol": 1e-12,
            "rtol": 1e-12,
            "compute_objective": False,
            "init": "zeros",
        }
        return regain.time_graphical_lasso(np.einsum("ti,tj->tij", x, x), alpha=0.1, beta=lambda2, **options)[
            0
        ]


def gglasso_precisions(covariances: np.ndarray) -> np.ndarray:
    from gglasso.solver.admm_solver import ADMM_MGL

    start = np.tile(np.eye(covariances.shape[1]), (len(covariances), 1, 1))
    with contextlib.redirect_stdout(io.StringIO()):
        return ADMM_MGL(covariances, 0.1, 0.5, "FGL", start, tol=1e-7, rtol=1e-5)[0]["Theta"]


def peers() -> Iterator[Row]:
    def row(problem: str, solver: str, seconds: float, value: float, ours: tuple[float, float]) -> Row:
        return {
            "problem": problem,
            "solver": solver,
            "seconds": seconds,
            "objective": f"{value:.4f}",
            "times our time": seconds / ours[0],
            "above our objective": f"{value / ours[1] - 1:.1e}",
        }

    x = gs.simulate.fused_series(300, 30, 3, 0)[0]
    seconds, fit = timed(partial(Group(0.1, 216).fit, x))
    ours = seconds, fit.objective_
    yield row("group", "graphshift", *ours, ours)
    seconds, fit = timed(partial(Group(0.1, 216, solver="admm").fit, x))
    yield row("group", 'graphshift, solver="admm"', seconds, fit.objective_, ours)
    seconds, precisions = timed(partial(regain_precisions, x, 216, 300))
    value = objective(precisions, np.einsum("ti,tj->tij", x, x), 216, group=True)
    yield row("group", "regain, 300 iterations", seconds, value, ours)

    covariances = np.array([block.T @ block / 10 for block in np.split(x, 30)])
    model = gs.IndependentFusedGraphicalLasso(0.1, 0.5, fuse_diagonal=False, standardize=False)
    seconds, fit = timed(partial(model.fit_covariances, covariances))
    ours = seconds, fit.objective_
    yield row("independent", "graphshift", *ours, ours)
    gglasso_precisions(covariances)  # Compiles its Numba code.
    seconds, precisions = timed(partial(gglasso_precisions, covariances), budget=4)
    yield row("independent", "GGLasso", seconds, objective(precisions, covariances, 0.5, group=False), ours)


def real_data() -> Iterator[Row]:
    genes, returns = gene_differences(), stock_returns(gaps=False)
    group, independent = gs.GroupFusedGraphicalLasso, gs.IndependentFusedGraphicalLasso
    for name, x, model in (
        *(("genes", genes, group(*pair)) for pair in ((0.3, 200), (0.2, 400), (0.6, 280), (1.0, 160))),
        *(("genes", genes, independent(*pair)) for pair in ((0.6, 10), (1.0, 2))),
        *(("stocks", returns, group(0.1, lambda2)) for lambda2 in (3000, 1000, 200)),
        ("stocks", returns, independent(0.1, 300)),
    ):
        seconds, fit = timed(partial(model.fit, x), budget=0.5)
        sizes = np.linalg.norm(np.diff(fit.precisions_, axis=0), axis=(1, 2))
        largest = np.sort(fit.change_points_[np.argsort(-sizes)[:3]])
        yield {
            "series": f"{name}, {x.shape[0]} x {x.shape[1]}",
            "fusion": "group" if isinstance(model, group) else "independent",
            "lambda1, lambda2": f"{fit.lambda1}, {fit.lambda2}",
            "seconds": seconds,
            "relative gap": f"{fit.duality_gap_ / abs(fit.objective_):.0e}",
            "jumps": len(sizes),
            "largest at": ", ".join(
                largest.astype(str) if x is genes else x.index[largest].strftime("%Y-%m-%d")
            ),
        }


TABLES = [speed, peers, real_data]
