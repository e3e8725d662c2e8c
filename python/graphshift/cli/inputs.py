"""The options that read and transform a file, and their effect."""

import argparse
import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._engine.warning import warn_of
from .._input.covariates import column_names
from .._input.members import Members
from ..reading import read_subjects, read_table
from ..reading.options import listing
from ..reading.selection import find
from ..reading.sheet import Column
from ..reading.subjects import Subjects, files_in, names_of_files
from .outputs import every_source
from .terminal import say

_PASSED_ON = "exclude rows since until table sheet header header_line dayfirst date_format transpose long"
_PASSED_ON += " sep decimal encoding"
_MOST_TOLD = 3  # Of how a group's files were read. The others go alike.


def names(text: str) -> list[str]:
    return [name.strip().replace("\\,", ",") for name in re.split(r"(?<!\\),", text)]


def _row_range(text: str) -> slice:
    if not (ends := re.fullmatch(r"(-?\d+)?:(-?\d+)?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not like 100:500; --since and --until take dates")
    return slice(*(None if end is None else int(end) for end in ends.groups()))


def _line_numbers(text: str) -> list[int]:
    return [int(number) for number in names(text)]


def _add_choice_of_columns(add: Callable[..., Any]) -> None:
    add(
        "--columns",
        type=names,
        action="extend",
        metavar="A,B",
        help="use only these; patterns such as 'temp_*' work too (default: every numeric column)",
    )
    add("--exclude", type=names, action="extend", default=[], metavar="A,B", help="leave these out")


def _detected(add: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *flags, help, **options: add(*flags, help=f"{help} (default: detected)", **options)


def _add_text_format(add: Callable[..., Any]) -> None:
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names")
    add("--time", "--time-column", default="auto", metavar="A,B", help="the columns of the time, or 'none'")
    add("--sep", help="the separator of cells")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark")
    add("--encoding", help="such as cp1251")


def add_stream_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading the rows").add_argument
    _add_choice_of_columns(add)
    add(
        "--na",
        action="append",
        default=[],
        metavar="CODE",
        help="a code for missing values, such as -200; may be repeated",
    )
    _add_text_format(_detected(add))


def add_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", help="delimited text, xlsx, Parquet, npy, npz or mat, perhaps compressed; - is standard input"
    )
    add: Callable[..., Any] = command.add_argument_group("choosing columns and rows").add_argument
    _add_choice_of_columns(add)
    add("--rows", type=_row_range, metavar="A:B", help="keep rows A to B - 1, counted from 0 (default: all)")
    add("--since", metavar="WHEN", help="keep the rows from this date or time on (default: the first)")
    add("--until", metavar="WHEN", help="keep the rows up to and including it (default: the last)")
    add(
        "--na",
        action="append",
        default=[],
        metavar="CODE",
        help="a code for missing values, such as -200, or flow=0 for some columns only; may be repeated",
    )

    add = _detected(command.add_argument_group("reading the file").add_argument)
    _add_text_format(add)
    add("--table", metavar="N", help="which table of the file, by number; or the file or array of an archive")
    add("--sheet", help="the sheet of a workbook")
    add(
        "--header-line",
        type=_line_numbers,
        metavar="N",
        help="the line or lines of the names, counted from 1",
    )
    add("--dayfirst", action="store_true", default=None, help="01/02/2024 is in February")
    add("--monthfirst", action="store_false", dest="dayfirst", default=None, help="01/02/2024 is in January")
    add("--date-format", metavar="FORMAT", help="such as %%y-%%m-%%d")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether the file has a variable per row")
    add("--long", type=names, metavar="A,B", help="the columns that say which series a row belongs to")
    add(
        "--wide",
        action="store_false",
        dest="long",
        default=None,
        help="each row is a time, even if times repeat",
    )

    transform = command.add_argument_group("transforming it").add_mutually_exclusive_group().add_argument
    transform("--diff", "--difference", action="store_true", help="use the change from each row to the next")
    transform("--log-returns", action="store_true", help="use the change in the logarithm")


def _codes(given: list[str]) -> dict[Any, list[str]]:
    codes: dict[Any, list[str]] = {}
    for text in given:
        column, _, code = text.rpartition("=")
        for name in names(column) if column and code else ["*"]:
            codes.setdefault(name, []).append(code if column and code else text)
    return codes


def _note(frame: pd.DataFrame, note: str) -> None:
    warn_of([note])
    frame.attrs["notes"] = [*frame.attrs["notes"], note]


def _differenced(frame: pd.DataFrame, logarithms: bool) -> pd.DataFrame:
    values = frame.to_numpy()
    if logarithms and (values <= 0).any():
        row, column = np.argwhere(values <= 0)[0]
        raise ValueError(
            f"--log-returns needs positive values, but column {frame.columns[column]!r} "
            f"has {values[row, column]} in row {row}"
        )
    # The first row stays, as missing, so that row numbers remain those of the file.
    steps = np.diff(np.log(values) if logarithms else values, axis=0, prepend=np.nan)
    emptied = np.isnan(steps).all(axis=0) & ~np.isnan(values).all(axis=0)
    result = pd.DataFrame(steps[:, ~emptied], frame.index, frame.columns[~emptied])
    result.attrs = {**frame.attrs, "variables": tuple(result.columns)}
    result.attrs["reading"] += "; then log returns were taken" if logarithms else "; then it was differenced"
    if emptied.any():
        which = listing([repr(name) for name in frame.columns[emptied]], 10)
        cause = f"differencing emptied column(s) {which}, which never have values in two rows running"
        if emptied.all():
            raise ValueError(f"{cause}; keep only the rows that have values")
        _note(result, f"{cause}: left out of the fit")
    return result


def _reading_options(arguments: argparse.Namespace, also: list[str] | None = None) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in _PASSED_ON.split()} | {
        "columns": arguments.columns and list(dict.fromkeys(arguments.columns + (also or []))),
        "time": None if arguments.time.lower() == "none" else arguments.time,
        "na_values": _codes(arguments.na),
        "given": [
            *(getattr(arguments, "given", None) or ()),
            *column_names(getattr(arguments, "covariates", None)),
        ],
    }


