"""How time and memory grow with rows, variables, jumps and threads, and the dense kernels beside LAPACK."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import graphshift as gs
from harness import DOCS, WRITE, Row, peak_memory, timed, verdict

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


def draw(curves: dict[str, dict[str, dict[int, float]]]) -> None:
    figure = Figure(figsize=(12, 3.2), layout="constrained")
    for ax, (title, lines) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        for name, points in lines.items():
            ax.loglog(list(points), list(points.values()), marker="o", label=name)
        ax.set(**dict(zip(("ylabel", "xlabel"), title.split(" by "), strict=True)))
    figure.axes[0].legend(frameon=False)
    figure.savefig(DOCS / "scaling.png", dpi=90)


def growth() -> Iterator[Row]:
    staircases = [
        timed(group_fused(series(1000, 30), share), budget=0.3) for share in (0.5, 0.2, 0.14, 0.1, 0.06)
    ]
    load = "gs.GraphSegmentation; x = gs.simulate.fused_series({}, 10, 4, 0)[0]"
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
        draw(curves)
    for title, lines in curves.items():
        for name, points in lines.items():
            yield {
                "measure": title,
                "method": name,
                "size: value": "; ".join(f"{x:,}: {y:.3g}" for x, y in points.items()),
            }


def threads() -> Iterator[Row]:
    gappy = gs.simulate.gappy_series("chain", "mcar", 0.3, 0)[0]
    x, y, _ = gs.simulate.regression_series(100, 500, range(20, 200, 20), 200, seed=1)
    wide = series(2000, 100)
    for name, make in {
        "group fused, 2000 x 100": lambda n_jobs: partial(
            gs.GroupFusedGraphicalLasso(0.1, 1700, standardize=False, n_jobs=n_jobs).fit, wide
        ),
        "detect, 500 x 100 with gaps": partial(METHODS["detect"], gappy),
        "GraphSegmentation, 500 x 100 with gaps": partial(METHODS["GraphSegmentation"], gappy),
        "regression, (100, 500, 200)": lambda n_jobs: partial(
            gs.SparseGroupFusedLasso(20, 2000, n_jobs=n_jobs).fit, x, y
        ),
    }.items():
        one, two = (timed(make(n_jobs=n), budget=3)[0] for n in (1, 2))
        yield {
            "problem": name,
            "1 thread, s": one,
            "2 threads, s": two,
            "speed-up": one / two,
            "target": f"1.6: {verdict(one >= 1.6 * two)}",
        }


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


TABLES = [growth, threads, kernels]
