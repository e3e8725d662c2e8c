"""The command that watches a stream."""

import json
import os
import signal
import threading
import time
import zlib
from argparse import Namespace
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..monitor import Alarm, Monitor
from ..reading import live, read_table
from ..reading.line_by_line import BadLine, LineOptions, LineReader
from ..reading.options import listing
from .inputs import conditions_in
from .outputs import check_outputs, records
from .terminal import progress_display, say

_SAVE_SECONDS = 10
_KEPT_TIMES = 1024  # The start of a change lies no further back.


def _words(setting: Any) -> Any:
    """A column is the same by its number and by that number as text."""
    return list(map(str, setting)) if isinstance(setting, list) else setting


def _monitor(arguments: Namespace) -> Monitor:
    given = {
        name: value
        for name in ("run_length", "kinds", "warm_up", "given", "cycles")
        if (value := getattr(arguments, name)) is not None
    }
    monitor = Monitor(**given)
    if arguments.state and os.path.exists(arguments.state):
        saved = Monitor.load(arguments.state)
        if differing := [
            name for name in given if _words(getattr(saved, name)) != _words(getattr(monitor, name))
        ]:
            raise ValueError(
                f"{arguments.state} was saved with another --{differing[0].replace('_', '-')}; delete it to start again"
            )
        return saved
    if arguments.reference:
        options = {
            name: getattr(arguments, name) for name in ("columns", "exclude", "sep", "decimal", "encoding")
        }
        time_column = (
            None
            if arguments.time.lower() == "none"
            else arguments.time
            if arguments.time == "auto"
            else arguments.time.split(",")
        )
        frame = read_table(
            arguments.reference,
            na_values=arguments.na,
            time=time_column,
            given=arguments.given or (),
            **options,
        )
        monitor = Monitor(**given | conditions_in(arguments, frame))
        with progress_display(arguments.quiet) as progress:
            monitor.fit(frame, n_jobs=-1, progress=progress)
    return monitor


def _wall_time(label: str | None) -> pd.Timestamp:
    """One line cannot show which of a day and a month comes first."""
    try:
        return pd.to_datetime(label, format="ISO8601").tz_localize(None) if label else pd.NaT
    except ValueError:
        raise ValueError(
            f"a cycle is a duration, which needs times like 2024-03-01 14:30, and a row has {label!r}; "
            "give --cycles in rows"
        ) from None


