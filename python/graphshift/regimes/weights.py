"""The weights of a segment's edges."""

import numpy as np

from .._input.arrays import Array
from .record import Record

# A variable whose spread in a segment is below this share of its mean there is constant, up to rounding.
_LEAST_RELATIVE_SPREAD = 1e-14


def varying(regimes: Record, segment: int) -> np.ndarray:
    """Whether each variable moves in that segment."""
    return np.sqrt(regimes.variances[segment]) > _LEAST_RELATIVE_SPREAD * np.abs(regimes.means[segment])


def edge_weights(regimes: Record, segment: int, partial_correlations: Array | None = None) -> Array:
    """(1 + order, target, source). Lag 0 holds each undirected edge once. A constant variable has no edge.

    A caller that reads many segments passes the result's ``partial_correlations``.
    """
    if partial_correlations is None:
        partial_correlations = regimes.partial_correlations
    moves = varying(regimes, segment)
    deviation = np.sqrt(np.where(moves, regimes.variances[segment], 1))
    partial = np.tril(partial_correlations[segment], -1)
    weights = np.concatenate([[partial], regimes.lag_coefs[segment] * deviation / deviation[:, None]])
    return np.where(np.outer(moves, moves), weights, 0)
