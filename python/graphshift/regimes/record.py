"""The facts of a result. Its tables, text, storage and pictures are functions of this record."""

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._input.arrays import Array, IntArray
from .._input.conditions import Conditions
from .._input.parameters import KINDS as KINDS
from ..notes import Note, as_notes

# The columns of `item_tests` and the last axis of `variable_tests`. Their kinds index ITEM_KINDS and KINDS.
SINGLE_KINDS = ("appeared", "vanished", "moved", "mean", "variance")
# The source of these is a factor or a condition, and -1 stands for all variables.
FURTHER_KINDS = ("correlation", "strength", "factor", "loading", "response", "scale_response")
ITEM_KINDS = SINGLE_KINDS + FURTHER_KINDS
_OF_ANY_VARIABLE = [ITEM_KINDS.index(kind) for kind in ("correlation", "strength")]
ITEM_FIELDS = [
    "change_point",
    "kind",
    "source",
    "target",
    "lag",
    "before",
    "after",
    "score",
    "p_value",
    "q_value",
]
VARIABLE_FIELDS = ["kind", "score", "p_value", "q_value"]
TEST_FIELDS = ("item_tests", "variable_tests", "kind_p_values")
# Two segments that share an edge give it back from their precision matrices to within this, relatively.
_ROUNDING = 1e-14


def _are_below(numbers: Array, limits: Any) -> np.ndarray:
    """Whether each can number one of so many things."""
    return (numbers >= 0) & (numbers < limits) & (numbers == np.floor(numbers))


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """:class:`Regimes` documents the fields."""

    change_points: IntArray
    p_values: Array
    evidence: Array
    intervals: IntArray
    means: Array
    variances: Array
    observed: Array
    precisions: Array
    lag_coefs: Array
    columns: list[Hashable]
    index: pd.Index | None
    n_rows: int
    data: Array | None = None
    kinds: list[tuple[str, ...]] = field(default_factory=list)
    effects: Array = field(default_factory=lambda: np.empty(0))
    curve: Array | None = None
    notes: list[Note] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    item_tests: Array | None = None
    variable_tests: Array | None = None
    kind_p_values: Array | None = None
    recordings: Array | None = None
    loadings: Array = field(default_factory=lambda: np.empty(0))
    sparse_precisions: Array | None = None
    conditions: Conditions = field(default_factory=Conditions)
    condition_values: Array | None = None
    adjusted: Array | None = None
    subject_values: Array | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes))
        # Unknown if not given, and also if `dataclasses.replace` has left them describing other changes or rows.
        changes = len(self.change_points)
        if len(self.kinds) != changes:
            object.__setattr__(self, "kinds", [()] * changes)
        if len(self.effects) != changes:
            object.__setattr__(self, "effects", np.full(changes, np.nan))
        if self.curve is not None and len(self.curve) != self.n_rows:
            object.__setattr__(self, "curve", None)
        sparse, shape = self.sparse_precisions, np.shape(self.precisions)
        if sparse is None or sparse.shape != shape or self.loadings.shape[:-1] != shape[:-1]:
            object.__setattr__(self, "loadings", np.empty((*shape[:-1], 0)))
            object.__setattr__(self, "sparse_precisions", None)
        if not self._tests_fit():
            for name in TEST_FIELDS:
                object.__setattr__(self, name, None)
        items, values = self.item_tests, self.subject_values
        if items is None or values is None or values.shape != (len(items), self.n_rows):
            object.__setattr__(self, "subject_values", None)

    def _tests_fit(self) -> bool:
        items, variables, changes = self.item_tests, self.variable_tests, len(self.change_points)
        if items is None or variables is None or self.kind_p_values is None:
            return False
        return bool(
            items.shape[1:] == (len(ITEM_FIELDS),)
            and variables.shape == (changes, len(self.columns), len(VARIABLE_FIELDS))
            and self.kind_p_values.shape == (changes, len(KINDS))
            and np.isin(items[:, 0], self.change_points).all()
            and _are_below(items[:, 1], len(ITEM_KINDS)).all()
            and self._items_fit(items)
            and _are_below(variables[..., 0], len(KINDS)).all()
        )

    def _items_fit(self, items: Array) -> bool:
        p, conditions = len(self.columns), len(self.conditions.names)
        ends = {"correlation": (0, 0), "strength": (0, 0), "factor": (p, 0)}
        ends |= dict.fromkeys(("response", "scale_response"), (conditions, p))
        limits = np.array([ends.get(kind, (p, p)) for kind in ITEM_KINDS])[items[:, 1].astype(np.intp)]
        limits[np.isin(items[:, 1], _OF_ANY_VARIABLE) & (items[:, 3] >= 0)] = p
        return bool(np.where(limits > 0, _are_below(items[:, 2:4], limits), items[:, 2:4] == -1).all())

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Fields that a pickle lacks get their defaults."""
        known = {name: value for name, value in state.items() if name in Record.__dataclass_fields__}
        vars(self).update(vars(Record(**known)), **state | {"notes": as_notes(state.get("notes", ()))})

    @property
    def of_groups(self) -> bool:
        """Whether the rows are subjects, and the two segments their groups."""
        return "subjects" in self.settings

    @property
    def n_segments(self) -> int:
        return len(self.precisions)

    @property
    def order(self) -> int:
        """The number of lags in the segments' models."""
        return self.lag_coefs.shape[1]

    @property
    def n_factors(self) -> int:
        """The number of hidden factors in the segments' models."""
        return self.loadings.shape[-1]

    @property
    def graph_precisions(self) -> Array:
        """(K, p, p): the sparse precision matrices. Without factors or groups they are ``precisions``."""
        return self.precisions if self.sparse_precisions is None else self.sparse_precisions

    @property
    def covariances(self) -> Array:
        """(K, p, p): the inverses of ``precisions``."""
        scale = 1 / np.sqrt(np.einsum("kii->ki", self.precisions))
        units = scale[:, :, None] * scale[:, None, :]
        inverses = np.linalg.inv(self.precisions * units)
        return (inverses + inverses.transpose(0, 2, 1)) / 2 * units

    @property
    def correlations(self) -> Array:
        """(K, p, p): ``covariances`` with ones on the diagonal."""
        covariances = self.covariances
        scale = np.sqrt(np.einsum("kii->ki", covariances))
        return np.where(np.eye(len(self.columns)), 1.0, covariances / (scale[:, :, None] * scale[:, None, :]))

    @property
    def bounds(self) -> IntArray:
        """The first row of each segment, and then the number of rows."""
        return np.concatenate([[0], self.change_points, [self.n_rows]]).astype(np.intp)

    @property
    def labels(self) -> IntArray:
        """The segment of each row."""
        return np.repeat(np.arange(self.n_segments), np.diff(self.bounds))

    @property
    def times(self) -> pd.Index:
        """The label of each row: its date, or else its number."""
        return pd.RangeIndex(self.n_rows) if self.index is None else self.index

    @property
    def change_times(self) -> pd.Index:
        """The labels of the rows in ``change_points``."""
        return self.times[self.change_points]

    @property
    def partial_correlations(self) -> Array:
        """(K, p, p): each pair's correlation given the other variables and the factors, with zeros on the diagonal."""
        scale = np.sqrt(np.einsum("kii->ki", self.graph_precisions))
        off_diagonal = 1 - np.eye(len(self.columns))
        result = 0.0 - off_diagonal * self.graph_precisions / (scale[:, :, None] * scale[:, None, :])
        for before, after in itertools.pairwise(result):
            np.copyto(after, before, where=np.abs(after - before) <= _ROUNDING * np.abs(before))
        return result


