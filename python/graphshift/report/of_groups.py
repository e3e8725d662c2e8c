"""The page for two groups of subjects."""

from typing import Any

import numpy as np

from ..regimes import changes, tables, text
from ..regimes.record import Record
from ..regimes.subjects import GROUPS, item_name
from . import views, words
from .rendering import Page, render

_MOST_POINTS = 1000  # More would hide each other.


class _Points(views.Drawings):
    """Draws an item as a point for each subject."""

    def __init__(self, regimes: Record) -> None:
        super().__init__(regimes.columns, None, None)
        self._regimes = regimes
        self._shown = np.unique(np.linspace(0, regimes.n_rows - 1, _MOST_POINTS).round().astype(np.intp))

    def of_item(self, item: Any) -> str:
        if self._regimes.subject_values is None:
            return ""
        key = f"0,{item.source},{item.target}" if item.source != item.target else f"item {item.place}"
        self._traces[key] = {
            "points": views.plain(self._regimes.subject_values[item.place, self._shown], 6),
            "model": views.plain([item.before, item.after], 6),
            "label": item_name(item, self.names),
        }
        return key

    def data(self) -> dict[str, Any]:
        names, groups = self._regimes.times[self._shown], self._regimes.labels[self._shown]
        whole = len(self._shown) == self._regimes.n_rows
        subjects = {"names": list(map(str, names)), "groups": groups.tolist(), "whole": whole}
        return super().data() | {
            "subjects": subjects | {"paired": whole and self._regimes.settings["paired"]}
        }


def page(regimes: Record, title: str, rate: float = changes.USUAL_RATE) -> str:
    maker = views.Changes(regimes, rate, drawings := _Points(regimes))
    size = f"{text.group_sizes(regimes)}, {words.counted(len(regimes.columns), 'variable')}"
    real = not text.could_be_chance(regimes)[0]
    opening = (
        f"The groups differ ({size})." if real else f"No difference can be shown between the groups ({size})."
    )
    answer = [" ".join([opening, *text.describe_causes(regimes)]), *[maker.gist(0)] * real]
    view = maker.view(0, "The two groups", [f"Group {name}" for name in GROUPS], views.items_each(1))
    groups = [
        {"name": name, "subjects": list(regimes.times[row.start : row.stop]), "edges": row.edges}
        for name, row in zip(GROUPS, tables.segments(regimes).itertuples(), strict=True)
    ]
    return render(
        Page(
            title,
            answer,
            text.all_notes(regimes),
            regimes.settings,
            rate,
            drawings,
            [view],
            {},
            {"groups": groups},
        ),
        "groups.html",
    )
