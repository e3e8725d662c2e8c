"""What a fit warns of: the data, and a lack of convergence."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ..exceptions import DataWarning


def warn_of(notes: Iterable[str]) -> None:
    """Raises each as a DataWarning, at the line that called into the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "graphshift":
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(str(note), DataWarning, stacklevel=level)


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
