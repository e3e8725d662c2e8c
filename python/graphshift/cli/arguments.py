"""The commands and their options."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from .._engine.native import __version__
from .._input.durations import duration
from ..regimes.changes import USUAL_RATE
from ..regimes.record import KINDS
from . import commands, inputs
from .inputs import names


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that `--na -1e30` is a value.

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"graphshift: error: {message} (see {self.prog} --help)\n")


def _or_auto(kind: Callable[[str], Any]) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        return text if text == "auto" else kind(text)

    return number


def _size(text: str) -> float | str:
    return text if duration(text) is not None else float(text)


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


def _add_model(command: argparse.ArgumentParser, counts: str) -> None:
    command.add_argument(
        "--kinds",
        type=_kinds,
        action="extend",
        metavar="A,B",
        help=f"what counts as a {counts}, among {', '.join(KINDS)} (default: all)",
    )
    command.add_argument(
        "--order",
        type=_or_auto(int),
        default="auto",
        metavar="N",
        help="lags to model; 0 for independent rows",
    )


def _add_input(command: argparse.ArgumentParser) -> None:
    inputs.add_arguments(command)
    command.add_argument("--threads", type=int, default=-1, metavar="N", help="default: all cores")
    command.add_argument("--quiet", action="store_true", help="only results, warnings and errors")


def _add_output(command: argparse.ArgumentParser, table: str) -> Callable[..., Any]:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--csv", metavar="FILE", help=f"write the table of {table}")
    return add


def _add_regimes_output(command: argparse.ArgumentParser, *, saves: bool) -> None:
    add = _add_output(command, "changes")
    add(
        "--top", type=_count, default=5, metavar="N", help="changes to list at each change point (default: 5)"
    )
    add(
        "--false-discovery-rate",
        type=_rate,
        default=USUAL_RATE,
        metavar="Q",
        help=f"the share of listed changes that may be false (default: {USUAL_RATE})",
    )
    add("--report", metavar="FILE", help="write an HTML report")
    if saves:
        add("--save", metavar="FILE", help="save the result, for `graphshift show` and graphshift.load")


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
    _add_model(detect, "change")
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
    detect.add_argument("--false-alarm-rate", type=float, default=0.05, metavar="P", help="default: 0.05")
    detect.add_argument(
        "--method", choices=["auto", "segmentation", "group_fused", "independent_fused"], default="auto"
    )
    detect.add_argument("--seed", type=_count, default=0, metavar="N", help="has no effect")
    _add_regimes_output(detect, saves=True)

    compare = command(commands.compare)
    _add_input(compare)
    compare.add_argument("second", nargs="?", help="the other sample, read with the same options")
    compare.add_argument(
        "--at",
        metavar="WHEN",
        help="in place of a second file: the date or row number where the later part starts",
    )
    _add_model(compare, "difference")
    _add_regimes_output(compare, saves=True)

    show = command(commands.show)
    show.add_argument("file", help="written by `graphshift detect --save`")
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
    for name in ("--lambda1", "--lambda2"):
        regress.add_argument(
            name, type=_or_auto(float), default="auto", metavar="X", help="on the standardised scale"
        )
    regress.add_argument("--l1-ratio", type=float, default=1.0, metavar="X")
    regress.add_argument(
        "--min-size",
        type=_size,
        default=0.02,
        metavar="N",
        help="shorter segments are merged (default: 0.02)",
    )
    _add_output(regress, "coefficients")

    autoregress = command(commands.autoregress, "autoregressive")
    _add_input(autoregress)
    autoregress.add_argument("--order", type=_or_auto(int), default="auto", metavar="N")
    autoregress.add_argument("--gamma", type=_or_auto(float), default="auto", metavar="X")
    autoregress.add_argument("--criterion", choices=["bic", "aic", "aicc"], default="bic")
    _add_output(autoregress, "edges")
    return main
