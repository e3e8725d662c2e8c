"""Numbers that stand for missing values."""

import re
from collections.abc import Sequence

import numpy as np

from .options import Account, Code, listing
from .sheet import Column

_FEWEST_OTHERS = 10  # A column with fewer distinct values is a scale or a switch.


def without_codes(values: np.ndarray, codes: Sequence[Code]) -> np.ndarray:
    numeric = [
        float(str(code).replace(",", "."))
        for code in codes
        if re.fullmatch(r"[-+]?([\d.,]*\d(e[-+]?\d+)?|inf)", str(code), re.IGNORECASE)
    ]
    return np.where(np.isin(values, numeric), np.nan, values) if numeric else values


def _likely_code(values: np.ndarray) -> float | None:
    """A whole number at one end of a column, far from all other values, that repeats or is all nines."""
    for extreme in np.fmin.reduce(values), np.fmax.reduce(values):
        nines = re.fullmatch(r"-?9{2,}(\.9*0?)?", str(extreme))
        if not nines and not (float(extreme).is_integer() and np.count_nonzero(values == extreme) > 1):
            continue
        rest = np.sort(values[np.isfinite(values) & (values != extreme)])
        if np.count_nonzero(np.diff(rest)) + 1 >= _FEWEST_OTHERS:
            spread = rest[3 * (len(rest) - 1) // 4] - rest[(len(rest) - 1) // 4]
            if min(abs(rest[0] - extreme), abs(rest[-1] - extreme)) > 2 * spread > 0:
                return float(extreme)
    return None


def note_likely_codes(columns: list[Column], values: np.ndarray, account: Account) -> None:
    suspects: dict[float, list[object]] = {}
    for column, series in zip(columns, values.T, strict=True):
        if (code := _likely_code(series)) is not None:
            suspects.setdefault(code, []).append(column.name)
    for code, names in suspects.items():
        option = f"{names[0]}={code:g}" if len(names) == 1 else f"{code:g}"
        account.notes.append(
            f"{code:g} looks like a code for missing values in {listing(names, 6)}; "
            f"if so, give it in na_values (--na {option})"
        )
