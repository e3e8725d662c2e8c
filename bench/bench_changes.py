"""When it changed: `detect` on the habits of real series, and on labelled recordings beside its peers."""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import graphshift as gs
from bench_detect import by_changeforest
from graphshift.metrics import matched_f1
from harness import Row, data_path

REPEATS = int(os.environ.get("REPEATS", "100"))
SEEDS = range(3000, 3000 + REPEATS)
ROWS, STEP_ROW, MARGIN = 1500, 450, 50
STEP_KINDS = {"level_step": "mean", "scale_step": "variance"}


def quietly(x: np.ndarray, **options: Any) -> gs.Regimes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return gs.detect(x, **options)


def over_seeds(measure: Callable[[int], Any]) -> np.ndarray:
    return np.mean(Parallel(-1)(delayed(measure)(seed) for seed in SEEDS), axis=0)


def through_habit(habit: str, seed: int) -> list[float]:
    """A false alarm and an F1 for each of "graph" and "all", and whether a step had its kind alone."""
    steady, changing = (
        gs.simulate.with_habit(habit, sizes, 10, 6, seed)[0] for sizes in ([ROWS], [ROWS // 2] * 2)
    )
    scores: list[float] = []
    for kinds, steps in ("graph", []), ("all", [STEP_ROW] if habit in STEP_KINDS else []):
        regimes, found = quietly(steady, kinds=kinds), quietly(changing, kinds=kinds).change_points
        scores += [regimes.n_segments > 1 + len(steps), matched_f1(found, [*steps, ROWS // 2], MARGIN)]
    near = np.flatnonzero(abs(regimes.change_points - STEP_ROW) <= MARGIN)
    return [*scores, [regimes.kinds[k] for k in near] == [(STEP_KINDS.get(habit),)]]


def habits() -> Iterator[Row]:
    for habit in gs.simulate.HABITS:
        graph_alarms, graph_f1, alarms, f1, named = over_seeds(partial(through_habit, habit))
        yield {
            "habit": habit,
            "graph: false alarms": f"{graph_alarms:.1%}",
            "graph: F1": f"{graph_f1:.2f}",
            "all: false alarms": f"{alarms:.1%}",
            "all: F1": f"{f1:.2f}",
            "step has its kind alone": f"{named:.0%}" if habit in STEP_KINDS else "",
        }


def crowded() -> Iterator[Row]:
    def recurring(seed: int) -> float:
        x, truth, _ = gs.simulate.recurring(4, 40, 60, 10, seed)
        return matched_f1(quietly(x, min_size=30).change_points, truth, 10)

    def marginal(seed: int) -> list[float]:
        x, rho = (
            np.random.default_rng(seed).standard_normal((300, 6)),
            np.repeat([[0.25], [-0.25]], 150, axis=0),
        )
        x[:, [1, 3]] = rho * x[:, [0, 2]] + np.sqrt(1 - rho**2) * x[:, [1, 3]]
        intervals = quietly(x).intervals
        return [len(intervals) > 0, any(first <= 150 <= last for first, last in intervals)]

    found, covered = over_seeds(marginal)
    yield {
        "case": "4 graphs in 40 visits of about 60 rows, `min_size=30`",
        "result": f"F1 {over_seeds(recurring):.2f}",
    }
    yield {
        "case": "300 x 6, two correlations go from 0.25 to -0.25",
        "result": f"found in {found:.0%}; the interval holds the row in {covered / found:.0%} of those",
    }


def steady() -> Iterator[Row]:
    def alarm(draw: Callable[[int], np.ndarray], seed: int) -> bool:
        return quietly(draw(seed)).n_segments > 1

    draws = {
        "band-passed, 250 x 20": lambda seed: gs.simulate.with_habit("band_passed", [250], 20, 6, seed)[0]
    }
    for path in sorted(data_path("steady").glob("*.npz")):
        x = np.load(path)["X"]
        draws["surrogates of {}, {} x {}".format(path.stem, *x.shape)] = partial(gs.simulate.surrogate, x)
    for name, draw in draws.items():
        yield {"series": name, "false alarms": f"{over_seeds(partial(alarm, draw)):.1%}"}


def by_kernel_search(x: np.ndarray, min_size: int) -> list[int]:
    import ruptures

    scores = (x - x.mean(axis=0)) / x.std(axis=0)
    return ruptures.KernelCPD("rbf", min_size=min_size).fit(scores).predict(pen=10)[:-1]


FINDERS: dict[str, Callable[[np.ndarray, int], list[int]]] = {
    "graphshift": lambda x, _: quietly(x).change_points.tolist(),
    "ruptures": by_kernel_search,
    "changeforest": by_changeforest,
}


def run_finders(folder: str) -> Iterator[tuple[str, Any, dict[str, list[int]], dict[str, float]]]:
    for path in sorted(data_path(folder).glob("*.npz")):
        recording, found, seconds = np.load(path), {}, {}
        x = np.ascontiguousarray(recording["X"], dtype=np.float64)
        for name, find in FINDERS.items():
            start = time.process_time()
            found[name] = find(x, int(recording["min_size"]))
            seconds[name] = time.process_time() - start
        yield path.stem, recording, found, seconds


def labelled() -> Iterator[Row]:
    sources: dict[str, list[list[float]]] = {}
    times = []
    for stem, recording, found, seconds in run_finders("labelled"):
        scores = [matched_f1(found[name], recording["cuts"], recording["margin"]) for name in FINDERS]
        sources.setdefault(stem.partition("_")[0], []).append(scores)
        times.append(list(seconds.values()))
    means = {source: np.mean(scores, axis=0) for source, scores in sources.items()}
    totals = {"mean": np.mean(list(means.values()), axis=0), "seconds in all": np.sum(times, axis=0)}
    for source, values in (means | totals).items():
        yield {
            "source": source,
            **{name: f"{value:.2f}" for name, value in zip(FINDERS, values, strict=True)},
        }


def plant() -> Iterator[Row]:
    for stem, _, found, _ in run_finders("plant"):
        yield {
            "run": stem,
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


TABLES = [subjects, habits, crowded, steady, labelled, plant]
