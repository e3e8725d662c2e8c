"""The facts of a result. Its tables, text, storage and pictures are functions of this record."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray

KINDS = ("mean", "variance", "memory", "graph")


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """:class:`Regimes` documents the fields."""

    change_points: IntArray
    p_values: Array
    evidence: Array
    intervals: IntArray
    means: Array
    variances: Array
    observed: Array
    precisions: Array
    lag_coefs: Array
    columns: list[Hashable]
    index: pd.Index | None
    n_rows: int
    data: Array | None = None
    kinds: list[tuple[str, ...]] = field(default_factory=list)
    effects: Array = field(default_factory=lambda: np.empty(0))
    curve: Array | None = None
    notes: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Unknown if not given, and also if `dataclasses.replace` has left them describing other changes or rows.
        changes = len(self.change_points)
        if len(self.kinds) != changes:
            object.__setattr__(self, "kinds", [()] * changes)
        if len(self.effects) != changes:
            object.__setattr__(self, "effects", np.full(changes, np.nan))
        if self.curve is not None and len(self.curve) != self.n_rows:
            object.__setattr__(self, "curve", None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fields that a pickle lacks get their defaults."""
        known = {name: value for name, value in state.items() if name in Record.__dataclass_fields__}
        vars(self).update(vars(Record(**known)), **state)

    @property
    def n_segments(self) -> int:
        return len(self.precisions)

    @property
    def order(self) -> int:
        """The number of lags in the segments' models."""
        return self.lag_coefs.shape[1]

    @property
    def bounds(self) -> IntArray:
        """The first row of each segment, and then the number of rows."""
        return np.concatenate([[0], self.change_points, [self.n_rows]]).astype(np.intp)

    @property
    def labels(self) -> IntArray:
        """The segment of each row."""
        return np.repeat(np.arange(self.n_segments), np.diff(self.bounds))

    @property
    def times(self) -> pd.Index:
        """The label of each row: its date, or else its number."""
        return pd.RangeIndex(self.n_rows) if self.index is None else self.index

    @property
    def change_times(self) -> pd.Index:
        """The labels of the rows in ``change_points``."""
        return self.times[self.change_points]

    @property
    def partial_correlations(self) -> Array:
        """(K, p, p): the correlation of each pair given all other variables, with zeros on the diagonal."""
        scale = np.sqrt(np.einsum("kii->ki", self.precisions))
        off_diagonal = 1 - np.eye(len(self.columns))
        return 0.0 - off_diagonal * self.precisions / (scale[:, :, None] * scale[:, None, :])


def segment_fields(fit: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that describe the segments, from the flat matrices of the core."""
    (segments, p), order = fit["means"].shape, fit.get("order", 0)
    return {
        **{name: fit[name] for name in ("means", "variances", "observed")},
        "precisions": fit["precisions"].reshape(segments, p, p),
        "lag_coefs": (fit["lag_coefs"] if order else np.empty(0)).reshape(segments, order, p, p),
    }
