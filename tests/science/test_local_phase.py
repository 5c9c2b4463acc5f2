import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from stereopsis import (
    Gabor,
    complex_cell,
    disparity_density,
    frequency_density,
    image_response,
    instantaneous_frequency,
    pool_over_space,
    quadrature_response,
)

FIELD = Gabor(1 / 16, 7.5)
SD = 1 / (2 * np.sqrt(2) * np.pi * FIELD.sigma)


def test_energy_is_fleets_equation_5(rng):
    left, right = rng.normal(size=(2, 5, 1, 201))
    cell = complex_cell(FIELD, position_shift=3, phase_shift=0.7)
    a = quadrature_response(FIELD, left)[:, 0, 100]
    b = quadrature_response(FIELD, right)[:, 0, 103]
    cosine = np.cos(np.angle(a) - np.angle(b) - 0.7)
    expected = abs(a) ** 2 + abs(b) ** 2 + 2 * abs(a) * abs(b) * cosine
    assert_allclose(image_response(cell, left, right), expected, rtol=1e-5)


def test_pooled_energy_is_two_monocular_terms_and_twice_the_cross_correlation(rng):
    left, right = rng.normal(size=(2, 1, 201))
    x = np.arange(-15, 16)
    window = stats.norm.pdf(x, scale=5) / stats.norm.pdf(x, scale=5).sum()
    a = quadrature_response(FIELD, left[0])[100 + x]
    b = quadrature_response(FIELD, right[0])[104 + x]
    correlation = window @ (a.real * b.real + a.imag * b.imag)
    pooled = pool_over_space(complex_cell(FIELD, position_shift=4), 5, step=1)
    expected = window @ (abs(a) ** 2 + abs(b) ** 2) + 2 * correlation
    assert image_response(pooled, left, right) == pytest.approx(expected, rel=1e-6)


def test_a_grating_has_its_own_frequency_everywhere():
    response = quadrature_response(FIELD, np.cos(2 * np.pi * 0.08 * np.arange(200)))
    assert_allclose(instantaneous_frequency(response, spacing=0.5)[50:150], 0.16, rtol=1e-5)


def test_density_a1_describes_filtered_noise(rng):
    # A fine grid, since phase can turn very fast where the amplitude is small.
    field = Gabor(1 / 64, 30)
    sd = 1 / (2 * np.sqrt(2) * np.pi * field.sigma)
    samples = instantaneous_frequency(quadrature_response(field, rng.normal(size=300_000)))[
        150::150
    ]
    f = np.linspace(-0.3, 0.3, 20_001)
    cumulative = integrate.cumulative_trapezoid(frequency_density(f, 1 / 64, sd), f, initial=0)
    assert stats.kstest(samples, lambda value: np.interp(value, f, cumulative)).pvalue > 1e-3


@pytest.mark.parametrize("phase_shift", [1.5, -0.6])
def test_density_a2_is_that_of_the_phase_shift_over_the_frequency(phase_shift):
    # A1 is a scaled Student's t with two degrees of freedom.
    frequency, cycles = stats.t(2, 1 / 16, SD / np.sqrt(2)), phase_shift / (2 * np.pi)
    low, high = sorted([10 * cycles, 30 * cycles])
    mass = integrate.quad(disparity_density, low, high, (phase_shift, 1 / 16, SD))[0]
    assert mass == pytest.approx(frequency.cdf(1 / 10) - frequency.cdf(1 / 30))
    assert disparity_density(0, phase_shift, 1 / 16, SD) == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: instantaneous_frequency([1.0, 2.0]), "response is real"),
        (lambda: instantaneous_frequency([1j, 0]), "none zero"),
        (lambda: disparity_density(1, 0, 1, 1), "phase_shift is 0"),
        (lambda: quadrature_response(Gabor(0.1, 2, sigma_y=2), [1]), "field.profile"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
