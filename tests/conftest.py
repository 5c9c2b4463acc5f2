import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(params=range(4), ids="seed{}".format)
def rng(request):
    """Runs a property test on several seeds."""
    return np.random.default_rng(request.param)


@pytest.fixture(scope="session")
def data():
    """The folder of public data. Tests that need it skip without it, but fail in CI."""
    folder = Path(os.environ.get("STEREOPSIS_DATA", "no data"))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("STEREOPSIS_DATA is not a folder")
    return folder
