import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from stereopsis import poisson_spikes, rate_harmonics, spike_harmonics
from stereopsis.datasets import connected_pairs

T = np.arange(2000) / 2000


@pytest.mark.parametrize(
    ("power", "ratios"),
    [(1, (np.pi / 2, 4 / (3 * np.pi))), (2, (16 / (3 * np.pi), 3 * np.pi / 16))],
)
def test_rectified_sines_have_the_ratios_of_reads_appendix_c(power, ratios):
    found = rate_harmonics(np.maximum(np.sin(4 * np.pi * T + 1), 0) ** power, cycles=2)
    assert_allclose([found.f1 / found.f0, found.f2 / found.f1], ratios, rtol=1e-4)


def test_spikes_give_the_harmonics_of_their_rate(rng):
    rate = 100 + 60 * np.cos(8 * np.pi * T + 1) + 30 * np.sin(16 * np.pi * T)
    starts = 1.37 * np.arange(200)
    spikes = np.concatenate([start + poisson_spikes(rate, 1 / 2000, rng=rng) for start in starts])
    # The last 0.15 s is not a whole cycle, and must be left out.
    found = spike_harmonics(rng.permutation(spikes), 4, trial_starts=starts, trial_duration=0.9)
    assert_allclose([found.f0, found.f1, found.f2], [100, 60, 30], atol=4 * np.sqrt(200 / 150))


def test_a_constant_rate_gives_exponential_intervals(rng):
    spikes = poisson_spikes([0, 50, 50, 0], 40, rng=rng)
    assert 40 < spikes[0] < spikes[-1] < 120
    assert stats.kstest(np.diff(spikes), stats.expon(scale=1 / 50).cdf).pvalue > 1e-3


def test_silence_has_no_harmonics():
    silent = poisson_spikes([0, 0], 1, rng=0)
    assert spike_harmonics(silent, 4, trial_starts=[0], trial_duration=1).f1 == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: poisson_spikes([1, -1], 1, rng=0), "rate holds -1"),
        (lambda: rate_harmonics([1, 2, 3]), "over 4 a cycle"),
        (lambda: spike_harmonics([0.1], 4, trial_starts=[0], trial_duration=0.2), "whole cycle"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_real_thalamic_cell_has_its_known_harmonics(data):
    data("connected-pairs")
    pair = connected_pairs()[214]
    starts = pair.trial_starts[pair.conditions == pair.conditions.max()]
    found = spike_harmonics(pair.lgn, 4, trial_starts=starts, trial_duration=pair.trial_duration)
    assert_allclose([found.f0, found.f1, found.f2], [43.0, 68.7, 31.7], atol=0.05)
