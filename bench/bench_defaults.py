"""The calls that users make, with no settings, each beside a yardstick that is timed in the same run."""

import contextlib
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

import graphshift as gs
from bench_regression import pass_time
from harness import Row, eigh_time, many_stocks, timed


def _quietly(call: Callable[[], Any]) -> tuple[float, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return timed(call, budget=1)


def _row(call: str, series: str, x: np.ndarray, fit: Callable[[np.ndarray], Any]) -> Row:
    seconds, _ = _quietly(partial(fit, x))
    sweeps = seconds / (len(x) * eigh_time(x.shape[1]))
    return {
        "call": call,
        "series": f"{series}, {len(x)} x {x.shape[1]}",
        "seconds": seconds,
        "sweeps": sweeps,
    }


def _simulated(rows: int, p: int, segments: int = 4) -> np.ndarray:
    return gs.simulate.fused_series(rows, p, segments, 0)[0]


def calls() -> Iterator[Row]:
    for rows, p in ((1000, 10), (100_000, 10), (1200, 100)):
        yield _row("detect", "simulated", _simulated(rows, p), gs.detect)
    for p in (200, 452):
        yield _row("detect", "stocks", many_stocks(p), gs.detect)
    for model in (gs.GroupFusedGraphicalLasso(), gs.IndependentFusedGraphicalLasso()):
        name = type(model).__name__
        yield _row(name, "simulated", _simulated(1000, 30), model.fit)
        yield _row(name, "simulated", _simulated(1200, 100), model.fit)
        yield _row(name, "stocks", many_stocks(50), model.fit)
    lagged = gs.simulate.autoregressive_series(2000, 100, 2, 0)[0]
    yield _row("AutoregressiveGraph", "simulated", lagged, gs.AutoregressiveGraph().fit)
    rng = np.random.default_rng(0)
    common = rng.standard_normal((30, 1)) + 0.15 * rng.standard_normal((30, 100))
    yield _row("GraphicalLasso", "one factor", common, gs.GraphicalLasso().fit)


def _slow_series() -> Iterator[tuple[str, np.ndarray]]:
    yield "stock prices", np.exp(many_stocks(100).cumsum(axis=0))
    for habit, rows in (
        ("seasonal", 2000),
        ("band_passed", 2000),
        ("band_passed", 200),
        ("interpolated", 400),
    ):
        yield habit, gs.simulate.with_habit(habit, [rows // 2] * 2, 100, 50, seed=1)[0]
    noise = np.random.default_rng(1).standard_normal((2000, 101))
    yield "one factor, Cauchy tails", (noise[:, 1:] + noise[:, :1]) / np.abs(noise[::-1, :1])
    yield "random walks", noise[:, 1:].cumsum(axis=0)
    for rows in (2000, 150):
        yield "their running sums", noise[:rows, 1:].cumsum(axis=0).cumsum(axis=0)


def slowest() -> Iterator[Row]:
    fits = {
        "detect": gs.detect,
        "group fused": gs.GroupFusedGraphicalLasso().fit,
        "independent fused": gs.IndependentFusedGraphicalLasso().fit,
        "autoregressive": gs.AutoregressiveGraph().fit,
        "segmentation": gs.GraphSegmentation().fit,
        "graphical lasso": gs.GraphicalLasso().fit,
        "states": gs.GraphStates().fit,
        "regression": lambda x: gs.SparseGroupFusedLasso().fit(x[:, 1:], x[:, 0]),
    }
    for series, x in _slow_series():
        row: Row = {"series": series, "rows": len(x)}
        for name, fit in fits.items():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                seconds, _ = timed(partial(fit, x), budget=0.1)
            uncertified = any(issubclass(each.category, ConvergenceWarning) for each in caught)
            row[name] = f"{seconds:.1f}" + ", warns" * uncertified
        yield row


def regression() -> Iterator[Row]:
    for correlation, seed in ((0, 1), (0.25, 2)):
        x, y, _ = gs.simulate.regression_series(
            100, 500, range(20, 200, 20), 200, 0.9, 0.25, correlation, seed
        )
        seconds, fit = _quietly(partial(gs.SparseGroupFusedLasso().fit, x, y))
        passes = seconds / pass_time(x, y)
        yield {
            "correlation": correlation,
            "jumps": len(fit.change_points_),
            "seconds": seconds,
            "passes": passes,
        }


def reading() -> Iterator[Row]:
    with contextlib.suppress(pd.errors.OptionError):  # Before pandas 3.1 its parser has one thread anyway.
        pd.set_option("mode.max_threads", 1)
    values = np.random.default_rng(0).standard_normal((100_000, 10))
    times = pd.date_range("2020", periods=len(values), freq="min", name="time")
    for digits, dates in ((17, "%Y-%m-%d %H:%M:%S"), (4, "%Y-%m-%d %H:%M:%S"), (4, "%d/%m/%Y %H:%M")):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            pd.DataFrame(values.round(digits), times).add_prefix("x").to_csv(path, date_format=dates)
            ours, theirs = (timed(partial(read, path))[0] for read in (gs.read_table, pd.read_csv))
        yield {
            "decimals": digits,
            "dates": times[0].strftime(dates),
            "read_table, s": ours,
            "pandas.read_csv, dates as text, s": theirs,
            "ratio": ours / theirs,
        }


TABLES = [calls, slowest, regression, reading]
