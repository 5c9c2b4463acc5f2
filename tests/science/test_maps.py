import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import Gabor, bar_map, complex_cell, diagonal_tuning

X = np.linspace(-6, 6, 121)


def test_diagonals_of_an_energy_map_give_a_gabor_of_twice_the_variance(rng):
    phase = rng.uniform(-3, 3)
    cell = complex_cell(Gabor(0.4, 0.8), position_shift=0.5, phase_shift=phase)
    same, opposite = bar_map(cell, X), bar_map(cell, X, contrast=(1, -1))
    raw, binocular = (
        diagonal_tuning(X, same + 3, margins=True),
        diagonal_tuning(X, (same - opposite) / 2),
    )
    d, area = raw.disparity - 0.5, 2 * np.sqrt(np.pi) * 0.8
    gabor = area * np.exp(-(d**2) / (4 * 0.8**2)) * np.cos(2 * np.pi * 0.4 * d - phase)
    assert_allclose(binocular.response, gabor, atol=1e-8)
    assert_allclose(raw.response, area + gabor, atol=1e-7)
    assert_allclose(raw.disparity[[0, -1]], [-12, 12])


def test_a_cell_that_only_adds_its_eyes_has_a_flat_curve(rng):
    curve = diagonal_tuning(X, np.add.outer(*rng.uniform(size=(2, X.size))), margins=True)
    assert np.ptp(curve.response) < 1e-12


def test_uneven_positions_are_refused():
    with pytest.raises(ValueError, match="evenly spaced"):
        diagonal_tuning([0, 1, 3], np.ones((3, 3)))
