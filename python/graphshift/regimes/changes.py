"""The tables of what changed, by item and by variable."""

import dataclasses
import weakref

import numpy as np
import pandas as pd

from .._engine.control import control
from .._engine.native import core
from .._input.arrays import as_array
from .._input.parameters import integer_or_auto, real
from . import further, scores
from .record import FURTHER_KINDS, ITEM_FIELDS, ITEM_KINDS, KINDS, VARIABLE_FIELDS, Record, test_fields
from .tables import name_array

USUAL_RATE = 0.1
UNTESTED = (
    "this result has no tests of what changed, and no series to run them on. Its differences are only ranked, "
    "and many may be chance; gs.compare(X, at=rows) tests them"
)
_TESTED: "weakref.WeakKeyDictionary[Record, Record]" = weakref.WeakKeyDictionary()


def lacks_tests(regimes: Record) -> bool:
    return regimes.item_tests is None and regimes.data is None and regimes.n_segments > 1


def with_tests(regimes: Record) -> Record:
    """A result that was made or saved without tests gets them from its series, when they are first wanted."""
    if regimes.item_tests is not None or regimes.data is None or regimes.n_segments == 1:
        return regimes
    if regimes not in _TESTED:
        options = {
            "order": integer_or_auto(regimes.settings.get("order", "auto"), "order"),
            "factors": regimes.n_factors,
            **control(None, None),
        }
        series = regimes.data if regimes.adjusted is None else regimes.adjusted
        fit = core.compare_at(as_array(series, "data", missing=None), regimes.change_points.tolist(), options)
        _TESTED[regimes] = dataclasses.replace(regimes, **test_fields(fit))
    return _TESTED[regimes]


def listed_items(regimes: Record, min_score: float | None = None, rate: float = USUAL_RATE) -> pd.DataFrame:
    """The rows of :func:`changes`, with the numbers of the variables and without times.

    A further item has its variable, or -1, for both source and target, and the name of its source in ``cause``.
    ``place`` is an item's row in ``item_tests``.
    """
    if not 0 < real(rate, "false_discovery_rate") <= 1:
        raise ValueError(f"false_discovery_rate must be above 0 and at most 1, got {rate}")
    least = None if min_score is None else real(min_score, "min_score")
    items = with_tests(regimes).item_tests
    if items is None:
        table = pd.DataFrame(
            scores.ranked_items(regimes, scores.USUAL_MIN_SCORE if least is None else least),
            columns=ITEM_FIELDS,
        )
    else:
        table = pd.DataFrame(items, columns=ITEM_FIELDS)
        table = table[(table["q_value"] <= rate) & (table["score"] >= (least or 0))]
    table = table.astype(dict.fromkeys(ITEM_FIELDS[: ITEM_FIELDS.index("before")], np.intp))
    table["kind"] = np.array(ITEM_KINDS, dtype=object)[table["kind"]]
    is_further, causes = table["kind"].isin(FURTHER_KINDS).to_numpy(), np.full(len(table), None, dtype=object)
    for row in np.flatnonzero(is_further):
        causes[row] = further.cause_of(regimes, table["kind"].iloc[row], table["source"].iloc[row])
    table = table.assign(
        source=table["source"].mask(is_further, table["target"]), cause=pd.Series(causes, table.index, object)
    )
    table = table.assign(place=table.index)
    return table.sort_values(["change_point", "score"], ascending=[True, False], ignore_index=True)


def by_interest(regimes: Record, items: pd.DataFrame) -> pd.DataFrame:
    """The kinds that were asked for come first, and among them the items that may account for others."""
    asked = regimes.settings.get("kinds", KINDS)
    ranks = [
        2 * (further.kind_of(item) not in asked) + (not further.is_overall(item) and item.kind != "response")
        for item in items.itertuples()
    ]
    return items.iloc[np.argsort(ranks, kind="stable")]


def _dated(regimes: Record, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(1, "time", regimes.times[table["change_point"]].to_flat_index())
    if lacks_tests(regimes):
        table.attrs["notes"] = [UNTESTED]
    return table


def changes(regimes: Record, min_score: float | None = None, rate: float = USUAL_RATE) -> pd.DataFrame:
    table, names = listed_items(regimes, min_score, rate), np.append(name_array(regimes), further.ALL)
    sources = np.where(table["kind"].isin(FURTHER_KINDS), table.pop("cause"), names[table["source"]])
    return _dated(regimes, table.drop(columns="place").assign(source=sources, target=names[table["target"]]))


def variables(regimes: Record, rate: float = USUAL_RATE) -> pd.DataFrame:
    tests, items = with_tests(regimes).variable_tests, listed_items(regimes, None, rate)
    if tests is None:
        tests = scores.ranked_variables(regimes)
    items = items[items["target"] >= 0]
    change = np.searchsorted(regimes.change_points, items["change_point"])
    counts = np.zeros(tests.shape[:2], dtype=np.intp)
    np.add.at(counts, (change, items["target"]), 1)
    np.add.at(counts, (change, items["source"]), items["source"] != items["target"])
    table = pd.DataFrame(tests.reshape(-1, len(VARIABLE_FIELDS)), columns=VARIABLE_FIELDS)
    table["kind"] = np.where(
        table["score"] > 0, np.array(KINDS, dtype=object)[table["kind"].astype(np.intp)], ""
    )
    table.insert(0, "change_point", np.repeat(regimes.change_points, len(regimes.columns)))
    table.insert(1, "variable", np.tile(name_array(regimes), len(tests)))
    table.insert(3, "changes", counts.ravel())
    return _dated(
        regimes, table.sort_values(["change_point", "score"], ascending=[True, False], ignore_index=True)
    )
