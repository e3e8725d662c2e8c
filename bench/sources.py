"""The labelled recordings of the scoreboard, by source."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from harness import data_path

SPLICED = ("sports", "tssb", "uea")  # Their cuts are joins between recordings, and so are exact.


class Recording(NamedTuple):
    source: str
    name: str
    values: np.ndarray
    cuts: list[int]
    margin: int  # Rows within which a change counts as found.
    in_corpus: bool = False


def from_tables(folder: str, label: str, margin: int) -> list[Recording]:
    recordings = []
    for path in sorted(data_path(folder).glob("*.csv")):
        table = pd.read_csv(path, sep=None, engine="python")
        values = table.drop(columns=[label, "datetime", "anomaly"], errors="ignore").to_numpy(float)
        recordings.append(Recording(folder, path.stem, values, np.flatnonzero(table[label]).tolist(), margin))
    return recordings


def labelled_recordings() -> list[Recording]:
    recordings = []
    for path in [*sorted(data_path("corpus").glob("*/*.npz")), *sorted(data_path("labelled").glob("*.npz"))]:
        saved, in_corpus = np.load(path), path.parent.name != "labelled"
        source = path.parent.name if in_corpus else path.stem.partition("_")[0]
        values, cuts = saved["X"].astype(float), saved["cuts"].tolist()
        recordings.append(Recording(source, path.stem, values, cuts, int(saved["margin"]), in_corpus))
    return recordings + from_tables("bee_dance", "change", 10) + from_tables("pump", "changepoint", 30)


def ftse_returns() -> np.ndarray:
    return np.diff(np.log(pd.read_csv(data_path("ftse_prices.csv.gz"), index_col=0).to_numpy()), axis=0)
