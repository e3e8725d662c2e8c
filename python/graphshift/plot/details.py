"""One change up close: its matrix, and one pair over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Rectangle

from .._input.names import time_labels
from .._input.parameters import integer
from ..regimes import focus, local
from ..regimes.changes import USUAL_RATE, listed_items
from ..regimes.record import Record
from ..regimes.tables import given_factors
from . import _style

_SIGNED = LinearSegmentedColormap.from_list("signed", [_style.NEGATIVE, "white", _style.POSITIVE])
_LONGEST_NAME = 60


def matrix(
    regimes: Any, change: int = 0, *, false_discovery_rate: float = USUAL_RATE, ax: Axes | None = None
) -> Axes:
    """The partial correlations before a change, below the diagonal, and after it, above. Those that changed are boxed.

    Beyond 30 variables it shows the most involved. A result with no change shows its one segment, and
    a :class:`GraphStates` the state of that number.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> ax = gs.plot.matrix(regimes)
    """
    regimes, of_states = _style.graphs_of(regimes)
    partial, ax = regimes.partial_correlations, _style.axes(ax, 8, 6.5)
    if of_states or regimes.n_segments == 1:
        k = range(regimes.n_segments)[change] if of_states else 0
        before, after, changed = partial[k], partial[k], np.empty((0, 2), np.intp)
        ax.set_title(f"State {k}" * of_states, fontsize=10)
        shown = focus.in_graph(before)
    else:
        change = range(regimes.n_segments - 1)[change]
        before, after, row = partial[change], partial[change + 1], regimes.change_points[change]
        items = listed_items(regimes, None, false_discovery_rate).query("change_point == @row")
        shown = focus.at_change(items, focus.involvement(regimes)[change])
        changed = items.query("lag == 0 and source != target")[["source", "target"]].to_numpy()
        when = _style.label(time_labels(regimes.times, [row])[0])
        sides = ("Group A", "group B") if regimes.of_groups else (f"Before {when}", "after")
        ax.set_title("{} (below the diagonal) and {} (above)".format(*sides), fontsize=10)
    values = (np.tril(before) + np.triu(after))[np.ix_(shown, shown)]
    largest = max(np.abs(values).max(), 0.1)
    image = ax.imshow(values, cmap=_SIGNED, vmin=-largest, vmax=largest)
    ax.figure.colorbar(
        image, ax=ax, shrink=0.7, label=f"partial correlation {given_factors(regimes)}".strip()
    )
    ax.axline((0, 0), slope=1, color=_style.INK, lw=0.6)
    for ends in changed[np.isin(changed, shown).all(axis=1)]:
        a, b = np.searchsorted(shown, ends) - 0.5
        for corner in ((a, b), (b, a)):
            ax.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor=_style.INK, lw=1.5))
    names = [_style.label(regimes.columns[j], _LONGEST_NAME) for j in shown]
    ax.set_xticks(range(len(shown)), names, rotation=90, fontsize=8)
    ax.set_yticks(range(len(shown)), names, fontsize=8)
    return ax


def _column(regimes: Record, name: Hashable) -> int:
    if name in regimes.columns:
        return regimes.columns.index(name)
    if isinstance(name, int | np.integer) and 0 <= name < len(regimes.columns):
        return int(name)
    raise ValueError(f"there is no variable {name!r}")


def pair(
    regimes: Record, source: Hashable, target: Hashable, *, lag: int = 0, ax: Axes | None = None
) -> Axes:
    """The partial correlation of two variables over time: in short stretches as circles, and as fitted as a line.

    They are given by name or number. With a ``lag``, it is the effect of ``source`` on ``target`` so many rows later.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> ax = gs.plot.pair(regimes, 0, 1)
    """
    i, j = _column(regimes, source), _column(regimes, target)
    if integer(lag, "lag") == 0 and i == j:
        raise ValueError("give two different variables, or a lag")
    if regimes.of_groups:
        raise ValueError("two groups have no time; gs.plot.subjects draws their subjects")
    if (values := local.of_regimes(regimes)) is None:
        raise ValueError("this picture needs the series, which the result does not hold")
    (own, fitted), ax = values.edge(i, j, lag), _style.axes(ax, 10, 3)
    ax.axhline(0, color=_style.MUTED, lw=0.6)
    for row in regimes.change_points:
        ax.axvline(row - 0.5, color=_style.INK, lw=0.8, ls="dashed")
    ax.hlines(fitted, *(values.stretches.T - 0.5), color=_style.INK, lw=2.4)
    ax.scatter(
        values.stretches.mean(axis=1) - 0.5, own, s=22, facecolor="white", edgecolor=_style.INK, zorder=3
    )
    first, second = (_style.label(regimes.columns[k], _LONGEST_NAME) for k in (i, j))
    ax.set_title(f"{first} on {second}, at lag {lag}" if lag else f"{first} and {second}", fontsize=10)
    ax.set_ylabel("effect, in standard deviations" if lag else "partial correlation")
    _style.label_rows(ax, regimes.times)
    return ax