def _prepared(frame: pd.DataFrame, arguments: argparse.Namespace, *, told: bool = True) -> pd.DataFrame:
    if told and not arguments.quiet:
        say(frame.attrs["reading"])
    if frame.shape[1] > 2 * len(frame) and arguments.transpose is None:
        _note(frame, "there are far more columns than rows; if rows are variables, give --transpose")
    if not (arguments.diff or arguments.log_returns):
        return frame
    # A category or a switch has no size, and stays as it is.
    kept = [
        name
        for name in conditions_in(arguments, frame)["given"]
        if frame[name].dtype.kind != "f" or frame[name].nunique() <= 2
    ]
    kept += _named(column_names(getattr(arguments, "covariates", None)), frame)
    result = _differenced(frame.drop(columns=kept), arguments.log_returns)
    for name in kept:
        result[name] = frame[name]
    return result


def read_input(arguments: argparse.Namespace, also: list[str] | None = None) -> pd.DataFrame:
    """``also`` are columns that the command needs, whatever was chosen."""
    return _prepared(read_table(arguments.file, **_reading_options(arguments, also)), arguments)


def _named(wanted: Sequence[Hashable], frame: pd.DataFrame) -> list[Hashable]:
    return [column.name for column in find(wanted, [Column(name, None) for name in frame.columns])]


def conditions_in(arguments: argparse.Namespace, frames: pd.DataFrame | Members) -> dict[str, Any]:
    """The options, with the given columns as the first table spells them."""
    given = _named(
        getattr(arguments, "given", None) or (), frames.items[0] if isinstance(frames, Members) else frames
    )
    return {"given": given, "cycles": getattr(arguments, "cycles", None)}


def named_subject(arguments: argparse.Namespace) -> str | None:
    """What :func:`read_inputs` has guessed needs no second guess."""
    return None if arguments.subject == "auto" else arguments.subject


def read_inputs(
    arguments: argparse.Namespace, sources: list[str], *, people: bool = False
) -> pd.DataFrame | Members:
    """One table, or the recordings in several files, in folders or patterns of them, or in a long table."""
    if every_source(arguments).count("-") > 1:
        raise ValueError("only one of the files can be standard input")
    options, files = (
        _reading_options(arguments),
        [file for name in sources for file in files_in(name) or [name]],
    )
    if files != sources or len(files) > 1:
        frames = [
            _prepared(read_table(file, **options), arguments, told=k < _MOST_TOLD)
            for k, file in enumerate(files)
        ]
        return Members(frames, names_of_files(files))
    found = read_subjects(files[0], arguments.subject, people=people, **options)
    if not isinstance(found, Subjects):
        return _prepared(found, arguments)
    frames, whole = (
        [_prepared(frame, arguments, told=k == 0) for k, frame in enumerate(found.tables.values())],
        found.whole,
    )
    return Members(frames, list(found.tables), whole and (lambda: _prepared(whole(), arguments)))
