"""The format of saved results, which docs/results.md describes."""

import json
import zipfile
import zlib
from typing import Any

import numpy as np

from .._engine.native import __version__
from .._files import PathLike, replacing
from . import labels
from .record import Record

FORMAT = "graphshift-regimes"
VERSION = 1
_HEADER = "header.json"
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


def save(regimes: Record, path: PathLike, *, data: bool = True) -> None:
    index, index_values = (None, None) if regimes.index is None else labels.encode_index(regimes.index)
    header = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "n_rows": regimes.n_rows,
        "columns": [labels.encode_label(name) for name in regimes.columns],
        "index": index,
        "has_data": data and regimes.data is not None,
    }
    arrays = {name: getattr(regimes, name) for name in _ARRAYS}
    arrays |= {"index": index_values, "data": regimes.data if data else None}
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_HEADER, json.dumps(header))
        for name, array in arrays.items():
            if array is not None:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)


def _check_shapes(regimes: Record) -> None:
    k, p, n = len(regimes.change_points), len(regimes.columns), regimes.n_rows
    expected = [(k,), (k,), (k,), (k, 2), *[(k + 1, p)] * 3, (k + 1, p, p), (k + 1, regimes.order, p, p)]
    if (
        [getattr(regimes, name).shape for name in _ARRAYS] != expected
        or regimes.change_points.dtype.kind != "i"
        or np.any(np.diff(regimes.bounds) <= 0)
        or len(regimes.times) != n
        or (regimes.data is not None and regimes.data.shape != (n, p))
    ):
        raise ValueError("its arrays do not fit together")


def _record(archive: zipfile.ZipFile, header: dict[str, Any]) -> Record:
    def array(name: str) -> Any:
        with archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    index_values = array("index") if "index.npy" in archive.namelist() else None
    regimes = Record(
        **{name: array(name) for name in _ARRAYS},
        columns=[labels.decode_label(name) for name in header["columns"]],
        index=None if header["index"] is None else labels.decode_index(header["index"], index_values),
        n_rows=header["n_rows"],
        data=array("data") if header["has_data"] else None,
    )
    _check_shapes(regimes)
    return regimes


def read(path: PathLike) -> Record:
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read(_HEADER))
                if header["format"] != FORMAT:
                    raise ValueError(f"its format is {header['format']!r}")
                if header["version"] <= VERSION:
                    return _record(archive, header)
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            LookupError,
            TypeError,
            ValueError,
            RuntimeError,
        ) as error:
            raise ValueError(
                f"{path} is truncated, damaged, or not a saved graphshift result: {error}"
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, and graphshift {__version__} reads up to version {VERSION}. "
        "Upgrade to a newer graphshift"
    )
