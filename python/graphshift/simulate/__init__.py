"""Seeded series with known change points. Rows are time."""

from .designs import (
    GraphSeries,
    Seed,
    autocorrelate,
    autoregressive_series,
    block_gaps,
    chain_covariance,
    expand,
    fused_series,
    gappy_series,
    graph_series,
    random_covariance,
    random_gaps,
    regression_series,
    sparse_covariance,
    stationary_series,
)
from .habits import HABITS
from .scenarios import decoupled, market, recurring, rewired, subjects, surrogate, with_habit

__all__ = [
    "HABITS",
    "GraphSeries",
    "Seed",
    "autocorrelate",
    "autoregressive_series",
    "block_gaps",
    "chain_covariance",
    "decoupled",
    "expand",
    "fused_series",
    "gappy_series",
    "graph_series",
    "market",
    "random_covariance",
    "random_gaps",
    "recurring",
    "regression_series",
    "rewired",
    "sparse_covariance",
    "stationary_series",
    "subjects",
    "surrogate",
    "with_habit",
]
