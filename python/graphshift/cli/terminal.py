"""Messages and progress on standard error."""

import importlib.util
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._engine.control import Progress, ProgressCallback

_QUIET_SECONDS = 2.0


def printable(text: str) -> str:
    """Names come from files, and must not be able to send commands to a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(message: str) -> None:
    print("graphshift:", printable(" ".join(message.split())), file=sys.stderr)


@contextmanager
def progress_display(quiet: bool) -> Iterator[ProgressCallback | None]:
    """Nothing for short work. Then a bar on a terminal that has tqdm, and otherwise a line now and then."""
    if quiet:
        yield None
    elif sys.stderr.isatty() and importlib.util.find_spec("tqdm"):
        from tqdm import tqdm

        with tqdm(delay=_QUIET_SECONDS, leave=False, miniters=0, bar_format="{desc} [{elapsed}]") as bar:

            def redraw(progress: Progress) -> None:
                bar.set_description_str(_describe(progress), refresh=False)
                bar.update()

            yield redraw
    else:
        due = time.monotonic() + _QUIET_SECONDS

        def report(progress: Progress) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + 2 * _QUIET_SECONDS
                say(_describe(progress))

        yield report


def _describe(progress: Progress) -> str:
    return f"{progress.stage}: {progress.done}" + (f" of {progress.total}" if progress.total else "")
