"""The few variables that a picture of many should show."""

import numpy as np
import pandas as pd

from .changes import with_tests
from .record import VARIABLE_FIELDS, Record
from .scores import ranked_variables

ALL_SHOWN = 30
MOST_SHOWN = 24


def involvement(regimes: Record) -> np.ndarray:
    """(changes, variables, VARIABLE_FIELDS)."""
    tests = with_tests(regimes).variable_tests
    return ranked_variables(regimes) if tests is None else tests


def at_change(items: pd.DataFrame, tests: np.ndarray) -> list[int]:
    """In the order of the columns: the ends of the clearest ``items``, and the most involved."""
    if len(tests) <= ALL_SHOWN:
        return list(range(len(tests)))
    edges = items[items["source"] != items["target"]].head(MOST_SHOWN // 3)
    involved = np.argsort(-np.nan_to_num(tests[:, VARIABLE_FIELDS.index("score")]), kind="stable")
    wanted = [*edges[["source", "target"]].to_numpy().ravel().tolist(), *involved.tolist()]
    return sorted(list(dict.fromkeys(wanted))[:MOST_SHOWN])


def in_graph(partial_correlations: np.ndarray) -> list[int]:
    """In the order of the columns: the ends of the strongest edges."""
    if (p := len(partial_correlations)) <= ALL_SHOWN:
        return list(range(p))
    strongest = np.argsort(-np.abs(partial_correlations).max(axis=1), kind="stable")
    return sorted(strongest[:MOST_SHOWN].tolist())
