"""A result cut down to its strongest changes."""

import dataclasses
from typing import TypeVar

import numpy as np

from .._engine.control import control
from .._engine.native import core
from .._input.arrays import as_array
from .._input.parameters import integer, integer_or_auto
from .record import Record, change_fields, factor_fields, segment_fields, test_fields

Result = TypeVar("Result", bound=Record)


def strongest(regimes: Result, k: int, n_jobs: int | None) -> Result:
    count = integer(k, "k")
    if regimes.of_groups:
        raise ValueError("a comparison of groups has one difference, and nothing to choose from")
    series = regimes.data if regimes.recordings is None else regimes.recordings
    if regimes.adjusted is not None and regimes.condition_values is None:
        series = regimes.adjusted
    if series is None:
        raise ValueError("refitting needs the series, which this result does not hold")
    order = integer_or_auto(regimes.settings.get("order", regimes.order), "order")
    facts = regimes.change_points, regimes.effects, regimes.evidence, regimes.p_values, regimes.kinds
    changes = list(zip(*facts, strict=True))
    values = as_array(series, "data", missing=None).reshape(-1, len(regimes.columns))
    lengths = [regimes.n_rows] * (len(values) // regimes.n_rows)
    factors = integer_or_auto(regimes.settings.get("factors", regimes.n_factors), "factors")
    options = {"order": order, "factors": factors, "lengths": lengths, **control(n_jobs, None)}
    if regimes.condition_values is not None:
        options |= regimes.conditions.options(len(regimes.columns))
        values = np.hstack([values, regimes.condition_values])
    fit = core.strongest(values, changes, count, options)
    kept = np.searchsorted(regimes.change_points, change_fields(fit)["change_points"])
    per_change = ("change_points", "p_values", "evidence", "intervals", "effects")
    return dataclasses.replace(
        regimes,
        **{name: getattr(regimes, name)[kept] for name in per_change},
        **segment_fields(fit),
        **test_fields(fit),
        **factor_fields(fit),
        kinds=[regimes.kinds[i] for i in kept],
        notes=list(regimes.notes),
        settings=dict(regimes.settings),
    )
