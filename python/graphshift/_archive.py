"""The container of saved results: a zip file with a JSON header and NumPy arrays, and no code."""

import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ._engine.native import __version__
from ._files import PathLike, replacing

Result = TypeVar("Result")
_HEADER = "header.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
)


def _plain(value: object) -> Any:
    """For JSON, which has no NumPy numbers."""
    if not isinstance(value, np.generic | np.ndarray):
        raise ValueError(f"the setting {value!r} cannot be saved as JSON")
    return value.tolist()


def write(path: PathLike, header: dict[str, Any], arrays: Mapping[str, Any]) -> None:
    """``header`` has the ``format`` and its ``version``. An array that is None is left out."""
    with (
        replacing(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_HEADER, json.dumps(header | {"written_by": __version__}, default=_plain))
        for name, array in arrays.items():
            if array is not None:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)


class Contents:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.header: dict[str, Any] = json.loads(archive.read(_HEADER))

    def array(self, name: str) -> Any:
        with self._archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    def optional_array(self, name: str) -> Any:
        return self.array(name) if f"{name}.npy" in self._archive.namelist() else None


def format_of(path: PathLike) -> Any:
    """None if that cannot be told."""
    try:
        with zipfile.ZipFile(path) as archive:
            return Contents(archive).header["format"]
    except _DAMAGE:
        return None


def read(path: PathLike, name: str, version: int, build: Callable[[Contents], Result]) -> Result:
    """Of a file in the format of that ``name``, up to that ``version``."""
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                header = (contents := Contents(archive)).header
                if header["format"] != name:
                    raise ValueError(f"its format is {header['format']!r}")
                if header["version"] <= version:
                    return build(contents)
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is truncated, damaged, or not a saved graphshift result: {error}"
            ) from error
    raise ValueError(
        f"{path} has format version {header['version']}, and graphshift {__version__} reads up to version {version}. "
        "Upgrade to a newer graphshift"
    )
