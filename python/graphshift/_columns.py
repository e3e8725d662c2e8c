"""Columns that carry no information of their own: leaving them out of a fit, and putting them back."""

import warnings
from dataclasses import dataclass

import numpy as np

from ._validation import Array, IntArray, Table
from .exceptions import DataWarning

_SAMPLE_ROWS = 256
_ROWS_TO_TELL_COPIES = 8  # In fewer rows, unrelated columns are often proportional.


@dataclass(frozen=True)
class Columns:
    """Which columns a fit uses. The others come back as isolated nodes with their own mean and variance."""

    kept: IntArray
    mean: Array
    variance: Array

    @classmethod
    def all_of(cls, size: int) -> "Columns":
        return cls(np.arange(size), np.zeros(size), np.ones(size))

    def widen_vectors(self, vectors: Array, fill: Array | float) -> Array:
        wide = np.array(np.broadcast_to(fill, (*vectors.shape[:-1], len(self.mean))), dtype=np.float64)
        wide[..., self.kept] = vectors
        return wide

    def widen_matrices(self, matrices: Array, diagonal: Array | float) -> Array:
        size = len(self.mean)
        if len(self.kept) == size:
            return matrices
        wide = np.zeros((*matrices.shape[:-2], size, size))
        wide[..., np.arange(size), np.arange(size)] = diagonal
        wide[..., self.kept[:, None], self.kept] = matrices
        return wide


def _unit_columns(values: Array) -> Array:
    seen = ~np.isnan(values)
    if seen.all():
        centred = values - values.mean(axis=0)
    else:
        centred = np.where(seen, values - np.nansum(values, axis=0) / np.maximum(seen.sum(axis=0), 1), 0)
    peak = np.abs(centred).max(axis=0)
    return centred / np.where(peak > 0, peak, 1)


def _are_copies(pair: Array) -> bool:
    seen = ~np.isnan(pair)
    if not np.array_equal(seen[:, 0], seen[:, 1]) or seen[:, 0].sum() < _ROWS_TO_TELL_COPIES:
        return False
    first, second = _unit_columns(pair).T
    return bool(min(np.abs(first - second).max(), np.abs(first + second).max()) < 1e-11)


def _copies(values: Array, candidates: IntArray) -> dict[int, int]:
    """Maps each column that repeats an earlier one, in any units, to that one."""
    if len(values) < _ROWS_TO_TELL_COPIES:
        return {}
    sample = _unit_columns(values[:: -(-len(values) // _SAMPLE_ROWS), candidates])
    signature = np.abs(np.sin(np.arange(1, len(sample) + 1) ** 2) @ sample)
    order = np.argsort(signature)
    apart = np.diff(signature[order]) > 1e-8
    alike = [] if apart.all() else np.split(candidates[order], np.flatnonzero(apart) + 1)
    copies: dict[int, int] = {}
    for group in (sorted(group.tolist()) for group in alike if len(group) > 1):
        for position, column in enumerate(group):
            originals = (
                j for j in group[:position] if j not in copies and _are_copies(values[:, [j, column]])
            )
            if (original := next(originals, None)) is not None:
                copies[column] = original
    return copies


def _warn(descriptions: list[str], outcome: str) -> None:
    if descriptions:
        more = f"; and {len(descriptions) - 10} more" if len(descriptions) > 10 else ""
        warnings.warn(f"{'; '.join(descriptions[:10])}{more}: {outcome}", DataWarning, stacklevel=5)


def usable_columns(table: Table, *, keep_copies: bool = False) -> Columns:
    """Warns about empty, constant and duplicated columns, by name."""
    values, names = table.values, table.columns
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    usable = high > low
    if not usable.any():
        raise ValueError("every column is constant or empty, so there is nothing to model")
    reasons = np.where(np.isnan(low), "has no observed value", "is constant")
    _warn([f"column {names[j]!r} {reasons[j]}" for j in np.flatnonzero(~usable)], "left out of the fit")
    mean, variance = np.nan_to_num(low), np.ones(len(names))
    copies = _copies(values, np.flatnonzero(usable))
    _warn(
        [
            f"column {names[j]!r} duplicates column {names[original]!r}"
            for j, original in sorted(copies.items())
        ],
        "only the penalty keeps the fit finite" if keep_copies else "left out of the fit",
    )
    for j in () if keep_copies else copies:
        usable[j], mean[j], variance[j] = False, np.nanmean(values[:, j]), np.nanvar(values[:, j])
    return Columns(np.flatnonzero(usable), mean, variance)
