"""Builds a :class:`Regimes` from what the core fitted."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray
from .._input.table import Table
from .result import Regimes


def untested(change_points: IntArray) -> dict[str, Any]:
    """The fields of change points that come with no test."""
    unknown = np.full(len(change_points), np.nan)
    intervals = np.column_stack([change_points, change_points])
    return {
        "change_points": change_points,
        "p_values": unknown,
        "evidence": unknown.copy(),
        "intervals": intervals,
    }


def from_segments(fit: Mapping[str, Any], points: dict[str, Any], table: Table) -> Regimes:
    (segments, p), order = fit["means"].shape, fit.get("order", 0)
    lag_coefs = fit["lag_coefs"] if order else np.empty(0)
    return Regimes(
        **points,
        means=fit["means"],
        variances=fit["variances"],
        observed=fit["observed"],
        precisions=fit["precisions"].reshape(segments, p, p),
        lag_coefs=lag_coefs.reshape(segments, order, p, p),
        columns=table.columns,
        index=table.index,
        n_rows=len(table.values),
        data=table.values.copy(),
    )


def from_precisions(
    change_points: IntArray,
    precisions: Array,
    location: Array,
    counts: Array,
    columns: list[Hashable],
    index: pd.Index | None,
) -> Regimes:
    """For a model with one mean. ``counts`` has the observations behind each of the caller's rows."""
    segments, p = len(precisions), len(columns)
    observed = np.add.reduceat(counts, np.concatenate([[0], change_points]).astype(np.intp))
    return Regimes(
        **untested(change_points),
        means=np.tile(location, (segments, 1)),
        variances=np.einsum("kii->ki", np.linalg.inv(precisions)).copy(),
        observed=np.outer(observed, np.ones(p)),
        precisions=precisions,
        lag_coefs=np.empty((segments, 0, p, p)),
        columns=columns,
        index=index,
        n_rows=len(counts),
    )
