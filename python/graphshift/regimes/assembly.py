"""Builds a :class:`Regimes` from what the core fitted."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray
from .._input.conditions import Conditions
from .._input.recordings import Recordings
from .._input.table import Table
from ..notes import as_notes
from .record import change_fields, factor_fields, segment_fields, test_fields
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
    """``points`` has the fields of the changes, and may have ``curve`` and ``settings``."""
    return Regimes(
        **points,
        **segment_fields(fit),
        notes=as_notes([*table.notes, *fit["notes"]]),
        columns=table.columns,
        index=table.index,
        n_rows=len(table.values),
        data=table.values.copy(),
    )


def from_tested(
    fit: Mapping[str, Any], table: Table, settings: dict[str, Any], conditions: Conditions | None = None
) -> Regimes:
    """For changes that come with their tests."""
    settings = settings | ({"reading": table.reading} if table.reading else {})
    fields = change_fields(fit) | test_fields(fit) | factor_fields(fit)
    fields |= {"curve": fit["curve"] if len(fit["curve"]) else None, "settings": settings}
    if conditions:
        fields |= {"conditions": conditions, "settings": settings | conditions.settings}
        fields |= {
            "condition_values": table.conditions,
            "adjusted": fit["adjusted"] if fit["adjusted"].size else None,
        }
    return from_segments(fit, fields, table)


def from_shared(
    fit: Mapping[str, Any], recordings: Recordings, settings: dict[str, Any], conditions: Conditions
) -> Regimes:
    """For changes that several recordings share."""
    table = replace(
        recordings.tables[0],
        index=recordings.common_index,
        notes=recordings.notes,
        conditions=recordings.condition_values,
    )
    stacked = np.array([each.values for each in recordings.tables])
    result = from_tested(fit, table, settings | {"recordings": len(stacked)}, conditions)
    adjusted = None if result.adjusted is None else result.adjusted.reshape(stacked.shape)
    return replace(result, data=None, recordings=stacked, adjusted=adjusted)


def from_groups(
    fit: Mapping[str, Any],
    columns: list[Hashable],
    names: pd.Index,
    notes: list[str],
    settings: dict[str, Any],
    conditions: Conditions,
) -> Regimes:
    """Its rows are the subjects."""
    return Regimes(
        **change_fields(fit) | test_fields(fit) | factor_fields(fit) | segment_fields(fit),
        subject_values=fit["subject_values"].reshape(-1, len(names)),
        notes=as_notes([*notes, *fit["notes"]]),
        columns=columns,
        index=names,
        n_rows=len(names),
        settings=settings,
        conditions=conditions,
    )


def from_precisions(
    change_points: IntArray,
    precisions: Array,
    location: Array,
    counts: Array,
    columns: list[Hashable],
    index: pd.Index | None,
    notes: Sequence[str],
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
        notes=as_notes(notes),
    )
