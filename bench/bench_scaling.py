"""How time and memory grow with rows, variables, jumps and threads, and what the dense kernels give."""

import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import joblib
import numpy as np
from matplotlib.figure import Figure
from sklearn.base import clone

import graphshift as gs
from harness import DOCS, WRITE, Row, peak_memory, timed

warnings.simplefilter("ignore", gs.DataWarning)
Fit = Callable[..., object]


def group_fused(x: np.ndarray, share: float = 0.5, n_jobs: int = 1) -> Fit:
    model = gs.GroupFusedGraphicalLasso(0.1, n_jobs=n_jobs)
    return partial(model.set_params(lambda2=share * model.lambda2_max(x)).fit, x)


METHODS: dict[str, Callable[..., Fit]] = {
    "group fused": group_fused,
    "detect": lambda x, n_jobs=1: partial(gs.detect, x, n_jobs=n_jobs),
    "GraphSegmentation": lambda x, n_jobs=1: partial(gs.GraphSegmentation(n_jobs=n_jobs).fit, x),
}
CALLS = {
    "group fused": "gs.GroupFusedGraphicalLasso(0.1, len(x) / 6).fit(x)",
    "detect": "gs.detect(x)",
    "GraphSegmentation": "gs.GraphSegmentation().fit(x)",
}


def series(rows: int, p: int) -> np.ndarray:
    return gs.simulate.fused_series(rows, p, 4, 0)[0]


def seconds(fit: Fit) -> float:
    return timed(fit, budget=0.3)[0]


def draw(curves: dict[str, dict[str, dict[int, float]]], name: str) -> None:
    figure = Figure(figsize=(max(3 * len(curves) + 1.5, 7), 3.2), layout="constrained")
    for ax, (title, lines) in zip(
        figure.subplots(1, len(curves), squeeze=False)[0], curves.items(), strict=True
    ):
        for label, points in lines.items():
            ax.loglog(list(points), list(points.values()), marker="o", label=label)
        ax.set(**dict(zip(("ylabel", "xlabel"), title.split(" by "), strict=True)))
        if title.endswith("threads"):
            ax.set(xscale="linear", yscale="linear", xticks=list(points))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=8
    )
    figure.savefig(DOCS / name, dpi=90)


def growth() -> Iterator[Row]:
    staircases = [
        timed(group_fused(series(1000, 30), share), budget=0.3) for share in (0.5, 0.2, 0.14, 0.1, 0.06)
    ]
    load = "x = gs.simulate.fused_series({}, 10, 4, 0)[0]"
    curves = {
        "seconds by rows (10 variables)": {
            name: {n: seconds(make(series(n, 10))) for n in (1000, 10_000, 100_000, 1_000_000)}
            for name, make in METHODS.items()
        },
        "seconds by variables (1000 rows)": {
            name: {p: seconds(make(series(1000, p))) for p in (10, 30, 100, 200)}
            for name, make in METHODS.items()
        },
        "seconds by jumps (1000 x 30)": {
            "group fused": {len(fit.change_points_): time for time, fit in staircases}
        },
        "added peak MB by rows (10 variables)": {
            name: {n: peak_memory(load.format(n), call) / 1e6 for n in (100_000, 1_000_000)}
            for name, call in CALLS.items()
        },
    }
    if WRITE:
        draw(curves, "scaling.png")
    for title, lines in curves.items():
        for name, points in lines.items():
            yield {
                "measure": title,
                "method": name,
                "size: value": "; ".join(f"{x:,}: {y:.3g}" for x, y in points.items()),
            }


