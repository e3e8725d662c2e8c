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
from score_states import state_cases, state_sources
from score_subjects import subjects, two_samples
from sources import SPLICED, Recording, from_tables, ftse_returns, labelled_recordings

FIRST_SEED = int(os.environ.get("SEED", "3000"))
REPEATS = int(os.environ.get("REPEATS", "100"))
SEEDS = range(FIRST_SEED, FIRST_SEED + REPEATS)
ROWS, STEP_ROW, MARGIN = 1500, 450, 50
QUARTER, HISTORY, FEBRUARY_2020 = 63, 1500, 5135  # In rows of the FTSE returns.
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


def leaving(seed: int) -> tuple[np.ndarray, list[int]]:
    x, rng = gs.simulate.market([900], [0.4], 30, seed)[0], np.random.default_rng([seed, 1])
    x[400:, 0] = 0.3 * x[400:, 0] + np.sqrt(0.91) * rng.standard_normal(500)
    return x, [400]


POWER: list[tuple[str, Draw, int, dict[str, Any]]] = [
    ("Two of 16 sensors come loose", partial(gs.simulate.decoupled, 900, 16), 30, {}),
    (
        "30 correlated by 0.3, then 0.45",
        partial(gs.simulate.market, [400, 400], [0.3, 0.45], 30),
        50,
        {"kinds": "graph"},
    ),
    ("One of 30 goes from a correlation of 0.63 with their factor to 0.19", leaving, 50, {"kinds": "graph"}),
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


def mean_correlation(matrix: np.ndarray) -> float:
    return matrix[np.triu_indices(len(matrix), 1)].mean()


def market_error(seed: int) -> list[float]:
    regimes = quietly(gs.simulate.market([750, 250], [0.2, 0.6], 60, seed)[0])
    return [
        mean_correlation(regimes.correlations[0]),
        mean_correlation(regimes.correlations[-1]),
        regimes.n_segments != 2,
    ]


def graph_beneath(p: int, factors: int, seed: int) -> list[float]:
    """The F1 of the first segment's edges, given the factors and not, and whether their number is right."""
    x, _, precisions = gs.simulate.with_factors([700, 700], p, 6, factors, seed)
    fits, truth = (quietly(x), quietly(x, factors=0)), np.triu(precisions[0], 1) != 0
    found = [np.triu(fit.partial_correlations[0], 1) != 0 for fit in fits]
    return [
        *(2 * (own & truth).sum() / (own.sum() + truth.sum()) for own in found),
        fits[0].n_factors == factors,
    ]


def next_quarter(returns: np.ndarray, row: int) -> np.ndarray:
    """The returns of the portfolios of least variance, from the last segment and from Ledoit and Wolf's estimate."""
    from sklearn.covariance import LedoitWolf

    filled = np.nan_to_num(returns)
    precisions = (
        quietly(returns[max(row - HISTORY, 0) : row]).precisions[-1],
        LedoitWolf().fit(filled[row - 250 : row]).precision_,
    )
    return np.array([filled[row : row + QUARTER] @ own.sum(axis=1) / own.sum() for own in precisions])


def under_load(seed: int) -> list[float]:
    steady, changing = (gs.simulate.under_load(sizes, 6, 4, seed).values for sizes in ([3000], [1500, 1500]))
    plain, false = len(cuts(steady)), bool(cuts(steady, given=6))
    steady[1600:, 2] += steady[1600:, 6]
    listed = quietly(steady, given=6).changes().query("kind == 'response' and target == 2")
    return [plain, false, matched_f1(cuts(changing, given=6), [1500], MARGIN), len(listed) == 1]


def common_causes() -> Iterator[Row]:
    def row(case: str, result: str, beside: str = "") -> Row:
        return {"case": case, "result": result, "beside": beside}

    before, after, wrong = over_seeds(market_error)
    yield row("60 correlated by 0.2, then 0.6: the fitted mean correlations", f"{before:.2f}, {after:.2f}")
    yield row("The same: runs without exactly one change", f"{wrong:.0%}")
    for p, factors in (20, 1), (50, 3), (20, 3):
        f1, plain, right = over_seeds(partial(graph_beneath, p, factors))
        yield row(
            f"{p} variables, {factors} factor(s): F1 of the edges; the right number",
            f"{f1:.2f}; {right:.0%}",
            f"`factors=0`: {plain:.2f}",
        )
    found = over_seeds(
        lambda seed: quietly(gs.simulate.rewired([750, 750], 10, 6, seed).values).n_factors > 0
    )
    yield row("Factors found in a sparse graph of 10", f"{found:.0%}")
    plain, false, f1, named = over_seeds(under_load)
    yield row(
        "A plant in shifts, given its load: false alarms",
        f"{false:.0%}",
        f"without it, {plain:.0f} changes a series",
    )
    yield row("The same: F1 for a change of the graph", f"{f1:.2f}")
    yield row("The same: a slope that grows by 1 is found and named", f"{named:.0%}")
    returns = ftse_returns()
    regimes = quietly(returns, kinds="graph")
    k = np.abs(regimes.change_points - FEBRUARY_2020).argmin()
    fitted = [mean_correlation(matrix) for matrix in regimes.correlations[k : k + 2]]
    own = [
        mean_correlation(pd.DataFrame(part).corr().to_numpy())
        for part in np.split(returns, regimes.change_points)[k : k + 2]
    ]
    yield row(
        "FTSE around February 2020: the fitted mean correlations",
        "{:.2f}, {:.2f}".format(*fitted),
        "the rows: {:.2f}, {:.2f}".format(*own),
    )
    quarters = each(partial(next_quarter, returns), range(1000, len(returns), QUARTER))
    ours, theirs = np.hstack(quarters).std(axis=1) * np.sqrt(4 * QUARTER)
    yield row(
        "FTSE: yearly volatility of the portfolio of least variance",
        f"{ours:.2%}",
        f"Ledoit-Wolf on 250 days: {theirs:.2%}",
    )


def loaded(habit: str, seed: int) -> np.ndarray:
    """A steady series with that habit, which follows a load. A habit of the measurement comes last."""
    x, rng = gs.simulate.rewired([3000], 6, 0, seed).values, np.random.default_rng([seed, 1])
    load, change = gs.simulate.under_load([3000], 6, 0, seed).values[:, [6]], gs.simulate.HABITS[habit]
    if habit in ("counts", "mostly_zero", "skewed", "held", "interpolated"):
        return np.c_[change(x * (1 + 0.5 * load) + load, rng), load]
    return np.c_[change(x, rng) + 3 * load, load]


def habits_under_load() -> Iterator[Row]:
    for habit in (name for name in gs.simulate.HABITS if name not in STEP_KINDS):
        rate = over_seeds(lambda seed, habit=habit: bool(cuts(loaded(habit, seed), given=6)))
        yield {"habit": habit, "false alarms, given the load": f"{rate:.0%}"}


def constants() -> Iterator[Row]:
    """Named constants, which bound those that can change an answer."""
    for part in ("stats", "series", "evidence", "compare", "detect", "states", "monitor", "groups"):
        code = "".join(path.read_text("utf-8") for path in DOCS.parent.glob(f"cpp/src/{part}/*pp"))
        yield {
            "part": part,
            "lines": code.count("\n"),
            "constants": len(re.findall(r"\bk[A-Z]\w*(?:\[\])? =", code)),
        }


TABLES = [
    sources,
    real_cases,
    false_alarms,
    habits,
    power,
    common_causes,
    habits_under_load,
    subjects,
    two_samples,
    state_sources,
    state_cases,
    constants,
]
