"""Depth from a pair of photographs, by a population of energy neurons at every pixel."""

import math
from dataclasses import replace
from itertools import pairwise, product
from typing import Literal, TypeAlias, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.models.fields import sample_field
from stereopsis.models.gabor import Gabor

Stage: TypeAlias = Literal["single", "pooled", "normalized", "fine", "edges", "consistent"]

_ROWS_AT_ONCE = 24
_WAVELENGTHS = (4, 8, 16)
_ORIENTATIONS = (0, np.pi / 4, np.pi / 2, 3 * np.pi / 4)
# In pixels: the SD of the Gaussian window, and how far activity spreads in each of two passes.
_WINDOW, _SPREADS = 3.0, (12.0, 6.0)
# In SDs of the images: the contrast at which normalisation sets in, and the step that is an edge.
_SEMISATURATION, _EDGE = 0.01, 0.12
# The height in pixels of a patch that is tested for a match, and the correlation that makes one.
_BAND, _MATCH = 9, 0.4


def disparity_map(
    left: ArrayLike, right: ArrayLike, disparities: ArrayLike, *, stage: Stage = "consistent"
) -> Array:
    """Return the disparity that the most active neurons prefer, at each pixel of the left image.

    There is a position-shift energy neuron for every pixel, disparity, orientation and scale. Each
    `stage` adds one step to the one before:

    ==============  ==========================================================================
    ``single``      one vertical neuron for each pixel and disparity
    ``pooled``      summed over four orientations, three scales and a Gaussian window
    ``normalized``  each scale divided by its two monocular energies before that
    ``fine``        the finest scale alone, which blurs the borders of objects least
    ``edges``       squared, and pooled by a spread of activity that image edges block
    ``consistent``  where the two eyes' maps disagree, the farther neighbouring surface fills in
    ==============  ==========================================================================

    Parameters
    ----------
    left, right
        Rectified images of one shape, with axes (y, x) or (y, x, colour), on any scale, or
        Pillow images of any mode. A second or fourth channel, if it is the last, is taken to be
        transparency, and ignored.
    disparities
        The whole pixels to consider. A point at x in the left image is at ``x + disparity`` in the
        right, so those of parallel cameras are negative: ``range(-64, 1)``, say. Pixels times
        disparities may be up to 250 million, and take 8 bytes each.
    stage
        How far to go.

    Returns
    -------
    One of the `disparities` for each pixel, with axes (y, x). A warning says if few pixels have a
    match among them, or if over 10% match far better beyond them.
    """
    _checks.one_of("stage", stage, get_args(Stage))
    shifts = np.unique(_checks.pixels("disparities", disparities))
    size = math.prod(np.shape(left)[:2]) * shifts.size
    _checks.fits_in_memory("The population", size, "shrink the images or the disparities")
    first, second = _image("left", left), _image("right", right)
    if first.shape != second.shape:
        raise ValueError(f"left has shape {first.shape} and right {second.shape}; match them.")
    if (reach := np.abs(shifts).max()) >= first.shape[1]:
        raise ValueError(f"disparities reaches {reach}; stay within the images' width.")

    first, second = _in_contrast(first, second)
    estimate = _estimate(first, second, shifts, stage)
    if stage == "consistent":
        estimate = _fill_unmatched(estimate, _estimate(second, first, -shifts, stage))
    _warn_if_few_match(first.mean(axis=-1), second.mean(axis=-1), shifts)
    return estimate.astype(float)


