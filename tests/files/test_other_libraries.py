import re
from datetime import timedelta
from pathlib import Path

import nbformat
import neo
import numpy as np
import pynapple
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from quantities import ms, mV

from stereopsis import classify_connection, cross_correlogram, spike_harmonics

A = np.sort(np.random.default_rng(0).choice(20_000, 600, replace=False)) + 0.0
FORMS = {
    "neo": lambda t: neo.SpikeTrain(t, 30_000, "ms"),
    "neo, single precision": lambda t: neo.SpikeTrain(t.astype("f4"), 30_000, "ms"),
    "list of quantities": lambda t: [value * ms for value in t],
    "pynapple": lambda t: pynapple.Ts(t, time_units="ms"),
    "pynapple with values": lambda t: pynapple.Tsd(t, np.ones(t.size), time_units="ms"),
    "timedelta": lambda t: t.astype("m8[ms]"),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_milliseconds_are_never_read_as_seconds(form):
    expected = cross_correlogram(A / 1000, (A + 2) / 1000, bin_width=0.001, window=0.01)
    found = cross_correlogram(
        form(A), form(A + 2), bin_width=1 * ms, window=timedelta(milliseconds=10)
    )
    assert_array_equal(found.counts, expected.counts)

    trials = {"trial_starts": form(np.arange(0, 20_000, 2000.0)), "trial_duration": 2000 * ms}
    assert classify_connection(form(A), form(A + 2), **trials).latency == pytest.approx(0.002)
    assert_allclose(spike_harmonics(form(A), 4, **trials).f0, 30)


def test_what_is_not_one_train_of_times_is_refused():
    group = pynapple.TsGroup({0: pynapple.Ts(A)})
    for value, message in ((A * mV, "is in mV"), (group, "as group"), (A.astype("M8[s]"), "dates")):
        with pytest.raises((TypeError, ValueError), match=message):
            cross_correlogram(value, A, bin_width=1, window=1)


def test_the_books_nwb_recipe_runs(data, monkeypatch):
    notebook = nbformat.read(Path(__file__).parents[2] / "book/beyond/your-data.ipynb", 4)
    (recipe,) = re.findall(
        r"```python\n(.*?)```", "\n".join(c.source for c in notebook.cells), re.S
    )
    names = {}
    exec(recipe.replace('"session.nwb"', repr(str(data("nwb") / "A8604-211122.nwb"))), names)
    assert [len(train) for train in names["trains"]] == [11_020, 4_690, 5_644]
    first, second, _ = names["trains"]
    near = np.searchsorted(second, first + 0.0505) - np.searchsorted(second, first - 0.0505)
    assert names["correlogram"].counts.sum() == pytest.approx(near.sum(), abs=5)
