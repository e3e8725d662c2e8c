"""The part of :func:`compare` for groups of subjects."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ._engine.native import core
from ._engine.warning import warn_of
from ._input import covariates as covariate_tables
from ._input import groups
from ._input.conditions import ConditionReader
from ._input.members import Members
from ._input.names import naming
from .reading.subjects import Subject
from .regimes import Regimes, assembly


def compare_subjects(
    sides: list[Any],
    read: ConditionReader,
    subject: Subject,
    covariates: Any,
    options: dict[str, Any],
    control: dict[str, Any],
) -> Regimes:
    """Both ``sides`` are members, or both are tables of people."""
    facts, paired, people = (
        covariate_tables.column_names(covariates),
        options["paired"],
        not isinstance(sides[0], Members),
    )
    if people and read.conditions:
        raise ValueError("a table with a row for each person has no given or cycles; give covariates instead")
    first, second = (
        groups.of_people(data, side, subject, facts)
        if people
        else groups.of_recordings(data, side, read, facts)
        for data, side in zip(sides, "AB", strict=True)
    )
    if not (len(first) and len(second)):
        raise ValueError(f"too few subjects: each group needs at least 2, got {len(first)} and {len(second)}")
    first, second, columns = groups.matched(first, second)
    if paired:
        left, right, notes = groups.partners(first, second)
    else:
        left, right = list(range(len(first))), list(range(len(second)))
        warn_of(notes := groups.repeated_subjects(first, second))
    names, others = groups.names_of(first, second, (left, right), paired), dict(control)
    owners: list[Hashable] = []
    if covariates is not None and not (isinstance(covariates, list | tuple) and len(covariates) == 0):
        table = covariate_tables.table_of(covariates, subject, first, second, paired)
        values, owners = covariate_tables.encoded(
            table.iloc[np.r_[left, len(first) + np.array(right)]], names
        )
        others |= {"covariates": values, "covariate_names": [ascii(name) for name in owners]}
    others |= naming([*columns, *read.conditions.names, *owners], names) | read.conditions.options(
        len(columns)
    )
    run = core.compare_people if people else core.compare_groups
    fit = run(first.values(left), second.values(right), options | others)
    warn_of(fit["notes"])
    settings = {name: "auto" if value is None else value for name, value in options.items()}
    settings |= {"subjects": [len(left), len(right)]} | read.conditions.settings
    settings |= {"covariates": list(dict.fromkeys(map(str, owners)))} if owners else {}
    of_tables = dict.fromkeys(
        note for group in (first, second) for table in group.tables for note in table.notes
    )
    return assembly.from_groups(fit, columns, names, [*of_tables, *notes], settings, read.conditions)
