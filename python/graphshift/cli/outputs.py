"""Where results go."""

import json
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from ..reading.subjects import files_in
from .terminal import printable

_OUTPUTS = ("report", "save", "csv", "values", "state")


def every_source(arguments: Namespace) -> list[str]:
    given = [getattr(arguments, name, None) for name in ("file", "second", "more", "against", "reference")]
    return [name for some in given if some for name in ([some] if isinstance(some, str) else some)]


def check_outputs(arguments: Namespace) -> None:
    """Before the work, so that it is not wasted, and so that no output replaces the input or another output."""
    given = [file for name in every_source(arguments) for file in files_in(name) or [name]]
    if isinstance(covariates := getattr(arguments, "covariates", None), str):
        given.append(covariates)
    taken = {Path(name).resolve() for name in given}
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


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def print_result(arguments: Namespace, text: str, document: dict[str, Any]) -> None:
    print(json.dumps(document, default=str) if arguments.json else printable(text))


def report_title(arguments: Namespace) -> str:
    return "standard input" if arguments.file == "-" else Path(arguments.file).name
