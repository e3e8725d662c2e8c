"""The format of saved results, which docs/results.md describes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _archive
from .._files import PathLike
from .._input import conditions
from . import labels, saved_notes
from .record import KINDS, SINGLE_KINDS, TEST_FIELDS, Record

FORMAT = "graphshift-regimes"
VERSION = 2
_ARRAYS = (
    "change_points",
    "p_values",
    "evidence",
    "intervals",
    "means",
    "variances",
    "observed",
    "precisions",
    "lag_coefs",
)
# A reader skips the members and header keys that it does not know, so this list can grow within a version.
_SERIES = ("recordings", "condition_values", "adjusted", "subject_values")
_OPTIONAL_ARRAYS = (
    "effects",
    "curve",
    *TEST_FIELDS,
    *_SERIES,
    "loadings",
    "sparse_precisions",
    "further_tests",
)


def save(regimes: Record, path: PathLike, *, data: bool = True) -> None:
    index, index_values = (None, None) if regimes.index is None else labels.encode_index(regimes.index)
    optional = {
        name: array
        for name in _OPTIONAL_ARRAYS
        if (array := getattr(regimes, name, None)) is not None and (data or name not in _SERIES)
    }
    if regimes.sparse_precisions is None:
        del optional["loadings"]
    # A member of their own keeps these from a reader that knows only the other kinds of item.
    if (items := regimes.item_tests) is not None and (further := items[:, 1] >= len(SINGLE_KINDS)).any():
        optional |= {
            "item_tests": items[~further],
            "further_tests": np.column_stack([np.flatnonzero(further), items[further]]),
        }
    header = {
        "format": FORMAT,
        "version": VERSION,
        "n_rows": regimes.n_rows,
        "columns": [labels.encode_label(name) for name in regimes.columns],
        "index": index,
        "has_data": data and regimes.data is not None,
        "optional": list(optional),
        "kinds": regimes.kinds,
        **saved_notes.encode(regimes.notes),
        "settings": regimes.settings,
        **conditions.to_header(regimes.conditions, labels.encode_label),
    }
    arrays = {name: getattr(regimes, name) for name in _ARRAYS} | optional
    arrays |= {"index": index_values, "data": regimes.data if data else None}
    _archive.write(path, header, arrays)


def _check_shapes(regimes: Record) -> None:
    k, p, n = len(regimes.change_points), len(regimes.columns), regimes.n_rows
    expected = [(k,), (k,), (k,), (k, 2), *[(k + 1, p)] * 3, (k + 1, p, p), (k + 1, regimes.order, p, p)]
    if (
        [getattr(regimes, name).shape for name in _ARRAYS] != expected
        or regimes.change_points.dtype.kind != "i"
        or np.any(np.diff(regimes.bounds) <= 0)
        or len(regimes.times) != n
        or (regimes.data is not None and regimes.data.shape != (n, p))
        or (regimes.recordings is not None and np.shape(regimes.recordings)[1:] != (n, p))
        or (regimes.adjusted is not None and regimes.adjusted.shape[-2:] != (n, p))
    ):
        raise ValueError("its arrays do not fit together")


def _is_text_list(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _optional_fields(header: dict[str, Any], array: Callable[[str], Any], changes: int) -> dict[str, Any]:
    """The fields that a file need not have. They are checked here, as a record takes a misfit for unknown."""
    listed, notes, settings = (
        header.get("optional", []),
        saved_notes.decode(header),
        header.get("settings", {}),
    )
    if not (_is_text_list(listed) and isinstance(settings, dict)):
        raise ValueError("its settings or list of members have the wrong type")
    kinds = header.get("kinds", [[]] * changes)
    if len(kinds) != changes or not all(_is_text_list(some) and set(some) <= set(KINDS) for some in kinds):
        raise ValueError("its kinds do not fit its changes")
    arrays = {name: array(name) for name in _OPTIONAL_ARRAYS if name in listed}
    shapes = {"effects": (changes,), "curve": (header["n_rows"],)}
    if any(
        values.shape != shapes.get(name, values.shape) or values.dtype.kind not in "fiu"
        for name, values in arrays.items()
    ):
        raise ValueError("its arrays do not fit together")
    if (further := arrays.pop("further_tests", None)) is not None:
        places = further[:, 0].astype(np.intp) - np.arange(len(further))
        arrays["item_tests"] = np.insert(arrays["item_tests"], places, further[:, 1:], axis=0)
    arrays["conditions"] = conditions.from_header(header, labels.decode_label)
    return {**arrays, "kinds": [tuple(some) for some in kinds], "notes": notes, "settings": settings}


def _record(contents: _archive.Contents) -> Record:
    header, array, index_values = contents.header, contents.array, contents.optional_array("index")
    arrays = {name: array(name) for name in _ARRAYS}
    regimes = Record(
        **arrays,
        **_optional_fields(header, array, len(arrays["change_points"])),
        columns=[labels.decode_label(name) for name in header["columns"]],
        index=None if header["index"] is None else labels.decode_index(header["index"], index_values),
        n_rows=header["n_rows"],
        data=array("data") if header["has_data"] else None,
    )
    _check_shapes(regimes)
    if regimes.item_tests is None and set(TEST_FIELDS) & set(header.get("optional", [])):
        raise ValueError("its tests do not fit its changes")
    if regimes.sparse_precisions is None and {"loadings", "sparse_precisions"} & set(
        header.get("optional", [])
    ):
        raise ValueError("its factors do not fit its segments")
    if regimes.subject_values is None and "subject_values" in header.get("optional", []):
        raise ValueError("its subjects do not fit its tests")
    return regimes


def read(path: PathLike) -> Record:
    return _archive.read(path, FORMAT, VERSION, _record)
