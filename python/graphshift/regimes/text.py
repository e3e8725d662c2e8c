"""A result in words."""

from typing import Any

import numpy as np

from .._input.names import time_labels
from .record import Record
from .tables import changes, segments


def describe_change(change: Any) -> str:
    """One row of the table of changes, in words."""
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
        earliest, latest = time_labels(regimes.times, regimes.intervals[change])
        parts += [
            "p < 1e-06" if p_value < 1e-6 else f"p = {p_value:.2g}",
            f"95% interval {earliest} to {latest}",
        ]
    if kinds := regimes.kinds[change]:
        parts.append(f"kinds: {', '.join(kinds)}")
    if not np.isnan(effect := regimes.effects[change]):
        parts.append(f"effect {effect:.3g}")
    return "; ".join(parts)


def headline(regimes: Record) -> str:
    found = {0: "No change point", 1: "1 change point"}.get(
        regimes.n_segments - 1, f"{regimes.n_segments - 1} change points"
    )
    return f"{found} in {regimes.n_rows} rows of {len(regimes.columns)} variables"


def summary(regimes: Record, top: int, notes: bool) -> str:
    table, changed = segments(regimes), changes(regimes)
    firsts, lasts = time_labels(regimes.times, table["start"]), time_labels(regimes.times, table["stop"] - 1)
    lines = [headline(regimes)]
    for k, row in enumerate(table.itertuples()):
        if k > 0:
            evidence = describe_evidence(regimes, k - 1)
            lines += [
                "",
                f"  Change at {firsts[k]}, row {row.start}" + (f" ({evidence})" if evidence else ""),
            ]
            leading = changed[changed["change_point"] == row.start].head(top)
            lines += [f"    {describe_change(change)}" for change in leading.itertuples()]
        lagged = f", {row.lagged_edges} lagged" if regimes.order else ""
        lines += ["", f"Segment {k}: {firsts[k]} to {lasts[k]} ({row.rows} rows, {row.edges} edges{lagged})"]
    if notes and regimes.notes:
        lines += ["", *(f"Note: {note}" for note in regimes.notes)]
    return "\n".join(lines)
