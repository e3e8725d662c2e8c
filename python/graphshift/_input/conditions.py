"""Known conditions: the columns that are given, and cycles."""

import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..reading.options import listing
from ..reading.order import times_in
from . import named
from .arrays import Array, as_array
from .durations import Size, duration
from .parameters import real
from .table import Table, as_series, loaded

Given = Hashable | Iterable[Hashable] | None
Cycles = Size | Iterable[Size] | None
_USUAL_CYCLES = "cycles, unless durations such as '1D',"


def _each(value: Any) -> list[Any]:
    return [] if value is None else [value] if isinstance(value, str) or np.ndim(value) == 0 else list(value)


def given_names(given: Given) -> list[Hashable]:
    names = given if isinstance(given, list) else list(given) if isinstance(given, set) else _each(given)
    names = [name.item() if isinstance(name, np.generic) else name for name in names]
    if any(isinstance(name, bool | float) or not isinstance(name, Hashable) for name in names):
        raise ValueError("given takes the names or positions of columns of the series, and not their values")
    return names


def cycle_lengths(cycles: Cycles) -> list[str | float]:
    """A duration as text, and a number of rows as a number."""
    return [
        real(cycle, _USUAL_CYCLES)
        if (length := duration(cycle)) is None
        else cycle
        if isinstance(cycle, str)
        else str(length)
        for cycle in (cycles if isinstance(cycles, list) else _each(cycles))
    ]


def seconds_of(index: pd.Index | None) -> Array | None:
    """By the clock on the wall, which shifts follow. None unless the labels are times."""
    times = None if index is None else times_in(index)
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if isinstance(times, pd.DatetimeIndex):
        times = times.tz_localize(None) - pd.Timestamp(0)
    return np.asarray(times.total_seconds()) if isinstance(times, pd.TimedeltaIndex) else None


@dataclass
class Conditions:
    """What is known of the conditions of a series. A table holds their values: the given ones, and then the time."""

    given: list[Hashable] = field(default_factory=list)
    cycles: list[str | float] = field(default_factory=list)
    categories: dict[int, list[str]] = field(default_factory=dict)
    """By position in ``given``, the text that each code stands for. Empty where numbers name the categories."""
    periods: list[float] = field(default_factory=list)
    """Of the cycles: in seconds if any is a duration, and otherwise in rows."""
    places: list[int] = field(default_factory=list)
    """Of the given columns, among those and the variables."""

    def __bool__(self) -> bool:
        return bool(self.given or self.cycles)

    @property
    def timed(self) -> bool:
        return any(isinstance(cycle, str) for cycle in self.cycles)

    @property
    def names(self) -> list[Hashable]:
        """As tables and notes call them."""
        lengths = (cycle if isinstance(cycle, str) else f"{cycle:g} rows" for cycle in self.cycles)
        return [*self.given, *(f"cycle of {length}" for length in lengths)]

    @property
    def settings(self) -> dict[str, Any]:
        given = [name if isinstance(name, str | int) else str(name) for name in self.given]
        return {name: value for name, value in (("given", given), ("cycles", self.cycles)) if value}

    def among(self, variables: list[Hashable]) -> list[Hashable]:
        """Those, with the given columns in their places."""
        columns = list(variables)
        for k in np.argsort(self.places):
            columns.insert(self.places[k], self.given[k])
        return columns

    def options(self, variables: int, places: list[int] | None = None) -> dict[str, Any]:
        """For the core, where the given columns have those ``places`` or follow the variables. The time is last."""
        places = places or list(range(variables, variables + len(self.given)))
        columns = {"given": places, "categories": [places[k] for k in self.categories]}
        clock = variables + len(places) if self.timed else -1
        return {"conditions": columns | {"cycles": self.periods, "clock": clock}}

    def encode(self, k: int, cells: pd.Series, *, learn: bool) -> Array:
        """The values of given column ``k``. A category that it does not ``learn`` gets a code that no other has."""
        if cells.dtype.kind in "mM":
            raise ValueError(f"the condition {self.given[k]!r} holds times; cycles= takes periods of those")
        plain = cells.dtype.kind in "biuf"
        codes, distinct = (None, []) if plain else pd.factorize(cells.astype(object))
        is_text = not all(isinstance(cell, numbers.Number | np.bool_) for cell in distinct)
        names_groups = cells.dtype.kind == "b" or isinstance(cells.dtype, pd.CategoricalDtype)
        if learn and (is_text or names_groups or any(isinstance(cell, bool | np.bool_) for cell in distinct)):
            self.categories.setdefault(k, [])
        if not is_text and (not self.categories.get(k) or cells.isna().all()):
            return as_array(
                cells if plain else np.append(distinct, np.nan)[codes],
                f"the condition {self.given[k]!r}",
                missing=None,
            )
        if not (learn or self.categories.get(k)):
            raise ValueError(
                f"the condition {self.given[k]!r} has the text {distinct[0]!r}, and was fitted to numbers"
            )
        codes, distinct = pd.factorize(cells.astype(object))
        known, texts = self.categories[k], [str(cell) for cell in distinct]
        if learn:
            known += sorted(set(texts) - set(known))
        code_of = {text: code for code, text in enumerate(known)}
        return np.array([*(code_of.get(text, -1) for text in texts), np.nan])[codes]

    def set_periods(self, seconds: Array | None) -> None:
        """Beside a duration, a number of rows stands for so many usual steps."""
        if self.timed and seconds is None:
            raise ValueError("a cycle is a duration, but the rows have no dates; give a number of rows")
        mixed = self.timed and not all(isinstance(cycle, str) for cycle in self.cycles)
        if mixed and seconds is not None and len(seconds) < 2:
            raise ValueError("give all cycles as durations, or all as rows")
        step = float(np.nanmedian(np.diff(seconds))) if mixed and seconds is not None else 1.0
        self.periods = [
            length.total_seconds() if (length := duration(cycle)) is not None else float(cycle) * step
            for cycle in self.cycles
        ]


