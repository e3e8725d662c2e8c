"""When it changed, beyond the scoreboard: a plant's faults beside the peers, and changes that recordings share."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

import graphshift as gs
from bench_detect import by_changeforest
from bench_score import quietly
from harness import Row, data_path


def by_kernel_search(x: np.ndarray, min_size: int) -> list[int]:
    import ruptures

    scores = (x - x.mean(axis=0)) / x.std(axis=0)
    return ruptures.KernelCPD("rbf", min_size=min_size).fit(scores).predict(pen=10)[:-1]


FINDERS: dict[str, Callable[[np.ndarray, int], list[int]]] = {
    "graphshift": lambda x, _: quietly(x).change_points.tolist(),
    "ruptures": by_kernel_search,
    "changeforest": by_changeforest,
}


def plant() -> Iterator[Row]:
    for path in sorted(data_path("plant").glob("*.npz")):
        run = np.load(path)
        x = np.ascontiguousarray(run["X"], dtype=np.float64)
        found = {name: find(x, int(run["min_size"])) for name, find in FINDERS.items()}
        yield {
            "run": path.stem,
            **{name: f"{rows[0]} of {len(rows)}" if rows else "none" for name, rows in found.items()},
        }


def subjects() -> Iterator[Row]:
    for count in (1, 5, 20):
        series = [gs.simulate.subjects(count, [60, 60], 10, 2, seed) for seed in range(200)]
        steady = [gs.simulate.subjects(count, [120], 10, 2, seed).values for seed in range(200)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gs.DataWarning)
            scores = [gs.metrics.matched_f1(gs.detect(x).change_points, truth, 5) for x, truth, _ in series]
            alarms = [gs.detect(x).n_segments > 1 for x in steady]
        yield {"recordings": count, "F1": f"{np.mean(scores):.2f}", "false alarms": f"{np.mean(alarms):.1%}"}


TABLES = [subjects, plant]
