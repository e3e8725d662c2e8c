"""The scoreboard's tables for groups of subjects and for two samples."""

import os
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal, stats

import graphshift as gs
from harness import Row, data_path, peak_memory
from sources import labelled_recordings

# These calls are quick, so they get four times the seeds of the other tables.
_FIRST = int(os.environ.get("SEED", "3000"))
SEEDS = range(_FIRST, _FIRST + 4 * int(os.environ.get("REPEATS", "100")))
PAIRS = [(0, 7), (2, 11), (5, 16), (9, 18)]
Scans = list[np.ndarray]


def compared(first: Any, second: Any, **options: Any) -> gs.Regimes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return gs.compare(first, second, n_jobs=1, **options)


def mean_of(measure: Callable[[int], Any], seeds: range = SEEDS) -> Any:
    """Each process takes one share of the seeds, so that it gets the scans once."""
    shares = Parallel(-1)(delayed(lambda some: list(map(measure, some)))(seeds[k::8]) for k in range(8))
    return np.mean([value for share in shares for value in share], axis=0)


def edge_tests(first: Scans, second: Scans) -> np.ndarray:
    """The peer: q-values of Welch's test on Ledoit-Wolf partial correlations, with gaps interpolated."""
    from sklearn.covariance import ledoit_wolf

    p = first[0].shape[1]
    upper = np.triu_indices(p, 1)

    def edges(x: np.ndarray) -> np.ndarray:
        precision = np.linalg.inv(
            ledoit_wolf(stats.zscore(pd.DataFrame(x).interpolate(limit_direction="both").to_numpy(float)))[0]
        )
        scale = np.sqrt(precision.diagonal())
        return np.arctanh(-(precision / scale / scale[:, None])[upper])

    test = stats.ttest_ind([edges(x) for x in first], [edges(x) for x in second], equal_var=False)
    q_values = np.ones((p, p))
    q_values[upper] = stats.false_discovery_control(test.pvalue)
    return q_values


def children() -> Scans:
    file = np.load(data_path("resting_children.npz"))
    return np.split(file["X"].astype(np.float64), np.cumsum(file["lengths"])[:-1])


def split(scans: Scans, sizes: tuple[int, int], seed: int) -> tuple[Scans, Scans]:
    order = np.random.default_rng(seed).permutation(len(scans))
    return [scans[k] for k in order[: sizes[0]]], [scans[k] for k in order[sizes[0] : sum(sizes)]]


def linked(x: np.ndarray, weight: float) -> np.ndarray:
    x = stats.zscore(x)
    for i, j in PAIRS:
        x[:, j] += weight * x[:, i]
    return x


def chance_findings(scans: Scans, sizes: tuple[int, int], habit: str, seed: int) -> list[bool]:
    (first, second), rng, options = split(scans, sizes, seed), np.random.default_rng([seed, 1]), {}
    if habit == "short":
        first = [x[:70] for x in first]
    if habit == "scrubbed":
        first = [np.where(rng.random((len(x), 1)) < 0.25, np.nan, x) for x in first]
    if habit == "covariate":
        options["covariates"] = rng.standard_normal(sum(sizes)) + 1.2 * (np.arange(sum(sizes)) < sizes[0])
    result = compared(first, second, **options)
    return [result.p_values[0] < 0.05, len(result.changes()) > 0]


def planted_pairs(scans: Scans, weight: float, seed: int) -> list[float]:
    first, second = split(scans, (25, 25), seed)
    first = [linked(x, weight) for x in first]
    table = compared(first, second).changes()
    listed = set(zip(table["source"], table["target"], strict=True))
    return [
        np.mean([pair in listed for pair in PAIRS]),
        np.mean(edge_tests(first, second)[tuple(np.transpose(PAIRS))] <= 0.1),
    ]


def cpu_times(*calls: Callable[[], Any]) -> np.ndarray:
    """The least of each, with the calls taking turns."""

    def once(call: Callable[[], Any]) -> float:
        start = time.process_time()
        call()
        return time.process_time() - start

    return np.min([list(map(once, calls)) for _ in range(7)], axis=0)


