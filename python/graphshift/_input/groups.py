"""Two groups of subjects, with their names, their columns and their pairs matched."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from ..reading.subjects import Subject, plain_label
from .arrays import Array
from .conditions import ConditionReader, place_of
from .members import Members, subject_cells, without_own_name
from .named import Rules
from .samples import listing
from .table import Table, as_series, loaded

_PEOPLE = Rules(sort=None)


@dataclass(frozen=True)
class Group:
    tables: list[Table]
    """One for each subject, or one with a row for each person."""
    people: bool
    names: list[Hashable] | None
    facts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each subject, with the covariates that were among the columns."""

    def __len__(self) -> int:
        return len(self.tables[0].values) if self.people else len(self.tables)

    @property
    def is_numbered(self) -> bool:
        """Whether the subjects have no names but their positions."""
        return self.names is None or self.names == list(range(len(self)))

    def values(self, kept: Sequence[int]) -> Array | list[Array]:
        """Of some subjects, as the core takes them."""
        return self.tables[0].joined[kept] if self.people else [self.tables[s].joined for s in kept]


def _without_facts(item: Any, facts: Sequence[Hashable], name: str) -> tuple[Any, pd.DataFrame]:
    if not facts:
        return item, pd.DataFrame()
    if not isinstance(item, pd.DataFrame):
        raise ValueError(f"the covariates {listing(list(facts))} are names, but {name} has no named columns")
    places = [place_of(fact, list(item.columns), "a covariate") for fact in facts]
    return item.iloc[:, np.delete(np.arange(item.shape[1]), places)], item.iloc[:, places].set_axis(
        facts, axis=1
    )


def _one_row(facts: pd.DataFrame, name: str) -> list[Any]:
    """A number that varies within a recording, such as motion, counts with its mean."""
    for fact, cells in facts.items():
        if cells.dtype.kind not in "biuf" and cells.nunique() > 1:
            raise ValueError(f"the covariate {fact!r} has several values in {name}")
    return [
        cells.mean() if cells.dtype.kind in "biuf" else next(iter(cells.dropna()), None)
        for _, cells in facts.items()
    ]


def _is_plain(item: Any) -> bool:
    """The core reads such an array where it lies. A converted copy of the whole study would double its memory."""
    return (
        type(item) is np.ndarray
        and item.ndim == 2
        and item.dtype in (np.float32, np.float64)
        and item.flags.aligned
        and len(item) > 1
    )


def of_recordings(members: Members, side: str, read: ConditionReader, facts: Sequence[Hashable]) -> Group:
    tables, rows, kept = (
        [],
        [],
        [column for column in (*read.conditions.given, *facts) if isinstance(column, str)],
    )
    for number, item in enumerate(members.items):
        name = f"{members.called(number, 'subject')} of {side}"
        if _is_plain(item) and not (facts or read.conditions):
            tables.append(Table(item, list(range(item.shape[1])), None))
            continue
        item = without_own_name(loaded(item, kept))
        if facts:
            item, own = _without_facts(item, facts, name)
            rows.append(_one_row(own, name))
        tables.append(read(item, name))
    return Group(tables, False, members.names, pd.DataFrame(rows, columns=list(facts)))


def of_people(data: Any, side: str, subject: Subject, facts: Sequence[Hashable]) -> Group:
    labels = data.index if isinstance(data, pd.DataFrame | pd.Series) else None
    if (
        isinstance(data, pd.DataFrame)
        and (found := subject_cells(data, subject, facts))
        and found[0].is_unique
    ):
        labels, data = found
    data, own = _without_facts(data, facts, side)
    table = as_series(data, side, _PEOPLE)
    if labels is not None and len(labels) != len(table.values):
        raise ValueError(f"{side} is a long table; name the column of its subjects in subject=")
    names = None if labels is None or not labels.is_unique else list(map(plain_label, labels))
    return Group([table], True, names, own)


def _widened(table: Table, columns: list[Hashable]) -> Table:
    if table.columns == columns:
        return table
    if repeated := [name for name, times in Counter(table.columns).items() if times > 1]:
        raise ValueError(f"columns cannot be matched by name, as one subject has {listing(repeated)} twice")
    values, places = (
        np.full((len(table.values), len(columns)), np.nan),
        {name: j for j, name in enumerate(columns)},
    )
    values[:, [places[name] for name in table.columns]] = table.values
    return replace(table, values=values, columns=columns)


def matched(first: Group, second: Group) -> tuple[Group, Group, list[Hashable]]:
    """Named columns are matched by name, and one that a subject lacks is missing there. Others go by position."""
    tables = first.tables + second.tables
    named = [table for table in tables if table.index is not None]
    columns = (named or tables)[0].columns
    if any(table.columns != columns for table in named):
        columns = list(dict.fromkeys(name for table in named for name in table.columns))
        sides = [{name for table in group.tables for name in table.columns} for group in (first, second)]
        if len(named) == len(tables) and not sides[0] & sides[1]:
            raise ValueError(
                f"the groups share no column name: the first has {listing(first.tables[0].columns)}, and the second "
                f"{listing(second.tables[0].columns)}. Pass arrays to match them by position"
            )
    for side, group in zip("AB", (first, second), strict=True):
        for number, table in enumerate(group.tables):
            if (table.index is None or table.columns == list(range(len(table.columns)))) and len(
                table.columns
            ) != len(columns):
                who = (
                    side
                    if group.people
                    else f"{Members([], group.names).called(number, 'subject')} of {side}"
                )
                raise ValueError(
                    f"{who} has {len(table.columns)} columns, and others have {len(columns)}. "
                    "Time must run along the rows"
                )
    first, second = (
        replace(
            group,
            tables=[table if table.index is None else _widened(table, columns) for table in group.tables],
        )
        for group in (first, second)
    )
    return first, second, columns


def partners(first: Group, second: Group) -> tuple[list[int], list[int], list[str]]:
    """The subjects of each group in the order of their pairs: by name if they share any, and otherwise by position."""
    places = [{name: s for s, name in enumerate(group.names or ())} for group in (first, second)]
    shared = [name for name in places[0] if name in places[1]]
    if not shared or (first.is_numbered and second.is_numbered):
        if len(first) != len(second):
            raise ValueError(
                f"paired groups need the same subjects, but A has {len(first)} and B has {len(second)}. "
                "With names, those who are in both are found"
            )
        return list(range(len(first))), list(range(len(first))), []
    alone = [name for own, other in (places, places[::-1]) for name in own if name not in other]
    warn_of(notes := [f"subject(s) {listing(alone)} are in one group only, and were left out"] * bool(alone))
    return [places[0][name] for name in shared], [places[1][name] for name in shared], notes


def names_of(
    first: Group, second: Group, kept: tuple[Sequence[int], Sequence[int]], paired: bool
) -> pd.Index:
    """Subjects without names are numbered: as A0, A1, ... and B0, B1, ..., or by their pairs."""
    unnamed = first.is_numbered and second.is_numbered and (first.people or first.names is None)
    names = [
        (s if paired else f"{side}{s}") if unnamed or group.names is None else group.names[s]
        for side, group, own in zip("AB", (first, second), kept, strict=True)
        for s in own
    ]
    return pd.Index(names, name="subject", tupleize_cols=False)


def repeated_subjects(first: Group, second: Group) -> list[str]:
    """A note on names in both groups. Numbers are often used again for other people."""
    both = sorted({name for name in first.names or () if isinstance(name, str)} & set(second.names or ()))
    advice = "If they are the same people, give paired=True"
    return [
        f"subject(s) {listing(both)} are in both groups, and were taken for different people. {advice}"
    ] * bool(both)
