"""Regimes of the US economy, 1959 to 2009, from the public-domain quarterly series that statsmodels ships."""

from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import graphshift as gs


def quarterly_changes() -> pd.DataFrame:
    raw = macrodata.load_pandas().data
    raw.index = pd.period_range("1959Q1", periods=len(raw), freq="Q")
    growth = 100 * np.log(raw[["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1"]]).diff()
    return growth.join(raw[["tbilrate", "unemp"]].diff()).iloc[1:]


def main() -> None:
    regimes = gs.detect(quarterly_changes())
    print(regimes.summary())
    report = Path("build", "demo.html")
    report.parent.mkdir(exist_ok=True)
    regimes.to_html(report, title="The US economy")
    print(f"\nThe pictures are in {report}")


if __name__ == "__main__":
    main()
