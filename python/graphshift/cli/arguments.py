"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .._engine.native import __version__
from .._input.covariates import column_names
from .._input.durations import duration
from ..regimes.changes import USUAL_RATE
from ..regimes.record import KINDS
from . import commands, inputs, watching
from .inputs import names


class _Formatter(argparse.HelpFormatter):
    """Ends the help of each option with its default, unless the help gives that itself."""

    def _get_help_string(self, action: argparse.Action) -> str | None:
        if (
            not action.option_strings
            or action.default is argparse.SUPPRESS
            or "default" in (action.help or "")
        ):
            return action.help
        if action.required:
            return f"{action.help} (required)"
        unset = action.default is None or action.default == []
        return f"{action.help} (default: {'off' if action.default is False else 'none' if unset else '%(default)s'})"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=_Formatter, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that `--na -1e30` is a value.

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"graphshift: error: {message} (see {self.prog} --help)\n")


def _or_auto(kind: Callable[[str], Any]) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        return text if text == "auto" else kind(text)

    return number


def _size(text: str) -> float | str:
    return text if duration(text) is not None else float(text)


def _cycles(text: str) -> list[float | str]:
    return [_size(part) for part in names(text)]


def _kinds(text: str) -> list[str]:
    kinds = names(text)
    if unknown := [kind for kind in kinds if kind not in (*KINDS, "all")]:
        raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(KINDS)} or all")
    return kinds


def _count(text: str) -> int:
    if not text.isdigit():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 0")
    return int(text)


