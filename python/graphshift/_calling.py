"""Pickles of version 0.1.0 look for ``Progress`` here, as in an estimator whose callback has collected some."""

from ._engine.control import Progress

__all__ = ["Progress"]
