"""Derives the calibrated constants of the core afresh, and prints each beside the value in the source."""

import re
from collections.abc import Iterator

import numpy as np
from scipy import signal, special, stats

import graphshift as gs
from bench_score import FIRST_SEED, each, quietly
from harness import DOCS, Row

SERIES = 1000


def in_source(path: str, name: str) -> float:
    found = re.search(rf"\b{name} = ([\d.]+)", (DOCS.parent / "cpp" / "src" / path).read_text("utf-8"))
    assert found, f"{path} has no constant {name}"
    return float(found[1])


def noise(rows: int, p: int, seed: int = FIRST_SEED) -> np.ndarray:
    return np.random.default_rng(seed).standard_normal((rows, p))


def size_scores(x: np.ndarray) -> np.ndarray:
    return special.ndtri((stats.rankdata(np.abs(x), axis=0) - 0.5) / len(x))


def tries(rows: int, p: int) -> float:
    """The independent tests that a search is worth: the largest surprise in white noise is that of so many."""
    allowed = in_source("evidence/null.cpp", "kTries")
    widest = np.log(allowed) + in_source("evidence/null.cpp", "kTriesPower") * np.log(2)
    peaks = each(
        lambda seed: quietly(noise(rows, p, seed)).curve.max(), range(FIRST_SEED, FIRST_SEED + SERIES)
    )
    share = 0.1  # Far enough into the tail, and still well measured.
    surprise = np.quantile(peaks, 1 - share) ** 2 / 2 - widest
    return allowed * -np.log1p(-share) * np.exp(surprise)


def growth_per_row() -> float:
    """How fast the noise of a contrast of sizes grows with its width under GARCH, over that at a width of 2."""
    sums = np.cumsum(
        size_scores(gs.simulate.HABITS["volatile"](noise(200_000, 4), np.random.default_rng(0))), 0
    )

    def at(w: int) -> float:
        return np.mean((sums[2 * w :] - 2 * sums[w:-w] + sums[: -2 * w]) ** 2) / (2 * w)

    return np.mean([(at(w) / at(2) - 1) / w for w in (32, 64, 128)])


def size_correlation() -> float:
    """Of the sizes of two normal values that correlate by a half, over the square of that."""
    x = noise(2_000_000, 2) @ np.linalg.cholesky([[1, 0.5], [0.5, 1]]).T
    return np.corrcoef(size_scores(x).T)[0, 1] / 0.25


def top_power(x: np.ndarray) -> float:
    return np.mean(np.diff(x, 8, 0) ** 2) / special.comb(16, 8) / (np.mean(np.diff(x, 2, 0) ** 2) / 6)


def constants() -> Iterator[Row]:
    white = noise(100_000, 1)
    gentlest = signal.filtfilt(*signal.butter(1, 0.4), white, axis=0)
    derived = [
        *(
            ("evidence/null.cpp", "kTries", f"above white noise, {n} x {p}", tries(n, p))
            for n, p in [(400, 4), (1500, 10)]
        ),
        ("evidence/noise.cpp", "kGrowthPerRow", "near daily returns", growth_per_row()),
        ("evidence/noise.cpp", "kQuantile", "of a chi-square", stats.chi2.ppf(0.8, 1)),
        ("evidence/column_families.cpp", "kSizeCorrelation", "above normal values", size_correlation()),
        ("series/filter_ends.cpp", "kMostTopPower", "above the gentlest filter", top_power(gentlest)),
        (
            "series/filter_ends.cpp",
            "kMostTopPower",
            "below twice summed noise",
            top_power(white.cumsum(0).cumsum(0)),
        ),
    ]
    for path, name, meaning, value in derived:
        yield {
            "constant": f"`{name}`",
            "value": in_source(path, name),
            "must be": meaning,
            "derived": f"{value:.3g}",
        }


def rates() -> Iterator[Row]:
    """The constants of the step-up rule and of the lenient rates hold if these stay below the rate asked for."""
    for options in (
        {},
        {"min_size": 5},
        {"false_alarm_rate": 0.01},
        {"false_alarm_rate": 0.2},
        {"false_alarm_rate": 0.5},
    ):
        row: Row = {"call": ", ".join(f"`{key}={value}`" for key, value in options.items()) or "default"}
        for rows, p in (100, 2), (400, 4), (1500, 10):
            alarms = each(
                lambda seed, n=rows, p=p, given=options: quietly(noise(n, p, seed), **given).n_segments > 1,
                range(FIRST_SEED, FIRST_SEED + SERIES // 2),
            )
            row[f"{rows} x {p}"] = f"{np.mean(alarms):.1%}"
        yield row


TABLES = [constants, rates]
