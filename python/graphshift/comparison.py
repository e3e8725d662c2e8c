"""Two samples, or the two sides of a known date."""

from collections.abc import Iterable
from typing import Any, Literal

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.conditions import ConditionReader, Cycles, Given
from ._input.names import naming
from ._input.parameters import integer_or_auto, kind_names
from ._input.samples import rows_at, stacked
from .regimes import Regimes, assembly


def compare(
    A: Any,
    B: Any = None,
    *,
    at: Any = None,
    kinds: str | Iterable[str] = "all",
    given: Given = None,
    cycles: Cycles = None,
    factors: int | Literal["auto"] = "auto",
    order: int | Literal["auto"] = "auto",
    n_jobs: int | None = None,
    progress: ProgressCallback | None = None,
) -> Regimes:
    """Test whether two samples differ in their means, variances, memory or graph, and say where.

    The result has two segments, whether or not they differ. ``p_values[0]`` is for any difference, ``kinds[0]``
    names the kinds that are significant, and ``changes()`` lists the items.

    Parameters
    ----------
    A, B : arrays or DataFrames of (rows, variables)
        NaN is missing. The columns of two DataFrames are matched by name, and otherwise by position.
    at : row number or label, or a list of them
        In place of ``B``: where the later part of ``A`` starts. The p-values hold only for a place that was not
        chosen by looking at the series; :func:`detect` allows for a search.
    kinds : "all", or one or several of "mean", "variance", "memory" and "graph"
        What counts for the p-value.
    given, cycles, factors
        As in :func:`detect`. Cycles that are given in rows go on counting from ``A`` into ``B``.
    order : int or "auto"
        The lags in the models; "auto" chooses up to 4. Give 0 if the rows are independent, as people are.
    n_jobs : int or None
        Threads. The answer does not depend on it.
    progress : bool, callable or None
        True shows a bar. A function is called with a :class:`Progress` as the work goes.

    Examples
    --------
    >>> import graphshift as gs
    >>> X = gs.simulate.rewired([300, 300], p=5, edges=4, seed=0).values
    >>> bool(gs.compare(X[:300], X[300:]).p_values[0] < 0.001)
    True
    """
    if (B is None) == (at is None):
        raise ValueError(
            "give either a second sample, or at= with the row or date where the later part starts"
        )
    read = ConditionReader(given, cycles)
    if B is None:
        table = read(A, "A")
        rows = rows_at(table, at)
    else:
        table, first_rows = stacked(A, B, read)
        rows = [first_rows]
    numbers = {"order": integer_or_auto(order, "order"), "factors": integer_or_auto(factors, "factors")}
    options, conditions = {"kinds": kind_names(kinds), **numbers}, read.conditions
    others = naming([*table.columns, *conditions.names], table.index) | conditions.options(len(table.columns))
    fit = core.compare_at(table.joined, rows, options | control(n_jobs, progress) | others)
    warn_of(fit["notes"])
    settings = options | {name: "auto" for name, number in numbers.items() if number is None} | {"at": rows}
    return assembly.from_tested(fit, table, settings, conditions)
