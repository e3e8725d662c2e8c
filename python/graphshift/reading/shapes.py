"""A cell's shape is its text with every digit a 1. A long column has few, so they are examined in its place."""

import numpy as np
import pandas as pd

_DIGITS = str.maketrans("0123456789", "1" * 10)


def shape_of(cell: str) -> str:
    return cell.translate(_DIGITS)


def letters_of(cells: np.ndarray) -> np.ndarray:
    """Cells of one length as a matrix of character codes."""
    if cells.dtype.kind == "U":
        return np.ascontiguousarray(cells).view(np.uint32).reshape(len(cells), -1)
    letters = np.frombuffer("".join(cells.tolist()).encode("ascii", "replace"), np.uint8)
    return letters.reshape(len(cells), -1)


def have_one_shape(letters: np.ndarray) -> bool:
    digit = letters[0] - ord("0") < 10  # The codes are unsigned, so those below wrap round.
    return bool(
        (
            letters - np.where(digit, ord("0"), letters[0]).astype(letters.dtype)
            <= 9 * digit.astype(np.uint8)
        ).all()
    )


def shapes_of(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """For each cell the number of its shape, and the shapes."""
    if cells.dtype.kind == "U" and len(cells) and have_one_shape(letters_of(cells)):
        return np.zeros(len(cells), dtype=np.intp), [shape_of(cells[0])]
    joined = shape_of("\0".join(cells.tolist()))
    if len(cells) and joined == (first := shape_of(cells[0])) + f"\0{first}" * (len(cells) - 1):
        return np.zeros(len(cells), dtype=np.intp), [first]
    if len(shapes := joined.split("\0")) != len(cells):
        shapes = [shape_of(cell) for cell in cells]
    which, distinct = pd.factorize(np.array(shapes, dtype=object))
    return which, list(distinct)
