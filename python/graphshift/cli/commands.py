"""What each command does."""

import json
import os
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import graphshift as gs

from .._engine.optional import require
from .._files import write_csv
from .._input.names import time_labels
from ..regimes.changes import with_tests
from ..regimes.record import KINDS
from ..regimes.text import all_notes
from .inputs import read_input
from .terminal import printable, progress_display

_OUTPUTS = ("report", "save", "csv")


def _check_outputs(arguments: Namespace) -> None:
    """Before the work, so that it is not wasted, and so that no output replaces the input or another output."""
    taken = {Path(name).resolve() for name in (arguments.file, getattr(arguments, "second", None)) if name}
    for option in _OUTPUTS:
        if (name := getattr(arguments, option, None)) is None:
            continue
        target = Path(name).resolve()
        if target in taken:
            raise ValueError(f"--{option} {name} would overwrite the input or another output")
        if (
            target.is_dir()
            or not target.parent.is_dir()
            or not os.access(target if target.exists() else target.parent, os.W_OK)
        ):
            raise ValueError(
                f"--{option} {name} cannot be written: it must be a file in a folder that exists"
            )
        taken.add(target)
    if getattr(arguments, "report", None):
        require("matplotlib", "--report", "plot")


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _print(arguments: Namespace, text: str, document: dict[str, Any]) -> None:
    print(json.dumps(document, default=str) if arguments.json else printable(text))


def _present(regimes: "gs.Regimes", arguments: Namespace, *, warned: bool) -> None:
    """``warned`` tells that the notes are on the terminal already, as warnings."""
    if getattr(arguments, "save", None):
        regimes.save(arguments.save)
    rate = arguments.false_discovery_rate
    changes = regimes.changes(false_discovery_rate=rate)
    if arguments.csv:
        write_csv(changes, arguments.csv)
    if arguments.report:
        regimes.to_html(
            arguments.report,
            title="standard input" if arguments.file == "-" else Path(arguments.file).name,
            false_discovery_rate=rate,
        )
    segments, by_kind = regimes.segments(), with_tests(regimes).kind_p_values

    def leading(table: pd.DataFrame) -> list[dict[Any, Any]]:
        table = table.groupby("change_point").head(arguments.top)
        return _records(table.assign(time=time_labels(regimes.times, table["change_point"])))

    segments["first"], segments["last"] = (
        time_labels(regimes.times, rows) for rows in (segments["start"], segments["stop"] - 1)
    )
    document = {
        "change_points": regimes.change_points.tolist(),
        "change_times": time_labels(regimes.times, regimes.change_points),
        "p_values": [None if np.isnan(p) else p for p in regimes.p_values.tolist()],
        "intervals": regimes.intervals.tolist(),
        "kinds": regimes.kinds,
        "effects": [None if np.isnan(effect) else effect for effect in regimes.effects.tolist()],
        "notes": all_notes(regimes),
        "rows": regimes.n_rows,
        "columns": regimes.columns,
        "order": regimes.order,
        "segments": _records(segments),
        "kind_p_values": None if by_kind is None else _records(pd.DataFrame(by_kind, columns=list(KINDS))),
        "changes": leading(changes),
        "variables": leading(regimes.variables(false_discovery_rate=rate)),
    }
    _print(arguments, regimes.summary(arguments.top, notes=not warned, false_discovery_rate=rate), document)


def detect(arguments: Namespace) -> None:
    """Find when a series changed, and what changed."""
    _check_outputs(arguments)
    frame = read_input(arguments)
    names = "kinds", "n_changes", "min_size", "order", "false_alarm_rate", "method"
    options = {name: getattr(arguments, name) for name in names}
    options["kinds"] = arguments.kinds or "all"
    with progress_display(arguments.quiet) as progress:
        regimes = gs.detect(
            frame, random_state=arguments.seed, n_jobs=arguments.threads, progress=progress, **options
        )
    _present(regimes, arguments, warned=True)


def _place(frame: pd.DataFrame, text: str) -> Any:
    """A number is a value of the time column if that holds numbers, and otherwise a row number."""
    if not isinstance(frame.index, pd.RangeIndex) and frame.index.dtype.kind in "iuf":
        try:
            return float(text)
        except ValueError:
            return text
    return int(text) if text.isdigit() else text


