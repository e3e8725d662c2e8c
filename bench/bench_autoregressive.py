"""Autoregressive graphs beside CVXPY and the paper's method, the paper's Experiment 2, and market returns."""

import itertools
import os
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import graphshift as gs
import plain_gradient_projection
from harness import Row, data_path, timed

Model = partial(gs.AutoregressiveGraph, standardize=False)
REPEATS = int(os.environ.get("REPEATS", "20"))
PUBLISHED = "US-AU US-CA US-GE UK-SW UK-FR UK-IT SW-FR SW-GE FR-GE FR-IT JA-HK"


def scs_objective(covariance: np.ndarray, p: int, gamma: float) -> float:
    import cvxpy as cp

    lags, x = len(covariance) // p, cp.Variable(covariance.shape, PSD=True)
    rows, columns = np.tril_indices(p, -1)
    terms = []
    for k in range(lags):
        y = (2 if k else 1) * sum(
            x[i * p : (i + 1) * p, (i + k) * p : (i + k + 1) * p] for i in range(lags - k)
        )
        terms += [y[rows, columns], y[columns, rows]]
    penalty = cp.sum(cp.max(cp.abs(cp.vstack(terms)), axis=0))
    objective = cp.sum(cp.multiply(covariance, x)) - cp.log_det(x[:p, :p]) + gamma * penalty
    return cp.Problem(cp.Minimize(objective)).solve(solver=cp.SCS, eps=1e-6)


def speed() -> Iterator[Row]:
    def row(
        size: str,
        peer: str,
        ours: tuple[float, gs.AutoregressiveGraph],
        theirs: tuple[float, float],
    ) -> Row:
        assert ours[1].converged_
        return {
            "p, order, rows": size,
            "peer": peer,
            "graphshift, s": ours[0],
            "peer, s": theirs[0],
            "objectives": f"{ours[1].objective_:.6f}, {theirs[1]:.6f}",
            "times faster": theirs[0] / ours[0],
        }

    x = gs.simulate.autoregressive_series(1000, 20, 2, 0)[0]
    theirs = timed(partial(scs_objective, gs.covariance.lagged(x, 2), 20, 0.1), budget=6)
    yield row("20, 2, 1000", "CVXPY with SCS", timed(partial(Model(2, 0.1).fit, x)), theirs)

    x = gs.simulate.autoregressive_series(3000, 300, 4, 0)[0]
    seconds, (value, gap, steps) = timed(
        lambda: plain_gradient_projection.solve(gs.covariance.lagged(x, 4), 300, 0.1, 0.1, 200)
    )
    peer = f"gradient projection in NumPy, at a gap of {gap:.2g} after {steps} steps"
    yield row("300, 4, 3000", peer, timed(partial(Model(4, 0.1, tol=0.1 / value).fit, x)), (seconds, value))


def topology_error() -> Iterator[Row]:
    for length in (250, 500, 1000, 2000, 4000):
        row: Row = {"rows": length}
        for name, gamma in (("regularised", "auto"), ("least squares", 0)):
            errors = []
            for seed in range(REPEATS):
                x, _, graph = gs.simulate.autoregressive_series(length, 20, 2, seed)
                pairs = np.triu_indices(20, 1)
                true, found = graph[pairs], Model(2, gamma, windowed=False).fit(x).adjacency_[pairs]
                errors.append([found[~true].mean(), (~found)[true].mean(), (found != true).mean()])
            row[name] = "{:.3f}, {:.3f}, {:.3f}".format(*np.mean(errors, axis=0))
        yield row


def markets() -> Iterator[Row]:
    returns = pd.read_csv(data_path("market_returns.csv"))
    seconds, fit = timed(partial(gs.AutoregressiveGraph().fit, returns))
    published = {frozenset(pair.split("-")) for pair in PUBLISHED.split()}
    found = {frozenset(pair) for pair in fit.edges()[["source", "target"]].to_numpy()}
    pairs = list(itertools.combinations(returns.columns, 2))

    def listed(edges: set[frozenset[str]]) -> str:
        return " ".join("-".join(pair) for pair in pairs if frozenset(pair) in edges) or "none"

    yield {
        "order": fit.order_,
        "seconds": seconds,
        "published and found": listed(found & published),
        "not found": listed(published - found),
        "also found": listed(found - published),
    }


TABLES = [speed, topology_error, markets]
