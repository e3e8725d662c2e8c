"""Two groups of subjects, two samples, or the two sides of a known date."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from ._engine.control import ProgressCallback, control
from ._engine.native import core
from ._engine.warning import warn_of
from ._input.conditions import ConditionReader, Cycles, Given
from ._input.covariates import column_names
from ._input.members import Members, members_of
from ._input.names import naming
from ._input.parameters import RandomState, flag, integer_or_auto, kind_names, seed_from
from ._input.samples import rows_at, stacked
from .groups import compare_subjects
from .reading.subjects import Subject, is_guess
from .regimes import Regimes, assembly


def compare(
    A: Any,
    B: Any = None,
    *,
    at: Any = None,
    paired: bool = False,
    covariates: Any = None,
    subject: Subject = "auto",
    kinds: str | Iterable[str] = "all",
    given: Given = None,
    cycles: Cycles = None,
    factors: int | Literal["auto"] = "auto",
    order: int | Literal["auto"] = "auto",
    permutations: int | Literal["auto"] = "auto",
    random_state: RandomState = 0,
    n_jobs: int | None = None,
    progress: ProgressCallback | None = None,
) -> Regimes:
    """Test whether two groups or samples differ in their means, variances, memory or graph, and say where.

    The result has two segments, whether or not they differ. ``p_values[0]`` is for any difference, ``kinds[0]``
    names the kinds that are significant, and ``changes()`` lists the items. For groups, subjects are the unit: the
    tests permute them, they are the rows of the result, and ``subjects()`` gives their values.

    Parameters
    ----------
    A, B : two samples of (rows, variables), or two groups of recordings
        NaN is missing. The columns of tables are matched by name, and otherwise by position. A group has a
        recording of any length for each subject, in a list or dict, a folder or pattern of files, or a long table.
    at : row number or label, or a list of them
        In place of ``B``: where the later part of ``A`` starts. The p-values hold only for a place that was not
        chosen by looking at the series; :func:`detect` allows for a search.
    paired : bool
        The groups hold the same subjects, matched by name or else by position. Two samples are then tables with a
        row for each person.
    covariates : table, file, a pair of tables, or names of columns
        What to adjust for, such as age or site, with a row for each subject: by name, or else those of ``A`` and then
        of ``B``. Text is a category. Two samples are then tables with a row for each person.
    subject : name, "auto" or None
        The column that says whose each row is, as in :func:`detect`.
    kinds : "all", or one or several of "mean", "variance", "memory" and "graph"
        What counts for the p-value.
    given, cycles, factors
        As in :func:`detect`. Cycles that are given in rows go on counting from ``A`` into ``B``. Groups have no
        factors, and conditions are taken out of each subject by itself.
    order : int or "auto"
        The lags in the models; "auto" chooses up to 4, and is 1 for groups. Give 0 if the rows are independent, as
        people are.
    permutations : int or "auto"
        For groups. "auto" is from 999 for a large study to 9,999 for a small one.
        No p-value of a kind is below one over this.
    random_state : int, Generator or None
        The seed of the permutations.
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
    >>> scans = gs.simulate.subjects(20, [100, 100], p=5, edges=2, seed=0).values
    >>> gs.compare(list(scans[:10, :100]), list(scans[10:, 100:]), kinds="graph").kinds
    [('graph',)]
    """
    if (B is None) == (at is None):
        raise ValueError(
            "give either a second sample, or at= with the row or date where the later part starts"
        )
    read = ConditionReader(given, cycles)
    numbers = {"order": integer_or_auto(order, "order"), "factors": integer_or_auto(factors, "factors")}
    options, conditions = {"kinds": kind_names(kinds), **numbers}, read.conditions
    drawn = {
        "permutations": integer_or_auto(permutations, "permutations"),
        "random_state": seed_from(random_state),
    }
    of_subjects = (
        flag(paired, "paired") or covariates is not None or not (subject is None or is_guess(subject))
    )
    taken = [*conditions.given, *column_names(covariates)]
    if B is None:
        if of_subjects or isinstance(A := members_of(A, None, taken), Members):
            raise ValueError(
                "at= parts one series. For subjects, give the two parts of each as two groups, with paired=True"
            )
        table = read(A, "A")
        rows = rows_at(table, at)
    else:
        sides = [members_of(data, subject, taken, people=of_subjects) for data in (A, B)]
        several = [isinstance(side, Members) for side in sides]
        if several[0] != several[1]:
            raise ValueError(
                f"{'BA'[several[0]]} is a group of subjects, and {'AB'[several[0]]} is one recording. Give two groups, "
                "of at least 2 subjects each, or two single samples with subject=None"
            )
        if of_subjects or several[0]:
            if options.pop("factors"):
                raise ValueError(
                    "groups have no factors; the mean correlation is compared where one stands out"
                )
            options |= drawn | {"paired": bool(paired)}
            return compare_subjects(sides, read, subject, covariates, options, control(n_jobs, progress))
        table, first_rows = stacked(sides[0], sides[1], read)
        rows = [first_rows]
    others = naming([*table.columns, *conditions.names], table.index) | conditions.options(len(table.columns))
    joined, others = table.joined, options | control(n_jobs, progress) | others
    fit = (
        core.compare_at(joined, rows, others) if B is None else core.compare(*np.split(joined, rows), others)
    )
    warn_of(fit["notes"])
    settings = options | {name: "auto" for name, number in numbers.items() if number is None} | {"at": rows}
    return assembly.from_tested(fit, table, settings, conditions)
