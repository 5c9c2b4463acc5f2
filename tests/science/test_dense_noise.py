from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import (
    DenseNoise,
    Gabor,
    bar_map,
    complex_cell,
    dense_noise_spikes,
    interaction_maps,
    signal_to_error,
    similarity_index,
)


@pytest.mark.parametrize("order", [10, 12])
def test_the_m_transform_equals_direct_correlation(order, rng):
    noise = DenseNoise(bar_width=1, bars=3, order=order, memory=3)
    starts, delays = np.array([2, 3 + noise.duration]), [-0.02, 0, 0.065]
    elapsed = rng.uniform(0, noise.duration, (2, 500))
    left, right = noise.contrasts()
    frames = [
        np.floor((elapsed.ravel() - delay) / 0.04).astype(int) % left.shape[1] for delay in delays
    ]
    direct = [left[:, k] @ right[:, k].T / (2 * noise.duration) for k in frames]
    spikes = [0.5, *(starts[:, None] + elapsed).ravel()]
    assert_allclose(
        interaction_maps(spikes, noise, delays, trial_starts=starts), direct, atol=1e-12
    )


def test_no_two_first_or_second_order_kernels_overlap():
    noise = DenseNoise(bar_width=1)
    bars = noise.contrasts().reshape(32, -1)
    # Any 15 consecutive values occur once in the sequence, and so identify a shift of it.
    windows = np.lib.stride_tricks.sliding_window_view(np.tile(bars[0], 2), 15)[: bars.shape[1]]
    shift_of = {window.tobytes(): shift for shift, window in enumerate(windows)}
    kernels = [*bars[:, :15], *(a * b for a, b in combinations(bars[:, :15], 2))]
    shifts = np.sort([shift_of[kernel.tobytes()] for kernel in kernels])
    assert np.diff(shifts, append=shifts[0] + bars.shape[1]).min() >= noise.memory


def test_an_energy_cells_map_is_its_binocular_term():
    noise, cell = DenseNoise(bar_width=0.5), complex_cell(Gabor(0.4, 1), phase_shift=1)
    spikes = dense_noise_spikes(cell, noise, rate=20, spontaneous=0, rng=0)
    assert spikes.size / (2 * noise.duration) == pytest.approx(20, rel=0.02)
    before, after = interaction_maps(spikes, noise, [-0.05, 0.06], trial_starts=[0, noise.duration])
    same, opposite = (bar_map(cell, noise.positions, contrast=(1, c), width=0.5) for c in (1, -1))
    assert similarity_index(after.ravel(), (same - opposite).ravel()) > 0.97
    assert before.std() < 0.2 * after.std()


def test_similarity_is_pearsons_correlation(rng):
    a, b = rng.normal(size=(2, 31))
    assert similarity_index([a, -a], b) == pytest.approx(
        np.corrcoef(a, b)[0, 1] * np.array([1, -1])
    )
    assert signal_to_error(a, 0.5 * a) == pytest.approx(2)


def test_too_short_a_sequence_is_refused():
    with pytest.raises(ValueError, match="order is 10, too short"):
        DenseNoise(bar_width=1, order=10)