def _image(name: str, image: ArrayLike) -> Array:
    """Return a picture with axes (y, x, colour)."""
    values = _checks.array(name, image, unit="colour")
    values = values[..., None] if values.ndim == 2 else values
    if values.ndim != 3 or values.shape[2] not in (1, 2, 3, 4):
        raise ValueError(f"{name} has shape {np.shape(image)}; pass (y, x) or (y, x, colour).")
    values = values[..., : 1 if values.shape[2] == 2 else 3]
    if not np.ptp(values, axis=(0, 1)).any():
        raise ValueError(f"{name} is uniform, so there is nothing to match; pass a picture.")
    # A code or two for no data would otherwise leave the rest with next to no contrast.
    levels = np.unique(values)
    middle = np.median(levels)
    reach = 20 * np.sort(np.abs(levels - middle))[max(levels.size - 3, levels.size // 2)]
    return values.clip(middle - reach, middle + reach)


def _in_contrast(*images: Array) -> list[Array]:
    """Return contrast in SDs: of the main difference in colour, if brightness hardly varies."""
    steps = np.diff(images[0], axis=1).reshape(-1, images[0].shape[-1])
    covariance = steps.T @ steps
    variances, colours = np.linalg.eigh(covariance)
    if covariance.mean() < 0.01 * variances[-1]:
        images = tuple(image @ colours[:, -1:] for image in images)
    return [np.asarray((each - each.mean()) / (each.std() or 1), np.float32) for each in images]


def _share_matched(left: Array, right: Array, shifts: NDArray[np.int64], blur: int = 0) -> float:
    """Return the share of textured patches whose fine detail recurs at one of the shifts."""
    return _share_above(_matches(left, right, shifts, blur)[0])


def _share_above(best: Array) -> float:
    return float(np.mean(best > _MATCH)) if best.size else 1.0


def _matches(
    left: Array, right: Array, shifts: NDArray[np.int64], blur: int = 0
) -> tuple[Array, Array]:
    """Return the best correlation of each textured patch, and the shift that gives it."""
    band = min(_BAND * (1 + 2 * blur), len(left))
    rows = np.unique(np.linspace(0, len(left) - band, 8).astype(int))[:, None] + np.arange(band)
    details = (np.diff(scipy.ndimage.gaussian_filter(image, blur)[rows]) for image in (left, right))
    first, second = (np.sign(d) * np.sqrt(np.abs(d)) for d in details)

    def local(values: Array) -> Array:
        return np.asarray(scipy.ndimage.uniform_filter1d(values.sum(axis=1), 2 * band, axis=-1))

    own, other = local(first**2), local(second**2)
    best, where = np.zeros((2, *own.shape))
    for shift in shifts:
        product = local(first * np.roll(second, -shift, axis=-1))
        correlation = 2 * product / (own + np.roll(other, -shift, axis=-1) + 1e-9)
        where[correlation > best] = shift
        best = np.maximum(best, correlation)
    is_textured = own > 0.1 * own.mean()
    return best[is_textured], where[is_textured]


def _warn_if_few_match(left: Array, right: Array, shifts: NDArray[np.int64]) -> None:
    """Judge the images, not the map, since the early stages are noisy on any pair."""
    inside = _matches(left, right, shifts)[0]
    if (found := _share_above(inside)) < 0.6 and _is_hopeless(left, right, shifts, found):
        _checks.warn(
            f"Only {found:.0%} of pixels match at disparities from {shifts[0]} to {shifts[-1]}. "
            "Check their sign and the order of the images: here d = x_right - x_left, which is "
            "negative for parallel cameras, and the opposite of OpenCV's. Check too that the "
            "images are rectified, so that a point is in the same row of both."
        )
        return
    reach = min(left.shape[1] // 2, 256 + np.abs(shifts).max())
    others = np.r_[-reach : shifts[0] - 1, shifts[-1] + 2 : reach + 1]
    outside, where = _matches(left, right, others)
    is_beyond = (outside > 0.6) & (outside > inside + 0.25)
    if is_beyond.size and is_beyond.mean() > 0.1:
        low, high = np.percentile(where[is_beyond], [25, 75], method="nearest")
        _checks.warn(
            f"Only {1 - is_beyond.mean():.0%} of pixels match best at disparities from {shifts[0]} "
            f"to {shifts[-1]}. Half of the rest match from {low:g} to {high:g}, and their "
            "estimates are wrong; widen the range."
        )


def _is_hopeless(left: Array, right: Array, shifts: NDArray[np.int64], found: float) -> bool:
    # Noise hides the finest detail of a good pair, so ask whether a mended pair would do better.
    mended = [
        (right, -shifts),
        *((np.roll(right, rows, 0), shifts) for rows in (-4, -2, -1, 1, 2, 4)),
    ]
    is_mendable = any(_share_matched(left, *each) > max(1.5 * found, 0.25) for each in mended)
    return is_mendable or max(found, _share_matched(left, right, shifts, blur=1)) < 0.25


def _estimate(
    own: Array, other: Array, shifts: NDArray[np.int64], stage: Stage
) -> NDArray[np.int64]:
    wavelengths = {"single": (8,), "pooled": _WAVELENGTHS, "normalized": _WAVELENGTHS}.get(
        stage, (4,)
    )
    orientations = _ORIENTATIONS[:1] if stage == "single" else _ORIENTATIONS
    activity = np.zeros((shifts.size, *own.shape[:2]), np.float32)
    for wavelength in wavelengths:
        responses = [_linear_responses(image, wavelength, orientations) for image in (own, other)]
        _add_energies(
            activity, responses[0], responses[1], shifts, stage not in ("single", "pooled")
        )

    if stage in ("edges", "consistent"):
        activity = np.square(activity.transpose(1, 2, 0), order="C")
        _spread_within_edges(activity, own)
        return np.asarray(shifts[activity.argmax(axis=-1)])
    if stage != "single":
        scipy.ndimage.gaussian_filter(activity, (0, _WINDOW, _WINDOW), truncate=3, output=activity)
    return np.asarray(shifts[activity.argmax(axis=0)])


def _linear_responses(image: Array, wavelength: float, orientations: tuple[float, ...]) -> Array:
    """Return quadrature pairs' responses at every pixel, with axes (field, y, x)."""
    envelope = Gabor(0, wavelength / 4, sigma_y=wavelength / 4)
    radius = math.ceil(2.5 * envelope.sigma)
    size = 2 * radius + 1
    # Filtering in double precision leaves the single-precision result alike on every processor.
    padded = np.pad(image.mean(axis=-1, dtype=float), radius, mode="edge")
    shape = [scipy.fft.next_fast_len(length, real=True) for length in padded.shape]
    spectrum, blob = scipy.fft.rfft2(padded, shape), sample_field(envelope, size, size)

    responses = []
    for orientation, phase in product(orientations, (0, np.pi / 2)):
        field = replace(envelope, frequency=1 / wavelength, orientation=orientation, phase=phase)
        weights = sample_field(field, size, size)
        # So small a field would otherwise respond to uniform light.
        weights = weights - blob * weights.sum() / blob.sum()
        kernel = scipy.fft.rfft2(weights / np.linalg.norm(weights), shape)
        whole = scipy.fft.irfft2(spectrum * kernel.conj(), shape)
        responses.append(whole[: image.shape[0], : image.shape[1]].astype(np.float32))
    return np.array(responses)


def _add_energies(
    activity: Array, own: Array, other: Array, shifts: NDArray[np.int64], normalize: bool
) -> None:
    """Add each disparity's binocular energy: two monocular energies, and twice their product."""
    margin, width = int(np.abs(shifts).max()), own.shape[-1]
    other = np.pad(other, [(0, 0), (0, 0), (margin, margin)])
    own_energy, other_energy = np.square(own).sum(axis=0), np.square(other).sum(axis=0)
    # A few rows at a time stay in the processor's cache while every disparity reads them.
    for start in range(0, own.shape[1], _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        for plane, shift in zip(activity[:, rows], shifts, strict=True):
            columns = slice(margin + shift, margin + shift + width)
            monocular = own_energy[rows] + other_energy[rows, columns]
            energy = monocular + 2 * np.einsum("fyx,fyx->yx", own[:, rows], other[:, rows, columns])
            plane += energy / (monocular + _SEMISATURATION**2) if normalize else energy


def _spread_within_edges(activity: Array, image: Array) -> None:
    """Let activity, with axes (y, x, disparity), leak to each neighbour of similar colour."""
    smooth = scipy.ndimage.gaussian_filter(image, (0.8, 0.8, 0))
    for reach, axis in product(_SPREADS, (1, 0)):
        steps = np.abs(np.diff(smooth, axis=axis)).max(axis=-1, keepdims=True)
        # In single precision, exp rounds differently on different processors.
        shares = np.exp(-1 / reach - steps.astype(float) / _EDGE).astype(np.float32)
        leaks = np.moveaxis(shares, axis, 0)
        lines = np.moveaxis(activity, axis, 0)
        for way in (1, -1):
            for (previous, line), leak in zip(pairwise(lines[::way]), leaks[::way], strict=True):
                line += leak * (previous - line)


def _fill_unmatched(left: NDArray[np.int64], right: NDArray[np.int64]) -> NDArray[np.int64]:
    """Replace what the right eye's map does not confirm. It is mostly hidden background."""
    x, last = np.arange(left.shape[1]), left.shape[1] - 1
    is_confirmed = np.abs(left + np.take_along_axis(right, (x + left).clip(0, last), axis=1)) <= 1
    before = np.maximum.accumulate(np.where(is_confirmed, x, -1), axis=1)
    after = np.minimum.accumulate(np.where(is_confirmed, x, last + 1)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after > last, before, after)
    neighbours = [np.take_along_axis(left, i.clip(0, last), axis=1) for i in (before, after)]
    return np.where(is_confirmed.any(axis=1, keepdims=True), np.maximum(*neighbours), left)