class _Signals:
    """Ctrl-C and SIGTERM end the command, but not while the monitor and its position disagree."""

    busy = pending = False

    def handle(self, *_: Any) -> None:
        self.pending = True
        if not self.busy:
            raise KeyboardInterrupt

    @contextmanager
    def installed(self) -> Iterator[None]:
        wanted = (
            (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        )
        before = {number: signal.signal(number, self.handle) for number in wanted}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextmanager
    def deferred(self) -> Iterator[None]:
        self.busy = True
        yield
        self.busy = False
        if self.pending:
            raise KeyboardInterrupt


class _Watcher:
    def __init__(self, arguments: Namespace) -> None:
        self.arguments, self.monitor = arguments, _monitor(arguments)
        self.times: deque[str | None] = deque(self.monitor.extra_.get("times", ()), _KEPT_TIMES)
        # A file is known by its first row, and its lines up to the saved one have been taken already.
        self.position = {name: self.monitor.extra_.get(name, 0) for name in ("first_row", "line")}
        self.saved_rows, self.saved_at = -1, time.monotonic()
        self.start_source()

    def start_source(self) -> None:
        options = {
            name: getattr(self.arguments, name)
            for name in ("columns", "exclude", "time", "header", "sep", "decimal")
        }
        self.reader = LineReader(
            LineOptions(
                self.monitor.row_columns,
                codes=self.arguments.na,
                given=list(map(str, self.monitor.given)),
                **options,
            )
        )
        self.line, self.started = 0, False

    def _begin(self, line: str) -> None:
        self.started, mark = True, zlib.crc32(line.encode(errors="replace"))
        if self.arguments.file == "-" or mark != self.position["first_row"]:
            self.position = {"first_row": mark, "line": 0}
        if not self.arguments.quiet:
            say(f"watching {len(self.reader.variables)} columns: {listing(self.reader.variables)}")
        if (unused := self.reader.left_out) and not (self.arguments.columns or self.arguments.exclude):
            say(f"warning: not watching the column(s) {listing([repr(name) for name in unused])}")

    def _parsed(self, line: str) -> tuple[list[float | str], str | None] | None:
        self.line += 1
        if self.started and self.line <= self.position["line"]:
            return None
        try:
            row = self.reader.read(line)
        except BadLine as error:
            say(f"warning: line {self.line} was skipped: {error}")
            return None
        if row and not self.started:
            self._begin(line)
        return row if self.line > self.position["line"] else None

    def take(self, lines: list[str]) -> None:
        self.reader.arrived = lines
        rows = [(*row, self.line) for line in lines if (row := self._parsed(line))]
        alarms = []
        if rows:
            values, labels, numbers = zip(*rows, strict=True)
            first, times = self.monitor.rows_seen, [*self.times, *labels]
            alarms = self._update(values, labels)
            self.position["line"] = self.line
            self.times.extend(labels)
            for alarm in alarms:
                self._report(alarm, numbers[alarm.row - first], times)
        if alarms or time.monotonic() > self.saved_at + _SAVE_SECONDS:
            self.save()

    def _update(self, values: Sequence[list[float | str]], labels: Sequence[str | None]) -> list[Alarm]:
        monitor = self.monitor
        if not (monitor.given or monitor.cycles):
            monitor.columns_ = self.reader.variables
            return monitor.update(np.array(values))
        rows = pd.DataFrame(
            values,
            columns=list(map(str, self.reader.variables))
            if monitor.columns_ is None
            else self.reader.variables,
        )
        if any(isinstance(cycle, str) for cycle in monitor.cycles):
            rows.index = pd.DatetimeIndex([_wall_time(label) for label in labels])
        return monitor.update(rows)

    def _report(self, alarm: Alarm, line: int, times: list[str | None]) -> None:
        def label(row: int) -> str | None:
            back = self.monitor.rows_seen - row
            return times[-back] if back <= len(times) else None

        changes = alarm.changes(false_discovery_rate=self.arguments.false_discovery_rate)
        document = {
            "row": alarm.row,
            "change_point": alarm.change_point,
            "kinds": alarm.kinds,
            "line": line,
            "time": label(alarm.row),
            "change_time": label(alarm.change_point),
            "changes": records(changes.drop(columns="change_point").head(self.arguments.top)),
        }
        print(json.dumps(document, default=str), flush=True)

    def save(self) -> None:
        if self.arguments.state and self.monitor.columns_ and self.monitor.rows_seen != self.saved_rows:
            self.monitor.save(self.arguments.state, extra=self.position | {"times": list(self.times)})
        self.saved_rows, self.saved_at = self.monitor.rows_seen, time.monotonic()


def watch(arguments: Namespace) -> None:
    """Watch rows as they arrive, and print one line of JSON for each alarm."""
    check_outputs(arguments)
    if arguments.reference == arguments.file == "-":
        raise ValueError("the reference and the stream cannot both be standard input")
    watcher, signals = _Watcher(arguments), _Signals()
    with signals.installed():
        try:
            for lines in live.batches(arguments.file, follow=arguments.follow, encoding=arguments.encoding):
                with signals.deferred():
                    if lines is not None:
                        watcher.take(lines)
                        continue
                    say(f"warning: {arguments.file} was replaced or cut short, and is read from its start")
                    watcher.position["line"] = 0
                    watcher.start_source()
        except KeyboardInterrupt:
            watcher.save()
            raise
        with signals.deferred():
            watcher.save()
    if not watcher.started:
        say("warning: no row was read")
    elif not watcher.monitor.fitted:
        say(
            f"warning: nothing was watched, as the warm-up takes {watcher.monitor.warm_up} rows; "
            "lower --warm-up, or give --reference"
        )
