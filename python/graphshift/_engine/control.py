"""The threads, the progress callback and the cancellation of one call."""

import numbers
import os
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import joblib

from .progress import Display
from .progress import Progress as Progress
from .progress import ProgressCallback as ProgressCallback

# Ctrl-C reaches only the main thread. A call on another one ends once this function returns True.
stopped: ContextVar[Callable[[], bool] | None] = ContextVar("stopped", default=None)


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn. A negative value stays within the share that joblib gives a worker."""
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be None or an integer other than 0, got {n_jobs!r}")
    if int(n_jobs) > 0:
        return min(int(n_jobs), 1024)
    share = os.environ.get("OMP_NUM_THREADS", "")
    cores = min(joblib.cpu_count(), int(share)) if share.isdigit() else joblib.cpu_count()
    return max(1, cores + 1 + int(n_jobs))


def control(n_jobs: int | None, progress: ProgressCallback | None) -> dict[str, Any]:
    options = {"threads": thread_count(n_jobs), "stopped": stopped.get()}
    if progress is None or progress is False:
        return options
    if not callable(callback := Display() if progress is True else progress):
        raise ValueError(f"progress must be True, a function or None, got {progress!r}")
    return options | {"progress": lambda *state: callback(Progress(*state))}
