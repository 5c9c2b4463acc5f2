"""White noise, shown at every disparity."""

import math
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from stereopsis import _checks
from stereopsis._checks import Array, Seed
from stereopsis.experiments._running import with_progress
from stereopsis.experiments.images import sample_field
from stereopsis.fields import Gabor
from stereopsis.neurons import Neuron

# Envelope SDs of noise on each side of a field. Beyond lies 2e-8 of its energy.
_REACH = 4
_VALUES_PER_BATCH, _TRIALS_PER_BATCH = 12_000_000, 256


def noise_responses(neuron: Neuron, disparities: ArrayLike, *, trials: int, rng: Seed) -> Array:
    """Return a neuron's rate for single samples of white noise, each at every disparity.

    On a trial the left image is Gaussian noise of unit variance per pixel, and the right image
    is the same noise moved by the disparity. The noise is 1-D if the fields are, and else 2-D.

    Parameters
    ----------
    neuron
        Its fields are in pixels.
    disparities
        Whole pixels.
    trials
        Number of independent samples of noise.
    rng
        A seed or a generator.

    Returns
    -------
    Rates, with axes (trial, disparity).
    """
    shifts = _checks.pixels("disparities", disparities)
    size = _checks.whole("trials", trials) * shifts.size * math.prod(neuron.shape)
    _checks.fits_in_memory("The responses", size, "run fewer trials at a time")
    random = _checks.generator(rng)
    filters = NoiseFilters(neuron, shifts)
    per_trial = filters.width * (filters.height + len(filters.shapes))
    batch = max(1, min(_TRIALS_PER_BATCH, _VALUES_PER_BATCH // per_trial))
    rates = np.empty((*neuron.shape, trials, shifts.size))
    starts = range(0, trials, batch)
    for start in with_progress(starts, len(starts), "Noise"):
        count = min(batch, trials - start)
        noise = random.standard_normal((count, filters.height, filters.width))
        rates[..., start : start + count, :] = filters.respond(noise)
    return rates


def _radius(field: Gabor) -> float:
    return _REACH * max(field.sigma, field.sigma_y or 0)


class NoiseFilters:
    """A neuron's fields as Fourier filters on a canvas that holds them at every disparity.

    Fields that differ only by whole pixels along x are one convolution read at several places,
    and so is every disparity. Column ``width // 2`` and row ``height // 2`` are the origin.
    """

    def __init__(self, neuron: Neuron, disparities: NDArray[np.int64]) -> None:
        self.neuron, self.disparities = neuron, disparities
        fields = neuron.left_fields + neuron.right_fields
        across = max(abs(field.center) + _radius(field) for field in fields)
        down = max(abs(field.center_y) + _radius(field) for field in fields)
        self.height = 1 if all(f.sigma_y is None for f in fields) else 2 * math.ceil(down) + 1
        width = 2 * (math.ceil(across) + int(np.abs(disparities).max())) + 2

        columns = {field: math.floor(field.center) for field in fields}
        shape_of = {f: replace(f, center=f.center - column) for f, column in columns.items()}
        # Shapes that cover the same rows are filtered together, and skip the other rows.
        bands: dict[tuple[int, int], list[Gabor]] = {}
        for shape in dict.fromkeys(shape_of.values()):
            bands.setdefault(self._rows(shape), []).append(shape)
        self.shapes = [shape for band in bands.values() for shape in band]
        index = {shape: i for i, shape in enumerate(self.shapes)}
        self._places = {field: (index[shape_of[field]], columns[field]) for field in fields}
        rows = sum((stop - start) * len(band) for (start, stop), band in bands.items())
        _checks.fits_in_memory("The filters", width * rows, "use smaller fields or disparities")

        self.width: int = 2 * scipy.fft.next_fast_len(width // 2, real=True)
        self._spectra = {
            span: np.stack([self._spectrum(shape, *span) for shape in band], axis=1)
            for span, band in bands.items()
        }

    def _rows(self, field: Gabor) -> tuple[int, int]:
        middle, radius = self.height // 2 + round(field.center_y), math.ceil(_radius(field))
        return max(middle - radius, 0), min(middle + radius + 1, self.height)

    def _spectrum(self, field: Gabor, start: int, stop: int) -> NDArray[np.complex128]:
        centred = field.shifted(y=(self.height - start - stop) / 2)
        # An odd number of columns puts a pixel on the origin; the last is then dropped.
        weights = sample_field(centred, stop - start, self.width + 1)[:, :-1]
        return np.asarray(scipy.fft.rfft(weights).conj().T)

    def respond(self, noise: Array) -> Array:
        """Return rates, with axes (trial, disparity), for noise with axes (trial, y, x)."""
        # With trials on the last axis, reading a place copies whole rows of memory.
        rows = scipy.fft.rfft(noise.T, axis=0)
        products = np.empty((len(rows), len(self.shapes), len(noise)), complex)
        done = 0
        for span, spectra in self._spectra.items():
            band = slice(done, done := done + spectra.shape[1])
            np.matmul(spectra, rows[:, slice(*span)], out=products[:, band])
        filtered = scipy.fft.irfft(products, self.width, axis=0)

        def read(field: Gabor, shifts: NDArray[np.int64]) -> Array:
            shape, column = self._places[field]
            return np.asarray(filtered[column - shifts, shape])

        left = {field: read(field, np.zeros(1, np.int64)) for field in self.neuron.left_fields}
        right = {field: read(field, self.disparities) for field in self.neuron.right_fields}
        return self.neuron.rate(left, right).swapaxes(-1, -2)
