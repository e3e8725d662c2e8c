"""Reads a table as people save it: a file becomes a grid of cells, the grid named columns, and those a series."""

import warnings
from collections.abc import Hashable, Sequence
from pathlib import Path

import pandas as pd

from .._files import PathLike
from ..exceptions import DataWarning
from .series import Choices, to_series
from .sources import read_columns


def read_table(
    path: PathLike,
    *,
    columns: Sequence[Hashable] | None = None,
    exclude: Sequence[Hashable] = (),
    time: Hashable | None = "auto",
    na_values: Sequence[str | float] | str | float = (),
    transpose: bool = False,
    header: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, xlsx, Parquet or npy into a DataFrame of floats, with time along the rows.

    What the file marks, it detects. What is ambiguous raises a ``ValueError`` that names the option to give.
    What it leaves out or doubts draws a :class:`DataWarning`, and is listed in ``attrs["notes"]``.

    Parameters
    ----------
    columns, exclude : names
        The columns to use, by default every numeric one, and those not to.
    time : name, "auto" or None
        The column that becomes the index. Rows are put in its order.
    na_values : numbers or text
        More codes for a missing value, such as -200.
    transpose : bool
        The file has a variable per row.
    header, sep, decimal, dayfirst, encoding, sheet
        Overrides for what is otherwise detected.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    codes = [na_values] if isinstance(na_values, str | int | float) else list(na_values)
    notes: list[str] = []
    try:
        cells = read_columns(Path(path), codes, transpose, header, sep, encoding, sheet, notes)
        frame = to_series(cells, Choices(columns, exclude, time, codes, decimal, dayfirst), notes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    frame.attrs["notes"] = notes
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=2)
    return frame
