"""White noise, shown at every disparity."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from stereopsis import _checks
from stereopsis._checks import Array, Seed
from stereopsis.experiments.images import sample_field
from stereopsis.fields import Gabor
from stereopsis.neurons import Neuron

# Envelope SDs of noise on each side of a field. Beyond lies 2e-8 of its energy.
_REACH = 4
_VALUES_PER_BATCH = 2_000_000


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
    batch = max(1, _VALUES_PER_BATCH // (filters.width * (filters.height + len(filters.shapes))))
    rates = np.empty((*neuron.shape, trials, shifts.size))
    for start in range(0, trials, batch):
        count = min(batch, trials - start)
        noise = random.standard_normal((count, filters.height, filters.width))
        rates[..., start : start + count, :] = filters.respond(noise)
    return rates


class NoiseFilters:
    """A neuron's fields as Fourier filters on a canvas that holds them at every disparity.

    Fields that differ only by whole pixels along x are one convolution read at several places,
    and so is every disparity. Column ``width // 2`` and row ``height // 2`` are the origin.
    """

    def __init__(self, neuron: Neuron, disparities: NDArray[np.int64]) -> None:
        self.neuron, self.disparities = neuron, disparities
        fields = neuron.left_fields + neuron.right_fields
        radii = [_REACH * max(field.sigma, field.sigma_y or 0) for field in fields]
        across = max(abs(f.center) + r for f, r in zip(fields, radii, strict=True))
        down = max(abs(f.center_y) + r for f, r in zip(fields, radii, strict=True))
        self.height = 1 if all(f.sigma_y is None for f in fields) else 2 * math.ceil(down) + 1
        width = 2 * (math.ceil(across) + int(np.abs(disparities).max())) + 2

        self.shapes: dict[Gabor, int] = {}
        self._places: dict[Gabor, tuple[int, int]] = {}
        for field in fields:
            column = math.floor(field.center)
            shape = replace(field, center=field.center - column)
            self._places[field] = (self.shapes.setdefault(shape, len(self.shapes)), column)
        size = width * self.height * len(self.shapes)
        _checks.fits_in_memory("The filters", size, "use smaller fields or disparities")

        self.width: int = 2 * fft.next_fast_len(width // 2, real=True)
        # An odd number of columns puts a pixel on the origin; the last is then dropped.
        spectra = [
            fft.rfft(sample_field(shape, self.height, self.width + 1)[:, :-1]).conj().T
            for shape in self.shapes
        ]
        self._spectra = np.stack(spectra, axis=-1)

    def respond(self, noise: Array) -> Array:
        """Return rates, with axes (trial, disparity), for noise with axes (trial, y, x)."""
        rows = np.ascontiguousarray(fft.rfft(noise).transpose(2, 0, 1))
        filtered = fft.irfft((rows @ self._spectra).transpose(2, 1, 0), self.width)

        def read(field: Gabor, shifts: NDArray[np.int64]) -> Array:
            shape, column = self._places[field]
            return np.asarray(filtered[shape][:, (column - shifts) % self.width])

        left = {field: read(field, np.zeros(1, np.int64)) for field in self.neuron.left_fields}
        right = {field: read(field, self.disparities) for field in self.neuron.right_fields}
        return self.neuron.rate(left, right)
