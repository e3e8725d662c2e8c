"""Run the benchmarks, each beside its peer or yardstick, on one thread unless it says otherwise.

python bench/run.py                    # all of them
python bench/run.py glasso fused.speed # by module, or by table
python bench/run.py --write            # and put the tables into docs/benchmarks.md
"""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

MODULES = [
    "defaults",
    "glasso",
    "fused",
    "segmentation",
    "regression",
    "autoregressive",
    "score",
    "calibration",
    "detect",
    "changes",
    "explain",
    "states",
    "monitor",
    "recovery",
    "scaling",
    "trust",
]


def write_table(path: Path, name: str, table: str) -> None:
    marks = f"<!-- {name} -->", f"<!-- /{name} -->"
    page, found = re.subn(
        "(?s)" + ".*?".join(marks), lambda _: f"\n{table}\n".join(marks), path.read_text("utf-8")
    )
    if not found:
        sys.exit(f"{path} has no place marked for {name}")
    path.write_text(page, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("only", nargs="*")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):  # Before any of them is loaded.
        os.environ[f"{library}_NUM_THREADS"] = "1"
    harness = importlib.import_module("harness")
    for wanted in arguments.only or MODULES:
        module, _, table_name = wanted.partition(".")
        if module not in MODULES:
            parser.error(f"choose among {', '.join(MODULES)}")
        for measure in importlib.import_module(f"bench_{module}").TABLES:
            if table_name not in ("", measure.__name__):
                continue
            name = f"{module}.{measure.__name__}"
            try:
                table = harness.markdown(list(measure()))
            except harness.Unavailable as reason:
                print(f"\n{name}: skipped; {reason}")
                continue
            print(f"\n{name}\n{table}", flush=True)
            if arguments.write:
                write_table(harness.DOCS / "benchmarks.md", name, table)


if __name__ == "__main__":
    main()
