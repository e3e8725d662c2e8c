"""Named columns, whatever they came from."""

import datetime
import re
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(eq=False)
class Column:
    name: Hashable
    cells: Any
    """An array of floats or of text, or an index of dates, periods or durations."""
    values: np.ndarray | None = None
    """The cells as floats, once they are read."""
    fault: str | None = None
    """Why a column of numbers could not be read. It is an error only if the column is used."""
    origins: tuple[Hashable, ...] = ()
    """In a long table, the column and the keys that it came from."""
    categories: list[str] | None = None
    """Of a given column of text: what its values stand for."""

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "OU"


@dataclass(frozen=True)
class Sheet:
    columns: list[Column]
    places: np.ndarray
    """Where each row stands in the source."""
    place: str = "row"
    """What ``places`` counts."""
    separator: str = ""
    turned: bool = False
    """Whether the source has a variable per row, so that the first column was its header."""
    index: pd.Index | None = None
    """The labels that the rows came with."""

    def at(self, row: int, column: Column) -> str:
        return f"{self.place} {self.places[row]}, column {column.name!r}"


def cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, float) and re.fullmatch(r"-?\d+\.\d{3}", text := repr(float(cell))):
        return f"{text}0"  # A typed number must not look like thousands.
    return str(cell).strip()


def is_time(values: Any) -> bool:
    return isinstance(values, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)


def _cells(values: pd.Series | pd.Index) -> Any:
    if values.dtype.kind in "biuf":
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype):
        backed_by_arrow = isinstance(values.dtype, pd.ArrowDtype)
        return pd.Index(values.tolist() if backed_by_arrow else values)
    codes, distinct = pd.factorize(values.astype(object))
    return np.array([*map(cell_text, distinct), ""], dtype=object)[codes]


def sheet_of(frame: pd.DataFrame, index: pd.Index | None = None) -> Sheet:
    if all(dtype.kind in "biuf" for dtype in frame.dtypes):
        cells = list(frame.to_numpy(dtype=np.float64, na_value=np.nan).T)
    else:
        cells = [_cells(values) for _, values in frame.items()]
    columns = [Column(*pair) for pair in zip(frame.columns, cells, strict=True)]
    return Sheet(columns, np.arange(len(frame)), index=index)
