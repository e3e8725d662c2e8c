"""The page for changes and comparisons."""

from typing import Any

import numpy as np

from .._input.names import time_labels
from ..regimes import changes, local, tables, text
from ..regimes.record import Record
from . import of_groups, views, words
from .rendering import Page, render

_MOST_VIEWS = 60


def _ranking(regimes: Record) -> list[int]:
    sizes = regimes.evidence if np.isnan(regimes.effects).any() else regimes.effects
    return np.argsort(-np.nan_to_num(sizes), kind="stable").tolist()


def _opening(regimes: Record, real: np.ndarray) -> str:
    shared = (
        f"{regimes.settings['recordings']} recordings, each of " if "recordings" in regimes.settings else ""
    )
    size = (
        f"{shared}{words.counted(regimes.n_rows, 'row')} of {words.counted(len(regimes.columns), 'variable')}"
    )
    if text.is_comparison(regimes):
        sizes = words.joined([f"{rows:,}" for rows in np.diff(regimes.bounds)])
        return (
            f"The parts, of {sizes} rows, differ."
            if real.any()
            else f"No difference can be shown between the parts, of {sizes} rows."
        )
    if len(real) == 0:
        return (
            f"No change was found in {size}. A change may still be there that is too faint for so many rows."
        )
    found = f"{words.counted(len(real), 'change')} {'was' if len(real) == 1 else 'were'} found in {size}."
    if np.isnan(regimes.p_values).all():
        return f"{found} The method that found them does not test them."
    return found if real.all() else f"{found} {np.sum(~real)} of them could be chance."


def _answer(regimes: Record, maker: views.Changes, when: list[str]) -> list[str]:
    real = ~text.could_be_chance(regimes)
    lines = [" ".join([_opening(regimes, real), *text.describe_causes(regimes)])]
    if (top := next((k for k in _ranking(regimes) if real[k]), None)) is None:
        return lines
    ranked = np.isfinite(regimes.effects[top]) or np.isfinite(regimes.evidence[top])
    which = "It" if len(when) == 1 else "The largest" if ranked else "The first"
    place = "" if text.is_comparison(regimes) and len(when) == 1 else f"{which} is at {when[top]}."
    return [*lines, " ".join(filter(None, [place, maker.gist(top)]))]


def _change_rows(regimes: Record, maker: views.Changes, when: list[str]) -> list[dict[str, Any]]:
    earliest, latest = (time_labels(regimes.times, rows) for rows in regimes.intervals.T)
    largest = np.nanmax(regimes.effects, initial=0) or 1
    return [
        {
            "rank": rank + 1,
            "view": rank if rank < _MOST_VIEWS else None,
            "row": int(regimes.change_points[k]),
            "when": when[k],
            "interval": f"{earliest[k]} to {latest[k]}" if earliest[k] != latest[k] else "",
            "kinds": list(regimes.kinds[k]),
            "effect": regimes.effects[k],
            "share": float(np.nan_to_num(regimes.effects[k] / largest)),
            "evidence": regimes.evidence[k],
            "p_value": regimes.p_values[k],
            "items": len(maker.items(k)),
            "involved": ", ".join(maker.leading_names(k, 2)),
        }
        for rank, k in enumerate(_ranking(regimes))
    ]


def page(regimes: Record, title: str, rate: float = changes.USUAL_RATE) -> str:
    if regimes.of_groups:
        return of_groups.page(regimes, title, rate)
    drawings = views.Drawings(regimes.columns, local.mean_series(regimes), local.of_regimes(regimes))
    maker, chosen = views.Changes(regimes, rate, drawings), _ranking(regimes)[:_MOST_VIEWS]
    when = [
        f"row {label}" if label == str(row) else label
        for row, label in zip(
            regimes.change_points, time_labels(regimes.times, regimes.change_points), strict=True
        )
    ]
    most, noun = views.items_each(len(chosen)), "Split" if text.is_comparison(regimes) else "Change"
    shown = [maker.view(k, f"{noun} at {when[k]}", ["Before", "After"], most) for k in chosen]
    for view, k in zip(shown, chosen, strict=True):
        view.drawing["row"] = int(regimes.change_points[k])
    rows, segments = _change_rows(regimes, maker, when), tables.segments(regimes)
    segments["first"], segments["last"] = (
        time_labels(regimes.times, ends) for ends in (segments["start"], segments["stop"] - 1)
    )
    timeline = {
        "rows": regimes.n_rows,
        "ticks": views.ticks(regimes.times),
        "changes": [{name: row[name] for name in ("view", "row", "when", "kinds", "share")} for row in rows],
        "curve": None
        if regimes.curve is None
        else views.plain(np.fmax.reduceat(regimes.curve, views.pixel_starts(regimes.n_rows))),
    }
    shown = shown or [views.of_graph(regimes.partial_correlations[0], "The links throughout", drawings, most)]
    parts = {"changes": rows, "segments": list(segments.itertuples())}
    return render(
        Page(
            title,
            _answer(regimes, maker, when),
            text.all_notes(regimes),
            regimes.settings,
            rate,
            drawings,
            shown,
            timeline,
            parts,
        ),
        "regimes.html",
    )
