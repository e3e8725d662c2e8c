"""One page, with pictures, that needs nothing else."""

import base64
import io
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import numpy as np

from .._input.names import time_labels
from ..regimes import changes, text
from ..regimes.record import Record
from .parts import change_details, notes, segments_table

_MOST_PICTURED = 12
_TOP_CHANGES = 12
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1080px; margin: 2em auto; padding: 0 1em; }
h1, h2 { font-weight: 600; } h2 { margin: 1.6em 0 0.2em; border-top: 1px solid #ddd; padding-top: 0.8em; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums;
        display: block; overflow-x: auto; }
th, td { padding: 0.2em 0.9em; text-align: left; border-bottom: 1px solid #e5e5e5; }
img { max-width: 100%; } .graphs img { width: 33%; min-width: 260px; } .note { color: #666; }
"""


def _picture(draw: Callable[..., Any], size: tuple[float, float], description: str) -> str:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=size, layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots())
    figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'


def page(regimes: Record, title: str, rate: float = changes.USUAL_RATE) -> str:
    from .. import plot  # It needs matplotlib.

    def graph(k: int) -> str:
        return _picture(partial(plot.graph, regimes, k), (4.4, 4.7), f"The graph of segment {k}")

    height = min(1.2 + 0.4 * len(regimes.columns), 6.5)
    parts = [
        f"<h1>{escape(title)}</h1><p>{text.headline(regimes)}.</p>",
        notes(regimes),
        _picture(partial(plot.series, regimes), (10, height), "The series and its segments"),
        '<p class="note">Vertical lines are changes, with their 95% intervals shaded. Grey is missing. '
        "An edge joins two variables that depend on each other given all the rest.</p>",
        segments_table(regimes),
    ]
    strength = regimes.evidence if np.isnan(regimes.effects).any() else regimes.effects
    listed, involved = changes.changes(regimes, None, rate), changes.variables(regimes)
    pictured = np.argsort(-np.nan_to_num(strength), kind="stable")[:_MOST_PICTURED]
    if regimes.n_segments == 1:
        parts.append(f'<div class="graphs">{graph(0)}</div>')
    elif regimes.n_segments - 1 > _MOST_PICTURED:
        parts.append(f'<p class="note">Graphs are drawn for the {_MOST_PICTURED} strongest changes.</p>')
    for k, time in enumerate(time_labels(regimes.times, regimes.change_points)):
        parts.append(
            f'<h2>Change at {escape(time)}</h2><p class="note">{escape(text.describe_evidence(regimes, k))}</p>'
        )
        if k in pictured:
            changed = _picture(
                partial(plot.difference, regimes, k, false_discovery_rate=rate),
                (4.4, 4.7),
                "The edges that changed",
            )
            parts.append(f'<div class="graphs">{graph(k)}{changed}{graph(k + 1)}</div>')
        parts.append(change_details(regimes, k, listed, involved, _TOP_CHANGES))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
