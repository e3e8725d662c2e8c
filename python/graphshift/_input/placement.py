"""Where in time the rows that are predicted or scored belong."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..reading.sheet import is_time
from .arrays import Array, IntArray

Rows = ArrayLike | Literal["auto", "new"]
_SAMPLED_ROWS = 64
_ROUNDING = 1e-5  # The same rows may come back in single precision.


def _digest(values: Array) -> Array:
    """Two numbers for each of some rows: a mixture of its values, and their size."""
    rows = np.nan_to_num(values[:: len(values) // _SAMPLED_ROWS + 1])
    rows = rows.reshape(len(rows), -1)
    return np.array([rows @ np.cos(np.arange(rows.shape[1])), np.abs(rows).sum(axis=1)])


@dataclass(frozen=True, eq=False)
class FittedRows:
    """What a fit remembers of its rows, so as to know them again."""

    size: int
    times: pd.Index | None
    digest: Array | None
    """None for a pickle that has none; then any rows of the same number are taken for them."""

    @classmethod
    def of(cls, values: Array, times: pd.Index | None) -> "FittedRows":
        return cls(len(values), times, _digest(values))

    def _are(self, values: Array) -> bool:
        if len(values) != self.size or self.digest is None:
            return len(values) == self.size
        mixed, sizes = self.digest
        differs = np.abs(_digest(values)[0] - mixed) > _ROUNDING * sizes
        return not differs[sizes > 0].any()

    def positions(self, rows: Any, values: Array, times: pd.Index | None) -> IntArray:
        """The fitted row that each stands at; ``size`` for a row after them all."""
        if not (isinstance(rows, str) and rows in ("auto", "new")):
            positions = np.asarray(rows)
            if positions.shape != (len(values),) or positions.dtype.kind not in "iu" or positions.min() < 0:
                raise ValueError(
                    f"rows must be 'auto', 'new', or {len(values)} positions that are not negative"
                )
            return positions
        if rows == "auto" and self._are(values):
            return np.arange(self.size)
        dated = is_time(self.times) and type(times) is type(self.times)
        if rows == "auto" and dated and self.times is not None and self.times.is_monotonic_increasing:
            try:
                return np.maximum(self.times.searchsorted(times, side="right") - 1, 0)
            except (TypeError, ValueError) as error:
                raise ValueError(
                    f"the dates of X cannot be compared with the fitted ones: {error}"
                ) from error
        return np.full(len(values), self.size)
