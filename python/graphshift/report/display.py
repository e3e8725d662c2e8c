"""What a notebook shows."""

from html import escape

from .._input.names import time_labels
from ..regimes import tables, text
from ..regimes.record import Record
from .parts import changes_table, notes, segments_table

_MOST_DETAILED = 12


def notebook(regimes: Record) -> str:
    changes = tables.changes(regimes)
    shown = regimes.change_points[:_MOST_DETAILED]
    parts = [f"<p>{text.headline(regimes)}</p>", notes(regimes), segments_table(regimes, 40)]
    for row, time in zip(shown, time_labels(regimes.times, shown), strict=True):
        table = changes_table(changes[changes["change_point"] == row], 5)
        parts.append(f"<details><summary>Change at {escape(time)}</summary>{table}</details>")
    return f"<div>{''.join(parts)}</div>"
