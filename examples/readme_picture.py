"""Draws docs/demo.png."""

from pathlib import Path

from demo import quarterly_changes
from matplotlib.figure import Figure

import graphshift as gs

regimes = gs.detect(quarterly_changes())
figure = Figure(figsize=(9, 3.8), layout="constrained")
regimes.plot(figure.subplots())
figure.savefig(Path(__file__).parent.parent / "docs" / "demo.png", dpi=90)