def _rate(text: str) -> float:
    if not 0 < float(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0 and at most 1")
    return float(text)


def _add_kinds(command: argparse.ArgumentParser, counts: str) -> None:
    command.add_argument(
        "--kinds",
        type=_kinds,
        action="extend",
        metavar="A,B",
        help=f"what counts as a {counts}, among {', '.join(KINDS)} (default: all)",
    )


def _add_conditions(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--given",
        type=names,
        action="extend",
        metavar="A,B",
        help="columns that are known conditions, such as a load; what they explain is no change",
    )
    add(
        "--cycles",
        type=_cycles,
        action="extend",
        metavar="A,B",
        help="known periods: rows, or times such as 1D,7D",
    )


def _add_subject(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--subject",
        type=lambda text: None if text.lower() == "none" else text,
        default="auto",
        metavar="A",
        help="the column of a long table that says whose each row is, or 'none'",
    )


def _add_factors(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--factors",
        type=_or_auto(_count),
        default="auto",
        metavar="N",
        help="hidden factors to model; 0 for the plain graph",
    )


def _add_model(command: argparse.ArgumentParser, counts: str) -> None:
    _add_kinds(command, counts)
    _add_conditions(command)
    command.add_argument(
        "--order",
        type=_or_auto(int),
        default="auto",
        metavar="N",
        help="lags to model; 0 for independent rows",
    )


def _add_input(command: argparse.ArgumentParser) -> None:
    inputs.add_arguments(command)
    command.add_argument(
        "--threads", type=int, default=-1, metavar="N", help="threads to use (default: all cores)"
    )
    command.add_argument("--quiet", action="store_true", help="only results, warnings and errors")


def _add_output(command: argparse.ArgumentParser, table: str) -> Callable[..., Any]:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--csv", metavar="FILE", help=f"write the table of {table}")
    return add


def _add_listing(add: Callable[..., Any], items: str) -> None:
    add("--top", type=_count, default=5, metavar="N", help=f"how many {items} to list")
    add(
        "--false-discovery-rate",
        type=_rate,
        default=USUAL_RATE,
        metavar="Q",
        help="the share of listed changes that may be false",
    )


def _add_regimes_output(
    command: argparse.ArgumentParser,
    *,
    saves: bool,
    table: str = "changes",
    items: str = "changes at each change point",
) -> None:
    add = _add_output(command, table)
    _add_listing(add, items)
    add("--report", metavar="FILE", help="write an HTML report")
    if saves:
        add("--save", metavar="FILE", help="save the result, for `graphshift show` and graphshift.load")


def _add_states(states: argparse.ArgumentParser) -> None:
    _add_input(states)
    add = states.add_argument
    add("more", nargs="*", metavar="file", help="further recordings, of any lengths")
    _add_subject(states)
    _add_model(states, "difference between states")
    add("--n-states", type=_or_auto(int), default="auto", metavar="N", help="the number of states")
    add("--max-states", type=int, default=12, metavar="N", help="the most that may be chosen")
    add(
        "--switch-cost",
        type=_or_auto(float),
        default="auto",
        metavar="X",
        help="the log-likelihood that a switch must gain; auto learns the transitions",
    )
    add(
        "--own-units",
        action=argparse.BooleanOptionalAction,
        help="centre and scale each recording by itself (default: if that fits better)",
    )
    add("--seed", type=_count, default=0, metavar="N", help="of the surrogates")
    add("--values", metavar="FILE", help="write each recording's occupancy, dwell times and transitions")
    _add_regimes_output(states, saves=True, table="visits", items="edges of each state")


def _add_groups(compare: argparse.ArgumentParser) -> None:
    add = compare.add_argument
    add(
        "second",
        nargs="?",
        help="the other sample, read with the same options; two folders or patterns are two groups",
    )
    add("more", nargs="*", metavar="file", help="with --against, the further files of the first group")
    _add_subject(compare)
    add = compare.add_argument_group("groups of subjects").add_argument
    add(
        "--against",
        nargs="+",
        metavar="FILE",
        help="the files of the second group; all before it are the first",
    )
    add("--paired", action="store_true", help="the same subjects twice; two plain files have a row for each")
    add(
        "--covariates",
        type=lambda text: names(text) if column_names(text) else text,
        metavar="FILE",
        help="what to adjust for: a table with a row for each subject, or names of columns as A,B",
    )
    add("--permutations", type=_or_auto(_count), default="auto", metavar="N", help="how many to draw")
    add("--seed", type=_count, default=0, metavar="N", help="of the permutations")
    add("--values", metavar="FILE", help="write each subject's value of each listed item")


def _add_watch(watch: argparse.ArgumentParser) -> None:
    add = watch.add_argument
    add("file", nargs="?", default="-", help="delimited text; standard input if it is - or left out")
    add(
        "--follow",
        "-f",
        action="store_true",
        help="wait for more rows at the end of the file, as tail -F does",
    )
    add("--reference", metavar="FILE", help="rows of normal behaviour (default: the stream's first rows)")
    add(
        "--warm-up",
        type=_count,
        metavar="N",
        help="how many first rows to learn from, without a reference (default: 1000)",
    )
    add(
        "--run-length",
        type=float,
        metavar="N",
        help="the mean number of rows between false alarms (default: 10000)",
    )
    _add_kinds(watch, "change")
    _add_conditions(watch)
    add("--state", metavar="FILE", help="go on from this file if it exists, and keep it up to date")
    add("--quiet", action="store_true", help="only alarms, warnings and errors")
    _add_listing(add, "changes with each alarm")
    inputs.add_stream_arguments(watch)


def parser() -> argparse.ArgumentParser:
    main = _Parser(
        prog="graphshift",
        description="When the dependence in a multivariate series changed, and what changed.",
    )
    main.add_argument("--version", action="version", version=f"graphshift {__version__}")
    subcommands = main.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[argparse.Namespace], None], *aliases: str) -> argparse.ArgumentParser:
        added = subcommands.add_parser(
            run.__name__, aliases=aliases, help=run.__doc__, description=run.__doc__
        )
        added.set_defaults(run=run)
        return added

    detect = command(commands.detect)
    _add_input(detect)
    detect.add_argument(
        "more",
        nargs="*",
        metavar="file",
        help="further recordings of the same length, which share their changes",
    )
    _add_subject(detect)
    _add_model(detect, "change")
    _add_factors(detect)
    detect.add_argument(
        "--n-changes", type=_count, metavar="N", help="report the best N changes, whatever their p-values"
    )
    detect.add_argument(
        "--min-size",
        type=_or_auto(_size),
        default="auto",
        metavar="N",
        help="the shortest segment: rows, a share of them, or a time such as 30D",
    )
    detect.add_argument(
        "--min-effect",
        type=_or_auto(float),
        default="auto",
        metavar="X",
        help="leave out smaller changes; auto leaves out those that are slight beside the others, and 0 none",
    )
    detect.add_argument(
        "--false-alarm-rate",
        type=float,
        default=0.05,
        metavar="P",
        help="the chance of any change being reported where there is none",
    )
    detect.add_argument(
        "--method",
        choices=["auto", "segmentation", "group_fused", "independent_fused"],
        default="auto",
        help="where candidate changes come from",
    )
    detect.add_argument("--seed", type=_count, default=0, metavar="N", help="has no effect")
    _add_regimes_output(detect, saves=True)

    compare = command(commands.compare)
    _add_input(compare)
    _add_groups(compare)
    compare.add_argument(
        "--at",
        metavar="WHEN",
        help="in place of a second file: the date or row number where the later part starts",
    )
    _add_model(compare, "difference")
    _add_factors(compare)
    _add_regimes_output(compare, saves=True)

    _add_states(command(commands.states))
    _add_watch(command(watching.watch))

    show = command(commands.show)
    show.add_argument("file", help="written by --save")
    _add_regimes_output(show, saves=False)

    regress = command(commands.regress, "regression")
    _add_input(regress)
    regress.add_argument(
        "--response",
        "--target",
        type=names,
        action="extend",
        required=True,
        metavar="A,B",
        help="the other columns are predictors",
    )
    for name, subject in (("--lambda1", "coefficients"), ("--lambda2", "their jumps")):
        regress.add_argument(
            name,
            type=_or_auto(float),
            default="auto",
            metavar="X",
            help=f"the penalty on {subject}, on the standardised scale",
        )
    regress.add_argument(
        "--l1-ratio",
        type=float,
        default=1.0,
        metavar="X",
        help="the lasso's share of lambda1; the rest is a ridge",
    )
    regress.add_argument(
        "--min-size",
        type=_size,
        default=0.02,
        metavar="N",
        help="shorter segments are merged",
    )
    _add_output(regress, "coefficients")

    autoregress = command(commands.autoregress, "autoregressive")
    _add_input(autoregress)
    autoregress.add_argument(
        "--order", type=_or_auto(int), default="auto", metavar="N", help="the number of lags"
    )
    autoregress.add_argument(
        "--gamma", type=_or_auto(float), default="auto", metavar="X", help="the penalty on edges"
    )
    autoregress.add_argument(
        "--criterion",
        choices=["bic", "aic", "aicc"],
        default="bic",
        help="what chooses the order and the graph",
    )
    _add_output(autoregress, "edges")
    return main
