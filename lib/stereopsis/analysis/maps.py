"""From an X_L-X_R map to a disparity tuning curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stereopsis import _checks
from stereopsis._checks import Array


@dataclass(frozen=True)
class TuningCurve:
    """Responses, with axes (..., disparity), and the disparities that they belong to."""

    disparity: Array
    response: Array


def diagonal_tuning(
    positions: ArrayLike, responses: ArrayLike, *, margins: bool = False
) -> TuningCurve:
    r"""Integrate a map along its lines of constant disparity (Ohzawa et al. 1997, figure 4).

    .. math:: T(d) = \int R(x, x + d)\,dx

    Diagonals shorten towards the corners of a map, and are taken to be zero outside it. That is
    right for a purely binocular map, but cuts off the monocular bands of a raw one.

    Parameters
    ----------
    positions
        Evenly spaced, increasing bar positions, the same in both eyes.
    responses
        With axes (..., left position, right position).
    margins
        Continue each diagonal beyond the map with the values at its edges, where a bar has left
        its field, and take the corners' mean as the spontaneous rate. A cell with no binocular
        interaction then gives a flat curve. Use this for a raw map that covers the fields.

    Returns
    -------
    The curve at 2n - 1 disparities for n positions, in response times length.
    """
    x, values = _checks.array("positions", positions, ndim=1), _checks.array("responses", responses)
    steps = np.diff(x)
    if x.size < 2 or steps[0] <= 0 or not np.allclose(steps, steps[0], rtol=1e-4, atol=0):
        raise ValueError(f"positions starts {x[:4]}; pass two or more, evenly spaced and rising.")
    if values.shape[-2:] != (x.size, x.size):
        raise ValueError(f"responses has shape {values.shape}; end it in ({x.size}, {x.size}).")

    plateau = np.zeros((*values.shape[:-2], 1))
    if margins:
        left = values[..., :, [0, -1]].mean(axis=-1, keepdims=True)
        right = values[..., [0, -1], :].mean(axis=-2, keepdims=True)
        spontaneous = left[..., [0, -1], :].mean(axis=-2, keepdims=True)
        values = values - left - right + spontaneous
        plateau = (left - spontaneous).sum(axis=-2) + (right - spontaneous).sum(axis=-1)

    offsets = np.arange(1 - x.size, x.size)
    sums = np.stack([np.trace(values, k, axis1=-2, axis2=-1) for k in offsets], axis=-1)
    return TuningCurve(offsets * steps.mean(), (sums + plateau) * steps.mean())
