"""The part of a page that shows one change, one difference between states, or one graph."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array
from .._input.names import time_labels
from ..regimes import changes, focus, further, text
from ..regimes.local import LocalValues
from ..regimes.record import FURTHER_KINDS, KINDS, Record
from ..regimes.tables import given_factors
from . import words

_POINTS = 500  # Across a picture.
_STRIPS = 4
_MOST_INVOLVED = 8
_ITEMS_IN_ALL, _FEWEST_ITEMS, _MOST_ITEMS = 2000, 30, 200
_TICKS = 6


def plain(values: Any, digits: int = 3) -> list[Any]:
    """For JSON, which has no NaN."""
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else None for value in values]


def pixel_starts(rows: int) -> np.ndarray:
    return np.unique(np.arange(_POINTS) * rows // _POINTS)


def ticks(times: pd.Index) -> list[tuple[int, str]]:
    rows = np.unique(np.linspace(0, len(times) - 1, _TICKS).round().astype(np.intp))
    if isinstance(times, pd.RangeIndex):
        power = 10 ** int(np.log10(max(len(times) / _TICKS, 1)))
        rows = np.arange(
            0,
            len(times),
            next(step * power for step in (1, 2, 5, 10) if step * power * (_TICKS + 1) >= len(times)),
        )
    return list(zip(rows.tolist(), time_labels(times, rows), strict=True))


def items_each(views: int) -> int:
    return int(np.clip(_ITEMS_IN_ALL // max(views, 1), _FEWEST_ITEMS, _MOST_ITEMS))


class Drawings:
    """What the views draw of the series, each piece once. ``series`` is (rows, variables)."""

    def __init__(self, columns: list[Hashable], series: Array | None, local: LocalValues | None) -> None:
        self.names, self._series, self._local = (
            [f"column {name}" if isinstance(name, int | np.integer) else str(name) for name in columns],
            series,
            local,
        )
        self._traces: dict[str, Any] = {}
        self._strips: dict[int, Any] = {}

    def trace(self, kind: str, source: int, target: int, lag: int) -> str:
        """The key of an item's values over time; empty without the series."""
        if self._local is None or (kind in FURTHER_KINDS and kind != "correlation"):
            return ""
        if kind == "correlation":
            label = "The mean correlation of all pairs"
            means = plain(self._local.correlation()) if kind not in self._traces else []
            self._traces.setdefault(
                kind, {"local": means, "model": [None] * len(means), "label": label, "signed": True}
            )
            return kind
        key, moments = (
            f"{kind if kind in KINDS else lag},{source},{target}",
            {"mean": self._local.mean, "variance": self._local.variance},
        )
        if key not in self._traces:
            local, model = moments[kind](source) if kind in moments else self._local.edge(source, target, lag)
            digits = 6 if kind == "mean" else 3
            self._traces[key] = {
                "local": plain(local, digits),
                "model": plain(model, digits),
                "label": words.measure(kind, self.names[source], self.names[target], lag),
                "signed": kind not in moments,
            }
        return key

    def of_item(self, item: Any) -> str:
        return self.trace(item.kind, item.source, item.target, item.lag)

    def strips(self, columns: list[int]) -> list[int]:
        """Each variable's lowest and highest value at each point, in hundredths of its range."""
        if self._series is None:
            return []
        for j in set(columns[:_STRIPS]) - set(self._strips):
            column = np.ascontiguousarray(self._series[:, j])
            ends = np.array(
                [extreme.reduceat(column, pixel_starts(len(column))) for extreme in (np.fmin, np.fmax)]
            )
            low, high = np.nanpercentile(ends, [0.2, 99.8]) if np.isfinite(ends).any() else (0, 1)
            self._strips[j] = [
                plain(row) for row in np.clip(100 * (ends - low) / (high - low or 1), 0, 100).round()
            ]
        return columns[:_STRIPS]

    def data(self) -> dict[str, Any]:
        stretches = [] if self._local is None else self._local.stretches.tolist()
        return {"names": self.names, "traces": self._traces, "strips": self._strips, "stretches": stretches}


@dataclass
class View:
    title: str
    lead: list[str]
    sides: list[str]
    """The headings of its one or two models."""
    involved: list[dict[str, Any]]
    items: list[dict[str, Any]]
    more_items: int
    drawing: dict[str, Any]


def _matrices(partial: Array, shown: list[int]) -> list[Any]:
    return [[plain(row, 2) for row in matrix[np.ix_(shown, shown)]] for matrix in partial]


