"""The scoreboard: how often default calls are right, beside the plainest peer. `make score` prints it."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal

import graphshift as gs
from graphshift.metrics import matched_f1
from harness import DOCS, Row, data_path, many_stocks
from sources import SPLICED, Recording, from_tables, ftse_returns, labelled_recordings

FIRST_SEED = int(os.environ.get("SEED", "3000"))
REPEATS = int(os.environ.get("REPEATS", "100"))
SEEDS = range(FIRST_SEED, FIRST_SEED + REPEATS)
ROWS, STEP_ROW, MARGIN = 1500, 450, 50
STEP_KINDS = {"level_step": "mean", "scale_step": "variance"}
Draw = Callable[[int], tuple[np.ndarray, list[int]]]


def quietly(x: np.ndarray, **options: Any) -> gs.Regimes:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return gs.detect(x, **options)


def cuts(x: np.ndarray, **options: Any) -> list[int]:
    return quietly(x, **options).change_points.tolist()


def each(measure: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return Parallel(-1)(delayed(measure)(item) for item in items)


def over_seeds(measure: Callable[[int], Any]) -> np.ndarray:
    return np.mean(each(measure, SEEDS), axis=0)


def kernel_search(x: np.ndarray, count: int | None = None) -> list[int]:
    """The peer: ruptures' exact search with a Gaussian kernel, on standardised columns with gaps interpolated."""
    import ruptures

    x = pd.DataFrame(x).interpolate(limit_direction="both").to_numpy()
    x = x[:, x.std(axis=0) > 0]
    search = ruptures.KernelCPD("rbf", min_size=5).fit((x - x.mean(axis=0)) / x.std(axis=0))
    return (search.predict(pen=10) if count is None else search.predict(count))[:-1]


