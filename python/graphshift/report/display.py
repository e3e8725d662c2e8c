"""What a notebook shows."""

from html import escape

from .._input.names import time_labels
from ..regimes import changes, text
from ..regimes.record import Record
from .parts import change_details, notes, segments_table

_MOST_DETAILED = 12


def notebook(regimes: Record) -> str:
    listed, involved = changes.changes(regimes), changes.variables(regimes)
    shown = regimes.change_points[:_MOST_DETAILED]
    parts = [f"<p>{text.headline(regimes)}</p>", notes(regimes), segments_table(regimes, 40)]
    for k, time in enumerate(time_labels(regimes.times, shown)):
        table = change_details(regimes, k, listed, involved, 5)
        heading = "From A to B" if regimes.of_groups else f"Change at {escape(time)}"
        parts.append(f"<details><summary>{heading}</summary>{table}</details>")
    return f"<div>{''.join(parts)}</div>"
