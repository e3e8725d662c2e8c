"""When the dependence structure of a multivariate series changed, and what changed."""

from . import covariance, metrics, prox, simulate
from ._calling import Progress
from ._native import __version__, show_config
from .autoregressive import AutoregressiveGraph
from .detection import detect
from .exceptions import DataWarning, TooLargeError
from .fused_graph import GroupFusedGraphicalLasso, IndependentFusedGraphicalLasso
from .glasso import GraphicalLasso, graphical_lasso
from .regimes import Regimes
from .regression import SparseGroupFusedLasso
from .segmentation import GraphSegmentation, SegmentNode

__all__ = [
    "DataWarning",
    "GraphicalLasso",
    "GroupFusedGraphicalLasso",
    "IndependentFusedGraphicalLasso",
    "Progress",
    "AutoregressiveGraph",
    "SparseGroupFusedLasso",
    "Regimes",
    "SegmentNode",
    "GraphSegmentation",
    "detect",
    "TooLargeError",
    "__version__",
    "covariance",
    "graphical_lasso",
    "metrics",
    "prox",
    "show_config",
    "simulate",
]
