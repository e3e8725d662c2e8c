"""Draws docs/demo.png."""

from pathlib import Path

from demo import quarterly_changes
from matplotlib.figure import Figure

import graphshift as gs

regimes = gs.detect(quarterly_changes())
figure = Figure(figsize=(11, 3.8), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[2, 1])
regimes.plot(left)
gs.plot.graph(regimes, -1, ax=right)
figure.savefig(Path(__file__).parent.parent / "docs" / "demo.png", dpi=90)
