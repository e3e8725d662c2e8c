"""A cell's shape is its text with every digit a 1. A long column has few, so they are examined in its place."""

import numpy as np
import pandas as pd

_DIGITS = str.maketrans("0123456789", "1" * 10)


def shape_of(cell: str) -> str:
    return cell.translate(_DIGITS)


def shapes_of(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """For each cell the number of its shape, and the shapes."""
    joined = shape_of("\0".join(cells.tolist()))
    if len(cells) and joined == (first := shape_of(cells[0])) + f"\0{first}" * (len(cells) - 1):
        return np.zeros(len(cells), dtype=np.intp), [first]
    if len(shapes := joined.split("\0")) != len(cells):
        shapes = [shape_of(cell) for cell in cells]
    which, distinct = pd.factorize(np.array(shapes, dtype=object))
    return which, list(distinct)
