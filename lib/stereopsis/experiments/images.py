"""The literal experiment: multiply images by fields, pixel by pixel."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.fields import Gabor
from stereopsis.neurons import Neuron


def sample_field(field: Gabor, height: int, width: int) -> Array:
    """Return a field's weights on a grid of pixels, with axes (y, x) and the origin central."""
    _checks.whole("width", width)
    if _checks.whole("height", height) > 1 and field.sigma_y is None:
        raise ValueError(f"The images are {height} rows high, but the field is 1-D; set sigma_y.")
    if field.frequency > 0.5:
        raise ValueError(
            f"The field's frequency is {field.frequency}, over 0.5 cycles a pixel; "
            "give its size and frequency in pixels."
        )
    x, y = np.arange(width) - (width - 1) / 2, np.arange(height) - (height - 1) / 2
    return field(x, y[:, None])


def image_response(neuron: Neuron, left: ArrayLike, right: ArrayLike) -> Array:
    r"""Return a neuron's rate for any pairs of images.

    Each field's linear response is :math:`v = \sum_{x, y} I(x, y) \rho(x, y)`. The other
    experiments are faster routes to this result for particular stimuli.

    Parameters
    ----------
    neuron
        Its fields are in pixels, with the origin at the centre of the images.
    left, right
        Contrast, with axes (..., y, x). For 1-D fields, make the images one row high.

    Returns
    -------
    Rates, with the images' leading axes.
    """
    left, right = _checks.array("left", left), _checks.array("right", right)
    if left.shape != right.shape or left.ndim < 2:
        raise ValueError(
            f"left has shape {left.shape} and right {right.shape}; pass one shape (..., y, x)."
        )
    height, width = left.shape[-2:]
    drives = [
        {field: np.tensordot(images, sample_field(field, height, width)) for field in fields}
        for images, fields in ((left, neuron.left_fields), (right, neuron.right_fields))
    ]
    return neuron.rate(*drives)


def quadrature_response(field: Gabor, signal: ArrayLike) -> NDArray[np.complex128]:
    r"""Return the complex response of a quadrature pair of fields, centred on every pixel.

    .. math:: L(x) = \sum_\xi f(\xi - x) I(\xi)

    This is equation 1 of Fleet et al. (1996). The real part of :math:`f` is `field`, and the
    imaginary part is its partner a quarter of a cycle to the left, so phase grows with x.

    Parameters
    ----------
    field
        One-dimensional, in pixels.
    signal
        Contrast, with axes (..., x); it is taken to be zero beyond its ends.
    """
    if field.sigma_y is not None:
        raise ValueError(f"field has sigma_y {field.sigma_y}; pass field.profile() or a 1-D field.")
    values = np.atleast_1d(_checks.array("signal", signal))
    width = 2 * min(math.ceil(abs(field.center) + 6 * field.sigma), values.shape[-1]) + 1
    real, imaginary = (
        scipy.ndimage.correlate1d(values, sample_field(member, 1, width)[0], mode="constant")
        for member in (field, field.shifted(phase=-np.pi / 2))
    )
    return np.asarray(real + 1j * imaginary)
