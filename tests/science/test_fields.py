import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from stereopsis import Gabor, sigma_for_bandwidth, wrap_phase

X = np.linspace(-20, 20, 801)


@pytest.fixture
def field(rng):
    return Gabor(
        rng.uniform(0, 0.3),
        rng.uniform(0.8, 2),
        phase=rng.uniform(-3, 3),
        center=rng.uniform(-2, 2),
        sigma_y=rng.uniform(0.8, 2),
        center_y=rng.uniform(-2, 2),
        orientation=rng.uniform(-np.pi, np.pi),
        gain=rng.uniform(-2, 2),
    )


def test_profile_is_the_integral_along_y(field):
    assert_allclose(field.profile()(X), np.trapezoid(field(X, X[:, None]), X, axis=0), atol=1e-10)


def test_spectrum_is_the_fourier_integral(field):
    f = np.array([0, 0.1, 0.37])
    integral = np.trapezoid(field.profile()(X) * np.exp(-2j * np.pi * f[:, None] * X), X)
    assert_allclose(field.spectrum(f), integral, atol=1e-10)


@pytest.mark.parametrize("width", [0.1, 3, 25])
def test_bar_response_is_the_mean_under_the_bar(field, width):
    total = integrate.quad(field.profile(), 0.4 - width / 2, 0.4 + width / 2)[0]
    assert_allclose(field.bar_response(0.4, width), total / width, atol=1e-9)


def test_a_normalized_quadrature_pair_has_unit_mean_energy(field):
    pair = [field.normalized().shifted(phase=phase) for phase in (0, np.pi / 2)]
    assert_allclose(np.mean([np.sum(f(X, X[:, None]) ** 2) * 0.05**2 for f in pair]), 1)


def test_positive_phase_moves_the_stripes_right():
    assert X[np.argmax(Gabor(0.25, 50, phase=np.pi / 2)(X))] == pytest.approx(1)


def test_bandwidth_is_what_gratings_measure():
    field = Gabor(1, sigma_for_bandwidth(1, octaves=1, level=0.5))
    f = np.linspace(0.3, 2, 20001)
    amplitude = np.abs(field.spectrum(f))
    band = f[amplitude > amplitude.max() / 2]
    assert band[-1] / band[0] == pytest.approx(2, abs=1e-3)


def test_wrap_phase_keeps_pi_and_moves_minus_pi():
    assert_allclose(
        wrap_phase([np.pi, -np.pi, 1.5 * np.pi, 7]), [np.pi, np.pi, -np.pi / 2, 7 - 2 * np.pi]
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gabor(-1, 1), "frequency is -1"),
        (lambda: Gabor(1, 0), "sigma is 0"),
        (lambda: Gabor(1, 1, phase=np.nan), "phase is nan"),
        (lambda: Gabor(1, 1, orientation=1), "give it a sigma_y"),
        (lambda: Gabor(1, 1)([0, np.inf]), r"x holds inf at index \(1,\)"),
        (lambda: Gabor("1", 1), "frequency is '1'"),
        (lambda: sigma_for_bandwidth(1, 1, level=1), "level is 1"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
