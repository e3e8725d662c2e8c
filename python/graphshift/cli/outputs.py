"""Where results go."""

import json
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .terminal import printable

_OUTPUTS = ("report", "save", "csv", "state")


def check_outputs(arguments: Namespace) -> None:
    """Before the work, so that it is not wasted, and so that no output replaces the input or another output."""
    given = [
        arguments.file,
        *getattr(arguments, "more", ()),
        *(getattr(arguments, name, None) for name in ("second", "reference")),
    ]
    taken = {Path(name).resolve() for name in given if name}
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
