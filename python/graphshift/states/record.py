"""The facts of fitted states. Their tables, text, storage and pictures are functions of this record."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray
from .._input.conditions import Conditions
from .._input.recordings import Recordings
from ..notes import Note, as_notes
from ..regimes.record import segment_fields


@dataclass(frozen=True, eq=False, repr=False)
class StatesRecord:
    """:class:`GraphStates` documents the fields. ``labels`` and ``data`` hold the recordings in turn."""

    model: bytes
    labels: IntArray
    means: Array
    variances: Array
    observed: Array
    precisions: Array
    lag_coefs: Array
    transitions: Array
    transition_counts: IntArray
    occupancy: Array
    dwell_times: Array
    criteria: Array
    switch_cost: float
    dispersion: float
    degrees: float
    own_units: bool
    notes: list[Note]
    settings: dict[str, Any]
    columns: list[Hashable]
    lengths: list[int]
    indexes: list[pd.Index | None]
    several: bool
    data: Array | None
    conditions: Conditions = field(default_factory=Conditions)
    condition_values: Array | None = None
    adjusted: Array | None = None
    p_value: float = np.nan
    own_graphs: bool = False
    names: list[Hashable] | None = None
    """Of the recordings, if they came with any."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may lack the conditions."""
        vars(self).update({"conditions": Conditions()} | state)

    @property
    def n_states(self) -> int:
        return len(self.means)

    def __repr__(self) -> str:
        return f"StatesRecord({self.n_states} states, {len(self.labels)} rows)"

    @property
    def subjects(self) -> pd.Index:
        """The names of the recordings, or else their numbers."""
        return pd.Index(self.names or range(len(self.lengths)), name="subject", tupleize_cols=False)

    def by_recording(self, rows: np.ndarray) -> list[np.ndarray]:
        return np.split(rows, np.cumsum(self.lengths)[:-1])

    def times(self, recording: int) -> pd.Index:
        index = self.indexes[recording]
        return pd.RangeIndex(self.lengths[recording]) if index is None else index


def from_fit(
    fit: Mapping[str, Any], recordings: Recordings, settings: dict[str, Any], conditions: Conditions
) -> StatesRecord:
    states, first = len(fit["means"]), recordings.tables[0]
    copied = (
        "model labels transitions occupancy dwell_times criteria switch_cost dispersion degrees own_units "
        "own_graphs p_value"
    )
    return StatesRecord(
        **{name: fit[name] for name in copied.split()},
        **segment_fields(fit),
        transition_counts=fit["transition_counts"].reshape(-1, states, states).astype(np.intp),
        notes=as_notes([*recordings.notes, *fit["notes"]]),
        settings=settings | conditions.settings | ({"reading": first.reading} if first.reading else {}),
        columns=first.columns,
        lengths=recordings.lengths,
        indexes=[table.index for table in recordings.tables],
        several=recordings.several,
        names=recordings.names,
        data=recordings.values.copy(),
        conditions=conditions,
        condition_values=recordings.condition_values,
        adjusted=fit["adjusted"] if conditions else None,
    )
