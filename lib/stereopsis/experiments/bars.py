"""One bar in each eye."""

from numpy.typing import ArrayLike

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.neurons import Neuron


def bar_map(
    neuron: Neuron,
    positions: ArrayLike,
    *,
    contrast: tuple[float, float] = (1.0, 1.0),
    width: float = 0.0,
) -> Array:
    """Return the rate for every pair of bar positions: the X_L-X_R map of Ohzawa et al. (1997).

    Parameters
    ----------
    neuron
        Any neuron.
    positions
        Bar positions, the same in both eyes, in the fields' unit.
    contrast
        Of the left and the right bar: 1 is bright, -1 dark and 0 absent.
    width
        Of the bars, whose total light stays the same. Zero is a thin line.

    Returns
    -------
    Rates, with axes (left position, right position).
    """
    x = _checks.array("positions", positions, ndim=1)
    contrasts = _checks.array("contrast", contrast)
    if contrasts.shape != (2,):
        raise ValueError(f"contrast is {contrast}; pass two numbers, left then right.")
    _checks.fits_in_memory("The map", x.size**2, "pass fewer positions")
    left = {f: contrasts[0] * f.bar_response(x, width)[:, None] for f in neuron.left_fields}
    right = {f: contrasts[1] * f.bar_response(x, width)[None, :] for f in neuron.right_fields}
    return neuron.rate(left, right).copy()