class Changes:
    """Makes the views of a result's changes."""

    def __init__(self, regimes: Record, rate: float, drawings: Drawings) -> None:
        self._regimes, self._drawings = regimes, drawings
        self._items, self._tests = changes.listed_items(regimes, None, rate), focus.involvement(regimes)
        self._named, self._variables = changes.changes(regimes, None, rate), changes.variables(regimes, rate)
        self._partial, self._asked = regimes.partial_correlations, regimes.settings.get("kinds", KINDS)
        spread = regimes.n_factors > 0 or (self._items["kind"] == "correlation").any()
        self._correlations = regimes.correlations if spread else None

    def items(self, change: int) -> pd.DataFrame:
        own = self._items[self._items["change_point"] == self._regimes.change_points[change]]
        return changes.by_interest(self._regimes, own)

    def involved(self, change: int) -> list[int]:
        scores = np.nan_to_num(self._tests[change, :, 1])
        return [j for j in np.argsort(-scores, kind="stable")[:_MOST_INVOLVED].tolist() if scores[j] > 0]

    def leading_names(self, change: int, most: int = 3) -> list[str]:
        """Of the variables that a test supports, unless there are no tests, in the kinds that were asked for."""
        tests, items = self._tests[change], self._asked_items(change)
        leading = [
            j
            for j in self.involved(change)
            if not tests[j, 3] > changes.USUAL_RATE and KINDS[int(tests[j, 0])] in self._asked
        ]
        if len(self._asked) < len(KINDS):  # Another kind may be stronger in the variables that matter.
            leading += [j for j in items[["source", "target"]].to_numpy().ravel().tolist() if j >= 0]
        return [self._drawings.names[j] for j in dict.fromkeys(leading)][:most]

    def _asked_items(self, change: int) -> pd.DataFrame:
        items = self.items(change)
        asked = [
            further.kind_of(item) in self._asked or (item.kind == "response" and "graph" in self._asked)
            for item in items.itertuples()
        ]
        return items.loc[np.array(asked, dtype=bool)]

    def clearest(self, change: int) -> str:
        first = self._asked_items(change).head(1)
        return "".join(words.item(item, self._drawings.names) for item in first.itertuples())

    def gist(self, change: int) -> str:
        """Its kinds, its leading variables and its clearest item, in words."""
        about, names = words.kinds(self._regimes.kinds[change]), self.leading_names(change)
        parts = [
            about and f"The difference is in {about}.",
            f"Most involved: {words.joined(names)}." * bool(names),
        ]
        return " ".join(filter(None, [*parts, self.clearest(change)]))

    def view(self, change: int, title: str, sides: list[str], most_items: int) -> View:
        regimes, drawings, items, tests = (
            self._regimes,
            self._drawings,
            self.items(change),
            self._tests[change],
        )
        shown, involved = focus.at_change(items, tests), self.involved(change)
        lead = [
            words.sentence(text.describe_evidence(regimes, change), capital=False),
            text.describe_kinds(regimes, change),
            text.describe_unexplained(regimes, change, self._named, self._variables),
        ]
        rows = [
            item._asdict() | words.cells(item, drawings.names) | {"trace": drawings.of_item(item)}
            for item in items.head(most_items).itertuples()
        ]
        variables = [
            {
                "name": drawings.names[j],
                "kind": KINDS[int(tests[j, 0])],
                "score": tests[j, 1],
                "q_value": tests[j, 3],
                "count": int(((items["source"] == j) | (items["target"] == j)).sum()),
            }
            for j in involved
        ]
        edges = items[
            (items["lag"] == 0)
            & (items["source"] != items["target"])
            & items["source"].isin(shown)
            & items["target"].isin(shown)
        ]
        drawing = {
            "sides": sides,
            "shown": shown,
            "matrices": _matrices(self._partial[change : change + 2], shown),
            "changed": edges[["source", "target"]].to_numpy().tolist(),
            "strips": drawings.strips(involved or shown),
            "given": given_factors(regimes),
        }
        if self._correlations is not None:
            drawing["correlations"] = _matrices(self._correlations[change : change + 2], shown)
        return View(
            title, [line for line in lead if line], sides, variables, rows, len(items) - len(rows), drawing
        )


def of_graph(partial: Array, title: str, drawings: Drawings, most_items: int) -> View:
    """For a result with one segment or one state."""
    source, target = np.nonzero(np.triu(partial))
    order, shown = np.argsort(-np.abs(partial[source, target]), kind="stable"), focus.in_graph(partial)
    rows = [
        {
            "source": i,
            "target": j,
            "lag": 0,
            "what": "link",
            "subject": words.pair(drawings.names[i], drawings.names[j], 0),
            "before": partial[i, j],
            "digits": 2,
            "trace": drawings.trace("edge", i, j, 0),
        }
        for i, j in zip(source[order[:most_items]].tolist(), target[order[:most_items]].tolist(), strict=True)
    ]
    sides = ["Partial correlation"]
    drawing = {
        "sides": sides,
        "shown": shown,
        "matrices": _matrices(partial[None], shown),
        "changed": [],
        "strips": drawings.strips(shown),
    }
    return View(title, [], sides, [], rows, len(order) - len(rows), drawing)
