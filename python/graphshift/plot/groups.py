"""The subjects of two groups."""

import numpy as np
from matplotlib.axes import Axes

from .._input.parameters import integer
from ..regimes.changes import USUAL_RATE, by_interest, listed_items
from ..regimes.record import Record
from ..regimes.subjects import GROUPS, item_name, values_of
from . import _style

_LONGEST_NAME = 50


def subjects(
    regimes: Record, top: int = 8, *, false_discovery_rate: float = USUAL_RATE, ax: Axes | None = None
) -> Axes:
    """Each subject as a point, for the ``top`` items that differ between two groups. Bars mark the groups' medians.

    Each item is in its own standard deviations. If none is listed, those that came nearest are drawn.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([600, 600], p=5, edges=4, seed=0).values.reshape(12, 100, 5)
    >>> ax = gs.plot.subjects(gs.compare(list(X[:6]), list(X[6:])))
    """
    values, listed = values_of(regimes), listed_items(regimes, None, false_discovery_rate)
    items = by_interest(regimes, listed if len(listed) else listed_items(regimes, None, 1)).head(
        integer(top, "top", 1)
    )
    ax = _style.axes(ax, 9, 1.4 + 0.55 * len(items))
    for lane, item in enumerate(items.itertuples()):
        own = values[item.place]
        own = (own - np.nanmean(own)) / (np.nanstd(own) or 1)
        for group, colour in enumerate((_style.POSITIVE, _style.NEGATIVE)):
            points, height = own[regimes.labels == group], lane + 0.36 * (group - 0.5)
            spread = np.linspace(-0.09, 0.09, len(points))
            ax.scatter(
                points,
                height + spread,
                s=14,
                color=colour,
                alpha=0.7,
                lw=0,
                label=None if lane else GROUPS[group],
            )
            ax.vlines(np.nanmedian(points), height - 0.16, height + 0.16, color=_style.INK, lw=1.6)
    names = [_style.label(item_name(item, regimes.columns), _LONGEST_NAME) for item in items.itertuples()]
    ax.set_yticks(
        range(len(items)),
        [f"{name}\nq = {q:.2g}" for name, q in zip(names, items["q_value"], strict=True)],
        fontsize=8,
    )
    ax.set(ylim=(max(len(items), 1) - 0.5, -0.5), xlabel="standard deviations between subjects")
    ax.set_title(
        "What differs between the groups" if len(listed) else "Nothing is listed; these came nearest",
        fontsize=10,
    )
    if len(items):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title="group")
    return ax
