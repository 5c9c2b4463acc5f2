import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import (
    Gabor,
    Pool,
    complex_cell,
    distance_to_physical_line,
    grating_response,
    grating_trials,
    grating_tuning,
    image_response,
    simple_cell,
)


def test_gratings_match_sampled_images(rng):
    cell = simple_cell(Gabor(0.06, 7, phase=0.4), position_shift=2.5, phase_shift=1)
    x, f = np.arange(-64, 65), np.array([0.04, 0.08])
    phases, differences = rng.uniform(-3, 3, (2, 20, 2))
    left, right = (
        contrast * np.cos(2 * np.pi * f * x[:, None] - angle[:, None]).sum(axis=-1)[:, None]
        for contrast, angle in ((0.5, phases), (0.8, phases + differences))
    )
    fast = grating_response(cell, f, phases, differences, contrast=(0.5, 0.8))
    assert_allclose(fast, image_response(cell, left, right), atol=1e-9)


def test_the_energy_surface_is_haefners_closed_form(rng):
    shift, phase_shift = rng.uniform(-1, 1, 2)
    sigma, f, delta = 0.6, np.array([1.2, 2.4]), np.linspace(-3, 3, 7)
    cell = complex_cell(Gabor(1.6, sigma), position_shift=shift, phase_shift=phase_shift)
    gains = np.sqrt(np.pi / 2) * sigma * np.exp(-2 * (np.pi * sigma * (f - 1.6)) ** 2)
    preferred = 2 * np.pi * f * shift + phase_shift
    singles = 2 * gains[:, None] ** 2 * (1 + np.cos(delta - preferred[:, None]))
    assert_allclose(grating_tuning(cell, f, delta), np.add.outer(*singles), atol=1e-12)
    assert_allclose(grating_tuning(cell, f[0], delta), singles[0], atol=1e-12)


def test_distance_to_the_line_matches_a_search_along_it(rng):
    point, t = rng.uniform(-10, 10, 2), np.linspace(0, 2 * np.pi, 100_001)
    gaps = np.angle(np.exp(1j * (point[:, None] - [t, 2 * t])))
    assert abs(distance_to_physical_line(point)) == pytest.approx(np.hypot(*gaps).min(), abs=1e-4)


def test_phases_need_an_axis_of_components():
    with pytest.raises(ValueError, match=r"phases has shape \(3,\)"):
        grating_response(complex_cell(Gabor(1, 1)), [1, 2], [0, 1, 2], [0, 0])


def test_trials_that_would_not_fit_in_memory_are_refused():
    many = Pool(complex_cell(Gabor(1, 1, center=x)) for x in range(50))
    with pytest.raises(ValueError, match="pass fewer repeats"):
        grating_trials(many, 1, repeats=1000, rng=0)
