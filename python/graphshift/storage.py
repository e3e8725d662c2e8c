"""Saved results. docs/results.md describes the format."""

from typing import Any

from . import monitor
from ._archive import format_of
from ._files import PathLike
from .regimes import Regimes
from .regimes.storage import FORMAT, VERSION, read, save

__all__ = ["FORMAT", "VERSION", "load", "save"]


def load(path: PathLike) -> Any:
    """Read a saved :class:`Regimes`, :class:`GraphStates` or :class:`Monitor`.

    The file holds no code, and nothing in it is run.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> regimes.save("result")
    >>> gs.load("result").n_segments
    2
    """
    if (name := format_of(path)) == monitor.FORMAT:
        return monitor.Monitor.load(path)
    if name == "graphshift-states":
        from .states import GraphStates  # It needs scikit-learn, which is slow to import.

        return GraphStates.load(path)
    return Regimes(**vars(read(path)))
