"""Regimes of the US economy, 1959 to 2009, from the public-domain quarterly series that statsmodels ships."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import graphshift as gs


def quarterly_changes() -> pd.DataFrame:
    raw = macrodata.load_pandas().data
    raw.index = pd.period_range("1959Q1", periods=len(raw), freq="Q")
    return 100 * np.log(raw[["realgdp", "realcons", "realinv"]]).diff().iloc[1:]


def main() -> None:
    warnings.simplefilter("ignore", gs.DataWarning)  # The summary ends with the same notes.
    economy = quarterly_changes()
    regimes = gs.detect(economy)
    print(f"What changed at all?\n\n{regimes.summary()}")
    best = gs.detect(economy, kinds="graph", n_changes=1)
    time, p_value = best.change_times[0], best.p_values[0]
    verdict = "" if p_value <= 0.05 else " That is within chance: no change of the dependence can be shown."
    print(f"\nWhen did the dependence change?\n\nMost likely at {time}, with p = {p_value:.2g}.{verdict}")
    report = Path("build", "demo.html")
    report.parent.mkdir(exist_ok=True)
    economy.to_csv(report.with_name("economy.csv"), index_label="quarter")
    regimes.to_html(report, title="The US economy")
    print(f"\nThe report is {report}, and the data {report.with_name('economy.csv')}")


if __name__ == "__main__":
    main()
