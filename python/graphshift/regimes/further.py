"""Items that are no single edge, mean or variance: the names of their causes, and their words."""

from collections.abc import Hashable
from typing import Any

from .record import Record

ALL = "all"  # Stands for the variables, in an item that concerns them all.
_KIND_OF = {"mean": "mean", "response": "mean", "variance": "variance", "scale_response": "variance"}


def kind_of(item: Any) -> str:
    """The kind of change that a row of the table of changes belongs to."""
    return _KIND_OF.get(item.kind, "memory" if item.lag else "graph")


def is_overall(item: Any) -> bool:
    """Whether a row of the table of changes, with names or with numbers, sums up all variables."""
    return item.kind in ("correlation", "strength") and item.target in (ALL, -1)


def cause_of(regimes: Record, kind: str, source: int) -> Hashable:
    if kind in ("response", "scale_response"):
        return regimes.conditions.names[source]
    if kind in ("factor", "loading"):
        return f"factor {source + 1}" if regimes.n_factors > 1 else "the common factor"
    return ALL if source < 0 else regimes.columns[source]


def describe(kind: str, cause: object, variable: object, before: float, after: float) -> str:
    rose = after > before
    digits = next((n for n in range(2, 9) if f"{before:.{n}f}" != f"{after:.{n}f}"), 2)
    span = f"from {before:.{digits}f} to {after:.{digits}f}"
    whose = "" if cause == ALL else f" of {variable}"
    if kind == "correlation":
        return f"correlations{whose} {'rose' if rose else 'fell'}, {span} on average"
    if kind == "strength":
        return f"edges{whose} grew {'stronger' if rose else 'weaker'}, {span} on average"
    if kind == "factor":
        return f"{cause} {'grew' if rose else 'shrank'}, {span} of all variance"
    if kind == "loading":
        return f"{variable} {'joined' if rose else 'left'} {cause}: their correlation went {span}"
    subject = variable if kind == "response" else f"the noise of {variable}"
    return f"{subject} follows {cause} differently: the effect went from {before:.3g} to {after:.3g}"
