"""Londschien et al.'s studies: speed in R glasso fits, Table 1, and series with no change."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from joblib import Parallel, delayed

import graphshift as gs
from harness import Row, timed
from r_glasso import chain_sample_covariance, r_glasso

REPEATS = int(os.environ.get("REPEATS", "20"))
SHARES = (0.1, 0.2, 0.3, 0.4, 0.5)
PAPER = {  # The best method of Table 1 in each cell.
    ("chain", "mcar"): (1.000, 0.998, 0.993, 0.960, 0.466),
    ("chain", "block"): (0.999, 0.994, 0.985, 0.953, 0.813),
    ("random", "mcar"): (0.991, 0.974, 0.943, 0.828, 0.510),
    ("random", "block"): (0.990, 0.974, 0.927, 0.791, 0.573),
}
Finder = Callable[[np.ndarray], np.ndarray]


def detect(x: np.ndarray) -> np.ndarray:
    return gs.detect(x, min_size=50).change_points


def segment(x: np.ndarray, likelihood: str = "marginal") -> np.ndarray:
    return gs.GraphSegmentation(likelihood=likelihood).fit(x).change_points_


def trials(
    find: Finder, *design: object, repeats: int = REPEATS, **options: object
) -> list[tuple[np.ndarray, list[int]]]:
    """What was found and the truth, for each seed. These are not timed, so they use every core."""

    def trial(seed: int) -> tuple[np.ndarray, list[int]]:
        x, truth = gs.simulate.gappy_series(*design, 1000 + seed, **options)
        return find(x), truth

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return Parallel(-1, prefer="threads")(delayed(trial)(seed) for seed in range(repeats))


def rand_index(find: Finder, *design: object) -> tuple[float, float]:
    """Its mean, and the standard error of that."""
    scores = [gs.metrics.adjusted_rand(*pair, 500) for pair in trials(find, *design)]
    return float(np.mean(scores)), float(np.std(scores, ddof=1) / np.sqrt(len(scores)))


def speed() -> Iterator[Row]:
    covariance = chain_sample_covariance(100)
    series = [gs.simulate.gappy_series("chain", "mcar", 0.3, seed)[0] for seed in range(3)]
    for name, fit, hdcd in (
        ("GraphSegmentation, optimistic", gs.GraphSegmentation().fit, 900),
        ("GraphSegmentation, full", gs.GraphSegmentation(search="full").fit, 6000),
        ("detect", detect, 900),
    ):
        # The yardstick is timed afresh beside each series, because the speed of a shared machine drifts.
        seconds, unit = np.mean(
            [(timed(partial(fit, x), budget=7)[0], r_glasso(covariance, 0.1)[0]) for x in series], axis=0
        )
        ratio = hdcd * unit / seconds
        yield {
            "method": name,
            "seconds": seconds,
            "R glasso fits": seconds / unit,
            "times faster than hdcd": ratio,
        }


def table_1(find: Finder = detect) -> Iterator[Row]:
    for design, published in PAPER.items():
        row: Row = {"network, gaps": ", ".join(design)}
        for share, theirs in zip(SHARES, published, strict=True):
            mean, error = rand_index(find, *design, share)
            lower = "" if mean + 2 * error + 0.0005 >= theirs else " **lower**"
            row[f"{share:.0%}"] = f"{mean:.3f} ± {error:.3f} ({theirs:.3f}){lower}"
        yield row


def table_1_method() -> Iterator[Row]:
    return table_1(segment)


def likelihoods() -> Iterator[Row]:
    for network, gaps, share in (("chain", "mcar", 0.4), ("random", "block", 0.3)):
        row: Row = {"network, gaps, missing": f"{network}, {gaps}, {share:.0%}"}
        for likelihood in ("marginal", "submatrix"):
            row[likelihood] = "{:.3f} ± {:.3f}".format(
                *rand_index(partial(segment, likelihood=likelihood), network, gaps, share)
            )
        yield {**row, "paper": PAPER[network, gaps][SHARES.index(share)]}


def no_change() -> Iterator[Row]:
    for gaps, (name, find) in itertools.product(
        ("mcar", "block"), (("detect", detect), ("GraphSegmentation", segment))
    ):
        row: Row = {"gaps": gaps, "method": name}
        for share in SHARES[::2]:
            results = [
                r
                for net in ("chain", "random")
                for r in trials(find, net, gaps, share, repeats=REPEATS // 2, sizes=[500])
            ]
            row[f"{share:.0%}"] = f"{sum(len(found) > 0 for found, _ in results)} of {len(results)}"
        yield row


TABLES = [speed, table_1, table_1_method, likelihoods, no_change]
