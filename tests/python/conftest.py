import dataclasses
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphshift as gs

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("GRAPHSHIFT_DATA")
    if not folder:
        pytest.skip("set GRAPHSHIFT_DATA to the folder of real series")
    return Path(folder)


@pytest.fixture(scope="session")
def frame():
    """Dated rows with gaps, and names that are markup elsewhere. An edge appears at row 120."""
    x = np.random.default_rng(0).standard_normal((240, 4))
    x[120:, 1] = 0.95 * x[120:, 0] + 0.3 * x[120:, 1]
    x[30:40, 2] = np.nan
    names = ["<script>alert(1)</script>", "=SUM(A1)", r"$\frac{x$", "Température"]
    return pd.DataFrame(
        x.round(4), columns=names, index=pd.date_range("2024-01-25", periods=240, name="date")
    )


@pytest.fixture(scope="session")
def regimes(frame):
    return gs.detect(frame, min_size=30)


@pytest.fixture(scope="session")
def described(regimes):
    """With a known value in every optional field."""
    return dataclasses.replace(
        regimes,
        kinds=[("variance", "graph")],
        effects=np.array([0.625]),
        curve=np.linspace(0, 1, 240),
        notes=["column '<b>' is odd"],
        settings={"order": "auto", "min_size": np.int64(30), "kinds": ["graph"]},
    )
