"""The least-squares search behind the Gabor fits."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize

from stereopsis._checks import Array

_STARTS = 3


class GaborProblem:
    """Curves `y` (curve, point) over `x` in [-1, 1] that share all but amplitude and phase.

    The parameters are centre, sigma, frequency, baseline, and then an even and an odd weight
    for each curve. Only the first three enter nonlinearly, so a grid over those, with the rest
    solved exactly, finds the basins; a local search then finishes the best few.
    """

    def __init__(self, x: Array, y: Array, weights: NDArray[np.intp], has_baseline: bool) -> None:
        self.has_baseline = has_baseline
        self.x, self.y, self.weights = x, y, weights / weights.mean()
        spacing = np.median(np.diff(x))
        free = np.full(1 + 2 * len(y), np.inf)
        self.lower = np.array([-1, spacing / 2, 0.025, *-free])
        self.upper = np.array([1, 4, 0.5 / spacing, *free])

    def solve(self) -> Array:
        """Return the parameters with the least weighted squared error."""
        results = [self.refine(start) for start in self._starts()]
        return min(results, key=lambda found: np.sum(self._residuals(found) ** 2))

    def refine(self, shape: Array) -> Array:
        """Return the local optimum nearest to a centre, sigma and frequency."""
        start = self._complete(shape.clip(self.lower[:3], self.upper[:3]))
        found = optimize.least_squares(
            self._residuals,
            start,
            self._jacobian,
            bounds=(self.lower, self.upper),
            x_scale="jac",
            ftol=1e-10,
            max_nfev=100,
        )
        return np.asarray(found.x)

    def predict(self, parameters: Array) -> Array:
        """Return the curves, with axes (curve, point)."""
        waves = parameters[4:].reshape(-1, 2) @ self._basis(parameters)
        return np.asarray(self.has_baseline * parameters[3] + waves)

    def is_on_bound(self, parameters: Array) -> bool:
        """Say whether a limit, and not the data, set the centre, width or highest frequency."""
        at_lower = np.isclose(parameters[:2], self.lower[:2], rtol=1e-3)
        return bool(at_lower.any() or np.isclose(parameters[:3], self.upper[:3], rtol=1e-3).any())

    def _basis(self, parameters: Array) -> Array:
        center, sigma, frequency = parameters[:3]
        angle = 2 * np.pi * frequency * (self.x - center)
        envelope = np.exp(-(((self.x - center) / sigma) ** 2) / 2)
        return np.asarray(envelope * np.array([np.cos(angle), np.sin(angle)]))

    def _residuals(self, parameters: Array) -> Array:
        return np.ravel((self.predict(parameters) - self.y) * np.sqrt(self.weights))

    def _jacobian(self, parameters: Array) -> Array:
        center, sigma, frequency = parameters[:3]
        d, basis, pairs = self.x - center, self._basis(parameters), parameters[4:].reshape(-1, 2)
        wave, slope = pairs @ basis, pairs @ np.array([-basis[1], basis[0]])
        jacobian = np.zeros((parameters.size, *self.y.shape))
        jacobian[0] = wave * d / sigma**2 - 2 * np.pi * frequency * slope
        jacobian[1] = wave * d**2 / sigma**3
        jacobian[2] = 2 * np.pi * d * slope
        jacobian[3] = self.has_baseline
        for curve in range(len(self.y)):
            jacobian[4 + 2 * curve : 6 + 2 * curve, curve] = basis
        return np.asarray((jacobian * np.sqrt(self.weights)).reshape(parameters.size, -1).T)

    def _starts(self) -> list[Array]:
        centers = np.linspace(-0.98, 0.98, 25)
        sigmas = np.geomspace(1.05 * self.lower[1], 2, 10)
        count = int(np.clip(8 * self.upper[2], 16, 256))
        frequencies = np.linspace(2 * self.lower[2], 0.98 * self.upper[2], count)
        envelopes = np.exp(-(((self.x - centers[:, None, None]) / sigmas[:, None]) ** 2) / 2)
        angles = 2 * np.pi * self.x[:, None] * frequencies
        cos, sin = np.cos(angles), np.sin(angles)

        # Normal equations for every grid point at once; the ridge keeps them solvable.
        weighted, squared = envelopes * self.weights, envelopes**2 * self.weights
        cc, cs, ss = squared @ cos**2 + 1e-6, squared @ (cos * sin), squared @ sin**2 + 1e-6

        def inner(a: tuple[Array, Array], b: tuple[Array, Array]) -> Array:
            cross = a[0] * b[1] + a[1] * b[0]
            return np.asarray(
                (ss * a[0] * b[0] - cs * cross + cc * a[1] * b[1]) / (cc * ss - cs**2)
            )

        ones = (weighted @ cos, weighted @ sin)
        data = [((weighted * curve) @ cos, (weighted * curve) @ sin) for curve in self.y]
        pull = np.sum(self.y @ self.weights) - sum(inner(ones, curve) for curve in data)
        room = len(self.y) * (self.weights.sum() - inner(ones, ones))
        explained = sum(inner(curve, curve) for curve in data)
        explained += self.has_baseline * pull**2 / (room + 1e-6)

        peaks = np.argwhere(explained == ndimage.maximum_filter(explained, size=3))
        best = peaks[np.argsort(-explained[tuple(peaks.T)], kind="stable")[:_STARTS]]
        return [np.array([centers[i], sigmas[j], frequencies[k]]) for i, j, k in best]

    def _complete(self, shape: Array) -> Array:
        """Add the best linear parameters to a centre, sigma and frequency."""
        start = np.concatenate([shape, np.zeros(1 + 2 * len(self.y))])
        start[3:] = np.linalg.lstsq(self._jacobian(start)[:, 3:], -self._residuals(start))[0]
        return start
