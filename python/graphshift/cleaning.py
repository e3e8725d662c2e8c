"""A series as `detect` analyses it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.arrays import Array, IntArray
from ._input.conditions import ConditionReader, Cycles, Given
from ._input.names import naming
from ._input.parameters import integer_or_auto
from .notes import Note, as_notes


@dataclass(frozen=True, eq=False, repr=False)
class Cleaned:
    """A series taken apart by the model ``row = level + memory of earlier rows + scale * shock``.

    The three arrays have the shape of the series without its conditions, and NaN where a cell has nothing to say.

    Attributes
    ----------
    levels : array
        What is tested for the mean: the measurements, centred, in units of their usual move from row to row.
    sizes : array
        What is tested for the variance: the normal scores of the sizes of the errors of prediction.
    shocks : array
        What is multiplied for memory and the graph: the normal scores of those errors over their local size.
    level_steps, scale_steps, memory_steps : arrays of int
        The rows at which each part was let change before it was taken out.
    filter_ends : int
        The rows at each end that were set aside, because a filter may have distorted them.
    decisions : DataFrame
        For each column: whether it was ``used``, ``ranked`` for its skew or found ``seasonal``; the ``order`` of its
        autoregression; and how many of its values were ``outliers``, ``repeated`` or ``stuck``.
    notes : list of Note
    columns, index
        The names of the columns, and the labels of the rows or None.

    Examples
    --------
    >>> import graphshift as gs
    >>> gs.clean(gs.simulate.rewired([300], p=5, edges=4, seed=0).values).shocks.shape
    (300, 5)
    """

    levels: Array
    sizes: Array
    shocks: Array
    level_steps: IntArray
    scale_steps: IntArray
    memory_steps: IntArray
    filter_ends: int
    decisions: pd.DataFrame
    notes: list[Note]
    columns: list[Hashable]
    index: pd.Index | None

    def __repr__(self) -> str:
        steps = {"level": self.level_steps, "scale": self.scale_steps, "memory": self.memory_steps}
        counts = ", ".join(f"{len(rows)} of {part}" for part, rows in steps.items())
        return f"Cleaned series of {len(self.shocks)} rows. Steps taken out: {counts}.\n{self.decisions}"


def clean(
    X: Any,
    *,
    given: Given = None,
    cycles: Cycles = None,
    order: int | Literal["auto"] = "auto",
    n_jobs: int | None = None,
    progress: ProgressCallback | None = None,
) -> Cleaned:
    """Show what :func:`detect` analyses, and what it decided for each column.

    Parameters
    ----------
    X : array, table or path of (rows, variables)
    order : int or "auto"
        0 declares the rows independent. Otherwise each column's own autoregression is as long as it needs.
    given, cycles, n_jobs, progress
        As in :func:`detect`.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.with_habit("level_step", [1500], p=4, edges=2, seed=0).values
    >>> len(gs.clean(X).level_steps)
    1
    """
    read = ConditionReader(given, cycles)
    table, lags = read(X), integer_or_auto(order, "order")
    if lags is not None and lags < 0:
        raise ValueError(f"order must not be negative, got {lags}")
    options = (
        {"independent_rows": lags == 0}
        | control(n_jobs, progress)
        | naming([*table.columns, *read.conditions.names], table.index)
    )
    fit = core.clean(table.joined, options | read.conditions.options(len(table.columns)))
    warn_of(fit["notes"])
    fit["decisions"] = pd.DataFrame(fit["decisions"], index=pd.Index(table.columns, tupleize_cols=False))
    fit["notes"] = as_notes([*table.notes, *fit["notes"]])
    return Cleaned(**fit, columns=table.columns, index=table.index)
