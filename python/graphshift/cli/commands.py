"""What each command does."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

import graphshift as gs

from .._files import write_csv
from .._input.members import Members
from .._input.names import time_labels
from ..regimes.changes import with_tests
from ..regimes.record import KINDS
from ..regimes.text import all_notes
from .inputs import conditions_in, named_subject, read_input, read_inputs
from .outputs import check_outputs, print_result, records, report_title
from .terminal import progress_display


def _present(regimes: "gs.Regimes", arguments: Namespace, *, warned: bool) -> None:
    """``warned`` tells that the notes are on the terminal already, as warnings."""
    if getattr(arguments, "save", None):
        regimes.save(arguments.save)
    rate = arguments.false_discovery_rate
    changes = regimes.changes(false_discovery_rate=rate)
    if arguments.csv:
        write_csv(changes, arguments.csv)
    if getattr(arguments, "values", None):
        write_csv(regimes.subjects(false_discovery_rate=rate).reset_index(), arguments.values)
    if arguments.report:
        regimes.to_html(
            arguments.report,
            title=report_title(arguments),
            false_discovery_rate=rate,
        )
    segments, by_kind = regimes.segments(), with_tests(regimes).kind_p_values

    def leading(table: pd.DataFrame) -> list[dict[Any, Any]]:
        table = table.groupby("change_point").head(arguments.top)
        return records(table.assign(time=time_labels(regimes.times, table["change_point"])))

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
        "n_factors": regimes.n_factors,
        "conditions": regimes.conditions.names,
        "segments": records(segments),
        "kind_p_values": None if by_kind is None else records(pd.DataFrame(by_kind, columns=list(KINDS))),
        "changes": leading(changes),
        "variables": leading(regimes.variables(false_discovery_rate=rate)),
    }
    if regimes.of_groups:
        document["subjects"] = [
            part.tolist() for part in np.split(np.asarray(regimes.times, object), regimes.change_points)
        ]
    print_result(
        arguments, regimes.summary(arguments.top, notes=not warned, false_discovery_rate=rate), document
    )


def detect(arguments: Namespace) -> None:
    """Find when a series changed, and what changed."""
    check_outputs(arguments)
    frame = read_inputs(arguments, [arguments.file, *arguments.more])
    names = "kinds", "n_changes", "min_size", "min_effect", "order", "false_alarm_rate", "method", "factors"
    options = {name: getattr(arguments, name) for name in names}
    options |= {
        "kinds": arguments.kinds or "all",
        "subject": named_subject(arguments),
        **conditions_in(arguments, frame),
    }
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
    """Test what differs between two groups of subjects, two files, or before and after a known date."""
    sources = [arguments.file, *filter(None, [arguments.second]), *arguments.more]
    sides = [sources, arguments.against] if arguments.against else [[name] for name in sources]
    if len(sides) > 2:
        raise ValueError(
            f"{len(sources)} files are no two groups. Put --against between the groups, or give a folder or a quoted "
            "pattern for each"
        )
    if (len(sides) == 1) == (arguments.at is None):
        raise ValueError(
            "give either a second file, or --at with the date or row where the later part starts"
        )
    check_outputs(arguments)
    names = "order", "factors", "paired", "covariates", "permutations"
    options = {name: getattr(arguments, name) for name in names}
    options |= {
        "kinds": arguments.kinds or "all",
        "random_state": arguments.seed,
        "n_jobs": arguments.threads,
    }
    people = arguments.paired or arguments.covariates is not None
    options["subject"] = arguments.subject if people else named_subject(arguments)
    if arguments.at is None:
        first, second = (read_inputs(arguments, side, people=people) for side in sides)
    else:
        first, second = read_input(arguments), None
        options["at"] = _place(first, arguments.at)
    if arguments.values and not (people or isinstance(first, Members)):
        raise ValueError("--values needs two groups of subjects")
    options |= conditions_in(arguments, first)
    with progress_display(arguments.quiet) as progress:
        regimes = gs.compare(first, second, progress=progress, **options)
    _present(regimes, arguments, warned=True)


def show(arguments: Namespace) -> None:
    """Print or report a saved result."""
    check_outputs(arguments)
    result = gs.load(arguments.file)
    if isinstance(result, gs.Monitor):
        raise ValueError(
            f"{arguments.file} is a saved monitor, which `graphshift watch --state` goes on from"
        )
    (_present if isinstance(result, gs.Regimes) else _present_states)(result, arguments, warned=False)


def _present_states(fit: Any, arguments: Namespace, *, warned: bool) -> None:
    if getattr(arguments, "save", None):
        fit.save(arguments.save)
    visits = fit.visits()
    for end, rows in (("first", visits["start"]), ("last", visits["stop"] - 1)):
        visits[end] = [
            label
            for number, own in rows.groupby(visits["recording"])
            for label in time_labels(fit.times(number), own)
        ]
    if arguments.csv:
        write_csv(visits, arguments.csv)
    if getattr(arguments, "values", None):
        write_csv(fit.subjects().reset_index(), arguments.values)
    if arguments.report:
        fit.to_html(
            arguments.report,
            title=report_title(arguments),
            false_discovery_rate=arguments.false_discovery_rate,
        )
    states = records(fit.overview().reset_index())
    document = {
        "n_states": fit.n_states_,
        "p_value": None if np.isnan(fit.p_value_) else fit.p_value_,
        "switch_cost": fit.switch_cost_,
        "notes": fit.notes_,
        "states": [
            state | {"strongest_edges": records(fit.edges(k).head(arguments.top))}
            for k, state in enumerate(states)
        ],
        "transitions": fit.transitions_.tolist(),
        "occupancy": fit.occupancy_.tolist(),
        "subjects": records(fit.subjects().reset_index()),
        "visits": records(visits),
    }
    print_result(arguments, fit.summary(arguments.top, notes=not warned), document)


def states(arguments: Namespace) -> None:
    """Find a few states to which one or several recordings return."""
    check_outputs(arguments)
    frames = read_inputs(arguments, [arguments.file, *arguments.more])
    options = {name: getattr(arguments, name) for name in ("n_states", "max_states", "switch_cost", "order")}
    options |= {
        "kinds": arguments.kinds or "all",
        "own_units": "auto" if arguments.own_units is None else arguments.own_units,
        "subject": named_subject(arguments),
        **conditions_in(arguments, frames),
    }
    with progress_display(arguments.quiet) as progress:
        fit = gs.GraphStates(
            random_state=arguments.seed, n_jobs=arguments.threads, progress=progress, **options
        ).fit(frames)
    _present_states(fit, arguments, warned=True)


def regress(arguments: Namespace) -> None:
    """Find when the regression of some columns on the others changed."""
    check_outputs(arguments)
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
        "segments": records(table.reset_index()),
    }
    print_result(arguments, f"{heading}\n{table.round(3).to_string()}", document)


def autoregress(arguments: Namespace) -> None:
    """Find which series depend on each other, at any lag, given the rest."""
    check_outputs(arguments)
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
        "edges": records(edges),
    }
    print_result(arguments, f"Order {fit.order_}, {len(edges)} edge(s){listing}", document)
