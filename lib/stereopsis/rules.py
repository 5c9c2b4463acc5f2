"""Rules: how a subunit turns its left and right linear responses into a rate.

A rule is any function ``rule(left, right)`` that works element by element on two arrays that
broadcast, and changes neither.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from stereopsis._checks import Array

Rule: TypeAlias = Callable[[Array, Array], Array]


def energy(left: Array, right: Array) -> Array:
    r"""Return :math:`(v_L + v_R)^2`: an ON and an OFF half-squaring cell together."""
    return np.square(left + right)


def half_squared(left: Array, right: Array) -> Array:
    r"""Return :math:`\mathrm{Pos}(v_L + v_R)^2` (Ohzawa et al. 1997, equation 1)."""
    return np.square(half_rectified(left, right))


def half_rectified(left: Array, right: Array) -> Array:
    r"""Return :math:`\mathrm{Pos}(v_L + v_R)`."""
    return np.maximum(left + right, 0)


def on_off(rule: Rule) -> Rule:
    """Return the sum of `rule` and of its twin with ON and OFF regions swapped in both eyes."""
    # A partial, unlike a closure, can be sent to another process.
    return partial(_on_off, rule)


def _on_off(rule: Rule, left: Array, right: Array) -> Array:
    return rule(left, right) + rule(-left, -right)
