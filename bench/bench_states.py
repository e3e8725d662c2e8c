"""GraphStates on simulated and labelled recordings, beside TICC and a hidden Markov model."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from sklearn.metrics import adjusted_rand_score

import graphshift as gs
from harness import Row, data_path, peak_memory, timed

warnings.simplefilter("ignore", gs.DataWarning)
SEEDS = range(100, 200)


def visiting(design: tuple[int, int, int, int], seed: int) -> tuple[np.ndarray, np.ndarray]:
    x, cuts, path = gs.simulate.recurring(*design, seed)
    return x, np.repeat(path, np.diff([0, *cuts, len(x)]))


def recurring() -> Iterator[Row]:
    for design in (3, 12, 200, 10), (4, 40, 60, 10), (3, 60, 30, 20), (3, 60, 40, 10):
        fits = [(gs.GraphStates().fit(x), truth) for x, truth in (visiting(design, seed) for seed in SEEDS)]
        yield {
            "states, visits, rows a visit, variables": ", ".join(map(str, design)),
            "adjusted Rand index": np.mean([adjusted_rand_score(truth, fit.labels_) for fit, truth in fits]),
            "right number of states": f"{np.mean([fit.n_states_ == design[0] for fit, _ in fits]):.0%}",
        }


def one_state() -> Iterator[Row]:
    for habit in ("plain", "band_passed", "heavy_tailed", "coupled", "gappy", "volatile", "drifting"):
        series = [gs.simulate.with_habit(habit, [1500], 10, 6, seed).values for seed in SEEDS]
        yield {"habit": habit} | {
            f'kinds="{kinds}"': f"{np.mean([gs.GraphStates(kinds=kinds).fit(x).n_states_ == 1 for x in series]):.0%}"
            for kinds in ("all", "graph")
        }


def ours(x: np.ndarray, states: int) -> np.ndarray:
    return gs.GraphStates(states).fit_predict(x)


def ticc(x: np.ndarray, states: int) -> np.ndarray:
    import fast_ticc

    with contextlib.redirect_stdout(io.StringIO()):
        return np.array(
            fast_ticc.ticc_labels(x, window_size=5, num_clusters=states, iteration_limit=100).point_labels
        )


def hmm(x: np.ndarray, states: int) -> np.ndarray:
    from hmmlearn.hmm import GaussianHMM

    return GaussianHMM(states, "full", n_iter=100, random_state=0).fit(x).predict(x)


def labelled() -> Iterator[Row]:
    methods = {"graphshift": ours, "fast-ticc": ticc, "hmmlearn": hmm}
    scores: dict[str, list[float]] = {name: [] for name in [*methods, "chosen"]}
    for path in sorted(data_path("labelled").glob("*.npz")):
        if "states" not in (file := np.load(path)):
            continue
        x, truth = file["X"].astype(np.float64), file["states"]
        x, states = (x - x.mean(axis=0)) / x.std(axis=0), len(np.unique(truth))
        row: Row = {"recording": f"{path.stem}, {len(x)} x {x.shape[1]}", "states": states}
        for name, method in methods.items():
            try:
                seconds, labels = timed(partial(method, x, states), budget=0.3)
            except (ValueError, RuntimeError, AssertionError, np.linalg.LinAlgError):
                if method is ours:
                    raise
                row[name] = "failed"
                scores[name].append(0)
                continue
            scores[name].append(adjusted_rand_score(truth, labels))
            row[name] = f"{scores[name][-1]:.2f} in {seconds:.3g} s"
        chosen = gs.GraphStates().fit(x)
        scores["chosen"].append(adjusted_rand_score(truth, chosen.labels_))
        yield row | {"graphshift, choosing the number": f"{scores['chosen'][-1]:.2f} with {chosen.n_states_}"}
    means = {name: f"{np.mean(values):.2f}" for name, values in scores.items()}
    yield {"recording": "mean", "graphshift, choosing the number": means.pop("chosen"), **means}


def growth() -> Iterator[Row]:
    for visits in (50, 500, 1500, 5000):
        x, truth = visiting((3, visits, 200, 10), 0)
        seconds, fit = timed(partial(gs.GraphStates().fit, x))
        memory = peak_memory(
            f"x = gs.simulate.recurring(3, {visits}, 200, 10, 0)[0]; gs.GraphStates",
            "gs.GraphStates().fit(x)",
        )
        yield {
            "rows": f"{len(x):,}",
            "seconds": seconds,
            "added peak MB": memory / 1e6,
            "adjusted Rand index": adjusted_rand_score(truth, fit.labels_),
        }


TABLES = [recurring, one_state, labelled, growth]
