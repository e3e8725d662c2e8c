"""Degras's studies: speed in passes over the data, Table 3, and the air quality analysis."""

import os
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import graphshift as gs
from harness import Row, data_path, peak_memory, timed

Model = partial(gs.SparseGroupFusedLasso, fit_intercept=False)
REPEATS = int(os.environ.get("REPEATS", "10"))
MEASURES = ["change points", "Hausdorff", "TPR", "PPV", "sparsity", "R²"]
TABLE_3 = {  # The HBIC rows at (20, 200, 100): for the sparse group fused lasso, then for the two-step estimator.
    ((20, 50, 90), 0.25): ((3.0, 1.1, 0.89, 0.83, 0.99, 0.90), (3.8, 1.9, 0.93, 0.93, 0.99, 0.95)),
    ((20, 50, 90), 1.0): ((2.7, 11.4, 0.77, 0.73, 0.99, 0.48), (5.5, 26.2, 0.72, 0.71, 0.99, 0.51)),
    ((20, 40, 60, 80), 0.25): ((4.0, 0.8, 0.88, 0.74, 0.99, 0.90), (5.6, 2.2, 0.92, 0.93, 0.99, 0.95)),
    ((20, 40, 60, 80), 1.0): ((3.6, 8.1, 0.74, 0.76, 0.99, 0.47), (7.5, 11.1, 0.69, 0.76, 0.99, 0.55)),
}


def pass_time(x: np.ndarray, y: np.ndarray) -> float:
    beta = np.ones((len(x), x.shape[2], 1))
    return timed(lambda: x.transpose(0, 2, 1) @ (x @ beta - y[:, :, None]))[0]


def speed() -> Iterator[Row]:
    for p, length, correlation, seed, lambda2 in (
        (500, 200, 0, 1, 2000),
        (500, 200, 0.25, 2, 2000),
        (1000, 1000, 0.25, 3, 10_000),
    ):
        design = 100, p, range(length // 10, length, length // 10), length, 0.9, 0.25, correlation, seed
        x, y, _ = gs.simulate.regression_series(*design)
        seconds, fit = timed(partial(Model(20, lambda2).fit, x, y), budget=3)
        passes = seconds / pass_time(x, y)
        row = {
            "d, p, rows": f"100, {p}, {length}",
            "correlation": correlation,
            "lambda2": lambda2,
            "objective": f"{fit.objective_:.3f}",
            "jumps": len(fit.change_points_),
            "seconds": seconds,
            "passes": passes,
        }
        assert fit.converged_
        if p == 1000:
            work = f"gs.SparseGroupFusedLasso(20, {lambda2}, fit_intercept=False).fit(x, y)"
            ratio = 1 + peak_memory(f"x, y, _ = gs.simulate.regression_series(*{design})", work) / x.nbytes
            row["memory with the input / input"] = ratio
        yield row


def other_seeds() -> Iterator[Row]:
    """The correlated design adds one random number to all of X, so its difficulty varies with the seed."""
    runs = []
    for seed in range(3, 23):
        x, y, _ = gs.simulate.regression_series(100, 500, range(20, 200, 20), 200, 0.9, 0.25, 0.25, seed)
        seconds, fit = timed(partial(Model(20, 2000).fit, x, y), budget=5)
        runs.append((seconds / pass_time(x, y) if fit.converged_ else np.inf, len(fit.change_points_)))
    passes, jumps = zip(*sorted(runs), strict=True)
    yield {
        "seeds": len(runs),
        "fewest passes": passes[0],
        "median": float(np.median(passes)),
        "most": passes[-1],
        "jumps in that fit": jumps[-1],
    }


def measures_by_gamma(truth: tuple[int, ...], noise: float, two_step: bool, seed: int) -> np.ndarray:
    """The measures of the fit with the least HBIC, for each gamma from 1 to 10."""
    x, y, coefs = gs.simulate.regression_series(20, 200, truth, 100, 0.99, noise, 0, seed)
    model = Model(two_step=two_step, tol=1e-4)
    lambda1s = np.geomspace(12, 0.5, 8)
    fits = model.path(x, y, lambda1s, steps=12, ratio=0.25 if two_step else 0.03, max_segments=12)
    true, rows = gs.simulate.expand(coefs, truth, 100) != 0, []
    for gamma in range(1, 11):
        fit = min(
            fits,
            key=lambda f, gamma=gamma: y.size * np.log(f.rss_) + 2 * gamma * np.log(200) * f.n_parameters_,
        )
        found = gs.simulate.expand(fit.coefs_, fit.change_points_, 100) != 0
        distance, hits = min(gs.metrics.hausdorff(fit.change_points_, truth), 100), np.sum(found & true)
        r_squared = 1 - fit.rss_ / np.sum((y - y.mean(axis=0)) ** 2)
        rows.append(
            [
                len(fit.change_points_),
                distance,
                hits / true.sum(),
                hits / max(found.sum(), 1),
                1 - found.mean(),
                r_squared,
            ]
        )
    return np.array(rows)


def table_3() -> Iterator[Row]:
    for (truth, noise), published in TABLE_3.items():
        for two_step, theirs in zip((False, True), published, strict=True):
            runs = Parallel(-1, prefer="threads")(
                delayed(measures_by_gamma)(truth, noise, two_step, seed) for seed in range(REPEATS)
            )
            # As in the paper, gamma has the best composite score: each measure's error, scaled by its worst.
            errors = np.abs(np.array(runs) - [len(truth), 0, 1, 1, 0.99, 1])
            best = np.argmin((errors / (errors.max(axis=(0, 1)) + 1e-12)).mean(axis=(0, 2)))
            cells = [f"{a:.2f} ({b:.2f})" for a, b in zip(np.mean(runs, axis=0)[best], theirs, strict=True)]
            yield {
                "changes": len(truth),
                "noise": noise,
                "method": "two-step" if two_step else "SGFL",
                **dict(zip(MEASURES, cells, strict=True)),
            }


def air_quality() -> Iterator[Row]:
    raw = pd.read_csv(data_path("AirQualityUCI.csv"), sep=";", decimal=",", na_values=[-200])
    table = raw.iloc[:, 2:15].drop(columns="NMHC(GT)").dropna()
    table = (table - table.mean()) / table.std()
    y = table[["CO(GT)", "C6H6(GT)", "NOx(GT)", "NO2(GT)"]]
    x = table.drop(columns=y.columns)
    for name, model, theirs in (
        ("time-invariant", gs.SparseGroupFusedLasso(0, 1e9), (1, 0.886, 0.974, 0.842, 0.758)),
        ("penalised", gs.SparseGroupFusedLasso(0.006, 50, l1_ratio=0.9), None),
        (
            "merged and refitted",
            gs.SparseGroupFusedLasso(0.006, 50, l1_ratio=0.9, refit=True, min_size=72),
            (23, 0.941, 0.992, 0.943, 0.897),
        ),
    ):
        seconds, fit = timed(partial(model.fit, x, y))
        ours = [
            str(len(fit.coefs_)),
            *(f"{r:.3f}" for r in 1 - ((y - fit.predict(x)) ** 2).sum() / (y**2).sum()),
        ]
        cells = [f"{a} ({b})" for a, b in zip(ours, theirs, strict=True)] if theirs else ours
        yield {"model": name, "seconds": seconds, **dict(zip(["segments", *y.columns], cells, strict=True))}


TABLES = [speed, other_seeds, table_3, air_quality]
