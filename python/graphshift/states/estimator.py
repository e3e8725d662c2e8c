"""The estimator of recurring states."""

import copy
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._engine.control import ProgressCallback, control
from .._engine.native import core
from .._engine.warning import warn_of
from .._files import PathLike
from .._input.conditions import ConditionReader, Cycles, Given
from .._input.names import naming
from .._input.parameters import (
    RandomState,
    flag,
    integer,
    integer_or_auto,
    is_auto,
    kind_names,
    real_or_auto,
    seed_from,
)
from .._input.recordings import Recordings, as_recordings
from .._input.table import Table, as_table, fitted_rules, record_columns, require_fitted_columns
from ..reading.subjects import Subject
from ..regimes import Regimes
from ..regimes.changes import USUAL_RATE
from ..report.rendering import deliver
from . import comparing, record, report, storage, tables

_ATTRIBUTES = "means variances precisions lag_coefs transitions transition_counts occupancy dwell_times"
_ATTRIBUTES += " criteria switch_cost dispersion degrees own_units own_graphs p_value notes"


def _as_given(rows: np.ndarray, recordings: Recordings) -> Any:
    """One array for each recording, in the order of the caller's rows even if those had to be sorted."""
    parts = np.split(rows, np.cumsum(recordings.lengths)[:-1])
    parts = [
        part if table.order is None else part[np.argsort(table.order)]
        for part, table in zip(parts, recordings.tables, strict=True)
    ]
    return parts if recordings.several else parts[0]


