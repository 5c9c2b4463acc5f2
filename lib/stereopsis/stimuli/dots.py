"""Random-dot stereograms of square, occluding, black and white dots on grey."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stereopsis import _checks
from stereopsis._checks import Array, Seed


class Scatter(NamedTuple):
    """The dots of some patterns, with axes (pattern, dot). Later dots cover earlier ones.

    `corner` is the flat index, in an array of shape `canvas`, of a dot's last row and column.
    The canvas is larger than the pattern by one pixel less than a dot, so that dots can hang
    over every edge and all pixels are equally likely to be covered.
    """

    corner: NDArray[np.int64]
    is_black: NDArray[np.int64]
    canvas: tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class RandomDots:
    """A kind of random-dot stereogram. The defaults are those of Read et al. (2002).

    Parameters
    ----------
    width, height
        Size of each eye's image, in pixels, up to 2,048. The origin is at its centre.
    dot_size
        Side of a dot, in pixels.
    density
        Share of the image that the dots would cover if none overlapped, up to 10.
    correlated, anticorrelated
        The chances that a dot appears in the right eye with the same contrast, and with the
        opposite one. The remaining dots get a new place and colour in the right eye.
    """

    width: int = 128
    height: int = 128
    dot_size: int = 5
    density: float = 0.25
    correlated: float = 1.0
    anticorrelated: float = 0.0

    def __post_init__(self) -> None:
        _checks.whole("width", self.width, high=2048)
        _checks.whole("height", self.height, high=2048)
        _checks.whole("dot_size", self.dot_size, high=min(self.width, self.height))
        _checks.number("density", self.density, low=0, high=10)
        _checks.number("correlated", self.correlated, low=0, high=1)
        _checks.number("anticorrelated", self.anticorrelated, low=0, high=1)
        if self.correlated + self.anticorrelated > 1 + 1e-12:
            raise ValueError(
                f"correlated is {self.correlated} and anticorrelated is {self.anticorrelated}; "
                "lower one so that they add up to 1 at most."
            )
        if self.density * self.width * self.height < self.dot_size**2:
            raise ValueError(f"density is {self.density}, less than one dot an image; raise it.")

    def stereogram(self, disparity: int, *, rng: Seed) -> tuple[Array, Array]:
        """Return a left and a right image, with axes (y, x) and values -1, 0 and 1.

        A dot at x in the left image is at ``x + disparity`` in the right.
        """
        margin = abs(_checks.whole("disparity", disparity, low=-2048, high=2048))
        left, right = (
            paint(dots, self.dot_size)[0].astype(float)
            for dots in scatter(self, 1, 2 * margin, _checks.generator(rng))
        )
        return left[:, margin:][:, : self.width], right[:, margin - disparity :][:, : self.width]


def scatter(
    dots: RandomDots, count: int, extra_width: int, rng: np.random.Generator
) -> tuple[Scatter, Scatter]:
    """Place the dots of `count` left and right patterns at zero disparity.

    The patterns are `extra_width` wider than the images that will be cut from them. If the two
    eyes' patterns are the same, one object is returned twice.
    """
    canvas = (dots.height + dots.dot_size - 1, dots.width + extra_width + dots.dot_size - 1)
    area = canvas[0] * canvas[1]
    shape = (count, round(dots.density * area / dots.dot_size**2))

    def draw() -> Scatter:
        place_and_colour = rng.integers(2 * area, size=shape)
        return Scatter(place_and_colour >> 1, place_and_colour & 1, canvas)

    left = draw()
    if dots.correlated == 1:
        return left, left
    lot, unrelated = rng.random(shape), draw()
    is_matched = lot < dots.correlated + dots.anticorrelated
    colour = left.is_black ^ (lot >= dots.correlated)
    return left, Scatter(
        np.where(is_matched, left.corner, unrelated.corner),
        np.where(is_matched, colour, unrelated.is_black),
        canvas,
    )


def paint(dots: Scatter, dot_size: int) -> Array:
    """Return the patterns, with axes (pattern, y, x), as float32 values -1, 0 and 1.

    Each dot leaves its rank at one corner. The dot on top at a pixel is then the largest rank
    in a dot-sized window, and a running maximum finds it for all pixels at once.
    """
    (count, per_pattern), (rows, columns) = dots.corner.shape, dots.canvas
    bits = 16 if per_pattern < 2**13 else 32
    # The two lowest bits carry the colour: 01 is white, and 11, read as signed, is black.
    codes = (4 * np.arange(per_pattern) + 2 * dots.is_black + 1).astype(f"i{bits // 8}")
    top: NDArray[np.integer[Any]] = np.zeros(count * rows * columns, codes.dtype)
    corners = dots.corner + rows * columns * np.arange(count)[:, None]
    np.maximum.at(top, corners.ravel(), codes.ravel())

    spare = np.zeros_like(top)
    for stride in (1, columns):
        covered = 1
        while covered < dot_size:
            growth = min(covered, dot_size - covered)
            shift = growth * stride
            np.maximum(top[:-shift], top[shift:], out=spare[:-shift])
            top, spare, covered = spare, top, covered + growth

    # Multiplying shifts the colour up to the sign bit, and is faster in NumPy than "<<".
    top *= 1 << (bits - 2)
    top >>= bits - 2
    patterns = top.astype(np.float32).reshape(count, rows, columns)
    return patterns[:, : rows - dot_size + 1, : columns - dot_size + 1]
