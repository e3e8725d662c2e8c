"""Checked parameters, in the form that the core reads."""

import numbers
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from .arrays import optional_vector

RandomState = int | np.random.Generator | np.random.RandomState | None
Penalty = float | Literal["auto"]
KINDS = ("mean", "variance", "memory", "graph")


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


def kind_names(kinds: Any) -> list[str]:
    names = list(kinds) if isinstance(kinds, Iterable) and not isinstance(kinds, str) else [kinds]
    if not all(isinstance(name, str) for name in names):
        raise ValueError(f"kinds must be 'all', the name of a kind, or several names; got {kinds!r}")
    return [kind for name in names for kind in (KINDS if name == "all" else [str(name)])]


def seed_from(random_state: RandomState) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**62))
    return integer(random_state, "random_state")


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
