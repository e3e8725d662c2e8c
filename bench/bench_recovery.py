"""Gibberd and Nelson's comparison of the two fused estimators (4.4), with `detect` beside them."""

import os
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import graphshift as gs
from harness import Row

TRAINING, TESTS = 5, int(os.environ.get("REPEATS", "30"))
NEAR_ROWS = 15
ESTIMATORS = {"group": gs.GroupFusedGraphicalLasso, "independent": gs.IndependentFusedGraphicalLasso}


def draw(length: int, p: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """New rows from graphs that depend on p alone, and each row's true precision matrix."""
    precisions = gs.simulate.graph_series([1, 1], p, seed=p).precisions
    rng = np.random.default_rng([length, p, seed])
    x = np.vstack(
        [rng.multivariate_normal(np.zeros(p), np.linalg.inv(matrix), length // 2) for matrix in precisions]
    )
    return x, np.repeat(precisions, length // 2, axis=0)


def scores(regimes: gs.Regimes, truth: np.ndarray) -> tuple[float, float]:
    """The mean F1 over rows, and the edges' mean distance from the true change as a share of the length."""
    length = len(truth)
    weights = regimes.partial_correlations if regimes.settings else regimes.precisions  # What each ties.
    changed = np.count_nonzero(np.triu(np.diff(weights, axis=0), 1), axis=(1, 2))
    error = gs.metrics.change_point_error(np.repeat(regimes.change_points, changed), [length // 2]) / length
    return gs.metrics.edge_f_score(
        gs.simulate.expand(regimes.precisions, regimes.change_points, length), truth
    ), error


def trained(estimator: Any, length: int, p: int) -> Any:
    """As in the paper: the median, over training series, of the penalties with the best F1."""
    best = []
    for seed in range(TRAINING):
        x, truth = draw(length, p, seed)
        fits = estimator(tol=1e-4).path(x, [0.4, 0.28, 0.2, 0.14], steps=5, ratio=0.25)
        fit = max(fits, key=lambda fit, truth=truth: scores(fit.regimes_, truth)[0])
        best.append([fit.lambda1_, fit.lambda2_])
    return estimator(*np.median(best, axis=0))


def compare(length: int, p: int) -> Row:
    warnings.simplefilter("ignore", gs.DataWarning)
    models = {name: trained(estimator, length, p) for name, estimator in ESTIMATORS.items()}
    row: Row = {"T": length, "P": p}
    for name in (*models, "detect"):
        tests = [draw(length, p, TRAINING + seed) for seed in range(TESTS)]
        f1, error = np.transpose(
            [
                scores(models[name].fit(x).regimes_ if name in models else gs.detect(x), truth)
                for x, truth in tests
            ]
        )
        found = np.isfinite(error)
        row[name] = (
            f"{f1.mean():.2f}, {f'{error[found].mean():.3f}' if found.any() else '-'}, {found.mean():.0%}"
        )
    return row


def fused_estimators() -> Iterator[Row]:
    sizes = [(length, 10) for length in (50, 100, 200, 400)] + [(200, p) for p in (5, 20)]
    yield from Parallel(-1)(delayed(compare)(*size) for size in sizes)


def default_fit(name: str, length: int, p: int, segments: int, seed: int) -> list[float]:
    x, truth, precisions = gs.simulate.graph_series([length // segments] * segments, p, seed=seed)
    start = time.process_time()
    fit = ESTIMATORS[name]().fit(x)
    seconds, rows = (
        time.process_time() - start,
        gs.simulate.expand(fit.precisions_, fit.change_points_, length),
    )
    near = np.abs(np.subtract.outer(fit.change_points_, truth)) <= NEAR_ROWS
    sizes = np.abs(np.diff(fit.precisions_, axis=0)).sum(axis=(1, 2))
    return [
        gs.metrics.edge_f_score(rows, gs.simulate.expand(precisions, truth, length)),
        near.any(axis=0).mean(),
        len(sizes) / len(truth),
        sizes[near.any(axis=1)].sum() / sizes.sum() if len(sizes) else 0,
        seconds,
    ]


def default_penalties() -> Iterator[Row]:
    names = "edge F1", "changes found", "jumps a change", "share of their size nearby", "seconds"
    for name in ESTIMATORS:
        for *size, repeats in (300, 10, 2, 100), (600, 10, 4, 30), (1000, 30, 4, 10), (1200, 100, 3, 2):
            means = np.mean(
                Parallel(-1)(delayed(default_fit)(name, *size, 100 + k) for k in range(repeats)), axis=0
            )
            yield {
                "fusion": name,
                "rows, p, segments": ", ".join(map(str, size)),
                "series": repeats,
                **{label: f"{value:.2f}" for label, value in zip(names, means, strict=True)},
            }


TABLES = [fused_estimators, default_penalties]
