"""Segments' graphs and their differences, with every variable in the same place in all of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from .._input.arrays import Array
from .._input.names import time_labels
from ..regimes.changes import USUAL_RATE, listed_items
from ..regimes.record import Record
from ..regimes.subjects import GROUPS
from ..regimes.tables import given_factors
from ..regimes.weights import edge_weights
from . import _style

_MOST_EDGES = 120
_MOST_LABELS = 48


def _angles(regimes: Record) -> Array:
    """Places on a circle, ordered by the Fiedler vector so that linked variables are near each other."""
    strength = np.abs(regimes.partial_correlations).mean(axis=0) + 1e-4
    order = np.arange(len(strength))
    if len(order) > 8:
        order = np.argsort(np.linalg.eigh(np.diag(strength.sum(axis=0)) - strength)[1][:, 1], kind="stable")
    return np.pi / 2 - 2 * np.pi * np.argsort(order) / len(order)


def _draw_nodes(ax: Axes, regimes: Record, angles: Array, importance: Array) -> None:
    p = len(angles)
    ax.scatter(np.cos(angles), np.sin(angles), s=min(60, 900 / p), color="#333333", zorder=3)
    labelled: list[int] = []
    for j in np.argsort(-importance, kind="stable"):  # Where names would collide, the busiest variable wins.
        if all(
            np.cos(angles[j] - angles[other]) < np.cos(2 * np.pi / (_MOST_LABELS + 1)) for other in labelled
        ):
            labelled.append(j)
    for j in labelled:
        x, y = np.cos(angles[j]), np.sin(angles[j])
        turn = np.degrees(angles[j]) + (180 if x < -1e-9 else 0)
        ax.text(
            1.07 * x,
            1.07 * y,
            _style.label(regimes.columns[j], 14),
            rotation=turn,
            rotation_mode="anchor",
            ha="right" if x < -1e-9 else "left",
            va="center",
            fontsize=9 if p <= 24 else 7,
        )
    reach = 1.15 + 0.055 * min(max(len(str(name)) for name in regimes.columns), 14)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()


def _draw(
    ax: Axes, regimes: Record, weights: Array, colours: np.ndarray, key: dict[str, str], title: str
) -> Axes:
    """``weights`` and ``colours`` are (lag, target, source). Lagged edges are dashed, and own lags left out."""
    angles = _angles(regimes)
    sizes = np.abs(weights) * (1 - np.eye(len(angles)))
    total = int(np.count_nonzero(sizes))
    shown = np.argsort(sizes, axis=None, kind="stable")[sizes.size - min(total, _MOST_EDGES) :]
    lag, target, source = where = np.unravel_index(shown, sizes.shape)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    start, end, t = points[source, None], points[target, None], np.linspace(0, 1, 16)[:, None]
    bend = (start + end) / 2 * np.where(lag > 0, 0.1, 0.45)[:, None, None]
    curves = (1 - t) ** 2 * start + 2 * t * (1 - t) * bend + t**2 * end
    widths = (0.3 + 4 * np.minimum(sizes[where], 1)) * min(1, 5 / np.sqrt(len(angles)))
    if total:
        styles = ["dashed" if k else "solid" for k in lag]
        ax.add_collection(
            LineCollection(
                list(curves), colors=list(colours[where]), linewidths=widths, linestyles=styles, alpha=0.8
            )
        )
    _draw_nodes(ax, regimes, angles, sizes.sum(axis=(0, 1)) + sizes.sum(axis=(0, 2)))
    handles = [Line2D([], [], color=colour, label=name) for name, colour in key.items()]
    handles += [Line2D([], [], color=_style.MUTED, ls="dashed", label="lagged")] * bool(lag.any())
    ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.02),
        ncols=4,
        frameon=False,
        fontsize=8,
        columnspacing=1,
        handlelength=1.4,
    )
    title += f"\n{given_factors(regimes)}" * (regimes.n_factors > 0)
    ax.set_title(
        title + (f"\nstrongest {_MOST_EDGES} of {total} edges" if total > _MOST_EDGES else ""), fontsize=10
    )
    return ax


def graph(regimes: Any, segment: int = 0, *, ax: Axes | None = None) -> Axes:
    """The graph of one segment, or of one state of a :class:`GraphStates`.

    Width is the size of a partial correlation or lagged effect, and colour its sign.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> ax = gs.plot.graph(regimes, 1)
    """
    regimes, of_states = _style.graphs_of(regimes)
    segment = range(regimes.n_segments)[segment]
    weights = edge_weights(regimes, segment)
    first, last = map(
        _style.label, time_labels(regimes.times, regimes.bounds[segment : segment + 2] - [0, 1])
    )
    key = {"positive": _style.POSITIVE, "negative": _style.NEGATIVE}
    colours = np.where(weights > 0, _style.POSITIVE, _style.NEGATIVE)
    title = f"Group {GROUPS[segment]}" if regimes.of_groups else f"Segment {segment}: {first} to {last}"
    return _draw(
        _style.axes(ax, 5.5, 5.8), regimes, weights, colours, key, f"State {segment}" if of_states else title
    )


def difference(
    regimes: Record,
    change: int = 0,
    *,
    min_score: float | None = None,
    false_discovery_rate: float = USUAL_RATE,
    ax: Axes | None = None,
) -> Axes:
    """The edges that :meth:`Regimes.changes` lists for one change point. Width is the size of the change.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> ax = gs.plot.difference(regimes)
    """
    if regimes.n_segments == 1:
        raise ValueError("there is no change to draw")
    row = regimes.change_points[range(regimes.n_segments - 1)[change]]
    key = dict(zip(("appeared", "vanished", "moved"), (_style.ACCENT, "#882255", _style.INK), strict=True))
    items = listed_items(regimes, min_score, false_discovery_rate)
    items = items[(items["change_point"] == row) & items["kind"].isin(key)]
    shape = (1 + items["lag"].to_numpy().max(initial=0), len(regimes.columns), len(regimes.columns))
    sizes, colours = np.zeros(shape), np.full(shape, key["moved"], dtype=object)
    where = items["lag"], items["target"], items["source"]
    sizes[where], colours[where] = items["after"] - items["before"], items["kind"].map(key)
    title = (
        "From group A to group B"
        if regimes.of_groups
        else f"Change at {_style.label(time_labels(regimes.times, [row])[0])}"
    )
    return _draw(_style.axes(ax, 5.5, 5.8), regimes, sizes, colours, key, title)
