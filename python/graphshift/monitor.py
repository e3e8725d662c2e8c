"""Watching a live stream."""

import copy
import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from . import _archive
from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._files import PathLike
from ._input import conditions as known
from ._input.arrays import Array
from ._input.conditions import ConditionReader, Conditions, Cycles, Given
from ._input.names import naming
from ._input.parameters import integer, kind_names, real
from ._input.stream import first_rows, next_rows, rows_with_conditions
from ._input.table import Table
from .notes import Note, as_notes
from .regimes import Regimes, assembly, labels, saved_notes
from .regimes.changes import USUAL_RATE
from .regimes.record import ITEM_FIELDS

FORMAT = "graphshift-monitor"
VERSION = 2
_OF_STREAM = ("absent", "unseen_condition", "unknown_condition", "assumed_time")
_SIGNATURE = FORMAT.encode()  # With which the state that C++ saves begins.


@dataclass(frozen=True)
class Alarm:
    """A change that :class:`Monitor` found. Rows count those given to ``update``, from 0.

    Attributes
    ----------
    row : int
        The row that raised it.
    change_point : int
        The estimated first row of the new regime.
    kinds : tuple
        What changed, among "mean", "variance", "memory" and "graph".
    comparison : Regimes or None
        The recent rows, split at the change. None if they could not be compared.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([1000], p=5, edges=0, seed=0).values
    >>> X[900:, 2] += 3
    >>> alarm = gs.Monitor().fit(X[:800]).update(X[800:])[0]
    >>> alarm.kinds, alarm.changes()["source"].tolist()[0]
    (('mean',), 2)
    """

    row: int
    change_point: int
    kinds: tuple[str, ...]
    comparison: Regimes | None = field(default=None, repr=False, compare=False)

    def changes(self, *, false_discovery_rate: float = USUAL_RATE) -> pd.DataFrame:
        """What differs from the rows before, as in :meth:`Regimes.changes`. So soon, it may be empty."""
        if self.comparison is None:
            return pd.DataFrame(columns=ITEM_FIELDS)
        table = self.comparison.changes(false_discovery_rate=false_discovery_rate)
        return table.drop(columns="time").assign(change_point=self.change_point)


