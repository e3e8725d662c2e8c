"""The series itself with its segments and gaps, and its states."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from .._input.arrays import Array
from ..regimes.local import mean_series
from ..regimes.record import Record
from . import _style
from .groups import subjects

_MOST_LINES = 16
_MOST_POINTS = 3000


def _binned(values: Array) -> tuple[Array, Array]:
    """Bin centres, and (bins, rows in a bin, columns) padded with NaN."""
    size = -(-len(values) // _MOST_POINTS)
    padded = np.pad(values, [(0, -len(values) % size), (0, 0)], constant_values=np.nan)
    return np.arange(0, len(padded), size, dtype=np.float64) + (size - 1) / 2, padded.reshape(
        -1, size, values.shape[1]
    )


def _draw_lines(ax: Axes, scores: Array) -> None:
    rows, bins = _binned(np.clip(scores / 7, -0.48, 0.48))
    low, high = np.fmin.reduce(bins, axis=1), np.fmax.reduce(bins, axis=1)
    for j in range(scores.shape[1]):
        ax.plot(
            np.repeat(rows, 2),
            j - np.column_stack([low[:, j], high[:, j]]).ravel(),
            color=_style.INK,
            lw=0.6,
        )
    gaps = np.where(np.isnan(low.T), 1.0, np.nan)
    ax.imshow(
        gaps, cmap="Greys", vmin=0, vmax=4, aspect="auto", interpolation="nearest", extent=_extent(scores)
    )


def _extent(scores: Array) -> tuple[float, float, float, float]:
    return -0.5, len(scores) - 0.5, scores.shape[1] - 0.5, -0.5


def series(regimes: Record, data: Array | None = None, *, ax: Axes | None = None) -> Axes:
    """Each standardised variable over time, as lines or, if they are many, as colours. Gaps are grey.

    ``data`` is needed only if the result does not hold the series; without either, the segments' means are drawn.
    Two groups with their values get :func:`subjects`.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> ax = gs.plot.series(regimes)
    """
    if regimes.subject_values is not None:
        return subjects(regimes, ax=ax)
    p = len(regimes.columns)
    ax = _style.axes(ax, 10, min(1.5 + 0.45 * p, 7))
    values = mean_series(regimes) if data is None else np.asarray(data, dtype=np.float64)
    values = np.repeat(regimes.means, np.diff(regimes.bounds), axis=0) if values is None else values
    if values.shape != (regimes.n_rows, p):
        raise ValueError(f"data must have shape {(regimes.n_rows, p)}, got {values.shape}")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Columns and bins may be empty.
        low, middle, high = np.nanpercentile(values, [2.5, 50, 97.5], axis=0)
        scores = (values - middle) / np.where(high > low, (high - low) / 4, 1)
        if p <= _MOST_LINES:
            _draw_lines(ax, scores)
        else:
            colours = colormaps["PRGn"].with_extremes(bad="#bdbdbd")
            image = _binned(scores)[1][:, 0].T
            ax.imshow(
                image,
                cmap=colours,
                vmin=-3,
                vmax=3,
                aspect="auto",
                interpolation="nearest",
                extent=_extent(scores),
            )
    colour = _style.ACCENT if p <= _MOST_LINES else "black"
    for row, (earliest, latest) in zip(regimes.change_points, regimes.intervals, strict=True):
        ax.axvspan(earliest - 0.5, latest - 0.5, color=colour, alpha=0.15, lw=0)
        ax.axvline(row - 0.5, color=colour, lw=1.4)
    step = -(-regimes.n_segments // 20)
    centres = (regimes.bounds[:-1] + regimes.bounds[1:] - 1) / 2
    for k in range(0, regimes.n_segments, step):
        ax.text(
            centres[k],
            1.01,
            str(k),
            transform=ax.get_xaxis_transform(),
            ha="center",
            va="bottom",
            color=_style.MUTED,
        )
    _style.label_variables(ax.yaxis, regimes.columns)
    _style.label_rows(ax, regimes.times)
    return ax


def states(fit: Any, *, ax: Axes | None = None) -> Axes:
    """When a fitted :class:`GraphStates` is in each state: a lane for each state, or for each of several recordings.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> ax = gs.plot.states(gs.GraphStates().fit(X))
    """
    visits, several = fit.visits(), len(fit.occupancy_) > 1
    lanes = len(fit.occupancy_) if several else fit.n_states_
    ax = _style.axes(ax, 10, min(1.2 + 0.35 * lanes, 9))
    for state, own in visits.groupby("state"):
        for number, (lane, part) in enumerate(own.groupby("recording" if several else "state")):
            ax.broken_barh(
                list(zip(part["start"] - 0.5, part["rows"], strict=True)),
                (lane - 0.4, 0.8),
                facecolor=_style.STATES[state % len(_style.STATES)],
                hatch="//" if state >= len(_style.STATES) else None,
                linewidth=0,
                label=f"state {state}" if number == 0 else None,
            )
    _style.label_variables(ax.yaxis, list(fit.subjects().index) if several else list(range(lanes)))
    ax.set(ylim=(lanes - 0.5, -0.5), ylabel="recording" if several else "state")
    _style.label_rows(ax, pd.RangeIndex(visits["stop"].max()) if several else fit.times(0))
    if several:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
