"""The main entry point."""

from collections.abc import Iterable
from typing import Any, Literal

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.conditions import ConditionReader, Cycles, Given
from ._input.durations import Size, rows_or_share
from ._input.names import naming
from ._input.parameters import (
    RandomState,
    integer,
    integer_or_auto,
    is_auto,
    kind_names,
    real,
    seed_from,
)
from ._input.recordings import as_recordings
from .reading.subjects import Subject
from .regimes import Regimes, assembly

Method = Literal["auto", "segmentation", "group_fused", "independent_fused"]


def detect(
    X: Any,
    *,
    kinds: str | Iterable[str] = "all",
    given: Given = None,
    cycles: Cycles = None,
    subject: Subject = "auto",
    factors: int | Literal["auto"] = "auto",
    n_changes: int | None = None,
    min_size: Size = "auto",
    min_effect: float | Literal["auto"] = "auto",
    order: int | Literal["auto"] = "auto",
    false_alarm_rate: float = 0.05,
    method: Method = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: ProgressCallback | None = None,
) -> Regimes:
    """Find when the means, variances, graph or lagged dependence of a series changed, and what changed.

    Parameters
    ----------
    X : array, table or path of (rows, variables), or several of one shape
        Rows are time, and NaN is missing. A table's names and dates appear in the result. It may come from
        pandas, polars or Arrow, or be a dict of columns, and is read by the rules of :func:`read_table`. Several
        recordings give the changes that they share, and each may have its own means and units. They come as a list
        or dict, an array of (recordings, rows, variables), a folder or pattern of files, or a long table.
    kinds : "all", or one or several of "mean", "variance", "memory" and "graph"
        What counts as a change. "graph" alone asks when the dependence between the variables changed, and is
        blind to their levels, drift, seasons, volatility and filtering.
    given : name or position, or a list of them
        Columns that are known conditions, such as a load, and no variables. What they explain, in level and in
        scale, is no change. Text and booleans are categories.
    cycles : duration or number of rows, or a list of them
        Known periods, such as ``["1D", "7D"]``. They are conditions too.
    subject : name, "auto" or None
        The column of a long table that says whose each row is. "auto" knows names such as "subject" and
        "participant_id".
    factors : int or "auto"
        The hidden factors in each segment's model; "auto" has as many as the series shows. Edges are then given
        the factors, and 0 gives the plain graph.
    n_changes : int or None
        Report the best partition with so many changes, whatever their p-values.
    min_size : int, float, duration or "auto"
        The shortest segment: a number of rows, a share of them when below 1, or a time such as "30D". It is
        obeyed, and says that changes may come that often. "auto" is a twentieth of the rows, kept between 10
        and 100 but at least a thousandth, and yields to an unmistakable change.
    min_effect : float or "auto"
        "auto" leaves out changes that are slight beside the others of their kind, and a number those with a smaller
        effect. 0 keeps every change that passes its test. A note counts what was left out.
    order : int or "auto"
        The lags in each segment's model; "auto" chooses up to 4. 0 declares the rows independent.
    false_alarm_rate : float
        The chance of reporting any change in a series that has none. A lower rate never gives more changes.
    method : {"auto", "segmentation", "group_fused", "independent_fused"}
        Where candidates come from. All are then tested, relocated and refitted alike.
    random_state : int, Generator or None
        Has no effect: nothing is drawn at random.
    n_jobs : int or None
        Threads. The answer does not depend on it.
    progress : bool, callable or None
        True shows a bar. A function is called with a :class:`Progress` as the work goes.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> gs.detect(X, kinds="graph").kinds
    [('graph',)]
    """
    read = ConditionReader(given, cycles)
    recordings = as_recordings(X, read, subject, read.conditions.given, side_by_side=True)
    table, conditions = recordings.tables[0], read.conditions
    seed_from(random_state)  # Only checked.
    options = {
        "kinds": kind_names(kinds),
        "n_changes": None if n_changes is None else integer(n_changes, "n_changes"),
        "min_size": None if is_auto(min_size) else rows_or_share(min_size, table.index),
        "min_effect": None if is_auto(min_effect) else real(min_effect, "min_effect"),
        "order": integer_or_auto(order, "order"),
        "factors": integer_or_auto(factors, "factors"),
        "false_alarm_rate": real(false_alarm_rate, "false_alarm_rate"),
        "method": method,
    }
    lengths = recordings.lengths if len(recordings.tables) > 1 else None
    names = naming([*table.columns, *conditions.names], recordings.common_index)
    others = control(n_jobs, progress) | names | conditions.options(len(table.columns)) | {"lengths": lengths}
    fit = core.detect(recordings.joined, options | others)
    warn_of(fit["notes"])
    settings = options | {
        name: "auto" for name in ("min_size", "min_effect", "order", "factors") if options[name] is None
    }
    if lengths:
        return assembly.from_shared(fit, recordings, settings, conditions)
    return assembly.from_tested(fit, table, settings, conditions)
