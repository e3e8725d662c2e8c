"""What the caller chose, and the account of what the reader chose."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

Code = str | float


@dataclass(frozen=True)
class Options:
    """:func:`read_table` documents these. None leaves a decision to the reader."""

    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    table: int | str | None = None
    header: bool | None = None
    header_lines: Sequence[int] = ()
    time: Sequence[Hashable] | None = None
    """Empty for no time at all."""
    dayfirst: bool | None = None
    date_format: str | None = None
    transpose: bool | None = None
    long: Sequence[Hashable] | None = None
    """Empty for a wide table."""
    columns: Sequence[Hashable] | None = None
    exclude: Sequence[Hashable] = ()
    variables: frozenset[Hashable] = frozenset()
    """Columns that are data, however much they look like a time or a counter."""
    given: Sequence[Hashable] = ()
    codes: Sequence[Code] = ()
    column_codes: Mapping[Hashable, Sequence[Code]] = field(default_factory=dict)
    rows: slice | None = None
    since: Any = None
    until: Any = None
    sort: bool = True

    @property
    def every_code(self) -> list[Code]:
        return [*self.codes, *(code for codes in self.column_codes.values() for code in codes)]


@dataclass
class Account:
    notes: list[str] = field(default_factory=list)
    """What was left out or doubted. Each becomes a warning."""
    decisions: list[str] = field(default_factory=list)
    """How the table was read, each with the option that overrides it."""

    def decide(self, decision: str, option: str) -> None:
        self.decisions.append(f"{decision} ({option})")

    def extend(self, other: "Account") -> None:
        self.notes += other.notes
        self.decisions += other.decisions


def listing(names: Sequence[object], most: int = 30) -> str:
    more = f", and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more
