"""Gabor fits to disparity tuning curves, with no starting values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.analysis._gabor_search import GaborProblem
from stereopsis.angles import wrap_phase

MAX_DISPARITIES = 2_000


@dataclass(frozen=True)
class GaborFit:
    r"""A fitted tuning curve, in the units of the data.

    .. math:: T(d) = B + A \exp\left(-\frac{(d - d_0)^2}{2\sigma^2}\right)
              \cos(2\pi f (d - d_0) - \phi)

    The sign of :math:`\phi` is that of a neuron's phase shift: positive moves the peak to
    positive disparities. Papers that write :math:`+\phi` report its negative.

    Attributes
    ----------
    baseline, amplitude, center, sigma, frequency, phase
        :math:`B`, :math:`A \ge 0`, :math:`d_0`, :math:`\sigma`, :math:`f` and :math:`\phi`.
    r_squared
        Share of the variance of the mean responses that the fit explains; 0 if they have none.
    flags
        Reasons to distrust the parameters. ``"flat"``: the fit is no better than a constant
        (F test, P > 0.01). ``"under-determined"``: the data do not pin the parameters down,
        though the fitted curve may be good.
    """

    baseline: float
    amplitude: float
    center: float
    sigma: float
    frequency: float
    phase: float
    r_squared: float
    flags: tuple[str, ...]

    def predict(self, disparity: ArrayLike) -> Array:
        """Return the fitted response at each disparity."""
        d = _checks.array("disparity", disparity) - self.center
        envelope = self.amplitude * np.exp(-((d / self.sigma) ** 2) / 2)
        carrier = np.cos(2 * np.pi * self.frequency * d - self.phase)
        return np.asarray(self.baseline + envelope * carrier)


@dataclass(frozen=True)
class LinkedFit:
    """Two Gabor fits that differ in amplitude and phase alone.

    Attributes
    ----------
    correlated, anticorrelated
        The two curves.
    amplitude_ratio
        Anticorrelated over correlated amplitude; 1 for the energy model.
    phase_difference
        Anticorrelated minus correlated phase, from 0 to 2 pi; pi for the energy model. It means
        little if `amplitude_ratio` is near 0.
    """

    correlated: GaborFit
    anticorrelated: GaborFit
    amplitude_ratio: float
    phase_difference: float


def fit_gabor(disparity: ArrayLike, response: ArrayLike) -> GaborFit:
    """Fit a Gabor function by least squares.

    The centre stays within the disparities tested, the frequency below their Nyquist limit, and
    the envelope no narrower than half their spacing.

    Parameters
    ----------
    disparity
        In any unit and order, with 6 to 2,000 distinct values. Repeats are single trials.
    response
        One for each disparity.

    Examples
    --------
    >>> d = np.linspace(-2, 2, 21)
    >>> fit = fit_gabor(d, 10 + 5 * np.exp(-(d**2)) * np.sin(np.pi * d))
    >>> round(fit.frequency, 3), round(fit.phase, 3)
    (0.5, 1.571)
    """
    return _fit(disparity, {"response": response})[0]


def fit_linked_gabors(
    disparity: ArrayLike, correlated: ArrayLike, anticorrelated: ArrayLike
) -> LinkedFit:
    """Fit two curves that share a baseline, centre, width and frequency (Read et al. 2002).

    The arguments and limits are those of `fit_gabor`, with two responses for each disparity.
    """
    same, opposite = _fit(disparity, {"correlated": correlated, "anticorrelated": anticorrelated})
    if np.ptp(np.asarray(correlated)) == 0:
        raise ValueError("correlated is constant, so there is no ratio to it; pass a tuned curve.")
    return LinkedFit(
        same,
        opposite,
        amplitude_ratio=opposite.amplitude / same.amplitude,
        phase_difference=(opposite.phase - same.phase) % (2 * np.pi),
    )


def _fit(disparity: ArrayLike, responses: dict[str, ArrayLike]) -> list[GaborFit]:
    d = _checks.array("disparity", disparity, ndim=1)
    levels, level_of, repeats = np.unique(d, return_inverse=True, return_counts=True)
    if not 6 <= levels.size <= MAX_DISPARITIES:
        raise ValueError(
            f"disparity has {levels.size} distinct values; pass 6 to {MAX_DISPARITIES:,}."
        )
    trials = [_checks.array(name, response, ndim=1) for name, response in responses.items()]
    for name, values in zip(responses, trials, strict=True):
        if values.size != d.size:
            raise ValueError(f"{name} has {values.size} values; pass {d.size}, one a disparity.")
    means = np.array([np.bincount(level_of, values) / repeats for values in trials])

    # Standard units make the search, and its tolerances, independent of the data's.
    middle, reach = (levels[-1] + levels[0]) / 2, (levels[-1] - levels[0]) / 2
    offset, scale = means.mean(), np.ptp(means) or 1.0
    problem = GaborProblem((levels - middle) / reach, (means - offset) / scale, repeats)
    best = problem.solve()
    center, sigma, frequency, baseline = best[:4]

    fits = []
    curves = zip(problem.y, problem.predict(best), best[4:].reshape(-1, 2), trials, strict=True)
    for data, fitted, (even, odd), values in curves:
        amplitude = np.hypot(even, odd)
        variance = repeats @ (data - np.average(data, weights=repeats)) ** 2
        error = repeats @ (data - fitted) ** 2
        scatter = np.sum(((values - offset) / scale - data[level_of]) ** 2)
        is_constant = np.ptp(data) < 1e-12
        is_flat = is_constant or _no_better_than_constant(
            variance + scatter, error + scatter, d.size
        )
        # A large amplitude that the curve never shows is traded against a low frequency.
        is_loose = amplitude > 3 * np.abs(fitted - baseline).max() or problem.is_on_bound(best)
        flags = ("flat",) if is_flat else ("under-determined",) if is_loose or d.size < 7 else ()
        fits.append(
            GaborFit(
                baseline=float(offset + scale * baseline),
                amplitude=float(scale * amplitude),
                center=float(middle + reach * center),
                sigma=float(reach * sigma),
                frequency=float(frequency / reach),
                phase=float(wrap_phase(np.arctan2(odd, even))),
                r_squared=0.0 if is_constant else float(1 - error / variance),
                flags=flags,
            )
        )
    return fits


def _no_better_than_constant(total: float, error: float, count: int) -> bool:
    if count <= 6:
        return False
    # The F test's P value for five extra parameters, as an incomplete beta function.
    return bool(special.betainc((count - 6) / 2, 5 / 2, min(error / total, 1)) > 0.01)
