"""The progress of long work, and its display on standard error."""

import importlib.util
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

_SECONDS_BETWEEN_LINES = 4.0


class Progress(NamedTuple):
    """What a ``progress`` callback receives. A stage may end before its ``total``, which is 0 for a solver that
    runs until its duality gap is small. The last two are NaN when unknown.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> stages = []
    >>> regimes = gs.detect(X, progress=lambda now: stages.append(now.stage))
    >>> stages[0]
    'cleaning'
    """

    stage: str
    done: int
    total: int
    objective: float
    duality_gap: float


ProgressCallback = Callable[[Progress], object] | bool


class Display:
    """Nothing at first. Then a bar if it is wanted and tqdm is there, and otherwise a line now and then."""

    def __init__(self, *, bar: bool = True, quiet_seconds: float = 0) -> None:
        self._start = self._due = time.monotonic() + quiet_seconds
        self._wants_bar = bar and importlib.util.find_spec("tqdm") is not None
        self._bar: Any = None
        self._stage = ""

    def __call__(self, progress: Progress) -> None:
        if (now := time.monotonic()) < self._start:
            return
        gap = f"gap {progress.duality_gap:.1e}" if progress.duality_gap >= 0 else ""
        if not self._wants_bar:
            if now >= self._due or progress.stage != self._stage:
                self._due, self._stage = now + _SECONDS_BETWEEN_LINES, progress.stage
                total = f" of {progress.total}" if progress.total else ""
                print(f"graphshift: {progress.stage}: {progress.done}{total} {gap}".rstrip(), file=sys.stderr)
            return
        if progress.stage != self._stage:
            from tqdm import tqdm

            self.close()
            self._stage, self._bar = (
                progress.stage,
                tqdm(desc=progress.stage, total=progress.total or None, leave=False),
            )
        self._bar.total = progress.total or None
        self._bar.set_postfix_str(gap, refresh=False)
        self._bar.update(progress.done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    __del__ = close  # When the call that made it returns.
