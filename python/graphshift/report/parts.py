"""The pieces of HTML that the page and the notebook share."""

from html import escape
from typing import Any

import pandas as pd

from .._input.names import time_labels
from ..regimes import tables, text
from ..regimes.record import Record
from ..regimes.subjects import GROUPS


def _literal(content: object) -> str:
    # A notebook would typeset what lies between two dollar signs, unless they stand in elements of their own.
    return escape(str(content)).replace("$", "<span>$</span>")


def notes(regimes: Record) -> str:
    return "".join(f'<p class="note">Note: {_literal(note)}</p>' for note in text.all_notes(regimes))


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
    if regimes.of_groups:
        named = [[name, *row[1:]] for name, row in zip(GROUPS, rows, strict=False)]
        return _table(["Group", "From", "To", "Subjects", "Edges", "Evidence for a difference"], named)
    return _table(["Segment", "From", "To", "Rows", "Edges", "Evidence for its start"], rows)


def change_details(
    regimes: Record, change: int, listed: pd.DataFrame, involved: pd.DataFrame, top: int
) -> str:
    """The ``top`` items of one change. The two tables are for all changes."""
    own = listed[listed["change_point"] == regimes.change_points[change]]
    rows = [
        [
            text.describe_change(item),
            f"{item.score:.1f}",
            "" if pd.isna(item.q_value) else f"{item.q_value:.2g}",
        ]
        for item in own.head(top).itertuples()
    ]
    remarks = [
        f"And {len(own) - top} smaller changes." if len(own) > top else "",
        text.describe_kinds(regimes, change),
        text.describe_unexplained(regimes, change, listed, involved),
    ]
    table = _table(["What changed", "Standard errors", "q-value"], rows) if rows else ""
    return table + "".join(f'<p class="note">{_literal(remark)}</p>' for remark in remarks if remark)
