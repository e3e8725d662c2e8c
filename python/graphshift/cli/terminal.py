"""Messages and progress on standard error."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager

from .._engine.progress import Display

_QUIET_SECONDS = 2.0


def printable(text: str) -> str:
    """Names come from files, and must not be able to send commands to a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(message: str) -> None:
    print("graphshift:", printable(" ".join(message.split())), file=sys.stderr)


@contextmanager
def progress_display(quiet: bool) -> Iterator[Display | None]:
    with closing(Display(bar=sys.stderr.isatty(), quiet_seconds=_QUIET_SECONDS)) as display:
        yield None if quiet else display
