"""The pieces of HTML that the page and the notebook share."""

from html import escape
from typing import Any

import pandas as pd

from .._input.names import time_labels
from ..regimes import tables, text
from ..regimes.record import Record


def _literal(content: object) -> str:
    # A notebook would typeset what lies between two dollar signs, unless they stand in elements of their own.
    return escape(str(content)).replace("$", "<span>$</span>")


def notes(regimes: Record) -> str:
    return "".join(f'<p class="note">Note: {_literal(note)}</p>' for note in regimes.notes)


def _table(header: list[str], rows: list[list[Any]]) -> str:
    def line(tag: str, cells: list[Any]) -> str:
        return "".join(f"<{tag}>{_literal(cell)}</{tag}>" for cell in cells)

    return (
        "<table>"
        + "".join(f"<tr>{row}</tr>" for row in [line("th", header), *(line("td", row) for row in rows)])
        + "</table>"
    )


def segments_table(regimes: Record, most: int | None = None) -> str:
    table = tables.segments(regimes).iloc[:most]
    firsts, lasts = (time_labels(regimes.times, rows) for rows in (table["start"], table["stop"] - 1))
    rows = [
        [k, firsts[k], lasts[k], row.rows, row.edges, text.describe_evidence(regimes, k - 1) if k else ""]
        for k, row in enumerate(table.itertuples())
    ]
    return _table(["Segment", "From", "To", "Rows", "Edges", "Evidence for its start"], rows)


def changes_table(changes: pd.DataFrame, top: int) -> str:
    rows = [
        [text.describe_change(change), f"{change.score:.1f}"] for change in changes.head(top).itertuples()
    ]
    more = f'<p class="note">And {len(changes) - top} smaller changes.</p>' if len(changes) > top else ""
    return (
        _table(["What changed", "Standard errors"], rows) + more
        if rows
        else "<p>No single edge or variable stands out.</p>"
    )
