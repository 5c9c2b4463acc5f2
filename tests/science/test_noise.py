import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import (
    Gabor,
    Population,
    complex_cell,
    image_response,
    noise_responses,
    pool_over_space,
)
from stereopsis.experiments import noise

FIELD = Gabor(1 / 8, 4).normalized()


@pytest.mark.parametrize("field", [FIELD, Gabor(1 / 8, 3, sigma_y=4, orientation=0.7)])
def test_filtering_matches_shifted_images(field, rng):
    cell = complex_cell(field.shifted(0.3), position_shift=2.5, phase_shift=1)
    neuron, disparities = Population([cell, pool_over_space(cell, 2, step=3)]), np.array([-5, 0, 7])
    filters = noise.NoiseFilters(neuron, disparities)
    left = rng.normal(size=(3, filters.height, filters.width))
    # Dropping a column puts the canvas's origin at the centre of the image.
    slow = [
        image_response(neuron, left[..., 1:], np.roll(left, d, -1)[..., 1:]) for d in disparities
    ]
    assert_allclose(filters.respond(left), np.stack(slow, axis=-1), rtol=1e-3, atol=1e-3)


def test_mean_tuning_is_the_fields_cross_correlation():
    d = np.arange(-12, 13)
    cell = complex_cell(FIELD, position_shift=3, phase_shift=1)
    rates = noise_responses(cell, d, trials=20_000, rng=0)
    expected = 4 + 4 * np.exp(-((d - 3) ** 2) / (4 * 4**2)) * np.cos(2 * np.pi * (d - 3) / 8 - 1)
    assert_allclose(rates.mean(axis=0), expected, rtol=4 / np.sqrt(20_000))


def test_results_do_not_depend_on_the_batch_size(monkeypatch):
    whole = noise_responses(complex_cell(FIELD), [0, 3], trials=50, rng=1)
    monkeypatch.setattr(noise, "_VALUES_PER_BATCH", 1000)
    assert_allclose(noise_responses(complex_cell(FIELD), [0, 3], trials=50, rng=1), whole)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disparities": [0.5]}, "disparities holds 0.5"),
        ({"trials": 0}, "trials is 0"),
        ({"trials": 10**9}, "fewer trials"),
        ({"rng": None}, "rng is None"),
        ({"neuron": complex_cell(Gabor(2, 0.3))}, "in pixels"),
    ],
)
def test_bad_input_is_named(options, message):
    defaults = {"neuron": complex_cell(FIELD), "disparities": [0], "trials": 2, "rng": 0}
    with pytest.raises((TypeError, ValueError), match=message):
        noise_responses(**defaults | options)
