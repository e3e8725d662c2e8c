"""Saved results. docs/results.md describes the format."""

from ._files import PathLike
from .regimes import Regimes
from .regimes.storage import FORMAT, VERSION, read, save

__all__ = ["FORMAT", "VERSION", "load", "save"]


def load(path: PathLike) -> Regimes:
    """Read what :meth:`Regimes.save` wrote. The file holds no code, and nothing in it is run."""
    return Regimes(**vars(read(path)))
