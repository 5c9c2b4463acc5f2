"""The book's look."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from string import ascii_uppercase

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes

from stereopsis import _checks

BLUE, ORANGE, GREEN, PINK, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#6B6B6B"


def use_style() -> None:
    """Apply the book's style sheet, in place of any other Matplotlib settings."""
    matplotlib.style.use(["default", Path(__file__).with_name("book.mplstyle")])


def label_panels(axes: Iterable[Axes], letters: Iterable[str] = ascii_uppercase) -> None:
    """Put a bold letter above the top left corner of each Axes."""
    for ax, letter in zip(axes, letters, strict=False):
        ax.annotate(
            letter,
            (0, 1),
            xytext=(-7, 6),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="right",
            fontsize=12,
            fontweight="bold",
        )


def angle_label(angle: float) -> str:
    """Write an angle in radians as a fraction of π, such as 3π/4, or else as a decimal multiple."""
    turns = _checks.number("angle", angle) / np.pi
    top, bottom = Fraction(turns).limit_denominator(64).as_integer_ratio()
    if abs(turns - top / bottom) > 1e-6:
        text = f"{turns:.3g}π"
    else:
        text = {0: "0", 1: "π", -1: "-π"}.get(top, f"{top}π") + f"/{bottom}" * (bottom > 1)
    return text.replace("-", "−")
