"""Monitor's false alarms and delays, beside a peer and beside the test that knows both graphs."""

import itertools
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import graphshift as gs
from harness import Row, data_path, peak_memory, timed

warnings.simplefilter("ignore", gs.DataWarning)
REFERENCE, RUN_LENGTH, CHANGE, AFTER = 2000, 5000, 200, 600
Statistic = Callable[[np.ndarray, np.ndarray], Iterator[float]]


def run_lengths() -> Iterator[Row]:
    series, rows = 40, 15_000
    for habit in gs.simulate.HABITS:
        if habit.endswith("_step"):
            continue
        streams = [
            gs.simulate.with_habit(habit, [REFERENCE + rows], 10, 6, 100 + seed).values
            for seed in range(series)
        ]
        row: Row = {"habit": habit}
        for kinds in ("graph", "all"):
            alarms = sum(
                len(gs.Monitor(RUN_LENGTH, kinds=kinds).fit(x[:REFERENCE]).update(x[REFERENCE:]))
                for x in streams
            )
            row[f'kinds="{kinds}"'] = round(series * rows / max(alarms, 1), -2)
        yield row


def focus(x: np.ndarray, _: np.ndarray) -> Iterator[float]:
    """changepoint-online's FOCuS on each product of two whitened columns."""
    from changepoint_online import Focus, Gaussian

    values, vectors = np.linalg.eigh(np.cov(x[:REFERENCE].T))
    white = (x[REFERENCE:] - x[:REFERENCE].mean(axis=0)) @ (vectors / np.sqrt(values)) @ vectors.T
    first, second = np.triu_indices(x.shape[1], 1)
    detectors = [Focus(Gaussian(loc=0)) for _ in first]
    for products in (white[:, first] * white[:, second]).tolist():
        for detector, product in zip(detectors, products, strict=True):
            detector.update(product)
        yield max(detector.statistic() for detector in detectors)


def knowing_cusum(x: np.ndarray, precisions: np.ndarray) -> Iterator[float]:
    stream, (before, after) = x[REFERENCE:], precisions
    ratios = (
        np.sum(stream @ (before - after) * stream, axis=1) + np.diff(np.linalg.slogdet(precisions)[1])
    ) / 2
    sums = np.cumsum(ratios)
    yield from sums - np.minimum(np.minimum.accumulate(sums), 0)


def rival_delay(statistic: Statistic, p: int, edges: int, null_series: int) -> float:
    """With the threshold that series without a change pass once in RUN_LENGTH rows."""
    rows, largest = RUN_LENGTH // 2, []
    for seed in range(null_series):
        x, _, precisions = gs.simulate.rewired([REFERENCE + rows, 1], p, edges, 1000 + seed)
        largest.append(max(statistic(x[:-1], precisions)))
    threshold, delays = np.quantile(largest, np.exp(-rows / RUN_LENGTH)), []
    for seed in range(100):
        x, _, precisions = gs.simulate.rewired([REFERENCE + CHANGE, AFTER], p, edges, seed)
        delays.append(
            sum(1 for _ in itertools.takewhile(threshold.__ge__, statistic(x, precisions))) - CHANGE
        )
    return float(np.mean([delay for delay in delays if delay >= 0]))


def delays() -> Iterator[Row]:
    for p, edges in (10, 6), (10, 2), (30, 6):
        found, errors = [], []
        for seed in range(200):
            x = gs.simulate.rewired([REFERENCE + CHANGE, AFTER], p, edges, seed).values
            alarms = gs.Monitor(RUN_LENGTH, kinds="graph").fit(x[:REFERENCE]).update(x[REFERENCE:])
            if not alarms or alarms[0].row >= CHANGE:
                found.append(alarms[0].row - CHANGE if alarms else AFTER)
                errors += [abs(alarm.change_point - CHANGE) for alarm in alarms[:1]]
        yield {
            "variables, edges changed": f"{p}, {edges}",
            "Monitor": float(np.mean(found)),
            "FOCuS": rival_delay(focus, p, edges, 24) if p == 10 else "not run",
            "CUSUM that knows both graphs": rival_delay(knowing_cusum, p, edges, 200),
            "median error of the start": float(np.median(errors)),
        }


def _outcome(name: str, reference: np.ndarray, stream: np.ndarray, fault: int) -> Row:
    alarms = gs.Monitor(RUN_LENGTH).fit(reference).update(stream)
    late = [alarm for alarm in alarms if alarm.row >= fault]
    return {
        "run": name,
        "rows before the fault": fault,
        "alarms in them": len(alarms) - len(late),
        "delay": late[0].row - fault if late else "no fault" if fault == len(stream) else "missed",
        "kinds": ", ".join(late[0].kinds) if late else "",
        "later alarms": max(len(late) - 1, 0),
    }


def real_data() -> Iterator[Row]:
    normal = np.load(data_path("steady/plant.npz"))["X"]
    yield _outcome("plant, the normal run's second half", normal[:480], normal[480:], 480)
    for path in sorted(data_path("plant").glob("*.npz")):
        yield _outcome(f"plant, {path.stem}", normal, np.load(path)["X"], 160)
    for path in sorted(data_path("pump").glob("*.csv")):
        table = pd.read_csv(path, sep=None, engine="python").select_dtypes("number")
        x, fault = table.drop(columns=["anomaly", "changepoint"]).to_numpy(), int(table["anomaly"].argmax())
        yield _outcome(f"pump, {path.stem}", x[:400], x[400:], fault - 400)


def long_run() -> Iterator[Row]:
    setup = "rng = np.random.default_rng(0); monitor = gs.Monitor(1e5).fit(rng.standard_normal((2000, 10)))"
    for batches in (100, 1000):
        work = f"for _ in range({batches}): monitor.update(rng.standard_normal((10_000, 10)))"
        names = {"gs": gs, "np": np}
        exec(setup, names)
        seconds, _ = timed(lambda: exec(work, names), budget=0.1)  # noqa: B023
        yield {
            "rows": f"{batches * 10_000:,}",
            "seconds": seconds,
            "added peak MB": peak_memory(setup, work) / 1e6,
        }


TABLES = [run_lengths, delays, real_data, long_run]