def subjects() -> Iterator[Row]:
    def row(case: str, result: str, beside: str = "") -> Row:
        return {"case": case, "result": result, "beside": beside}

    whole = children()
    scans = [np.ascontiguousarray(x[:, ::6]) for x in whole]
    stacked = mean_of(
        lambda seed: compared(*map(np.vstack, split(scans, (25, 25), seed))).p_values[0] < 0.05, SEEDS[:40]
    )
    for case, *arguments in [
        ("25 against 25", scans, (25, 25), ""),
        ("8 against 40", scans, (8, 40), ""),
        ("25 against 25, at 116 regions", whole, (25, 25), ""),
        ("8 scans cut to 70 rows, against 40", scans, (8, 40), "short"),
        ("25 with a quarter of their rows blank, against 25", scans, (25, 25), "scrubbed"),
        ("8 against 40, with a covariate that goes with the groups", scans, (8, 40), "covariate"),
    ]:
        false, listed = mean_of(partial(chance_findings, *arguments))
        beside = f"stacked as two samples: {stacked:.0%}" * (case == "25 against 25")
        yield row(f"{case}: p < 0.05; anything listed", f"{false:.1%}; {listed:.1%}", beside)
    for weight in 0.2, 0.3:
        found, peer = mean_of(partial(planted_pairs, scans, weight))
        yield row(
            f"Four pairs linked by {weight} in one group: the share listed",
            f"{found:.2f}",
            f"peer: {peer:.2f}",
        )
    ours, peer = cpu_times(
        partial(compared, whole[:50], whole[50:]), partial(edge_tests, whole[:50], whole[50:])
    )
    yield row("50 against 50, at 116 regions: CPU time", f"{ours:.3f} s", f"peer: {peer:.3f} s")
    setup = "x = list(np.random.default_rng(0).standard_normal((100, 200, 400)))"
    used = peak_memory(setup, "gs.compare(x[:50], x[50:], n_jobs=1)") / 1e6
    yield row(
        "100 simulated subjects of 200 x 400: memory",
        f"{used:.0f} MB",
        "the input: 64 MB; p x p each: 128 MB",
    )


def slow(seed: int) -> np.ndarray:
    noise = np.random.default_rng(seed).standard_normal((3500, 10))
    return signal.lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], noise, axis=0)[3000:]


def answers(rng: np.random.Generator, rows: int) -> np.ndarray:
    return (
        rng.standard_normal((rows, 9))
        @ np.linalg.cholesky(0.4 ** np.abs(np.subtract.outer(range(9), range(9)))).T
    )


def tied_p_value(cuts: list[float], seed: int) -> float:
    rng = np.random.default_rng(seed)
    return compared(*(1.0 * np.digitize(answers(rng, rows), cuts) for rows in (30, 1000)), order=0).p_values[
        0
    ]


def paired_findings(seed: int) -> list[bool]:
    before = answers(rng := np.random.default_rng(seed), 150)
    after = 0.9 * before + 0.436 * answers(rng, 150) + 0.15 * np.eye(9)[0]
    peer = stats.ttest_rel(before, after).pvalue[0] < 0.05 / 9
    return ["mean of 0" in compared(before, after, paired=True).subjects(), peer]


def two_samples() -> Iterator[Row]:
    false = mean_of(lambda seed: compared(slow(2 * seed), slow(2 * seed + 1)).p_values[0] < 0.05)
    yield {"case": "Two recordings of one slow process, 500 x 10 each: p < 0.05", "result": f"{false:.1%}"}
    for name, cuts in ("ratings", [0, 0.7, 1.4]), ("yes or no answers", [0.7]):
        rates = mean_of(lambda seed, cuts=cuts: tied_p_value(cuts, seed) < np.array([0.05, 0.001]))
        yield {
            "case": f"30 against 1,000 people's {name}, `order=0`: p < 0.05; p < 0.001",
            "result": "{:.1%}; {:.1%}".format(*rates),
        }
    found, peer = mean_of(paired_findings)
    yield {
        "case": "150 people twice, and one of 9 means rises: it is listed",
        "result": f"{found:.0%}",
        "beside": f"paired t-tests with Bonferroni: {peer:.0%}",
    }
    halves = [np.array_split(recording.values, 2) for recording in labelled_recordings()]
    differ = sum(compared(a, b).p_values[0] != compared(b, a).p_values[0] for a, b in halves)
    yield {
        "case": "Halves of the labelled recordings whose p-value depends on their order",
        "result": f"{differ} of {len(halves)}",
    }
