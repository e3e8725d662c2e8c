"""The page for states."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array
from ..regimes import Regimes, local
from ..report import views, words
from ..report.rendering import Page, render
from . import tables
from .record import StatesRecord

_MOST_PAIRS = 12


def _pairs(states: StatesRecord) -> list[tuple[int, int]]:
    """Those that follow each other most, but first one for each state."""
    counts = states.transition_counts.sum(axis=0)
    pairs = sorted(
        itertools.combinations(range(states.n_states), 2), key=lambda pair: -counts[pair] - counts[pair[::-1]]
    )
    firsts = [next(pair for pair in pairs if k in pair) for k in range(states.n_states) if pairs]
    return list(dict.fromkeys(sorted(firsts, key=pairs.index) + pairs))[:_MOST_PAIRS]


def _series(states: StatesRecord) -> Array | None:
    """With each recording in the pooled units, if it has its own."""
    series = states.data if states.adjusted is None else states.adjusted
    if series is None or not states.own_units:
        return series
    shares = np.bincount(states.labels) / len(states.labels)
    scores = np.vstack([local.standardized(part) for part in states.by_recording(series)])
    return scores * np.sqrt(shares @ states.variances) + shares @ states.means


def _drawings(states: StatesRecord, visits: pd.DataFrame) -> views.Drawings:
    if (series := _series(states)) is None:
        return views.Drawings(states.columns, None, None)
    bounds = np.append(0, visits["rows"].cumsum())
    models = local.Models(
        bounds,
        visits["state"].to_numpy(),
        states.means,
        states.variances,
        states.precisions,
        states.lag_coefs,
    )
    return views.Drawings(states.columns, series, local.LocalValues(series[None], models))


def _timeline(states: StatesRecord) -> dict[str, Any]:
    n, starts = len(states.labels), views.pixel_starts(len(states.labels))
    lanes = [
        views.plain(
            np.add.reduceat(states.labels == k, starts, dtype=np.float64) / np.diff(starts, append=n), 2
        )
        for k in range(states.n_states)
    ]
    if len(states.lengths) == 1:
        return {"rows": n, "lanes": lanes, "ticks": views.ticks(states.times(0))}
    firsts = np.cumsum(states.lengths) - states.lengths
    ticks = [
        (int(firsts[number]), f"recording {number}") for number, _ in views.ticks(pd.RangeIndex(len(firsts)))
    ]
    return {"rows": n, "lanes": lanes, "ticks": ticks, "joins": firsts[1:].tolist()}


def _answer(states: StatesRecord, overview: pd.DataFrame) -> list[str]:
    if states.n_states == 1:
        return [f"One state describes all {len(states.labels):,} rows: no second one can be shown."]
    top = overview["share"].idxmax()
    switches = words.counted(int(overview["visits"].sum()) - len(states.lengths), "time")
    return [
        f"There are {tables.headline(states)}. The state switches {switches}.",
        f"State {top} is the commonest, with {overview['share'][top]:.0%} of the rows, "
        f"in visits of {overview['dwell_time'][top]:,.0f} rows on average.",
    ]


def page(states: StatesRecord, compare: Callable[[int, int], Regimes], title: str, rate: float) -> str:
    overview, drawings = tables.overview(states), _drawings(states, tables.visits(states))
    answer, notes, differences = _answer(states, overview), states.notes, []
    shown: list[views.View] = []
    pairs = _pairs(states) if states.data is not None else []
    for a, b in (pair for pair in pairs if overview["rows"][list(pair)].min() > 1):
        result = compare(a, b)
        maker, notes = views.Changes(result, rate, drawings), result.notes
        differences.append(
            {
                "view": len(shown),
                "pair": f"{a} and {b}",
                "kinds": result.kinds[0],
                "effect": result.effects[0],
                "items": len(maker.items(0)),
                "involved": ", ".join(maker.leading_names(0)),
            }
        )
        shown.append(
            maker.view(
                0, f"From state {a} to state {b}", [f"State {a}", f"State {b}"], views.items_each(len(pairs))
            )
        )
        if len(shown) == 1 and result.kinds[0]:
            answer.append(f"States {a} and {b} differ in {words.kinds(result.kinds[0])}. {maker.clearest(0)}")
    if not shown:
        partial = tables.one_per_state(states).partial_correlations
        shown = [
            views.of_graph(graph, f"The links in state {k}", drawings, views.items_each(len(partial)))
            for k, graph in enumerate(partial)
        ]
    parts = {
        "states": list(overview.itertuples()),
        "transitions": states.transition_counts.sum(axis=0),
        "differences": differences,
        "occupancy": states.occupancy,
    }
    return render(
        Page(title, answer, list(notes), states.settings, rate, drawings, shown, _timeline(states), parts),
        "states.html",
    )