class GraphStates(BaseEstimator):
    """A few states to which a series returns, each with its own mean, sparse graph and lags.

    Parameters
    ----------
    n_states : int or "auto"
        "auto" chooses from 1 to ``max_states``.
    kinds : "all", or one or several of "mean", "variance", "memory" and "graph"
        The ways in which states may differ. With "graph" alone they differ in dependence only, and each
        recording is cleaned of levels, drift, volatility and filtering as in :func:`detect`.
    given, cycles
        Known conditions, as in :func:`detect`. New rows need them too. Cycles that are given in rows count from the
        first of each recording.
    subject : name, "auto" or None
        The column of a long table that says whose each row is, as in :func:`detect`.
    switch_cost : float or "auto"
        "auto" learns the transitions. A number is the log-likelihood that every switch must gain.
    order : int or "auto"
        The most lags that a state may use; "auto" is up to 2. 0 declares the rows independent.
    own_units : bool or "auto"
        Whether each recording is centred and scaled by itself, as different subjects need, and may keep its own
        graph. "auto" tries both.
    max_states : int
    random_state, n_jobs, progress
        The seed of the surrogates, threads, and True for a bar or a callback that receives a :class:`Progress`.

    Attributes
    ----------
    n_states_ : int
    labels_ : (rows,) int, or a list of them for a list of recordings
        States are numbered by first appearance, and none is empty.
    means_, variances_ : (states, p)
    precisions_, lag_coefs_ : (states, p, p) and (states, order, p, p)
        As in :class:`Regimes`.
    transitions_ : (states, states)
        ``transitions_[a, b]`` is the share of the rows in state a that are followed by one in state b.
    transition_counts_ : (recordings, states, states) int
    occupancy_, dwell_times_ : (recordings, states)
        The share of each recording's rows, and the mean rows in a visit (NaN without one).
    regimes_ : Regimes, or a list of them
        The visits as segments, each with the model of its state.
    p_value_ : float
        For more than one state, against stationary series with the same spectra. NaN in an older saved file.
    switch_cost_, own_units_
        As given, or else the cost of the usual switch and what was chosen.
    own_graphs_ : bool
        Whether each recording kept its own graph, so that states are what the recordings share.
    dispersion_, degrees_ : float
        The rows that are worth one independent row, and the degrees of freedom of the errors' Student law.
    criteria_ : ndarray
        The best criterion found for 1, 2, ... states, less that for one. Higher is better.
    notes_ : list of Note
        Every warning about the data.

    Examples
    --------
    >>> import numpy as np, graphshift as gs
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((800, 4))
    >>> X[:, 1] += np.where(np.arange(800) // 50 % 2, 1, -1) * X[:, 0]
    >>> states = gs.GraphStates().fit(X)
    >>> states.n_states_, states.predict(X[:100])[[0, -1]].tolist()
    (2, [0, 1])
    >>> labels, chances, likelihood = states.fit_predict(X), states.predict_proba(X), states.score(X)
    >>> tables = states.overview(), states.visits(), states.edges(0), states.times()
    >>> now = states.filter(X)[-1]
    >>> several = gs.GraphStates(2).fit(list(X.reshape(8, 100, 4)))
    >>> table, test = several.subjects(), several.compare_groups(range(4), range(4, 8))
    >>> text, ax, page = states.summary(), states.plot(), states.to_html("states.html")
    >>> states.save("states")
    >>> gs.GraphStates.load("states").compare(0, 1).kinds
    [('graph',)]
    """

    given: Given = None  # For a pickle that has none of these.
    cycles: Cycles = None
    subject: Subject = "auto"

    def __init__(
        self,
        n_states: int | Literal["auto"] = "auto",
        *,
        kinds: str | Iterable[str] = "all",
        given: Given = None,
        cycles: Cycles = None,
        subject: Subject = "auto",
        switch_cost: float | Literal["auto"] = "auto",
        order: int | Literal["auto"] = "auto",
        own_units: bool | Literal["auto"] = "auto",
        max_states: int = 12,
        random_state: RandomState = 0,
        n_jobs: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.n_states = n_states
        self.kinds = kinds
        self.given = given
        self.cycles = cycles
        self.subject = subject
        self.switch_cost = switch_cost
        self.order = order
        self.own_units = own_units
        self.max_states = max_states
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: None = None) -> "GraphStates":
        """Fit to a series of (rows, variables), or to several of any lengths, given as to :func:`detect`."""
        read = ConditionReader(self.given, self.cycles)
        recordings = as_recordings(
            X, partial(read, read=partial(as_table, missing=None)), self.subject, read.conditions.given
        )
        first, conditions = recordings.tables[0], read.conditions
        options = {
            "n_states": integer_or_auto(self.n_states, "n_states"),
            "kinds": kind_names(self.kinds),
            "switch_cost": real_or_auto(self.switch_cost, "switch_cost"),
            "order": integer_or_auto(self.order, "order"),
            "own_units": None
            if is_auto(self.own_units)
            else flag(self.own_units, "own_units, unless 'auto',"),
            "max_states": integer(self.max_states, "max_states", 1),
            "random_state": seed_from(self.random_state),
        }
        others = control(self.n_jobs, self.progress) | naming(
            [*first.columns, *conditions.names], first.index
        )
        others |= conditions.options(len(first.columns))
        fit = core.fit_states(recordings.joined, recordings.lengths, options | others)
        warn_of(fit["notes"])
        settings = {name: "auto" if value is None else value for name, value in options.items()}
        settings |= (
            {"subject": self.subject}
            if self.subject != "auto" and isinstance(self.subject, str | int)
            else {}
        )
        self._keep(record.from_fit(fit, recordings, settings, conditions))
        record_columns(self, first.columns, first.unused)
        self.labels_ = _as_given(fit["labels"], recordings)
        return self

    def _graphs(self) -> Regimes:
        return tables.one_per_state(self._fitted())

    def _keep(self, fitted: record.StatesRecord) -> None:
        self._record = fitted
        self.n_states_ = fitted.n_states
        for name in _ATTRIBUTES.split():
            setattr(self, f"{name}_", getattr(fitted, name))

    def _fitted(self) -> record.StatesRecord:
        check_is_fitted(self)
        return self._record

    def _apply(self, function: Callable[..., Any], X: Any) -> tuple[Any, Recordings]:
        fitted = self._fitted()
        # Recordings that are each adjusted by themselves may bring categories of their own.
        reader = ConditionReader(fitted=copy.deepcopy(fitted.conditions), learns=len(fitted.lengths) > 1)

        def read(data: Any, name: str) -> Table:
            table = reader(data, name, partial(as_table, missing=None, min_rows=1), fitted_rules(self))
            require_fitted_columns(self, table.columns)
            return table

        # A model of one series keeps the columns that it was fitted to.
        subject = self.subject if fitted.several else None
        recordings = as_recordings(X, read, subject, fitted.conditions.given)
        if (values := recordings.condition_values) is not None and (
            gaps := np.isnan(values).any(axis=1).sum()
        ):
            warn_of([f"{gaps} row(s) lack a value of a condition, and are treated as missing"])
        return function(
            fitted.model, recordings.joined, recordings.lengths, control(self.n_jobs, None)
        ), recordings

    def fit_predict(self, X: Any, y: None = None) -> Any:
        """Fit, and return ``labels_``."""
        return self.fit(X).labels_

    def predict(self, X: Any) -> Any:
        """The most probable state of each row of a new recording, or of a list of them."""
        return _as_given(*self._apply(core.predict_states, X))

    def predict_proba(self, X: Any) -> Any:
        """(rows, states): the probability of each state at each row, given the whole recording."""
        return _as_given(*self._apply(core.state_probabilities, X))

    def filter(self, X: Any) -> Any:
        """(rows, states): the probability of each state at each row, given only the rows so far."""
        return _as_given(*self._apply(core.filter_states, X))

    def score(self, X: Any, y: None = None) -> float:
        """The mean log-density of a row's observed values, given the rows before it."""
        return float(self._apply(core.score_states, X)[0])

    @property
    def regimes_(self) -> Any:
        fitted = self._fitted()
        each = [tables.regimes(fitted, number) for number in range(len(fitted.lengths))]
        return each if fitted.several else each[0]

    def _state(self, state: int) -> int:
        if integer(state, "a state") >= self._fitted().n_states:
            raise ValueError(f"there is no state {state}; they are numbered 0 to {self.n_states_ - 1}")
        return int(state)

    def times(self, recording: int = 0) -> pd.Index:
        """The label of each row of a recording: its date, or else its number."""
        return self._fitted().times(recording)

    def overview(self) -> pd.DataFrame:
        """One row per state: its rows, their share, its visits, their mean length, and its number of edges."""
        return tables.overview(self._fitted())

    def visits(self) -> pd.DataFrame:
        """One row per visit: its recording, state, rows and dates."""
        return tables.visits(self._fitted())

    def edges(self, state: int) -> pd.DataFrame:
        """The graph of one state, as :meth:`Regimes.edges` gives that of a segment."""
        return tables.one_per_state(self._fitted()).edges(self._state(state))

    def subjects(self) -> pd.DataFrame:
        """One row per recording, under its name: its occupancy and dwell time of each state, and its transitions."""
        return tables.subjects(self._fitted())

    def compare(self, a: int, b: int) -> Regimes:
        """What differs between two states, by :func:`compare`. Subjects are the unit if enough of them visit both."""
        if self._state(a) == self._state(b):
            raise ValueError(f"give two different states, got {a} twice")
        return comparing.two_states(self._fitted(), int(a), int(b), self.n_jobs)

    def compare_groups(
        self, A: Iterable[Hashable], B: Iterable[Hashable], *, paired: bool = False, covariates: Any = None
    ) -> Regimes:
        """Whether two groups of the recordings differ in the columns of :meth:`subjects`, by :func:`compare`.

        The groups are given by the recordings' names, or else by their numbers. Pairs are in the same order in both.
        """
        options = {"paired": flag(paired, "paired"), "random_state": seed_from(self.random_state)}
        return comparing.two_groups(self._fitted(), (A, B), covariates, options, self.n_jobs)

    def summary(self, top: int = 5, *, notes: bool = True) -> str:
        """Each state with its visits and its ``top`` edges, and the ``notes``, as text."""
        return tables.summary(self._fitted(), integer(top, "top"), notes)

    def plot(self, ax: Any = None) -> Any:
        """Draw the state of each recording over time, and return the axes."""
        from ..plot import states  # It needs matplotlib.

        return states(self, ax=ax)

    def to_html(
        self,
        path: PathLike | None = None,
        *,
        title: str = "graphshift report",
        false_discovery_rate: float = USUAL_RATE,
    ) -> str:
        """A report that explains the states, as one page that works offline. It is written to ``path``, if given."""
        return deliver(report.page(self._fitted(), self.compare, title, false_discovery_rate), path)

    def save(self, path: PathLike, *, data: bool = True) -> None:
        """Write a file for :func:`graphshift.load`, with the series unless ``data`` is False. It holds no pickle."""
        storage.save(self._fitted(), path, data=data)

    @classmethod
    def load(cls, path: PathLike) -> "GraphStates":
        """Read what :meth:`save` wrote."""
        fitted = storage.read(path)
        states = cls(
            **{name: fitted.settings[name] for name in cls().get_params() if name in fitted.settings}
        )
        states._keep(fitted)
        record_columns(states, fitted.columns)
        labels = fitted.by_recording(fitted.labels)
        states.labels_ = labels if fitted.several else labels[0]
        return states
