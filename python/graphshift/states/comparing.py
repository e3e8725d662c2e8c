"""What differs between two states, and between two groups in how they visit the states."""

import dataclasses
import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._engine.control import control
from .._engine.native import core
from .._input.arrays import Array
from .._input.conditions import ConditionReader
from .._input.samples import listing
from ..comparison import compare
from ..exceptions import DataWarning
from ..groups import compare_subjects
from ..notes import Note
from ..regimes import Regimes
from . import tables
from .record import StatesRecord

_CHOSEN = (
    "the rows of each state were chosen for how they differ, so these p-values are too small where the states "
    "are barely apart"
)
_BY_ROWS = (
    "too few recordings visit these states to be the unit, so the tests hold for these recordings alone"
)
_FEWEST_ROWS = 10  # Of a subject in a state.
_FEWEST_PAIRS, _FEWEST_SUBJECTS = 6, 4  # Fewer allow no p-value below 0.05.


def _rows_of(states: StatesRecord, state: int, n_jobs: int | None) -> Array:
    """Its visits in turn, with an empty row between each two."""
    if states.data is None:
        raise ValueError("comparing needs the series, which these states were saved without")
    rows = (
        states.data if states.condition_values is None else np.hstack([states.data, states.condition_values])
    )
    return core.rows_of_state(
        states.model, rows, states.lengths, states.labels.tolist(), state, control(n_jobs, None)
    )


def _by_subject(states: StatesRecord, state: int, rows: Array) -> dict[Hashable, Array]:
    own = tables.visits(states).query("state == @state").groupby("recording")["rows"]
    ends = (own.sum() + own.size()).to_numpy().cumsum()
    parts = zip(own.sum().items(), np.split(rows, ends[:-1]), strict=True)
    return {states.subjects[number]: part for (number, size), part in parts if size >= _FEWEST_ROWS}


def two_states(states: StatesRecord, a: int, b: int, n_jobs: int | None) -> Regimes:
    rows = [_rows_of(states, state, n_jobs) for state in (a, b)]
    first, second = (_by_subject(states, state, own) for state, own in zip((a, b), rows, strict=True))
    options = {
        "kinds": states.settings["kinds"],
        "order": 0 if states.settings["order"] == 0 else "auto",
        "n_jobs": n_jobs,
    }
    both, notes = first.keys() & second.keys(), [*states.notes, Note(_CHOSEN)]
    with warnings.catch_warnings():  # They would be about the joins between visits.
        warnings.simplefilter("ignore", DataWarning)
        if len(both) >= _FEWEST_PAIRS:
            result = compare(
                *({name: own[name] for name in first if name in both} for own in (first, second)),
                paired=True,
                **options,
            )
        elif not both and min(len(first), len(second)) >= _FEWEST_SUBJECTS:
            result = compare(first, second, **options)
        else:
            result, notes = compare(*rows, **options), notes + [Note(_BY_ROWS)] * (len(states.lengths) > 1)
    return dataclasses.replace(result, columns=states.columns, notes=notes)


def two_groups(
    states: StatesRecord,
    groups: tuple[Iterable[Hashable], Iterable[Hashable]],
    covariates: Any,
    options: dict[str, Any],
    n_jobs: int | None,
) -> Regimes:
    if states.n_states == 1:
        raise ValueError("there is one state, so all subjects visit it alike")
    table, sides = tables.subjects(states), []
    for names in map(list, groups):
        if unknown := [name for name in names if name not in table.index]:
            raise ValueError(f"there is no subject {listing(unknown)}; they are {listing(list(table.index))}")
        sides.append(table.loc[names])
    options |= {"kinds": ["mean"], "order": 0, "other_kinds": False}
    return compare_subjects(sides, ConditionReader(), None, covariates, options, control(n_jobs, None))
