"""Each kind of file into named columns, whose cells are text unless the file types them."""

import datetime
import gzip
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._engine.optional import require
from . import layout, text


@dataclass(frozen=True)
class Cells:
    table: pd.DataFrame
    """Indexed by where each row stands in the file."""
    place: str
    """What that index counts."""
    separator: str = ""


def _spreadsheet_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(cell)):
        return f"{cell!r}0"  # A typed number must not look like thousands.
    return str(cell)


def _spreadsheet(data: bytes, sheet: str | None, notes: list[str]) -> pd.DataFrame:
    openpyxl = require("openpyxl", "Reading xlsx", "files")
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        grids = {}
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs declare them wrongly.
            rows = [[_spreadsheet_text(cell) for cell in row] for row in page.iter_rows(values_only=True)]
            grids[page.title] = text.grid(rows, range(1, len(rows) + 1))
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"this is damaged, or a zip file that is no xlsx workbook: {error}") from error
    if sheet is not None and sheet not in grids:
        raise ValueError(f"there is no sheet {sheet!r}; the sheets are {list(grids)}")
    filled = {name: int((grid != "").to_numpy().sum()) for name, grid in grids.items()}
    chosen = sheet or max(filled, key=filled.__getitem__)
    if sheet is None and (others := [name for name in grids if filled[name] and name != chosen]):
        notes.append(f"the largest sheet, {chosen!r}, was read, and not {others}")
    return grids[chosen]


def _array(data: bytes) -> pd.DataFrame:
    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.ndim not in (1, 2) or array.dtype.kind == "c":
        raise ValueError(
            f"the array must be real with 1 or 2 dimensions, and is {array.dtype} of shape {array.shape}"
        )
    return pd.DataFrame(array)


def _parquet(data: bytes) -> pd.DataFrame:
    require("pyarrow", "Reading Parquet", "files")
    table = pd.read_parquet(io.BytesIO(data))
    table = table.reset_index(
        drop=table.index.names == [None] and table.index.dtype.kind in "iu", allow_duplicates=True
    )
    for position in np.flatnonzero([dtype.kind not in "biufM" for dtype in table.dtypes]).tolist():
        column = table.iloc[:, position].astype(object)
        texts: Any = column.where(column.notna(), None).map(_spreadsheet_text).astype(object)
        table.isetitem(position, texts)
    return table


def _turned(table: pd.DataFrame) -> pd.DataFrame:
    labels = [name for name, dtype in table.dtypes.items() if dtype.kind not in "biuf"]
    turned = (table.set_index(labels[0]) if labels else table).T
    named = not isinstance(turned.index, pd.RangeIndex)
    return turned.rename_axis("time").reset_index(drop=not named)


def read_columns(
    path: Path,
    codes: list[str | float],
    transpose: bool,
    header: bool | None,
    sep: str | None,
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
) -> Cells:
    """The kind of file is told from its content, whatever its name."""
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"the compressed file is damaged: {error}") from error
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith((b"\x93NUMPY", b"PAR1\x15")):
        table = _parquet(data) if data.startswith(b"PAR1") else _array(data)
        return Cells(_turned(table) if transpose else table, "row")
    if data.startswith(b"PK\x03\x04"):
        grid, place, sep = _spreadsheet(data, sheet, notes), "row", ""
    else:
        (grid, sep), place = text.split(text.decode(data, encoding, notes), sep, notes), "line"
    table = layout.find_table(grid, codes, transpose, header, notes)
    return Cells(table, "field" if transpose else place, sep)
