"""Archives, and files of typed arrays."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from .._engine.optional import require
from .options import Account, Options, listing

_COMPRESSORS = {rb"\x1f\x8b": gzip.decompress, rb"BZh\d1AY&SY": bz2.decompress, rb"\xfd7zXZ": lzma.decompress}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError, RuntimeError)
_NO_TABLE = re.compile(
    r"(\.|readme|licen[cs]e).*|.*\.(md|pdf|png|jpe?g|docx?|html?|names|json)", re.IGNORECASE
)
_NAMES = ("columns", "names", "labels", "channels", "variables")


def chosen(names: Sequence[str], options: Options, account: Account) -> str:
    """The only one, or the one asked for by name or by number."""
    if not names:
        raise ValueError("it holds no table")
    if options.table is None and len(names) > 1:
        raise ValueError(f"it holds several tables: {listing(names)}; choose one with table (--table)")
    wanted = str(1 if options.table is None else options.table)
    matches = [name for name in names if wanted in (name, PurePosixPath(name).name, PurePosixPath(name).stem)]
    if not matches and wanted.isdigit() and 1 <= int(wanted) <= len(names):
        matches = [names[int(wanted) - 1]]
    if not matches:
        raise ValueError(f"there is no table {wanted!r}; the tables are {listing(names)}")
    account.decide(f"it is {matches[0]!r} that was read", "--table")
    return matches[0]


def _member(names: list[str], options: Options, account: Account) -> tuple[str, Options]:
    """With the options that are left for it."""
    names = [name for name in names if not _NO_TABLE.fullmatch(PurePosixPath(name).name)]
    if len(names) == 1 and str(options.table) not in names[0]:  # The choice is among the tables inside it.
        return chosen(names, replace(options, table=None), account), options
    return chosen(names, options, account), replace(options, table=None)


def unpacked(data: bytes, options: Options, account: Account) -> tuple[bytes, Options, str]:
    """The content without its wrappings, and "xlsx" or "npz" if it is a zip file of that kind."""
    try:
        for mark, decompress in _COMPRESSORS.items():
            data = decompress(data) if re.match(mark, data) else data
        if data[257:262] == b"ustar":
            with tarfile.open(fileobj=io.BytesIO(data)) as tar:
                name, options = _member([item.name for item in tar if item.isfile()], options, account)
                data = (tar.extractfile(name) or io.BytesIO()).read()
        elif data.startswith(b"PK\x03\x04") and (kind := _zip_kind(data)) == "":
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                name, options = _member(
                    [i.filename for i in archive.infolist() if not i.is_dir()], options, account
                )
                data = archive.read(name)
        else:
            return data, options, kind if data.startswith(b"PK\x03\x04") else ""
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        return data, options, _zip_kind(data) if data.startswith(b"PK\x03\x04") else ""
    except _DAMAGE as error:
        raise ValueError(f"the compressed file is damaged: {error}") from error


def _zip_kind(data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
    if "mimetype" in names:
        raise ValueError("this is an OpenDocument file; save it as xlsx or CSV")
    return (
        "xlsx" if "[Content_Types].xml" in names else "npz" if all(n.endswith(".npy") for n in names) else ""
    )


def frame_of_array(array: np.ndarray) -> pd.DataFrame:
    if array.ndim not in (1, 2) or array.dtype.kind == "c":
        raise ValueError(
            f"the array must be real with 1 or 2 dimensions, and is {array.dtype} of shape {array.shape}"
        )
    return pd.DataFrame(array)


def _frame_of_arrays(arrays: Mapping[str, Any], options: Options, account: Account) -> pd.DataFrame:
    """A matrix, with its names if an array is called so; or else vectors of one length, as columns."""
    arrays = {name: np.squeeze(array) for name, array in arrays.items() if isinstance(array, np.ndarray)}
    measured = {name: array for name, array in arrays.items() if array.dtype.kind in "biufcM" and array.ndim}
    tables = [name for name, array in measured.items() if array.ndim > 1]
    if not tables and options.table is None and len({len(array) for array in measured.values()}) == 1:
        return pd.DataFrame(measured)
    name = chosen(list(measured) if options.table in measured or not tables else tables, options, account)
    frame = frame_of_array(arrays[name])
    if others := [repr(other) for other in measured if other != name and options.table is None]:
        account.notes.append(f"the arrays {listing(others)} beside {name!r} were not read")
    for names in (arrays[key] for key in _NAMES if key in arrays and not options.transpose):
        if names.dtype.kind == "U" and names.shape == frame.shape[1:]:
            return frame.set_axis([name.strip() for name in names.tolist()], axis=1)
    return frame


def _numpy_arrays(data: bytes) -> dict[str, Any]:
    arrays = {}
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        for name in archive:
            try:
                arrays[name] = archive[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
    return arrays


def _matlab_arrays(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        raise ValueError("this is a MATLAB file of version 7.3; save it again with -v7, or as CSV")
    from scipy.io import loadmat  # Slow to import, and seldom needed.

    def flat(fields: dict[str, Any], prefix: str) -> dict[str, Any]:
        parts = (
            flat(v, f"{prefix}{k}.") if isinstance(v, dict) else {prefix + k: v} for k, v in fields.items()
        )
        return {name: value for part in parts for name, value in part.items()}

    try:
        return flat(loadmat(io.BytesIO(data), simplify_cells=True), "")
    except MemoryError:
        raise
    except Exception as error:  # SciPy raises whatever its decoder meets.
        raise ValueError(f"the MATLAB file is damaged: {error}") from error


def typed_frame(data: bytes, kind: str, options: Options, account: Account) -> pd.DataFrame | None:
    """None if it is no file of typed arrays."""
    try:
        if data.startswith(b"\x93NUMPY"):
            return frame_of_array(np.load(io.BytesIO(data), allow_pickle=False))
        if kind == "npz" or re.match(rb"MATLAB \d\.\d MAT-file", data):
            return _frame_of_arrays((_numpy_arrays if kind else _matlab_arrays)(data), options, account)
        if data.startswith((b"PAR1\x15", b"ARROW1\x00")):
            require("pyarrow", "Reading Parquet or Arrow", "files")
            return (pd.read_parquet if data.startswith(b"PAR1") else pd.read_feather)(io.BytesIO(data))
    except _DAMAGE as error:
        raise ValueError(f"the file is damaged: {error}") from error
    return None
