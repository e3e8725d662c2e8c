import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("GRAPHSHIFT_DATA")
    if not folder:
        pytest.skip("set GRAPHSHIFT_DATA to the folder of real series")
    return Path(folder)
