import os

import numpy as np
import pytest

from stereopsis.files.download import data_folder


@pytest.fixture(params=range(4), ids="seed{}".format)
def rng(request):
    """Runs a property test on several seeds."""
    return np.random.default_rng(request.param)


@pytest.fixture(scope="session")
def require():
    """Skips a test that this machine cannot run, with the reason. In CI it fails instead."""

    def check(condition, reason):
        if not condition:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def data(require):
    """Returns the path of a folder of public data."""

    def folder(name):
        require((data_folder() / name).is_dir(), f"there is no {name} folder in STEREOPSIS_DATA")
        return data_folder() / name

    return folder
