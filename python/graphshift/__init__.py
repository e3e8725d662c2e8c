"""When the dependence structure of a multivariate series changed, and what changed."""

import importlib
from typing import TYPE_CHECKING, Any

from . import covariance, metrics, prox, simulate
from ._engine.control import Progress
from ._engine.native import __version__, show_config
from .cleaning import Cleaned, clean
from .comparison import compare
from .detection import detect
from .exceptions import DataWarning, TooLargeError
from .monitor import Alarm, Monitor
from .notes import Note
from .parallel import detect_many, edge_stability, penalty_grid
from .reading import read_table
from .regimes import Regimes
from .storage import load

if TYPE_CHECKING:
    from . import plot as plot
    from .autoregressive import AutoregressiveGraph
    from .fused_graph import GroupFusedGraphicalLasso, IndependentFusedGraphicalLasso
    from .glasso import GraphicalLasso, graphical_lasso
    from .latent import LatentGraphicalLasso
    from .regression import SparseGroupFusedLasso
    from .segmentation import GraphSegmentation, SegmentNode
    from .states import GraphStates

# Importing scikit-learn takes longer than most runs of `detect`, so the estimators load on first use.
_MODULE_OF = {
    "AutoregressiveGraph": "autoregressive",
    "GraphSegmentation": "segmentation",
    "GraphStates": "states",
    "GraphicalLasso": "glasso",
    "GroupFusedGraphicalLasso": "fused_graph",
    "IndependentFusedGraphicalLasso": "fused_graph",
    "LatentGraphicalLasso": "latent",
    "SegmentNode": "segmentation",
    "SparseGroupFusedLasso": "regression",
    "graphical_lasso": "glasso",
}

__all__ = [
    "Alarm",
    "AutoregressiveGraph",
    "Cleaned",
    "DataWarning",
    "GraphSegmentation",
    "GraphStates",
    "GraphicalLasso",
    "GroupFusedGraphicalLasso",
    "IndependentFusedGraphicalLasso",
    "LatentGraphicalLasso",
    "Monitor",
    "Note",
    "Progress",
    "Regimes",
    "SegmentNode",
    "SparseGroupFusedLasso",
    "TooLargeError",
    "__version__",
    "clean",
    "compare",
    "covariance",
    "detect",
    "detect_many",
    "edge_stability",
    "graphical_lasso",
    "load",
    "metrics",
    "penalty_grid",
    "prox",
    "read_table",
    "show_config",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name in _MODULE_OF:
        return getattr(importlib.import_module(f".{_MODULE_OF[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