class Monitor:
    """Raises an alarm soon after a stream of rows changes, then learns the new regime and goes on.

    Parameters
    ----------
    run_length : float
        The mean number of rows between false alarms, at least 100. A longer one makes true alarms a little later.
    kinds : "all", or one or several of "mean", "variance", "memory" and "graph"
        What counts as a change, as in :func:`detect`.
    warm_up : int
        Unless :meth:`fit` is called, so many first rows of the stream are the reference.
    given, cycles
        Known conditions, as in :func:`detect`. The stream's rows need the given columns too, and for durations
        their times. Cycles that are given in rows go on counting from the reference.

    Attributes
    ----------
    columns_ : list or None
        The names of the variables, once they are known.
    notes_ : list of Note
        Every warning about the reference.
    extra_ : dict
        What :meth:`save` was given, after :meth:`load`.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([2500, 500], p=10, edges=6, seed=0).values
    >>> monitor = gs.Monitor(kinds="graph").fit(X[:2000])
    >>> [(500 <= alarm.row < 600, alarm.kinds) for alarm in monitor.update(X[2000:])]
    [(True, ('graph',))]
    >>> monitor.save("state")
    >>> gs.Monitor.load("state").rows_seen, gs.Monitor.from_bytes(monitor.to_bytes()).watching
    (1000, True)
    """

    def __init__(
        self,
        run_length: float = 10_000,
        *,
        kinds: str | Iterable[str] = "all",
        warm_up: int = 1000,
        given: Given = None,
        cycles: Cycles = None,
    ) -> None:
        options = {
            "run_length": real(run_length, "run_length"),
            "kinds": kind_names(kinds),
            "warm_up": integer(warm_up, "warm_up"),
        }
        self._core = core.Monitor(options)
        self._conditions = ConditionReader(given, cycles).conditions
        self._lock = threading.RLock()
        self.columns_: list[Hashable] | None = None
        self.notes_: list[Note] = []
        self.extra_: dict[str, Any] = {}

    @property
    def run_length(self) -> float:
        """As given."""
        return self._setting("run_length")

    @property
    def kinds(self) -> tuple[str, ...]:
        """Those that count as a change."""
        return self._setting("kinds")

    @property
    def warm_up(self) -> int:
        """As given."""
        return self._setting("warm_up")

    @property
    def given(self) -> list[Hashable]:
        """The columns that are conditions."""
        return list(self._conditions.given)

    @property
    def cycles(self) -> list[str | float]:
        """Durations as text, and numbers of rows."""
        return list(self._conditions.cycles)

    @property
    def row_columns(self) -> list[Hashable] | None:
        """The variables and the given columns, in the order of a row that has no names."""
        return self.columns_ and self._conditions.among(self.columns_)

    def _new_core(self, conditions: Conditions, variables: int) -> Any:
        return core.Monitor(self._core.options() | conditions.options(variables, conditions.places))

    def _naming(self, index: pd.Index | None = None) -> dict[str, Any]:
        return naming([*(self.columns_ or ()), *self._conditions.names], index)

    def _setting(self, name: str) -> Any:
        with self._lock:
            return self._core.options()[name]

    @property
    def rows_seen(self) -> int:
        """The number of rows that ``update`` has taken."""
        with self._lock:
            return self._core.rows_seen

    @property
    def fitted(self) -> bool:
        """Whether it has learnt a reference, from :meth:`fit` or from its warm-up."""
        with self._lock:
            return self._core.fitted

    @property
    def watching(self) -> bool:
        """False during the warm-up, while a new regime is learnt after an alarm, and under unknown conditions."""
        with self._lock:
            return self._core.watching

    def fit(
        self, X: Any, *, n_jobs: int | None = None, progress: ProgressCallback | None = None
    ) -> "Monitor":
        """Learn normal behaviour from a reference of (rows, variables), and count the stream's rows from 0 again."""
        read = ConditionReader(self.given, self.cycles)
        table, conditions = read(X), read.conditions
        p, places, joined = len(table.columns), conditions.places, table.joined
        order = np.argsort([*(j for j in range(p + len(places)) if j not in places), *places])
        rows = np.hstack([joined[:, order], joined[:, len(order) :]]) if places else joined
        with self._lock:
            fresh = self._new_core(conditions, p)
            fresh.fit(np.ascontiguousarray(rows), control(n_jobs, progress))
            self._core, self._conditions, self.columns_ = fresh, conditions, table.columns
            notes = fresh.notes(self._naming(table.index))
            self.notes_ = as_notes([*table.notes, *notes])
        warn_of(notes)
        return self

    def update(self, rows: Any) -> list[Alarm]:
        """Take one row or many, in which NaN is missing, and return their alarms.

        Named values are matched to the columns by name. If any row has the wrong width or an infinity, none is taken.
        """
        with self._lock:
            values, columns, conditions = self._arranged(rows)
            if len(values) == 0:
                return []
            own = (
                self._new_core(conditions, len(columns))
                if conditions and not self._core.width
                else self._core
            )
            learning, silences = not own.fitted, own.silences()
            found = own.update(values)
            self._core, self._conditions, self.columns_ = own, conditions, columns
            if learning and (notes := own.notes(self._naming())) != self.notes_:
                self.notes_ = notes
                warn_of(notes)
            elif not learning and own.silences() != silences:
                self._follow_notes(own.notes(self._naming()))
        return [
            Alarm(
                row,
                start,
                kinds,
                fit
                and assembly.from_tested(
                    fit, Table(recent, columns, None), {"at": [len(recent) - (row + 1 - start)]}, conditions
                ),
            )
            for row, start, kinds, recent, fit in found
        ]

    def _arranged(self, rows: Any) -> tuple[Array, list[Hashable], Conditions]:
        """The values for the core, the variables, and the conditions with what these rows add to them."""
        if self._conditions:
            learn = not self._core.fitted
            conditions = copy.deepcopy(self._conditions) if learn else self._conditions
            return *rows_with_conditions(rows, self.columns_, conditions, learn=learn), conditions
        if self.columns_ is None:
            return *first_rows(rows), self._conditions
        return next_rows(rows, self.columns_), self.columns_, self._conditions

    def _follow_notes(self, notes: list[Note]) -> None:
        """Those that the core makes of the stream. The others keep the words that they were given at the fit."""

        def among(note: Note, others: list[Note]) -> bool:
            return any(
                (note.topic, note.rows, note.columns) == (other.topic, other.rows, other.columns)
                for other in others
            )

        new = [note for note in notes if note.topic in _OF_STREAM and not among(note, self.notes_)]
        self.notes_ = [note for note in self.notes_ if note.topic != "absent" or among(note, notes)] + new
        warn_of(new)

    def to_bytes(self) -> bytes:
        """The state as C++ saves it, which is without the names of the columns."""
        with self._lock:
            return self._core.save()

    @classmethod
    def from_bytes(cls, state: bytes) -> "Monitor":
        """A monitor that goes on where :meth:`to_bytes`, or ``Monitor::save`` in C++, left off."""
        monitor = cls()
        monitor._core = core.Monitor.load(bytes(state))
        saved, width = monitor._core.options()["conditions"], monitor._core.width
        if saved["clock"] not in (-1, width - 1):
            raise ValueError("in Python, the column of a monitor's clock must be its last")
        places, periods = saved["given"], saved["cycles"]
        cycles = [f"{period}s" for period in periods] if saved["clock"] >= 0 else periods
        categories: dict[int, list[str]] = {places.index(j): [] for j in saved["categories"]}
        monitor._conditions = Conditions(list(places), cycles, categories, periods, places if width else [])
        monitor.columns_ = [j for j in range(width) if j not in (*places, saved["clock"])] or None
        monitor.notes_ = monitor._core.notes({})
        return monitor

    def save(self, path: PathLike, *, extra: Mapping[str, Any] | None = None) -> None:
        """Write the whole state, for :meth:`load`. The file is replaced only once the new one is complete.

        ``extra`` is anything that JSON can hold, such as a position in the source. It comes back as ``extra_``.
        """
        with self._lock:
            columns = self.columns_ and [labels.encode_label(name) for name in self.columns_]
            header = {
                "format": FORMAT,
                "version": VERSION,
                "columns": columns,
                **saved_notes.encode(self.notes_),
                "extra": dict(extra or {}),
                **known.to_header(self._conditions, labels.encode_label),
            }
            state = np.frombuffer(self.to_bytes(), np.uint8)
        _archive.write(path, header, {"state": state})

    @classmethod
    def load(cls, path: PathLike) -> "Monitor":
        """Read what :meth:`save` wrote, or a file of the bytes that C++ saved."""
        with open(path, "rb") as file:
            if file.read(len(_SIGNATURE)) == _SIGNATURE:
                return cls.from_bytes(_SIGNATURE + file.read())

        def build(contents: _archive.Contents) -> "Monitor":
            monitor, header = cls.from_bytes(contents.array("state").tobytes()), contents.header
            if len(header["columns"] or ()) != len(monitor.columns_ or ()):
                raise ValueError("its names do not fit its columns")
            monitor.columns_ = header["columns"] and [labels.decode_label(name) for name in header["columns"]]
            monitor.notes_, monitor.extra_ = saved_notes.decode(header), dict(header["extra"])
            monitor._conditions = known.from_header(header, labels.decode_label) or monitor._conditions
            return monitor

        return _archive.read(path, FORMAT, VERSION, build)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {
                "state": self.to_bytes(),
                "columns": self.columns_,
                "notes": self.notes_,
                "extra": self.extra_,
                "conditions": self._conditions,
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update(vars(self.from_bytes(saved["state"])))
        self.columns_, self.notes_, self.extra_ = saved["columns"], as_notes(saved["notes"]), saved["extra"]
        self._conditions = saved.get("conditions", self._conditions)

    def __repr__(self) -> str:
        return f"Monitor(run_length={self.run_length:g}, kinds={self.kinds}, {self.rows_seen} rows seen)"
