"""Responses over the two interocular phase differences of a compound grating."""

import numpy as np
from numpy.typing import ArrayLike

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.angles import wrap_phase


def distance_to_physical_line(points: ArrayLike, *, ratio: int = 2) -> Array:
    r"""Return the signed distance from pairs of phase differences to the nearest true shift.

    Shifting a compound grating gives :math:`\Delta\varphi_2 = r \Delta\varphi_1`, a line that
    winds round the torus of phase differences. The distance to its nearest turn is

    .. math:: \mathrm{wrap}(\Delta\varphi_2 - r \Delta\varphi_1) / \sqrt{1 + r^2} .

    The sum of its size at a cell's peak and trough is S of Haefner and Cumming (2008).

    Parameters
    ----------
    points
        Radians, with axes (..., component): the lower frequency, then the higher.
    ratio
        The higher frequency over the lower, :math:`r`.

    Returns
    -------
    Radians, positive above the line.
    """
    pairs = _checks.array("points", points)
    if pairs.shape[-1:] != (2,):
        raise ValueError(f"points has shape {pairs.shape}; end it in an axis of 2 components.")
    _checks.whole("ratio", ratio)
    return np.asarray(wrap_phase(pairs[..., 1] - ratio * pairs[..., 0]) / np.hypot(1, ratio))
