import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import (
    Gabor,
    bar_map,
    complex_cell,
    diagonal_tuning,
    fit_energy_map,
    fit_gabor,
    width_ratio,
)

X = np.linspace(-3, 3, 20)


def test_the_fit_returns_a_neurons_own_parameters(rng):
    f, sigma, center, shift, phase, gain = rng.uniform(
        [0.2, 0.6, -1, -0.6, -3, 0.4], [0.9, 1.2, 1, 0.6, 3, 1.5]
    )
    cell = complex_cell(
        Gabor(f, sigma, center=center), position_shift=shift, phase_shift=phase, right_gain=gain
    )
    responses = 0.3 + bar_map(cell, X)
    fit = fit_energy_map(X + 10, responses)
    expected = [1, gain**2, gain, 0.3, center + 10, center + shift + 10, sigma, f, phase]
    assert_allclose(list(vars(fit).values())[:9], expected, atol=1e-6)
    assert_allclose(fit.predict(X + 10), responses, atol=1e-6)


def test_standard_errors_match_the_scatter_of_repeated_experiments():
    means = 5 + 20 * bar_map(complex_cell(Gabor(0.4, 0.9), phase_shift=1), X)
    fits = [
        fit_energy_map(X, counts)
        for counts in np.random.default_rng(0).poisson(means, (80, 20, 20))
    ]
    for name in fits[0].errors:
        reported = np.mean([fit.errors[name] for fit in fits])
        assert reported == pytest.approx(np.std([getattr(fit, name) for fit in fits]), rel=0.3), (
            name
        )


def test_widths_of_an_energy_cell_have_their_closed_forms():
    x, cell = np.linspace(-4, 4, 41), complex_cell(Gabor(0.6, 0.8))
    composite = bar_map(cell, x) - bar_map(cell, x, contrast=(1, -1))
    curve = diagonal_tuning(x, composite)
    fit = fit_gabor(curve.disparity, curve.response, baseline=0)
    k = 1 / (4 * 0.8**2)
    assert fit.baseline == 0
    assert_allclose(
        [fit.disparity_range, fit.subregions], 1.73 / np.sqrt(k) * np.array([1, 2.4]), rtol=1e-3
    )

    fine = np.linspace(-4, 4, 1601)
    d = fine - fine[:, None]
    term = np.exp(-(fine**2 + fine[:, None] ** 2) / 1.28) * np.cos(1.2 * np.pi * d)
    extent = np.ptp(fine[((term > 0.05) & (np.abs(d) < 0.5)).any(axis=0)])
    found = width_ratio(x, composite, 0.6)
    assert found.ratio == pytest.approx(np.arccos(0.05) / (np.pi / 2) / 1.2 / extent, rel=0.02)
    assert width_ratio(x[14:-14], composite[14:-14, 14:-14], 0.6).level > found.level == 0.05


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fit_energy_map(X, np.ones((20, 20))), "not constant"),
        (lambda: fit_energy_map(X, np.eye(19)), r"end it in \(20, 20\)"),
        (lambda: width_ratio(X, np.ones((20, 20)), 1), "map a wider area"),
        (lambda: width_ratio(X, -np.ones((20, 20)), 1), "no excitatory region"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
