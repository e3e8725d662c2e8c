"""Timing, real data and result tables for the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

DOCS = Path(__file__).resolve().parent.parent / "docs"
WRITE = "--write" in sys.argv
Result = TypeVar("Result")
Row = dict[str, Any]


class Unavailable(Exception):
    """A peer or a data set is not on this machine."""


def timed(call: Callable[[], Result], budget: float = 1.5) -> tuple[float, Result]:
    """The least time of up to five runs that start within ``budget`` seconds, and the result."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < budget:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def eigh_time(p: int) -> float:
    """Of one p x p matrix in a batch. A sweep is one for each row."""
    noise = np.random.default_rng(0).standard_normal((max(1, 100_000 // p**2), p, p))
    matrices = noise + noise.transpose(0, 2, 1)
    return timed(lambda: np.linalg.eigh(matrices), budget=0.3)[0] / len(matrices)


def peak_memory(setup: str, work: str) -> float:
    """Bytes by which ``work`` raises the peak of a new process beyond imports and ``setup``. Linux only."""
    script = f"""
import re, numpy as np, graphshift as gs, sklearn.base, sklearn.metrics
status = lambda name: 1024 * int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
{setup}
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
{work}
print(status("VmHWM") - before)
"""
    if sys.platform != "linux":
        return float("nan")
    return float(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)


def data_path(name: str) -> Path:
    if not os.environ.get("GRAPHSHIFT_DATA"):
        raise Unavailable("set GRAPHSHIFT_DATA to the folder of real series")
    return Path(os.environ["GRAPHSHIFT_DATA"], name)


def stock_returns(*, gaps: bool) -> pd.DataFrame:
    """Daily log returns; with holidays missing, or between the days on which every market was open."""
    closes = pd.read_csv(data_path("stock_indices.csv"), index_col=0, parse_dates=True)
    return np.log(closes if gaps else closes.dropna()).diff().iloc[1:]


def many_stocks(columns: int) -> np.ndarray:
    """Daily log returns of the first so many of 452 stocks."""
    return np.load(data_path("stocks452.npz"))["returns"][:, :columns].astype(np.float64)


def gene_differences() -> np.ndarray:
    return np.diff(np.loadtxt(data_path("drosophila_immune_genes.csv"), delimiter=",").T, axis=0)


def markdown(rows: list[Row]) -> str:
    def cell(value: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"

    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, ["---"] * len(names), *([cell(row.get(name, "")) for name in names] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
