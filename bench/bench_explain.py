"""What changed: the false share and power of the listed edges, `compare` under no change, and the time they take."""

import time
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import graphshift as gs
from bench_score import MARGIN, REPEATS, quietly
from harness import Row, data_path

SEEDS = range(4000, 4000 + 2 * REPEATS)
EDGES = ["appeared", "vanished", "moved"]
CHANGED = 6


def listed_edges(regimes: gs.Regimes, row: int) -> set[tuple[int, int]] | None:
    """At the change nearest to that row, if one was found."""
    distances = abs(regimes.change_points - row)
    if not (distances <= MARGIN).any():
        return None
    table = regimes.changes()
    table = table[(table["change_point"] == regimes.change_points[distances.argmin()]) & (table["lag"] == 0)]
    return set(table.loc[table["kind"].isin(EDGES), ["source", "target"]].itertuples(index=False, name=None))


def false_and_found(habit: str, sizes: list[int], p: int, seed: int) -> list[float] | None:
    x, cuts, precisions = gs.simulate.with_habit(habit, sizes, p, CHANGED, seed)
    listed, truth = listed_edges(quietly(x), cuts[0]), gs.metrics.changed_pairs(*precisions)
    return (
        None if listed is None else [len(listed - truth) / max(len(listed), 1), len(listed & truth) / CHANGED]
    )


def edges_at_a_step(seed: int) -> set[tuple[int, int]] | None:
    return listed_edges(quietly(gs.simulate.with_habit("level_step", [200], 30, CHANGED, seed)[0]), 60)


def edges() -> Iterator[Row]:
    habits = "plain", "heavy_tailed", "skewed", "volatile", "band_passed", "gappy", "coupled"
    cases = [(habit, [750, 750], 10) for habit in habits]
    for case in [*cases, ("plain", [200, 200], 30), ("plain", [400, 100], 30), ("plain", [300, 300], 100)]:
        results = [
            each for each in Parallel(-1)(delayed(false_and_found)(*case, seed) for seed in SEEDS) if each
        ]
        false, power = np.mean(results, axis=0)
        yield {
            "habit": case[0],
            "rows, variables": f"{' + '.join(map(str, case[1]))}, {case[2]}",
            "changes found": len(results),
            "false share": f"{false:.3f}",
            "power": f"{power:.2f}",
        }
    lists = [
        each for each in Parallel(-1)(delayed(edges_at_a_step)(seed) for seed in SEEDS) if each is not None
    ]
    yield {
        "habit": "only the means move",
        "rows, variables": "60 + 140, 30",
        "changes found": len(lists),
        "false share": f"an edge in {np.mean([len(each) > 0 for each in lists]):.1%} of series",
    }


def differs(habit: str, rows: int, at: int, seed: int) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.DataWarning)
        return (
            gs.compare(gs.simulate.with_habit(habit, [rows], 10, CHANGED, seed)[0], at=at).p_values[0] < 0.05
        )


def no_difference() -> Iterator[Row]:
    habits = [habit for habit in gs.simulate.HABITS if "step" not in habit]
    for rows, at in (1500, 750), (300, 220):
        rates = {
            habit: np.mean(Parallel(-1)(delayed(partial(differs, habit, rows, at))(seed) for seed in SEEDS))
            for habit in habits
        }
        highest = sorted(rates, key=rates.__getitem__, reverse=True)[:3]
        yield {
            "rows": f"{at} + {rows - at}",
            f"mean of {len(habits)} habits": f"{np.mean(list(rates.values())):.1%}",
            "highest": ", ".join(f"{habit} {rates[habit]:.1%}" for habit in highest),
        }


def stages(x: np.ndarray) -> tuple[float, float]:
    """The CPU seconds before the segments are fitted and tested, and from then on."""
    marks = [time.process_time()]
    quietly(x, progress=lambda step: marks.append(time.process_time()) if step.stage == "refitting" else None)
    return marks[1] - marks[0], time.process_time() - marks[1]


def speed() -> Iterator[Row]:
    stocks = np.load(data_path("stocks452.npz"))["returns"]
    series = {
        "simulated": gs.simulate.fused_series(1000, 10, 4, 0)[0],
        "simulated, long": gs.simulate.fused_series(100_000, 10, 4, 0)[0],
        "simulated, 30% missing": gs.simulate.gappy_series("chain", "mcar", 0.3, 0)[0],
        "PM10 stations, 51% missing": pd.read_csv(data_path("pm10_stations.csv"), index_col=0).to_numpy(),
        "200 stocks": stocks[:, :200],
        "452 stocks": stocks,
    }
    for name, x in series.items():
        finding, explaining = np.min([stages(x) for _ in range(1 if x is stocks else 3)], axis=0)
        yield {
            "series": name,
            "size": "{} x {}".format(*x.shape),
            "finding, s": finding,
            "testing and fitting, s": explaining,
            "ratio": f"{explaining / finding:.2f}",
        }


TABLES = [edges, no_difference, speed]
