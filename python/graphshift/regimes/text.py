"""A result in words."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.names import time_labels
from . import further
from .changes import UNTESTED, by_interest, changes, lacks_tests, variables
from .record import FURTHER_KINDS, KINDS, Record
from .subjects import GROUPS
from .tables import given_factors, segments

_USUAL_LEVEL = 0.05
_MOST_INVOLVED = 3
_ITEM_OF_KIND = {"mean": "mean", "variance": "variance", "memory": "lagged edge", "graph": "edge"}


def describe_chance(name: str, value: float) -> str:
    return f"{name} < 1e-06" if value < 1e-6 else f"{name} = {value:.2g}"


def is_comparison(regimes: Record) -> bool:
    """Whether the caller gave the change points, so that they need not be changes."""
    return "at" in regimes.settings or regimes.of_groups


def could_be_chance(regimes: Record) -> np.ndarray:
    """For each change point. False where there is no test."""
    return regimes.p_values > regimes.settings.get("false_alarm_rate", _USUAL_LEVEL)


def all_notes(regimes: Record) -> list[str]:
    return regimes.notes + [UNTESTED] * lacks_tests(regimes)


def describe_change(change: Any) -> str:
    """One row of the table of changes, in words."""
    if change.kind in FURTHER_KINDS:
        return further.describe(change.kind, change.source, change.target, change.before, change.after)
    values = f"{change.before:.4g} to {change.after:.4g}"
    if change.kind in ("mean", "variance"):
        return (
            f"{change.kind} of {change.source} {'rose' if change.after > change.before else 'fell'}: {values}"
        )
    link = (
        f"{change.source} -> {change.target} at lag {change.lag}"
        if change.lag
        else f"{change.source} -- {change.target}"
    )
    return f"edge {link} {change.kind}: {change.before:.2f} to {change.after:.2f}"


def describe_evidence(regimes: Record, change: int) -> str:
    """What is known of a change point: its test, its interval, its kinds and its effect."""
    parts = []
    if not np.isnan(p_value := regimes.p_values[change]):
        parts.append(describe_chance("p", p_value))
        if not is_comparison(regimes):
            parts.append(
                "95% interval {} to {}".format(*time_labels(regimes.times, regimes.intervals[change]))
            )
    if kinds := regimes.kinds[change]:
        parts.append(f"kinds: {', '.join(kinds)}")
    if not np.isnan(effect := regimes.effects[change]):
        parts.append(f"effect {effect:.3g}")
    return "; ".join(parts)


def describe_kinds(regimes: Record, change: int) -> str:
    """The p-value of each kind in a comparison."""
    if not is_comparison(regimes) or regimes.kind_p_values is None:
        return ""
    tested = zip(KINDS, regimes.kind_p_values[change], strict=True)
    parts = [f"{kind} {describe_chance('p', p_value)}" for kind, p_value in tested if not np.isnan(p_value)]
    return f"Each kind alone: {', '.join(parts)}" if parts else ""


def describe_unexplained(regimes: Record, change: int, listed: pd.DataFrame, involved: pd.DataFrame) -> str:
    """What to say where no item is ``listed``, or none of the graph that changed. The tables are for all changes."""
    row, kinds = regimes.change_points[change], regimes.kinds[change]
    listed, involved = (table[table["change_point"] == row] for table in (listed, involved))
    has_edge = any(
        further.kind_of(item) == "graph" or item.kind == "response" for item in listed.itertuples()
    )
    if len(listed) and (has_edge or "graph" not in kinds):
        return ""
    if could_be_chance(regimes)[change]:
        return "" if len(listed) else "No difference can be shown."
    missing = ("graph",) if len(listed) else kinds or KINDS
    involved = involved[involved["score"] > 0]
    leading = involved[involved["kind"].isin(missing)] if involved["kind"].isin(missing).any() else involved
    names = ", ".join(map(str, leading["variable"].head(_MOST_INVOLVED)))
    real = "" if np.isnan(regimes.p_values[change]) else "The change is real, but "
    sentence = f"{real}no single {' or '.join(_ITEM_OF_KIND[kind] for kind in missing)} stands out."
    return sentence[0].upper() + sentence[1:] + (f" Most involved: {names}." if names else "")


def group_sizes(regimes: Record) -> str:
    first, second = np.diff(regimes.bounds)
    return f"{first} subjects twice" if regimes.settings.get("paired") else f"{first} and {second} subjects"


def describe_split(regimes: Record, change: int, label: str) -> str:
    if regimes.of_groups:
        return "From A to B"
    return (
        f"{'Split' if is_comparison(regimes) else 'Change'} at {label}, row {regimes.change_points[change]}"
    )


def headline(regimes: Record) -> str:
    if regimes.of_groups:
        return f"A comparison of {group_sizes(regimes)}, in {len(regimes.columns)} variables"
    if is_comparison(regimes):
        sizes = " and ".join(map(str, np.diff(regimes.bounds)))
        return f"A comparison of {sizes} rows of {len(regimes.columns)} variables"
    found = {0: "No change point", 1: "1 change point"}.get(
        regimes.n_segments - 1, f"{regimes.n_segments - 1} change points"
    )
    shared = (
        f", shared by {regimes.settings['recordings']} recordings" if "recordings" in regimes.settings else ""
    )
    return f"{found} in {regimes.n_rows} rows of {len(regimes.columns)} variables{shared}"


def describe_causes(regimes: Record) -> list[str]:
    """What the graphs and the segments' models are given."""
    conditions = ", ".join(map(str, regimes.conditions.names))
    lines = [f"What these explain was taken out: {conditions}."] * bool(conditions)
    covariates = ", ".join(regimes.settings.get("covariates", ()))
    lines += [f"The differences are adjusted for: {covariates}."] * bool(covariates)
    return lines + [f"Edges are {given_factors(regimes)}."] * (regimes.n_factors > 0)


def summary(regimes: Record, top: int, notes: bool, rate: float) -> str:
    table, changed, involved = segments(regimes), changes(regimes, None, rate), variables(regimes)
    firsts, lasts = time_labels(regimes.times, table["start"]), time_labels(regimes.times, table["stop"] - 1)
    lines = [headline(regimes), *describe_causes(regimes)]
    for k, row in enumerate(table.itertuples()):
        if k > 0:
            evidence = describe_evidence(regimes, k - 1)
            lines += [
                "",
                f"  {describe_split(regimes, k - 1, firsts[k])}" + (f" ({evidence})" if evidence else ""),
            ]
            leading = by_interest(regimes, changed[changed["change_point"] == row.start]).head(top)
            details = [
                describe_kinds(regimes, k - 1),
                *(
                    describe_change(change)
                    + ("" if np.isnan(change.q_value) else f" ({describe_chance('q', change.q_value)})")
                    for change in leading.itertuples()
                ),
                describe_unexplained(regimes, k - 1, changed, involved),
            ]
            lines += [f"    {detail}" for detail in details if detail]
        lagged = f", {row.lagged_edges} lagged" if regimes.order else ""
        name, unit = (f"Group {GROUPS[k]}", "subjects") if regimes.of_groups else (f"Segment {k}", "rows")
        lines += ["", f"{name}: {firsts[k]} to {lasts[k]} ({row.rows} {unit}, {row.edges} edges{lagged})"]
    if notes and all_notes(regimes):
        lines += ["", *(f"Note: {note}" for note in all_notes(regimes))]
    return "\n".join(lines)
