"""The tables of a result's segments and edges."""

import numpy as np
import pandas as pd

from .._input.arrays import Array
from .record import Record
from .weights import edge_weights


def name_array(regimes: Record) -> np.ndarray:
    return np.fromiter(regimes.columns, dtype=object, count=len(regimes.columns))


def given_factors(regimes: Record) -> str:
    """Empty if there are none."""
    return f"given {regimes.n_factors} common factor{'s' * (regimes.n_factors > 1)}" * (regimes.n_factors > 0)


def segments(regimes: Record) -> pd.DataFrame:
    bounds, earliest, latest = regimes.bounds, *regimes.intervals.T
    edge_counts = (np.count_nonzero(regimes.graph_precisions, axis=(1, 2)) - len(regimes.columns)) // 2
    table = {
        "start": bounds[:-1],
        "stop": bounds[1:],
        "rows": np.diff(bounds),
        "first": regimes.times[bounds[:-1]].to_flat_index(),
        "last": regimes.times[bounds[1:] - 1].to_flat_index(),
        "edges": edge_counts,
        "lagged_edges": np.count_nonzero(regimes.lag_coefs, axis=(1, 2, 3)),
        "p_value": [np.nan, *regimes.p_values],
        "earliest_start": [0, *earliest],
        "latest_start": [0, *latest],
        "kinds": ["", *map(", ".join, regimes.kinds)],
        "effect": [np.nan, *regimes.effects],
    }
    return pd.DataFrame(table).rename_axis("segment")


def edges(regimes: Record, segment: int, partial_correlations: Array | None = None) -> pd.DataFrame:
    weights, names = edge_weights(regimes, segment, partial_correlations), name_array(regimes)
    lag, target, source = where = np.nonzero(weights)
    table = pd.DataFrame(
        {"source": names[source], "target": names[target], "lag": lag, "weight": weights[where]}
    )
    if regimes.n_factors:
        table.attrs["notes"] = [f"these are the edges {given_factors(regimes)}"]
    return table.sort_values("weight", key=np.abs, ascending=False, kind="stable", ignore_index=True)


def all_edges(regimes: Record) -> pd.DataFrame:
    partial = regimes.partial_correlations
    return pd.concat(edges(regimes, k, partial).assign(segment=k) for k in range(regimes.n_segments))
