"""What the pictures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogFormatter, MaxNLocator

from .._input.names import time_labels

# Told apart with any common colour blindness.
POSITIVE, NEGATIVE, ACCENT, MUTED = "#0072b2", "#d55e00", "#009e73", "#8a8a8a"
INK = "#1c1c1c"
STATES = ("#332288", "#ddcc77", "#117733", "#cc6677", "#88ccee", "#882255", "#44aa99", "#999933", "#aa4499")


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def label(name: object, limit: int = 24) -> str:
    """A name as literal text: matplotlib would read what lies between two dollar signs as mathematics."""
    text = str(name)
    return (text if len(text) <= limit else text[: limit - 1] + "\u2026").replace("$", r"\$")


def label_rows(ax: Axes, times: pd.Index) -> None:
    """The horizontal axis counts rows, and shows their labels."""
    ax.set_xlim(-0.5, len(times) - 0.5)
    ax.xaxis.set_major_locator(MaxNLocator(4 if len(time_labels(times, [0])[0]) > 12 else 7, integer=True))
    ax.xaxis.set_major_formatter(
        FuncFormatter(
            lambda row, _: label(time_labels(times, [round(row)])[0]) if 0 <= row < len(times) else ""
        )
    )
    if isinstance(times, pd.RangeIndex):
        ax.set_xlabel("row")


def plain_numbers(*logarithmic: Axis) -> None:
    for axis in logarithmic:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(LogFormatter(minor_thresholds=(1.5, 0.4)))


def label_variables(axis: Axis, names: list, most: int = 40, **style: Any) -> None:
    shown = np.arange(0, len(names), -(-len(names) // most))
    axis.set_ticks(shown, [label(names[j]) for j in shown], fontsize=8 if len(shown) > 12 else 10, **style)


def graphs_of(result: Any) -> tuple[Any, bool]:
    """A result with a segment for each graph, and whether those are states."""
    return (result._graphs(), True) if hasattr(result, "_graphs") else (result, False)
