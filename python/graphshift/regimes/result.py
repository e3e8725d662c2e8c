"""The record of a result, with a method for each thing that can be made of it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from .. import report
from .._engine.optional import require
from .._files import PathLike, write_csv
from ..report.rendering import deliver
from . import storage, strongest, subjects, tables, text
from .changes import USUAL_RATE
from .changes import changes as changes_table
from .changes import variables as variables_table
from .record import Record


@dataclass(frozen=True, eq=False, repr=False)
class Regimes(Record):
    """K segments of a series with p variables, in the units of the data.

    Attributes
    ----------
    change_points : (K - 1,) int
        The first row of each new segment.
    p_values, evidence : (K - 1,)
        For a change between its two neighbours: the p-value, adjusted for the search, and the same in
        standard deviations, which still ranks where p-values are all 0. NaN for an estimator.
    intervals : (K - 1, 2) int
        The first and last row of a 95% interval for each change. Of width zero unless from ``detect``.
    means, variances, observed : (K, p)
        Of each variable's observed values, and their number. A variable that a segment never observes has
        the mean and variance of the whole series there.
    precisions : (K, p, p)
        Inverse covariances; with lags, of the innovations. They are sparse unless there are factors. From
        ``detect`` and ``compare``, an edge is the same on both sides of a change unless a test shows otherwise.
    loadings : (K, p, n_factors)
        ``covariances[k]`` is ``inv(graph_precisions[k]) + loadings[k] @ loadings[k].T``. The strongest factor is
        first, and one that a segment does not show has zeros there.
    sparse_precisions : (K, p, p) or None
        What ``graph_precisions`` reads, if there are factors. For two groups it has the edges that the subjects
        share, at each group's mean weight, and need not be definite; ``precisions`` are then dense.
    lag_coefs : (K, order, p, p)
        ``x[t] - mean = sum_k lag_coefs[segment, k - 1] @ (x[t - k] - mean) + innovation``.
    columns, index, n_rows
        The names of the variables, the labels of the rows (or None), and the number of rows.
    data : (rows, p) or None
        A copy of the series, for pictures and for :meth:`strongest`.
    kinds : list of K - 1 tuples
        What changed at each change point, among "mean", "variance", "memory" and "graph". Empty if unknown.
    effects : (K - 1,)
        The size of each change, free of units. It ranks changes whose p-values are all tiny. NaN if unknown.
    curve : (rows,) or None
        The evidence for a change at each row, in standard deviations.
    notes : list of Note
        Every warning about the data.
    settings : dict
        The arguments of the call, as JSON can hold them. Empty unless from ``detect`` or ``compare``.
    kind_p_values : (K - 1, 4) or None
        For any difference of the means, the variances, the memory and the graph, taking each change's row as
        given. NaN for a kind that could not be tested.
    item_tests, variable_tests : arrays or None
        What :meth:`changes` and :meth:`variables` read.
    recordings : (recordings, rows, p) or None
        In place of ``data``, where several recordings share the changes. The means, variances and precisions
        are then in each recording's own standard deviations.
    adjusted : array or None
        With ``given`` or ``cycles``, the series as it would have been under the usual conditions. The models and
        the pictures describe this.
    subject_values : (items, subjects) or None
        What :meth:`subjects` reads. For two groups the rows are the subjects, and ``index`` has their names.
    conditions, condition_values
        The conditions, whose ``names`` the tables use, and their values for :meth:`strongest`.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> regimes = gs.detect(X)
    >>> tables = regimes.segments(), regimes.changes(), regimes.variables(), regimes.edges(0)
    >>> graph, ax = regimes.to_networkx(0), regimes.plot()
    >>> page = regimes.to_html("report.html")
    >>> regimes.to_csv("changes.csv")
    >>> regimes.save("result")
    >>> regimes.strongest(1).summary().splitlines()[0]
    '1 change point in 600 rows of 5 variables'
    >>> gs.compare(list(X[:300].reshape(6, 50, 5)), list(X[300:].reshape(6, 50, 5))).subjects().index[0]
    'A0'
    """

    def strongest(self, k: int, *, n_jobs: int | None = None) -> "Regimes":
        """A result with only the ``k`` changes of largest effect, and its segments refitted from ``data``.

        Those changes keep their p-values, intervals, kinds and effects. Where effects are unknown, ``evidence``
        ranks. If there are no more than ``k`` changes, all are kept.
        """
        return strongest.strongest(self, k, n_jobs)

    def segments(self) -> pd.DataFrame:
        """One row per segment: its rows, dates, number of edges, and the test, kinds and effect of its start."""
        return tables.segments(self)

    def edges(self, segment: int) -> pd.DataFrame:
        """The graph of one segment, strongest edge first.

        At lag 0, ``weight`` is the partial correlation, given the factors if there are any. At a later lag it is
        the effect of ``source`` on ``target``, in standard deviations.
        """
        if not -self.n_segments <= segment < self.n_segments:
            raise IndexError(f"there is no segment {segment}; they are numbered 0 to {self.n_segments - 1}")
        return tables.edges(self, segment)

    def changes(
        self, min_score: float | None = None, *, false_discovery_rate: float = USUAL_RATE
    ) -> pd.DataFrame:
        """The edges, lagged edges, means and variances that a test shows to have changed, the clearest first.

        About ``false_discovery_rate`` of the rows at a change point are expected to be false. ``p_value`` is for
        the item alone, and ``q_value`` is the lowest rate at which it is listed. ``score`` is the difference in
        standard errors, and ``min_score`` leaves out the rows below it.

        ``kind`` is "mean" or "variance" for a variable. An edge has "appeared" or "vanished" if it is shown to be
        small on one side, and otherwise it has "moved". A change that is spread over many pairs is a "correlation",
        "strength", "factor" or "loading", and one in how a variable follows a condition is a "response" or a
        "scale_response". ``before`` and ``after`` are what was tested.

        A result with neither tests nor ``data`` can only rank. It lists each edge that one side lacks, and the rest
        from ``min_score`` (or 3) on, with NaN for p- and q-values and a word in the table's ``attrs["notes"]``.
        """
        return changes_table(self, min_score, false_discovery_rate)

    def variables(self, *, false_discovery_rate: float = USUAL_RATE) -> pd.DataFrame:
        """Every variable at every change point, the most involved first.

        ``score``, ``p_value`` and ``q_value`` are for its mean, variance, lags and edges together, so they also
        see many small changes. ``kind`` is the strongest of those, and ``changes`` counts its rows in
        :meth:`changes`.
        """
        return variables_table(self, false_discovery_rate)

    def subjects(self, *, false_discovery_rate: float = USUAL_RATE) -> pd.DataFrame:
        """For two groups: each subject's value of each item that :meth:`changes` lists, in the same order.

        There is a row for each subject, under its name, and its ``group`` is "A" or "B". The values are not
        adjusted for covariates, and NaN where a subject has none.
        """
        return subjects.subjects(self, false_discovery_rate)

    def summary(self, top: int = 5, *, notes: bool = True, false_discovery_rate: float = USUAL_RATE) -> str:
        """The segments with their dates, the ``top`` changes between each two, and the ``notes``, as text."""
        return text.summary(self, top, notes, false_discovery_rate)

    def to_networkx(self, segment: int, *, lagged: bool = False) -> Any:
        """A segment's graph with a ``weight`` on each edge: undirected, or with ``lagged`` its directed lags."""
        networkx = require("networkx", "to_networkx", "graph")
        graph = networkx.MultiDiGraph() if lagged else networkx.Graph()
        graph.add_nodes_from(self.columns)
        for source, target, lag, weight in self.edges(segment).itertuples(index=False):
            if (lag > 0) == lagged:
                graph.add_edge(source, target, weight=weight, lag=lag)
        return graph

    def to_csv(
        self,
        path: PathLike,
        table: Literal["changes", "variables", "segments", "edges", "subjects"] = "changes",
    ) -> None:
        """Write one of the tables. A name that a spreadsheet would run as a formula gets a leading apostrophe."""
        makers = {
            "changes": self.changes,
            "variables": self.variables,
            "segments": lambda: self.segments().reset_index(),
            "edges": lambda: tables.all_edges(self),
            "subjects": lambda: self.subjects().reset_index(),
        }
        if table not in makers:
            raise ValueError(f"table must be one of {', '.join(map(repr, makers))}; got {table!r}")
        write_csv(makers[table](), path)

    def plot(self, ax: Any = None) -> Any:
        """Draw the series with its segments, or two groups' subjects, and return the axes."""
        from ..plot import series  # It needs matplotlib.

        return series(self, ax=ax)

    def to_html(
        self,
        path: PathLike | None = None,
        *,
        title: str = "graphshift report",
        false_discovery_rate: float = USUAL_RATE,
    ) -> str:
        """A report that explains the result, as one page that works offline. It is written to ``path``, if given."""
        return deliver(report.page(self, title, false_discovery_rate), path)

    def save(self, path: PathLike, *, data: bool = True) -> None:
        """Write a file for :func:`graphshift.load`, with the series unless ``data`` is False."""
        storage.save(self, path, data=data)

    def _repr_html_(self) -> str:
        return report.notebook(self)

    def __repr__(self) -> str:
        if self.of_groups:
            return f"Regimes({text.group_sizes(self)}, {len(self.columns)} variables, p = {self.p_values[0]:.2g})"
        return (
            f"Regimes({self.n_rows} rows, {len(self.columns)} variables, order {self.order}, "
            f"change points {np.array2string(self.change_points, separator=', ', threshold=20)})"
        )