def large_problems() -> Iterator[tuple[str, Callable[..., Fit]]]:
    """Each makes a fit for a number of threads."""

    def estimator(model: Any, *data: np.ndarray) -> Callable[..., Fit]:
        return lambda n_jobs: partial(clone(model).set_params(n_jobs=n_jobs).fit, *data)

    gappy = gs.simulate.gappy_series("chain", "mcar", 0.3, 0)[0]
    yield (
        "group fused, 2000 x 100",
        estimator(gs.GroupFusedGraphicalLasso(0.1, 1700, standardize=False), series(2000, 100)),
    )
    yield (
        "group fused, 1000 x 30, many jumps",
        estimator(gs.GroupFusedGraphicalLasso(0.1, 100, standardize=False), series(1000, 30)),
    )
    common = np.random.default_rng(0).standard_normal((1000, 1))
    yield (
        "graphical lasso, 1000 x 600, connected",
        estimator(gs.GraphicalLasso(0.05), series(1000, 600) + common),
    )
    yield "detect, 500 x 100 with gaps", partial(METHODS["detect"], gappy)
    yield "detect, 2000 x 200", partial(METHODS["detect"], series(2000, 200))
    yield "detect, 300,000 x 10", partial(METHODS["detect"], series(300_000, 10))
    yield "GraphSegmentation, 500 x 100 with gaps", partial(METHODS["GraphSegmentation"], gappy)
    x, y, _ = gs.simulate.regression_series(100, 500, range(20, 200, 20), 200, seed=1)
    yield "regression, (100, 500, 200)", estimator(gs.SparseGroupFusedLasso(20, 2000), x, y)
    x = gs.simulate.autoregressive_series(3000, 300, 4, 0)[0]
    yield (
        "autoregressive, 3000 x 300",
        estimator(gs.AutoregressiveGraph(4, 0.1, tol=3e-4, standardize=False), x),
    )


def times_in_turn(fits: list[Fit], rounds: int = 15) -> np.ndarray:
    """A row for each round. The fits take turns, so that a drift in the machine's speed falls on all alike."""
    return np.array([[timeit(fit, number=1) for fit in fits] for _ in range(rounds)])


def side_by_side(*fits: Fit) -> None:
    with ThreadPoolExecutor(len(fits)) as pool:
        list(pool.map(lambda fit: fit(), fits))


def threads() -> Iterator[Row]:
    counts = [n for n in (1, 2, 4, 8, 16) if n <= max(joblib.cpu_count(), 2)]
    curves = {}
    for name, make in large_problems():
        rounds = times_in_turn([*map(make, counts), partial(side_by_side, make(1), make(1))])
        times = np.median(rounds[:, :-1], axis=0)
        *gains, pair = np.median(rounds[:, :1] / rounds, axis=0)
        curves[name] = dict(zip(counts, gains, strict=True))
        yield {
            "problem": name,
            **{f"{n} thread{'s' * (n > 1)}, s": time for n, time in zip(counts, times, strict=True)},
            "speed-up with 2": curves[name][2],
            "two separate fits": 2 * pair,
        }
    if WRITE:
        draw({"speed-up by threads": curves}, "threads.png")


def instruction_sets() -> Iterator[Row]:
    """The module is chosen at import, so each set runs in a process of its own."""
    script = "import bench_scaling as b; print(*(b.timed(make(1), 3)[0] for _, make in b.large_problems()))"
    columns = {}
    for isa in gs._engine.native._available():
        environment = {**os.environ, "GRAPHSHIFT_ISA": isa}
        run = subprocess.run(
            [sys.executable, "-c", script],
            env=environment,
            cwd=Path(__file__).parent,
            capture_output=True,
            check=True,
        )
        columns[f"{isa}, s"] = list(map(float, run.stdout.split()))
    for i, (name, _) in enumerate(large_problems()):
        yield {"problem": name, **{isa: times[i] for isa, times in columns.items()}}


def kernels() -> Iterator[Row]:
    """Through public calls, so ours include the checks and the rebuilding of the matrix."""
    for p in (30, 100, 500):
        matrix, zeros = gs.simulate.chain_covariance(p, 0), np.zeros((p, p))
        calls = {
            "eigen step, ms": partial(gs.prox.likelihood, matrix, zeros, 1.0),
            "LAPACK eigh, ms": partial(np.linalg.eigh, matrix),
            "two Cholesky factorisations, ms": partial(
                gs.covariance.log_likelihood, zeros[:1], zeros[0], matrix
            ),
            "LAPACK, ms": lambda matrix=matrix: [np.linalg.cholesky(matrix) for _ in range(2)],
        }
        yield {"p": p, **{name: 1e3 * timed(call)[0] for name, call in calls.items()}}


TABLES = [growth, threads, instruction_sets, kernels]