def place_of(name: Hashable, columns: list[Hashable], role: str = "given") -> int:
    """By its name; failing that by its position, or by its name in any case."""
    if columns.count(name) == 1:
        return columns.index(name)
    if name not in columns and isinstance(name, int) and -len(columns) <= name < len(columns):
        return name % len(columns)
    if len(alike := [j for j, column in enumerate(columns) if str(column).lower() == str(name).lower()]) == 1:
        return alike[0]
    fault = "several columns have that name" if name in columns else "there is no such column"
    raise ValueError(f"{name!r} is {role}, but {fault}; the columns are {listing(columns)}")


class ConditionReader:
    """Reads tables, and parts their conditions from their variables. The first table settles the names."""

    def __init__(
        self,
        given: Given = None,
        cycles: Cycles = None,
        *,
        fitted: Conditions | None = None,
        learns: bool = True,
    ) -> None:
        self.conditions = fitted or Conditions(given_names(given), cycle_lengths(cycles))
        self._learns, self._first = learns, not fitted

    def __call__(
        self,
        data: Any,
        name: str = "X",
        read: Callable[..., Table] = as_series,
        rules: named.Rules = named.SERIES,
    ) -> Table:
        conditions = self.conditions
        if not conditions:
            return read(data, name=name, rules=rules)
        data = self.loaded(data)
        if isinstance(data, np.ndarray) and data.dtype.kind == "O" and data.ndim == 2:
            data = pd.DataFrame(data).infer_objects()
        if isinstance(data, pd.DataFrame):
            data, names = self._encoded(data)
            table = read(data, name=name, rules=replace(rules, variables=rules.variables | set(names)))
        else:
            table = read(data, name=name, rules=rules)
            names = conditions.given if self._first else list(conditions.places)
        places = [place_of(column, table.columns) for column in names]
        if len(set(places)) < len(places):
            raise ValueError(f"a column is given twice, among {listing(conditions.given)}")
        return self._parted(table, places)

    def loaded(self, data: Any) -> Any:
        """A file keeps its given columns, even those of text."""
        return loaded(data, [column for column in self.conditions.given if isinstance(column, str)])

    def _encoded(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Hashable]]:
        columns = list(frame.columns)
        places = [place_of(column, columns) for column in self.conditions.given]
        frame = frame.copy(deep=False)
        for k, place in enumerate(places):
            frame.isetitem(place, self.conditions.encode(k, frame.iloc[:, place], learn=self._learns))
        return frame, [columns[place] for place in places]

    def _parted(self, table: Table, places: list[int]) -> Table:
        conditions, seconds = self.conditions, seconds_of(table.index) if self.conditions.timed else None
        if self._first or (conditions.timed and seconds is None):
            conditions.set_periods(seconds)
        if self._first:
            conditions.given, conditions.places = [table.columns[place] for place in places], places
        self._first, kept = False, [j for j in range(len(table.columns)) if j not in places]
        if not kept:
            raise ValueError("every column is a condition, and none is left as a variable")
        values = np.column_stack([table.values[:, places], *([] if seconds is None else [seconds])])
        variables = np.ascontiguousarray(table.values[:, kept])
        return replace(table, values=variables, columns=[table.columns[j] for j in kept], conditions=values)


def to_header(conditions: Conditions | None, encode: Callable[[Any], Any]) -> dict[str, Any]:
    """For a saved file. It has nothing if there are no conditions."""
    if not conditions:
        return {}
    given, categories = list(map(encode, conditions.given)), list(conditions.categories.items())
    return {"conditions": vars(conditions) | {"given": given, "categories": categories}}


def from_header(header: Mapping[str, Any], decode: Callable[[Any], Any]) -> Conditions:
    if "conditions" not in header:
        return Conditions()
    saved = Conditions(**header["conditions"])
    return replace(saved, given=list(map(decode, saved.given)), categories=dict(saved.categories))
