"""The result of a segmentation: when the series changed, and a model of each segment."""

from .result import Regimes

__all__ = ["Regimes"]
