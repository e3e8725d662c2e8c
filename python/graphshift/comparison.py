"""Two samples, or the two sides of a known date."""

from collections.abc import Iterable
from typing import Any, Literal

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.names import naming
from ._input.parameters import integer_or_auto, kind_names
from ._input.samples import rows_at, stacked
from ._input.table import as_series
from .regimes import Regimes, assembly


def compare(
    A: Any,
    B: Any = None,
    *,
    at: Any = None,
    kinds: str | Iterable[str] = "all",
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
    if B is None:
        table = as_series(A, "A")
        rows = rows_at(table, at)
    else:
        table, first_rows = stacked(A, B)
        rows = [first_rows]
    options = {"kinds": kind_names(kinds), "order": integer_or_auto(order, "order")}
    fit = core.compare_at(
        table.values, rows, options | control(n_jobs, progress) | naming(table.columns, table.index)
    )
    warn_of(fit["notes"])
    settings = options | {"order": "auto" if options["order"] is None else options["order"], "at": rows}
    return assembly.from_tested(fit, table, settings)
