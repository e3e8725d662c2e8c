"""Pictures of results. Each function draws on ``ax``, or on a new figure, and returns the axes."""

from .._engine.optional import require

require("matplotlib", "Plotting", "plot")

from .details import matrix, pair  # noqa: E402
from .fits import change_point_density, coefficients, gains, partial_coherence, path  # noqa: E402
from .graphs import difference, graph  # noqa: E402
from .groups import subjects  # noqa: E402
from .timeline import series, states  # noqa: E402

__all__ = [
    "change_point_density",
    "coefficients",
    "difference",
    "gains",
    "graph",
    "matrix",
    "pair",
    "partial_coherence",
    "path",
    "series",
    "states",
    "subjects",
]
