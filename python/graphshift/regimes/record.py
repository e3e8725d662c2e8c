"""The facts of a result. Its tables, text, storage and pictures are functions of this record."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray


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
