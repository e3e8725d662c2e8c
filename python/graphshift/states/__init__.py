"""States to which a series returns."""

from .estimator import GraphStates

__all__ = ["GraphStates"]
