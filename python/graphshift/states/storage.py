"""The format of saved states, which docs/states.md describes."""

import numpy as np

from .. import _archive
from .._engine.native import core
from .._files import PathLike
from .._input import conditions
from ..regimes import labels, saved_notes
from .record import StatesRecord

FORMAT = "graphshift-states"
VERSION = 3
_ARRAYS = (
    "labels",
    "means",
    "variances",
    "observed",
    "precisions",
    "lag_coefs",
    "transitions",
    "transition_counts",
    "occupancy",
    "dwell_times",
    "criteria",
)
_OF_CONDITIONS = ("condition_values", "adjusted")
_PLAIN = ("switch_cost", "dispersion", "degrees", "own_units", "settings", "lengths", "several")


def save(states: StatesRecord, path: PathLike, *, data: bool) -> None:
    indexes = [(None, None) if index is None else labels.encode_index(index) for index in states.indexes]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "columns": [labels.encode_label(name) for name in states.columns],
        "indexes": [description for description, _ in indexes],
        "has_data": data and states.data is not None,
        **{name: getattr(states, name) for name in _PLAIN},
        "p_value": None if np.isnan(states.p_value) else states.p_value,
        "own_graphs": states.own_graphs,
        "names": states.names and [labels.encode_label(name) for name in states.names],
        **saved_notes.encode(states.notes),
        **conditions.to_header(states.conditions, labels.encode_label),
    }
    arrays = {name: getattr(states, name) for name in _ARRAYS}
    arrays |= {f"index{number}": values for number, (_, values) in enumerate(indexes)}
    arrays |= {"model": np.frombuffer(states.model, np.uint8), "data": states.data if data else None}
    arrays |= {name: getattr(states, name) if data else None for name in _OF_CONDITIONS}
    _archive.write(path, header, arrays)


def _check_shapes(states: StatesRecord) -> None:
    (k, p), n, r = core.states_shape(states.model), sum(states.lengths), len(states.lengths)
    lags = (k, *states.lag_coefs.shape[1:2], p, p)
    expected = [
        (n,),
        *[(k, p)] * 3,
        (k, p, p),
        lags,
        (k, k),
        (r, k, k),
        (r, k),
        (r, k),
        (states.criteria.size,),
    ]
    if (
        [getattr(states, name).shape for name in _ARRAYS] != expected
        or states.labels.dtype.kind != "i"
        or np.unique(states.labels).tolist() != list(range(k))
        or len(states.columns) != p
        or len(states.subjects) != r
        or [len(states.times(number)) for number in range(r)] != states.lengths
        or (states.data is not None and states.data.shape != (n, p))
        or (states.adjusted is not None and states.adjusted.shape != (n, p))
        or not isinstance(states.settings, dict)
    ):
        raise ValueError("its arrays do not fit together")


def _record(contents: _archive.Contents) -> StatesRecord:
    header = contents.header
    states = StatesRecord(
        **{name: contents.array(name) for name in _ARRAYS},
        **{name: header[name] for name in _PLAIN},
        **{name: contents.optional_array(name) for name in _OF_CONDITIONS},
        conditions=conditions.from_header(header, labels.decode_label),
        notes=saved_notes.decode(header),
        p_value=np.nan if header.get("p_value") is None else float(header["p_value"]),
        own_graphs=bool(header.get("own_graphs")),
        names=header.get("names") and [labels.decode_label(name) for name in header["names"]],
        model=contents.array("model").tobytes(),
        columns=[labels.decode_label(name) for name in header["columns"]],
        indexes=[
            None if index is None else labels.decode_index(index, contents.optional_array(f"index{number}"))
            for number, index in enumerate(header["indexes"])
        ],
        data=contents.array("data") if header["has_data"] else None,
    )
    _check_shapes(states)
    return states


def read(path: PathLike) -> StatesRecord:
    return _archive.read(path, FORMAT, VERSION, _record)
