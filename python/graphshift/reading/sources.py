"""Each kind of source into named columns. A file's kind is told from its content, whatever its name."""

import io
import sys
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._engine.optional import require
from . import bulk, containers, orientation, text
from .grid import grid_of
from .options import Account, Options
from .sheet import Sheet, cell_text, sheet_of


def _workbook(data: bytes, options: Options, account: Account) -> Sheet:
    openpyxl = require("openpyxl", "Reading xlsx", "files")
    try:
        pages = {}
        for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            page.reset_dimensions()  # Some programs declare them wrongly.
            pages[page.title] = [list(map(cell_text, row)) for row in page.iter_rows(values_only=True)]
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError) as error:
        raise ValueError(f"this is damaged, or a zip file that is no xlsx workbook: {error}") from error
    filled = {name: sum(sum(map(bool, row)) for row in rows) for name, rows in pages.items()}
    name = options.sheet
    if name is None and options.table in pages:
        name, options = str(options.table), replace(options, table=None)
    if name is None:
        name = max(filled, key=filled.__getitem__)
        if others := [other for other in pages if filled[other] and other != name]:
            account.notes.append(f"the largest sheet, {name!r}, was read, and not {others}")
    elif name not in pages:
        raise ValueError(f"there is no sheet {name!r}; the sheets are {list(pages)}")
    account.decide(f"the sheet is {name!r}", "--sheet")
    grid = grid_of(pages[name], range(1, len(pages[name]) + 1), options.every_code, "row")
    return orientation.sheet_in(grid, options, account)


def _text(data: bytes, options: Options, account: Account) -> Sheet:
    if options.encoding or not text.is_plain(data):
        data = text.decode(data, options.encoding, account.notes).encode()
    if (sheet := bulk.quick_sheet(data, options, account)) is not None:
        return sheet
    lines = data.decode().split("\n")
    grid = text.split(lines, range(1, len(lines) + 1), text.separator_of(lines, options.sep), options)
    return orientation.sheet_in(grid, options, account)


def _typed(frame: pd.DataFrame, options: Options, account: Account) -> Sheet:
    """Its index becomes columns, unless that only numbers the rows."""
    frame = frame.reset_index(
        drop=frame.index.names == [None] and frame.index.dtype.kind in "iu", allow_duplicates=True
    )
    if not options.transpose:
        return sheet_of(frame)
    account.decide("each row of the file is a variable", "--no-transpose")
    labels = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]
    turned = (frame.set_index(labels[0]) if labels else frame).T
    named = not isinstance(turned.index, pd.RangeIndex)
    return replace(sheet_of(turned.rename_axis("time").reset_index(drop=not named)), turned=True)


def _content(source: Any) -> bytes | str:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    return source.read() if hasattr(source, "read") else Path(source).read_bytes()


def open_sheet(source: Any, options: Options, account: Account) -> Sheet:
    if isinstance(source, pd.DataFrame):
        return _typed(source, options, account)
    if isinstance(data := _content(source), str):
        data, options = data.encode(), replace(options, encoding="utf-8")
    data, options, kind = containers.unpacked(data, options, account)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel file; save it as xlsx or CSV")
    if kind == "xlsx":
        return _workbook(data, options, account)
    if (frame := containers.typed_frame(data, kind, options, account)) is not None:
        return _typed(frame, options, account)
    return _text(data, options, account)
