"""`detect` on series like real ones, beside ruptures and changeforest."""

import os
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import graphshift as gs
from harness import Row, data_path, stock_returns, timed
from sources import from_tables

REPEATS = int(os.environ.get("REPEATS", "200"))
PEER_REPEATS = max(REPEATS // 10, 1)
Finder = Callable[[np.ndarray, int], list[int]]
Labelled = list[tuple[np.ndarray, list[int]]]


def ours(x: np.ndarray, min_size: int) -> list[int]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return gs.detect(x, min_size=min_size).change_points.tolist()


def by_ruptures(x: np.ndarray, min_size: int) -> list[int]:
    import ruptures

    rows, p = x.shape
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        search = ruptures.Binseg(model="normal", min_size=min_size).fit((x - x.mean(axis=0)) / x.std(axis=0))
        return search.predict(pen=p * (p + 3) / 2 * np.log(rows))[:-1]


def by_changeforest(x: np.ndarray, min_size: int) -> list[int]:
    from changeforest import Control, changeforest

    return changeforest(
        x, "random_forest", "bs", Control(minimal_relative_segment_length=min_size / len(x))
    ).split_points()


def labelled(folder: str, label: str) -> Labelled:
    return [(r.values, r.cuts) for r in from_tables(folder, label, 0)]


def with_memory(seed: int) -> tuple[np.ndarray, list[int]]:
    x, truth = gs.simulate.fused_series(900, 10, 3, seed)
    return gs.simulate.autocorrelate(x, 0.9), truth


def compare(
    series: Labelled, min_size: int, score: Callable[[list[int], list[int]], float]
) -> dict[str, float]:
    """Mean scores. The peers are slow, and get a tenth of the simulated series."""
    finders: dict[str, Finder] = {
        "graphshift": ours,
        "ruptures": by_ruptures,
        "changeforest": by_changeforest,
    }
    means = {}
    for name, find in finders.items():
        part = series if find is ours or len(series) < REPEATS else series[:PEER_REPEATS]
        found = Parallel(-1)(delayed(find)(np.ascontiguousarray(x), min_size) for x, _ in part)
        means[name] = float(
            np.mean([score(points, truth) for points, (_, truth) in zip(found, part, strict=True)])
        )
    return means


def accuracy() -> Iterator[Row]:
    seeds = range(1000, 1000 + REPEATS)
    for kind in ("independent", "autocorrelated", "heavy_tailed"):
        rates = compare(
            [(gs.simulate.stationary_series(kind, 600, 10, seed), []) for seed in seeds],
            30,
            lambda found, _: len(found) > 0,
        )
        yield {
            "measure": f"false alarms, {kind}",
            **{k: f"{v:.1%}" for k, v in rates.items()},
        }
    for name, series, min_size, margin in (
        ("autocorrelated graphs", [with_memory(seed) for seed in seeds], 30, 10),
        ("bee dance", labelled("bee_dance", "change"), 15, 10),
        ("pump", labelled("pump", "changepoint"), 30, 30),
    ):
        scores = compare(series, min_size, partial(gs.metrics.change_point_f1, margin=margin))
        yield {
            "measure": f"F1, {name}",
            **scores,
        }


def coverage() -> Iterator[Row]:
    def intervals(draw: Callable[[int], tuple[np.ndarray, list[int]]], seed: int) -> list[tuple[bool, int]]:
        x, truth = draw(seed)
        regimes = gs.detect(x, min_size=30)
        if regimes.n_segments != len(truth) + 1:
            return []
        return [
            (first <= row <= last, last - first + 1)
            for row, (first, last) in zip(truth, regimes.intervals, strict=True)
        ]

    warnings.simplefilter("ignore", gs.DataWarning)
    for name, draw in (
        ("900 x 10, autocorrelated", with_memory),
        ("450 x 5, weak changes", partial(gs.simulate.fused_series, 450, 5, 3)),
        ("500 x 20, 30% missing", partial(gs.simulate.gappy_series, "chain", "mcar", 0.3, p=20)),
    ):
        runs = Parallel(-1, prefer="threads")(
            delayed(intervals)(draw, 2000 + seed) for seed in range(REPEATS)
        )
        covered, widths = np.transpose([pair for run in runs for pair in run])
        yield {
            "series": name,
            "intervals": len(widths),
            "covering": f"{covered.mean():.1%}",
            "median rows": float(np.median(widths)),
        }


def real_data() -> Iterator[Row]:
    stations = pd.read_csv(data_path("pm10_stations.csv"), index_col=0, parse_dates=True)
    for name, frame in (
        ("stock returns, holidays missing", stock_returns(gaps=True)),
        ("PM10 stations", stations),
        ("452 stocks", pd.DataFrame(np.load(data_path("stocks452.npz"))["returns"])),
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gs.DataWarning)
            seconds, regimes = timed(partial(gs.detect, frame))
        clearest = regimes.change_times[np.sort(np.argsort(-regimes.evidence)[:3])]
        yield {
            "series": name,
            "size": "{} x {}".format(*frame.shape),
            "missing": f"{frame.isna().to_numpy().mean():.0%}",
            "seconds": seconds,
            "changes": regimes.n_segments - 1,
            "clearest": ", ".join(str(time)[:10] for time in clearest),
        }


TABLES = [accuracy, coverage, real_data]