def change_fields(fit: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that describe the change points, from the flat table of the core."""
    changes = fit["changes"].reshape(-1, 6)
    return {
        "change_points": changes[:, 0].astype(np.intp),
        "intervals": changes[:, 1:3].astype(np.intp),
        "p_values": changes[:, 3].copy(),
        "evidence": changes[:, 4].copy(),
        "effects": changes[:, 5].copy(),
        "kinds": fit["kinds"],
    }


def test_fields(fit: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that say what changed."""
    return {
        "item_tests": fit["item_tests"].reshape(-1, len(ITEM_FIELDS)),
        "variable_tests": fit["variable_tests"].reshape(-1, fit["means"].shape[1], len(VARIABLE_FIELDS)),
        "kind_p_values": fit["kind_p_values"].reshape(-1, len(KINDS)),
    }


def segment_fields(fit: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that describe the segments, from the flat matrices of the core."""
    (segments, p), order = fit["means"].shape, fit.get("order", 0)
    return {
        **{name: fit[name] for name in ("means", "variances", "observed")},
        "precisions": fit["precisions"].reshape(segments, p, p),
        "lag_coefs": (fit["lag_coefs"] if order else np.empty(0)).reshape(segments, order, p, p),
    }


def factor_fields(fit: Mapping[str, Any]) -> dict[str, Any]:
    (segments, p), sparse = fit["means"].shape, fit["sparse_precisions"]
    return {
        "loadings": fit["loadings"].reshape(segments, p, fit["loadings"].shape[1] // p),
        "sparse_precisions": sparse.reshape(segments, p, p) if sparse.size else None,
    }
