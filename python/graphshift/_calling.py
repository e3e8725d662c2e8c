"""What every call into the core shares: checked parameters, threads, progress and the convergence report."""

import numbers
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import joblib
import numpy as np

from ._validation import optional_vector


class Progress(NamedTuple):
    """What a ``progress`` callback receives. ``total`` is 0, and the last two are NaN, when unknown."""

    stage: str
    done: int
    total: int
    objective: float
    duality_gap: float


ProgressCallback = Callable[[Progress], object]
RandomState = int | np.random.Generator | np.random.RandomState | None
Penalty = float | Literal["auto"]


def real(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, got {value!r}")
    return float(value)


def integer(value: object, name: str, minimum: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, got {value!r}")
    return min(int(value), 2**62)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def real_or_auto(value: object, name: str) -> float | None:
    """None stands for "auto" in the core."""
    return None if is_auto(value) else real(value, f"{name}, unless 'auto',")


def integer_or_auto(value: object, name: str) -> int | None:
    return None if is_auto(value) else integer(value, f"{name}, unless 'auto',")


def seed_from(random_state: RandomState) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**62))
    return integer(random_state, "random_state")


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn. A negative value stays within the share that joblib gives a worker."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be None or an integer other than 0, got {n_jobs!r}")
    if n_jobs > 0:
        return min(int(n_jobs), 1024)
    share = os.environ.get("OMP_NUM_THREADS", "")
    cores = min(joblib.cpu_count(), int(share)) if share.isdigit() else joblib.cpu_count()
    return max(1, cores + 1 + int(n_jobs))


def control(n_jobs: int | None, progress: ProgressCallback | None) -> dict[str, Any]:
    if progress is None:
        return {"threads": thread_count(n_jobs)}
    if not callable(progress):
        raise ValueError(f"progress must be a function or None, got {progress!r}")
    return {"threads": thread_count(n_jobs), "progress": lambda *state: progress(Progress(*state))}


def stopping_rule(tol: float, max_iter: int) -> dict[str, Any]:
    return {"tol": real(tol, "tol"), "max_iter": integer(max_iter, "max_iter", 1)}


def path_options(
    lambda1s: Any, lambda2s: Any, steps: int, ratio: float, max_segments: int | None
) -> dict[str, Any]:
    return {
        "lambda1s": optional_vector(lambda1s, "lambda1s"),
        "lambda2s": optional_vector(lambda2s, "lambda2s"),
        "steps": integer(steps, "steps", 1),
        "ratio": real(ratio, "ratio"),
        "max_segments": None if max_segments is None else integer(max_segments, "max_segments", 1),
    }


def warn_of_convergence(message: str, stacklevel: int) -> None:
    from sklearn.exceptions import ConvergenceWarning  # Slow to import, and seldom needed.

    warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel + 1)


def warn_unless_converged(fit: Mapping[str, Any], who: str) -> None:
    if not fit["converged"]:
        warn_of_convergence(
            f"{who} stopped after {fit['n_iter']} iterations with objective {fit['objective']:.10g} and a duality "
            f"gap of {fit['duality_gap']:.3g}. Raise max_iter, tol or the penalty.",
            stacklevel=4,
        )


def record_status(estimator: Any, fit: Mapping[str, Any]) -> None:
    for name in ("objective", "duality_gap", "converged", "n_iter"):
        setattr(estimator, f"{name}_", fit[name])
    warn_unless_converged(fit, type(estimator).__name__)
