import numpy as np
import pytest


@pytest.fixture(params=range(4), ids="seed{}".format)
def rng(request):
    """Runs a property test on several seeds."""
    return np.random.default_rng(request.param)