def compare(arguments: Namespace) -> None:
    """Test what differs between two files, or before and after a known date."""
    if (arguments.second is None) == (arguments.at is None):
        raise ValueError(
            "give either a second file, or --at with the date or row where the later part starts"
        )
    if arguments.file == arguments.second == "-":
        raise ValueError("only one of the files can be standard input")
    _check_outputs(arguments)
    first = read_input(arguments)
    second = read_input(arguments, file=arguments.second) if arguments.at is None else None
    at = None if arguments.at is None else _place(first, arguments.at)
    options = {"kinds": arguments.kinds or "all", "order": arguments.order, "n_jobs": arguments.threads}
    with progress_display(arguments.quiet) as progress:
        regimes = gs.compare(first, second, at=at, progress=progress, **options)
    _present(regimes, arguments, warned=True)


def show(arguments: Namespace) -> None:
    """Print or report a saved result."""
    _check_outputs(arguments)
    _present(gs.load(arguments.file), arguments, warned=False)


def regress(arguments: Namespace) -> None:
    """Find when the regression of some columns on the others changed."""
    _check_outputs(arguments)
    frame = read_input(arguments, arguments.response).rename(columns=str)
    if unknown := [name for name in arguments.response if name not in frame]:
        raise ValueError(
            f"there is no numeric column {unknown[0]!r}; the columns are {', '.join(frame.columns)}"
        )
    scores = (frame - frame.mean()) / frame.std().where(frame.std() > 0, 1)
    x, y = scores.drop(columns=arguments.response), scores[arguments.response].copy()
    if (incomplete := x.isna().any(axis=1).to_numpy()).any():
        warnings.warn(
            f"{incomplete.sum()} row(s) lack a predictor, and add no loss", gs.DataWarning, stacklevel=1
        )
        y.loc[incomplete] = np.nan
    options = {name: getattr(arguments, name) for name in ("lambda1", "lambda2", "l1_ratio", "min_size")}
    with progress_display(arguments.quiet) as progress:
        fit = gs.SparseGroupFusedLasso(
            refit=True, n_jobs=arguments.threads, progress=progress, **options
        ).fit(x.fillna(0), y)
    table = fit.coefficients()
    table.columns = [" ~ ".join(map(str, pair)) for pair in table.columns]
    table.index = pd.Index(time_labels(frame.index, [0, *fit.change_points_]), name="from")
    if arguments.csv:
        write_csv(table.reset_index(), arguments.csv)
    r_squared = fit.score(x.fillna(0), y)
    heading = f"{len(fit.change_points_)} change point(s), R squared {r_squared:.3f}. "
    heading += "Coefficients in standard deviations:"
    document = {
        "change_points": fit.change_points_.tolist(),
        "change_times": table.index[1:].tolist(),
        "lambda1": fit.lambda1_,
        "lambda2": fit.lambda2_,
        "r_squared": r_squared if np.isfinite(r_squared) else None,
        "segments": _records(table.reset_index()),
    }
    _print(arguments, f"{heading}\n{table.round(3).to_string()}", document)


def autoregress(arguments: Namespace) -> None:
    """Find which series depend on each other, at any lag, given the rest."""
    _check_outputs(arguments)
    frame = read_input(arguments).iloc[int(arguments.diff or arguments.log_returns) :]
    options = {name: getattr(arguments, name) for name in ("order", "gamma", "criterion")}
    with progress_display(arguments.quiet) as progress:
        fit = gs.AutoregressiveGraph(n_jobs=arguments.threads, progress=progress, **options).fit(frame)
    edges = fit.edges()
    if arguments.csv:
        write_csv(edges, arguments.csv)
    listing = "\n" + edges.round(3).to_string(index=False) if len(edges) else ""
    document = {
        "order": fit.order_,
        "gamma": fit.gamma_,
        "columns": frame.columns.tolist(),
        "edges": _records(edges),
    }
    _print(arguments, f"Order {fit.order_}, {len(edges)} edge(s){listing}", document)