def agreement(x: np.ndarray, found: list[int], margin: int, seed: int, **options: Any) -> float:
    """The mean F1 of `found` against the answers without 3 rows, with a few cells blank, and with other signs."""
    rng, blanked = np.random.default_rng(seed), x.copy()
    blanked.flat[rng.choice(x.size, 1 + x.size // 2000)] = np.nan
    edits = [(x[3:], 3), (blanked, 0), (x * rng.choice([-1, 1], x.shape[1]), 0)]
    return np.mean([matched_f1(np.add(cuts(y, **options), shift), found, margin) for y, shift in edits])


def judge(recording: Recording) -> Row:
    x, truth, margin = recording.values, recording.cuts, recording.margin
    regimes = quietly(x)
    found, score = regimes.change_points.tolist(), partial(matched_f1, truth=truth, margin=margin)
    held = [
        any(first <= row <= last for row in truth)
        for cut, (first, last) in zip(found, regimes.intervals, strict=True)
        if recording.source in SPLICED and any(abs(cut - row) <= margin for row in truth)
    ]
    return {
        "source": recording.source,
        "corpus": recording.in_corpus,
        "detect": score(found),
        "kernel search": score(kernel_search(x)),
        "detect, given the count": score(cuts(x, n_changes=len(truth))),
        "kernel search, given the count": score(kernel_search(x, len(truth)) if truth else []),
        "agreement": agreement(x, found, margin, FIRST_SEED),
        "found": len(found),
        "labelled": len(truth),
        "intervals": len(held),
        "holding": sum(held),
    }


def sources() -> Iterator[Row]:
    counts = ["found", "labelled", "intervals", "holding"]
    by_source = pd.DataFrame(each(judge, labelled_recordings())).groupby("source", sort=False)
    scores, totals = by_source.mean().drop(columns=counts), by_source[counts].sum()
    in_corpus = scores.pop("corpus") > 0
    for name, chosen in [
        *((source, [source]) for source in scores.index),
        ("**the first eight**", scores.index[in_corpus]),
        ("**all**", scores.index),
    ]:
        found, labelled, intervals, holding = totals.loc[chosen].sum()
        yield {
            "source": name,
            **scores.loc[chosen].mean().map("{:.2f}".format),
            "found of labelled": f"{found} of {labelled}",
            "intervals that hold the cut": f"{holding / intervals:.0%}" if intervals else "",
        }


def real_cases() -> Iterator[Row]:
    well, returns, stocks = np.load(data_path("corpus/tcpd/well_log.npz")), ftse_returns(), many_stocks(50)
    dances = [
        matched_f1(cuts(r.values, min_size=15), r.cuts, 10) for r in from_tables("bee_dance", "change", 10)
    ]
    agrees = partial(agreement, returns, cuts(returns, kinds="graph"), 20, kinds="graph")
    results = {
        "F1 on the well log": f"{matched_f1(cuts(well['X']), well['cuts'], well['margin']):.2f}",
        "F1 on the bee dance, `min_size=15`": f"{np.mean(dances):.2f}",
        'Agreement on FTSE returns, `kinds="graph"`': f"{np.mean(each(agrees, SEEDS[:4])):.2f}",
        "Changes in 50 stocks without their first 0 to 5 rows": [len(cuts(stocks[k:])) for k in range(6)],
        "The same at rates of 0.2, 0.05, 0.01 and 0.001": [
            len(cuts(stocks, false_alarm_rate=rate)) for rate in (0.2, 0.05, 0.01, 0.001)
        ],
    }
    for case, result in results.items():
        yield {"case": case, "result": str(result).strip("[]")}


def through_habit(habit: str, seed: int) -> list[float]:
    """A false alarm and an F1 for each of "graph" and "all", and whether a step had its kind alone."""
    steady, changing = (
        gs.simulate.with_habit(habit, sizes, 10, 6, seed)[0] for sizes in ([ROWS], [ROWS // 2] * 2)
    )
    scores: list[float] = []
    for kinds, steps in ("graph", []), ("all", [STEP_ROW] if habit in STEP_KINDS else []):
        regimes, found = quietly(steady, kinds=kinds), cuts(changing, kinds=kinds)
        scores += [regimes.n_segments > 1 + len(steps), matched_f1(found, [*steps, ROWS // 2], MARGIN)]
    near = np.flatnonzero(abs(regimes.change_points - STEP_ROW) <= MARGIN)
    return [*scores, [regimes.kinds[k] for k in near] == [(STEP_KINDS.get(habit),)]]


def habits() -> Iterator[Row]:
    for habit in gs.simulate.HABITS:
        graph_alarms, graph_f1, alarms, f1, named = over_seeds(partial(through_habit, habit))
        yield {
            "habit": habit,
            "graph: false alarms": f"{graph_alarms:.0%}",
            "graph: F1": f"{graph_f1:.2f}",
            "all: false alarms": f"{alarms:.0%}",
            "all: F1": f"{f1:.2f}",
            "step has its kind alone": f"{named:.0%}" if habit in STEP_KINDS else "",
        }


def filtered(order: int, band: Any, kind: str, shape: tuple[int, int], seed: int) -> np.ndarray:
    """White noise through a Butterworth filter, forwards and backwards, with the transients at its ends."""
    noise = np.random.default_rng(seed).standard_normal(shape)
    return signal.filtfilt(*signal.butter(order, band, kind), noise, axis=0)


def surrogates_of(recordings: list[np.ndarray], seed: int) -> np.ndarray:
    return gs.simulate.surrogate(recordings[seed % len(recordings)], seed)


def steady_draws() -> Iterator[tuple[str, Callable[[int], np.ndarray]]]:
    yield "band-passed, 250 x 20", lambda seed: gs.simulate.with_habit("band_passed", [250], 20, 6, seed)[0]
    for order, band, kind, shape in [
        (5, [0.04, 0.4], "bandpass", (600, 10)),
        (2, [0.04, 0.32], "bandpass", (250, 20)),
        (4, 0.3, "lowpass", (500, 10)),
        (2, 0.02, "highpass", (600, 10)),
    ]:
        name = f"straight from `filtfilt`: {kind} of order {order} at {band}, {shape[0]} x {shape[1]}"
        yield name, partial(filtered, order, band, kind, shape)
    yield "volatile, 200 x 9", lambda seed: gs.simulate.with_habit("volatile", [200], 9, 4, seed)[0]
    for pattern in ("steady/plant", "steady/resting_fmri", "steady/walking", "labelled/mocap_*"):
        recordings = [np.load(path)["X"] for path in sorted(data_path("").glob(f"{pattern}.npz"))]
        yield f"surrogates of `{pattern}`", partial(surrogates_of, recordings)


def false_alarms() -> Iterator[Row]:
    for name, draw in steady_draws():
        yield {
            "series": name,
            "false alarms": f"{over_seeds(lambda seed, draw=draw: bool(cuts(draw(seed)))):.0%}",
        }


def switching(
    rows: int, p: int, length: int, step: float, ratio: float, seed: int
) -> tuple[np.ndarray, list[int]]:
    """Noise whose level and scale switch to and fro every `length` rows."""
    on = (np.arange(rows) // length % 2)[:, None]
    noise = np.random.default_rng(seed).standard_normal((rows, p))
    return noise * ratio**on + step * on, list(range(length, rows, length))


def recurring(seed: int) -> tuple[np.ndarray, list[int]]:
    return gs.simulate.recurring(4, 40, 60, 10, seed)[:2]


def marginal(seed: int) -> tuple[np.ndarray, list[int]]:
    x, rho = np.random.default_rng(seed).standard_normal((300, 6)), np.repeat([[0.25], [-0.25]], 150, axis=0)
    x[:, [1, 3]] = rho * x[:, [0, 2]] + np.sqrt(1 - rho**2) * x[:, [1, 3]]
    return x, [150]


def stepping(habit: str, seed: int) -> tuple[np.ndarray, list[int]]:
    x = gs.simulate.with_habit(habit, [ROWS], 4, 2, seed)[0]
    x[STEP_ROW:] += 3
    return x, [STEP_ROW]


POWER: list[tuple[str, Draw, int, dict[str, Any]]] = [
    ("Two of 16 sensors come loose", partial(gs.simulate.decoupled, 900, 16), 30, {}),
    (
        "30 correlated by 0.3, then 0.45",
        partial(gs.simulate.market, [400, 400], [0.3, 0.45], 30),
        50,
        {"kinds": "graph"},
    ),
    ("Two correlations go from 0.25 to -0.25, 300 x 6", marginal, 30, {}),
    ("4 graphs in 40 visits of about 60 rows", recurring, 10, {"min_size": 30}),
    ("The same", recurring, 10, {}),
    ("Steps of 5 standard deviations every 30 rows", partial(switching, 1500, 1, 30, 5, 1), 2, {}),
    ("Steps of 1.5 every 120 rows, in 3 columns", partial(switching, 3000, 3, 120, 1.5, 1), 5, {}),
    (
        "A scale that switches fourfold every 40 rows",
        partial(switching, 1200, 2, 40, 0, 4),
        8,
        {"min_size": 15},
    ),
    ("A step of 3 in seasonal columns", partial(stepping, "seasonal"), 10, {}),
    ("A step of 3 in drifting columns", partial(stepping, "drifting"), 10, {}),
]


def found_in(draw: Draw, margin: int, options: dict[str, Any], seed: int) -> list[float]:
    x, truth = draw(seed)
    regimes = quietly(x, **options)
    held = sum(any(first <= row <= last for row in truth) for first, last in regimes.intervals)
    return [matched_f1(regimes.change_points, truth, margin), held, len(regimes.intervals)]


def power() -> Iterator[Row]:
    for name, draw, margin, options in POWER:
        f1, held, found = over_seeds(partial(found_in, draw, margin, options))
        yield {
            "case": name + "".join(f", `{key}={value!r}`" for key, value in options.items()),
            "within rows": margin,
            "F1": f"{f1:.2f}",
            "intervals that hold a change": f"{held / found:.0%}" if found else "",
        }


def constants() -> Iterator[Row]:
    """Named constants, which bound those that can change an answer."""
    for part in ("stats", "series", "evidence", "compare", "detect", "states", "monitor"):
        code = "".join(path.read_text("utf-8") for path in DOCS.parent.glob(f"cpp/src/{part}/*pp"))
        yield {
            "part": part,
            "lines": code.count("\n"),
            "constants": len(re.findall(r"\bk[A-Z]\w*(?:\[\])? =", code)),
        }


TABLES = [sources, real_cases, false_alarms, habits, power, constants]
