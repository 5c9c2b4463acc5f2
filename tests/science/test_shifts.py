import numpy as np
import pytest
from numpy.testing import assert_allclose

from stereopsis import (
    complex_cell,
    disparity_detector,
    field_bank,
    fit_shifts,
    grating_tuning,
    phase_offset,
    wrap_phase,
)

(FIELD,) = field_bank([16])
F, D = np.linspace(0.04, 0.09, 8), np.linspace(-20, 20, 33)


@pytest.mark.parametrize(("s", "psi"), [(6, 0), (0, 2), (-7.5, 1)], ids=["eq15", "eq17", "eq19"])
def test_grating_tuning_follows_fleets_equations(s, psi):
    cell = complex_cell(FIELD, position_shift=s, phase_shift=psi)
    for f in F:
        monocular = grating_tuning(cell, f, [0], contrast=(1, 0))
        expected = 2 * monocular * (1 + np.cos(2 * np.pi * f * (D - s) - psi))
        assert_allclose(grating_tuning(cell, f, 2 * np.pi * f * D), expected, atol=1e-7)


def test_shifts_are_recovered_through_many_wraps(rng):
    s, psi = rng.uniform([-60, -np.pi], [60, np.pi])
    cell, order = complex_cell(FIELD, position_shift=s, phase_shift=psi), rng.permutation(F)
    offsets = [phase_offset(D, grating_tuning(cell, f, 2 * np.pi * f * D), f) for f in order]
    fit = fit_shifts(order, offsets)
    assert_allclose([fit.position_shift, fit.phase_shift], [s, psi], atol=1e-6)
    assert_allclose(fit.offsets, 2 * np.pi * order * s + psi, atol=1e-6)


def test_noisy_offsets_give_unbiased_shifts_and_honest_errors(rng):
    # Neighbouring offsets are 2.7 radians apart, where unwrapping one by one often slips.
    noisy = wrap_phase(2 * np.pi * F * 60 + 3 + rng.normal(0, 0.3, (300, F.size)))
    fits = [fit_shifts(F, offsets) for offsets in noisy]
    errors = np.array([fit.position_shift - 60 for fit in fits])
    assert abs(errors.mean()) < 4 * errors.std() / np.sqrt(300)
    reported = np.sqrt(np.mean([fit.position_error**2 for fit in fits]))
    assert reported == pytest.approx(errors.std(), rel=0.2)


def test_a_point_of_little_weight_has_little_effect():
    offsets = 2 * np.pi * F * 5 + 1 + 2 * (F[0] == F)
    fit = fit_shifts(F, offsets, weights=np.where(F[0] == F, 1e-9, 1))
    assert fit.position_shift == pytest.approx(5, abs=1e-6)


@pytest.mark.parametrize("shift", ["position", "phase"])
def test_every_band_of_a_detector_prefers_its_disparity(shift):
    fields = field_bank([12, 24], np.radians([0, 30, 150]))
    detector = disparity_detector(fields, 3, shift=shift, pooling=0.5)
    for field, band in zip(fields, detector.neurons, strict=True):
        f = field.frequency * abs(np.cos(field.orientation))
        offset = phase_offset(D, grating_tuning(band, f, 2 * np.pi * f * D), f)
        assert offset / (2 * np.pi * f) == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: phase_offset([0, 8, 16, 24], [1, 2, 1, 2], 1 / 16), "under three phases"),
        (lambda: phase_offset(D, np.ones(D.size), 0.05), "no modulation"),
        (lambda: fit_shifts([1, 2, 2], [0, 0, 0]), "three or more distinct"),
        (lambda: fit_shifts(F, F, max_position_shift=1e12), "lower max_position_shift"),
        (lambda: disparity_detector([FIELD], 1, shift="both"), "shift is 'both'"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
