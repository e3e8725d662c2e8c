"""Numbers as people write them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "#n/a",
    "#na",
    "<na>",
    "nan",
    "-nan",
    "null",
    "none",
    "nil",
    "missing",
    "?",
}
_MISSING |= {
    "-",
    "--",
    "---",
    "\u2013",
    "\u2014",
    ".",
    "..",
    "...",
    "\\n",
    "#value!",
    "#div/0!",
    "#num!",
    "#ref!",
    "#null!",
}
_ORNAMENT = '[$\u20ac\u00a3\u00a5%]|^=?"|"$|^\''
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUP_SPACE = "(?<=\\d)[ '\u00a0\u2009\u202f\u2019](?=\\d{3}(?!\\d))"


def _pattern(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return rf"[-+]?(?:(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?|[iI]nf(?:inity)?)"


_STYLES = {decimal: re.compile(_pattern(decimal)) for decimal in ".,"}


def missing_words(codes: Sequence[str | float]) -> set[str]:
    return _MISSING | {
        code.strip().lower() for code in codes if isinstance(code, str) and not looks_like(code)
    }


def _plain(cell: str) -> str:
    """Without currency, percent signs, spaces between thousands, or an accountant's minus."""
    cell = cell.translate(_FULL_WIDTH)
    cell = (
        re.sub(_GROUP_SPACE, "", re.sub(_ORNAMENT, "", cell))
        .strip()
        .replace("\u2212", "-")
        .replace("\u2013", "-")
    )
    return re.sub(r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2", cell)


def looks_like(cell: str) -> bool:
    return any(style.fullmatch(_plain(cell)) for style in _STYLES.values())


class NumberColumn:
    """A column of text, with what it shows of its decimal mark."""

    def __init__(self, cells: pd.Series, missing: set[str]) -> None:
        self._cells = cells
        self._codes, distinct = pd.factorize(cells.to_numpy())
        self._distinct: list[str] = list(distinct)
        self._readings = {decimal: np.full(len(distinct), np.nan) for decimal in _STYLES}
        self._absent = np.zeros(len(distinct), dtype=bool)
        with_point, with_comma = self._readings.values()
        for i, cell in enumerate(self._distinct):
            if len(cell) > 12 and cell[-4] != "." and cell.count(".") == 1 and "_" not in cell:
                try:  # The common case of a full-precision float, which no other reading fits.
                    with_point[i] = float(cell)
                    continue
                except ValueError:
                    pass
            self._absent[i] = cell.lower() in missing
            plain = cell if _STYLES["."].fullmatch(cell) else _plain(cell)
            scale = 100 if "%" in cell else 1
            if _STYLES["."].fullmatch(plain):
                with_point[i] = float(plain.replace(",", "")) / scale
            if _STYLES[","].fullmatch(plain):
                with_comma[i] = float(plain.replace(".", "").replace(",", ".")) / scale

    def _read(self, decimal: str) -> np.ndarray:
        return ~np.isnan(self._readings[decimal])

    @property
    def is_numeric(self) -> bool:
        present = ~self._absent[self._codes]
        return not present.any() or bool(
            (self._read(".") | self._read(","))[self._codes][present].mean() >= 0.5
        )

    @property
    def evidence(self) -> dict[str, int]:
        """For each decimal mark, the values that only it can read."""
        return {mark: int(np.sum(self._read(mark) & ~self._read(other))) for mark, other in (".,", ",.")}

    @property
    def ambiguous(self) -> str | None:
        """A cell that the two marks read differently."""
        differs = self._read(".") & self._read(",") & (self._readings["."] != self._readings[","])
        return self._distinct[differs.argmax()] if differs.any() else None

    def values(self, decimal: str, place: str) -> np.ndarray:
        unread = (~self._read(decimal) & ~self._absent)[self._codes]
        if unread.any():
            at = int(unread.argmax())
            raise ValueError(
                f"{place} {self._cells.index[at]}, column {self._cells.name!r}: {self._cells.iloc[at]!r} "
                f"is not a number with the decimal mark {decimal!r}. "
                "If it stands for a missing value, give it in na_values (--na)"
            )
        return self._readings[decimal][self._codes]


def decimal_mark(column: NumberColumn, in_file: dict[str, int], separator: str, name: object) -> str:
    """From the column's own evidence, else from the rest of the file, else from its separator."""
    if any(column.evidence.values()):
        return max(column.evidence, key=column.evidence.__getitem__)
    shown = [mark for mark, number in in_file.items() if number]
    if len(shown) == 1 or (cell := column.ambiguous) is None:
        return shown[0] if shown else "."
    if "." in cell and separator != ";":
        return "."
    raise ValueError(
        f"column {name!r}: {cell!r} may have a decimal mark or a thousands separator; give decimal as '.' or ','"
    )


def likely_code(values: np.ndarray) -> float | None:
    """A whole number at one end of a column, far from all other values, that repeats or is all nines."""
    seen = values[np.isfinite(values)]
    for extreme in (seen.min(), seen.max()) if len(seen) else ():
        rest = seen[seen != extreme]
        nines = re.fullmatch(r"-?9{2,}(\.9*0?)?", str(extreme))
        if (
            not (nines or (len(seen) - len(rest) > 1 and extreme == round(extreme)))
            or len(np.unique(rest)) < 10
        ):
            continue
        low, high = np.percentile(rest, [25, 75])
        if np.abs(rest - extreme).min() > 2 * (high - low) > 0:
            return float(extreme)
    return None
