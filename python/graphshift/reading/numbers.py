"""Numbers as people write them."""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .shapes import shapes_of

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
    return rf"[-+]?(?:(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eEdD][-+]\d+|[eE]\d+)?|[iI]nf(?:inity)?)"


_STYLES = {decimal: re.compile(_pattern(decimal)) for decimal in ".,"}
# Shapes that Python reads as they are, and that a decimal comma cannot read otherwise.
_UNMISTAKABLE = re.compile(r"[-+]?(?:1+|1*\.(?:11?|1111+)|1{4,}\.111)(?:[eE][-+]?1+)?")
_PLAIN = re.compile(r"[-+]?(?:1+\.?1*|\.1+)(?:[eE][-+]?1+)?")
_TRUTH = {"true": 1.0, "false": 0.0}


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


@functools.lru_cache(maxsize=4096)
def looks_like(cell: str) -> bool:
    return any(style.fullmatch(_plain(cell)) for style in _STYLES.values())


def is_plain(shape: str) -> bool:
    return bool(_PLAIN.fullmatch(shape))


def have_decimal_points(shapes: list[str], separator: str) -> bool:
    """Whether the shapes of a whole file leave no doubt of it."""
    if any("," in shape and looks_like(shape) for shape in shapes):
        return False
    return separator != ";" or any("." in shape and _UNMISTAKABLE.fullmatch(shape) for shape in shapes)


def read_number(cell: str, decimal: str) -> float:
    plain = cell if _STYLES[decimal].fullmatch(cell) else _plain(cell)
    if not _STYLES[decimal].fullmatch(plain):
        return _TRUTH.get(cell.lower(), np.nan)
    plain = plain.replace("," if decimal == "." else ".", "").replace(",", ".").lower().replace("d", "e")
    return float(plain) / (100 if "%" in cell else 1)


class NumberColumn:
    """A column of text, with what it shows of its decimal mark."""

    def __init__(self, cells: np.ndarray, missing: set[str]) -> None:
        self._cells = cells
        self._absent = np.zeros(len(cells), dtype=bool)
        self._readings = {decimal: np.full(len(cells), np.nan) for decimal in _STYLES}
        which, shapes = shapes_of(cells)
        easy = np.array([bool(_UNMISTAKABLE.fullmatch(shape)) for shape in shapes])[which]
        whole = easy & np.array(["." not in shape for shape in shapes])[which]
        self._readings["."][easy] = cells[easy].astype(np.float64)
        self._readings[","][whole] = self._readings["."][whole]
        if not easy.all():
            codes, distinct = pd.factorize(cells[~easy])
            self._absent[~easy] = np.array([cell.lower() in missing for cell in distinct])[codes]
            for decimal, reading in self._readings.items():
                reading[~easy] = np.array([read_number(cell, decimal) for cell in distinct])[codes]
        self._read = {decimal: ~np.isnan(reading) for decimal, reading in self._readings.items()}
        self.evidence = {
            mark: int(np.count_nonzero(self._read[mark] & ~self._read[other])) for mark, other in (".,", ",.")
        }
        """For each decimal mark, the values that only it can read."""

    @property
    def is_numeric(self) -> bool:
        return bool(2 * np.sum(self._read["."] | self._read[","]) >= np.sum(~self._absent))

    def decimal_mark(self, in_file: dict[str, int], separator: str) -> str:
        """From the column's own evidence, else from the rest of the file, else from its separator."""
        if any(self.evidence.values()):
            return max(self.evidence, key=self.evidence.__getitem__)
        shown = [mark for mark, number in in_file.items() if number]
        differs = self._read["."] & self._read[","] & (self._readings["."] != self._readings[","])
        if len(shown) == 1 or not differs.any():
            return shown[0] if shown else "."
        if "." in (cell := self._cells[differs.argmax()]) and separator != ";":
            return "."
        raise ValueError(
            f"{cell!r} may have a decimal mark or a thousands separator; give decimal (--decimal) as '.' or ','"
        )

    def values(self, decimal: str) -> tuple[np.ndarray, int | None]:
        """With the first row that is neither a number nor missing."""
        unread = ~self._read[decimal] & ~self._absent
        return np.where(self._absent, np.nan, self._readings[decimal]), int(
            unread.argmax()
        ) if unread.any() else None
