"""Dates and times of day as people write them, taken apart into numbers. What those mean is left to `dates`."""

import functools
import re
from dataclasses import dataclass

import numpy as np

from .shapes import letters_of, shapes_of

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Hours east of Greenwich. Abbreviations with several meanings, such as CST and IST, are not here.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "wet": 0, "west": 1}
_ZONES |= {"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

# These match shapes, in which every digit is a 1. The numbers a, b and c are the day, month and year in an order
# that the whole column decides; with a month's name there is no b.
_NAME = (
    "(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_TH, _GAP = "(?:st|nd|rd|th)?", "[-/ .,]*"
_DAYS = (
    r"(?P<year>1111)(?P<mark>[-/.]) ?(?P<month>11?)(?P=mark) ?(?P<day>11?)\.?",
    r"(?P<year>1111)(?P<month>11)(?P<day>11)(?=[T _]1)",
    r"(?P<year>1111)\u5e74(?P<month>11?)\u6708(?P<day>11?)\u65e5",
    r"(?P<a>11?)(?P<mark>[-/.]) ?(?P<b>11?)(?P=mark) ?(?P<c>1111|11)\.?",
    rf"(?P<year>1111){_GAP}{_NAME}{_GAP}(?P<day>11?)",
    rf"(?P<a>11?){_TH}{_GAP}{_NAME}{_GAP}(?P<c>1111|11)",
    rf"{_NAME}{_GAP}(?P<day>11?){_TH}[-/ .,]+(?P<year>1111|11)",
)
_PERIODS = (
    r"(?P<year>1111)(?:[-/]|[-: ]?m)(?P<month>11?)",
    r"(?P<month>11?)[-/](?P<year>1111)",
    r"(?P<year>1111)[-:/ ]?q(?P<quarter>1)",
    r"q(?P<quarter>1)[-/ ]?(?P<year>1111)",
    r"(?P<year>1111)-?w(?P<week>11)",
    rf"(?P<year>1111|11){_GAP}{_NAME}",
    rf"{_NAME}{_GAP}'?(?P<year>1111|11)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_SECONDS = r"(?P<second>11)(?:[.,:](?P<fraction>1+))?"
_HALF = r"(?: ?(?P<half>[ap])\.?m\.?)?"
_ZONE = (
    r"(?: ?(?P<zone>z|utc|gmt|[a-z]{2,3}t))?"
    r"(?: ?(?P<sign>[-+])(?P<zone_hour>11?)(?::?(?P<zone_minute>11))?)?(?: utc| ?\(.*\)|\[.*\])?"
)
_CLOCK = rf"(?P<hour>11?)(?:[:.]?(?P<minute>11)(?:[:.]?{_SECONDS})?)?{_HALF}{_ZONE}"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        *(rf"{_WEEKDAY}{day}(?:(?:[T_:]|,? +(?:at |- )?){_CLOCK})?" for day in _DAYS),
        *_PERIODS,
        rf"{_WEEKDAY}{_NAME} +(?P<day>11?) {_CLOCK} (?P<year>1111)",
        rf"(?:(?P<days>1+) days?,? )?(?P<hour>1+):(?P<minute>11)(?::{_SECONDS})?{_HALF}{_ZONE}",
        rf"(?P<minute>1+):(?=11[.,]){_SECONDS}",
        r"(?P<hour>11?) ?(?P<half>[ap])\.?m\.?",
    )
]
_NANOSECONDS = {"days": 86_400 * 10**9, "hour": 3600 * 10**9, "minute": 60 * 10**9, "second": 10**9}
_LONGEST = 90  # Longer cells are prose.
ABSENT = -1


@functools.lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if "1" not in shape or len(shape) > _LONGEST:
        return None
    shape = shape.replace("\u00a0", " ").replace("\u202f", " ")
    return next(filter(None, (form.fullmatch(shape) for form in _FORMS)), None)


def looks_like(shape: str) -> bool:
    return _match(shape) is not None


@dataclass(frozen=True)
class Stamps:
    """The parts of each cell, or ABSENT. ``parts`` lacks a part that no cell has."""

    parts: dict[str, np.ndarray]
    understood: np.ndarray
    clock: np.ndarray
    """Nanoseconds since midnight."""
    offset: np.ndarray
    """Minutes east of Greenwich, or NaN."""

    def __getitem__(self, part: str) -> np.ndarray:
        return self.parts[part] if part in self.parts else np.full(len(self.clock), ABSENT)

    @property
    def has_dates(self) -> bool:
        return "year" in self.parts or "c" in self.parts


def _parts_of(match: re.Match[str], cells: np.ndarray) -> dict[str, np.ndarray | int]:
    """Of cells of one shape, whose digits therefore stand in the same places."""
    digits = letters_of(cells) - ord("0")
    parts: dict[str, np.ndarray | int] = {}
    for part, text in match.groupdict().items():
        if text is not None and text[0] == "1":
            start, size = match.start(part), min(len(text), 9)
            number = digits[:, start].astype(np.int64)
            for place in range(start + 1, start + size):
                number = 10 * number + digits[:, place]
            parts[part] = number * 10 ** (9 - size) if part == "fraction" else number
            if part in ("year", "c"):
                parts["year_digits"] = size
    words = {part: text.lower() for part, text in match.groupdict().items() if text is not None}
    if "name" in words:
        parts["month"] = MONTHS.index(words["name"][:3]) + 1
    if "half" in words:
        parts["half"] = int(words["half"] == "p")
    if "sign" in words:
        parts["east"] = int(words["sign"] == "+")
    elif (hours := _ZONES.get(words.get("zone", ""))) is not None:
        parts |= {"east": int(hours >= 0), "zone_hour": abs(hours)}
    return parts


def take_apart(cells: np.ndarray) -> Stamps:
    size = len(cells)
    parts: dict[str, np.ndarray] = {}
    understood = np.zeros(size, dtype=bool)
    which, shapes = shapes_of(cells)
    groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for shape, group in zip(shapes, groups, strict=True):
        if match := _match(shape):
            rows = group if len(shapes) > 1 else slice(None)
            understood[rows] = True
            for part, value in _parts_of(match, cells[rows]).items():
                if part not in parts:
                    parts[part] = np.full(size, ABSENT)
                parts[part][rows] = value
    if "half" in parts:
        parts["hour"] = np.where(parts["half"] < 0, parts["hour"], parts["hour"] % 12 + 12 * parts["half"])
    clock, offset = np.zeros(size, dtype=np.int64), np.full(size, np.nan)
    for part, unit in {**_NANOSECONDS, "fraction": 1}.items():
        if part in parts:
            clock += np.maximum(parts[part], 0) * unit
    if "hour" in parts and "minute" in parts:
        understood &= (parts["minute"] < 60) | (parts["hour"] < 0)
    if "second" in parts:
        understood &= parts["second"] <= 60
    if "east" in parts:
        minutes = 60 * parts["zone_hour"] + np.maximum(parts.get("zone_minute", 0), 0)
        offset = np.where(parts["east"] < 0, np.nan, (2 * parts["east"] - 1) * minutes)
    return Stamps(parts, understood, clock, offset)
