"""The scoreboard's tables for states."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import stats
from sklearn.metrics import adjusted_rand_score

import graphshift as gs
from harness import Row, data_path, eigh_time
from score_subjects import PAIRS, SEEDS, children, mean_of, split

FEW_SEEDS = SEEDS[: max(len(SEEDS) // 20, 1)]
Labelled = tuple[Any, np.ndarray]


def fitted(x: Any, *states: int, **options: Any) -> gs.GraphStates:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return gs.GraphStates(*states, n_jobs=1, **options).fit(x)


def judge(x: np.ndarray, truth: np.ndarray) -> list[float]:
    chosen, given = fitted(x), fitted(x, len(np.unique(truth)))
    turned = fitted(x[:, ::-1], random_state=1)
    pairs = (truth, chosen.labels_), (truth, given.labels_), (chosen.labels_, turned.labels_)
    return [adjusted_rand_score(*pair) for pair in pairs]


def state_sources() -> Iterator[Row]:
    sources: dict[str, list[Labelled]] = {}
    for path in [*sorted(data_path("corpus").glob("*/*.npz")), *sorted(data_path("labelled").glob("*.npz"))]:
        if "states" in (file := np.load(path)) and file["X"].ndim == 2 and file["X"].shape[1] > 1:
            source = path.stem.partition("_")[0] if path.parent.name == "labelled" else path.parent.name
            sources.setdefault(source, []).append((file["X"].astype(np.float64), file["states"]))
    scores = iter(Parallel(-1)(delayed(judge)(*recording) for own in sources.values() for recording in own))
    means = {source: np.mean([next(scores) for _ in own], axis=0) for source, own in sources.items()}
    for source, values in (means | {"mean": np.mean(list(means.values()), axis=0)}).items():
        names = "number chosen", "number given", "agreement under another seed and order"
        yield {"source": source} | {name: f"{value:.2f}" for name, value in zip(names, values, strict=True)}


def visiting(scans: list[np.ndarray], weight: float, seed: int) -> Labelled:
    """Each of 60 scans flips its links every 40 rows, out of step with the others."""
    rng, planted, states = np.random.default_rng(seed), [], []
    for scan in split(scans, (60, 0), seed)[0]:
        states.append(z := (np.arange(len(scan)) + rng.integers(80)) // 40 % 2)
        planted.append(x := stats.zscore(scan))
        for i, j in PAIRS:
            x[:, j] += np.where(z, weight, -weight) * x[:, i]
    return planted, np.concatenate(states)


def chain(rng: np.random.Generator, rows: int, states: int, stay: float) -> np.ndarray:
    return np.cumsum((rng.random(rows) > stay) * rng.integers(1, states, rows)) % states


def clouds(centres: list[list[float]], rows: int, stay: float, seed: int) -> Labelled:
    z = chain(rng := np.random.default_rng(seed), rows, len(centres), stay)
    return np.array(centres)[z] + rng.standard_normal((rows, len(centres[0]))), z


def short_recordings(seed: int) -> Labelled:
    rng = np.random.default_rng(seed)
    zs = [(chain(rng, n, 2, 0.95) + rng.integers(2)) % 2 for n in rng.integers(5, 15, 200)]
    return [rng.standard_normal((len(z), 3)) + np.outer(z, [3, 0, 0]) for z in zs], np.concatenate(zs)


def five_levels(seed: int) -> Labelled:
    z = chain(rng := np.random.default_rng(seed), 4000, 5, 0.98)
    return (3 * z + rng.standard_normal(4000) * (0.6 + 0.1 * z))[:, None], z


def recovery(make: Callable[[int], Labelled], kinds: str, seed: int) -> list[float]:
    x, truth = make(seed)
    fit = fitted(x, kinds=kinds)
    return [adjusted_rand_score(truth, np.hstack(fit.labels_)), fit.n_states_ == len(np.unique(truth))]


def state_now(seed: int) -> float:
    rng = np.random.default_rng(seed)
    z, x = chain(rng, 2400, 2, 0.98), rng.standard_normal((2400, 4))
    x[:, 1::2] = np.where(z, 0.7, -0.7)[:, None] * x[:, ::2] + 0.714 * x[:, 1::2]
    return 0.5 + abs(np.mean(fitted(x[:2000]).filter(x[2000:]).argmax(axis=1) == z[2000:]) - 0.5)


def state_cases() -> Iterator[Row]:
    whole = children()
    scans = [x[:, ::6] for x in whole]
    for case, make, kinds in [
        ("Links of 0.3 that flip in 60 children's scans", partial(visiting, scans, 0.3), "graph"),
        ("The same at 0.5", partial(visiting, scans, 0.5), "graph"),
        (
            "Two clouds 3 apart, in visits of 20 rows",
            partial(clouds, [[0, 0, 0], [3, 0, 0]], 3000, 0.95),
            "all",
        ),
        (
            "Three clouds 8 apart, in visits of 2 rows",
            partial(clouds, [[0, 0, 0], [6, 6, 0], [0, 6, 6]], 1500, 0.5),
            "all",
        ),
        ("200 recordings of 5 to 14 rows", short_recordings, "all"),
        ("Five levels of one column", five_levels, "all"),
    ]:
        index, right = mean_of(partial(recovery, make, kinds), FEW_SEEDS)
        yield {"case": f"{case}: the index; the right number", "result": f"{index:.2f}; {right:.0%}"}

    def has_one_state(seed: int) -> bool:
        own = [gs.simulate.surrogate(x, 100 * seed + k) for k, x in enumerate(split(scans, (60, 0), seed)[0])]
        return fitted(own, kinds="graph").n_states_ == 1

    yield {
        "case": "Surrogates of those scans: one state",
        "result": f"{mean_of(has_one_state, FEW_SEEDS):.0%}",
    }
    yield {
        "case": "`filter` on links that flip every 50 rows: rows that are right",
        "result": f"{mean_of(state_now, FEW_SEEDS):.1%}",
    }
    start = time.process_time()
    fitted(whole, 4, kinds="graph")
    seconds = time.process_time() - start
    sweeps = seconds / sum(map(len, whole)) / eigh_time(116)
    yield {
        "case": "Four states in all 100 scans, at 116 regions: CPU time",
        "result": f"{seconds:.1f} s, or {sweeps:.2f} sweeps",
    }
