"""The one neuron abstraction: receptive fields, plus a pointwise rule on their outputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from stereopsis import _checks
from stereopsis._checks import Array
from stereopsis.fields import Gabor
from stereopsis.rules import Rule

Drive: TypeAlias = Mapping[Gabor, Array]


class Neuron(ABC):
    """Anything that an experiment can run: a `Subunit`, `Pool`, `Circuit` or `Population`.

    Neurons compose: ``a + b``, ``a - b`` and ``0.5 * a`` are pools, and ``a ** 3`` is `a`
    followed by an output exponent.
    """

    # Makes NumPy scalars hand ``weight * neuron`` over to __rmul__.
    __array_ufunc__ = None

    @property
    @abstractmethod
    def subunits(self) -> tuple["Subunit", ...]:
        """Every subunit that feeds this neuron."""

    @abstractmethod
    def shifted(self, x: float = 0.0, y: float = 0.0) -> "Neuron":
        """Return a copy with the fields of both eyes moved by (`x`, `y`)."""

    @abstractmethod
    def _rate(self, left: Drive, right: Drive) -> Array: ...

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axes of every response: none, unless this is a `Population`."""
        return ()

    @cached_property
    def left_fields(self) -> tuple[Gabor, ...]:
        """The distinct fields in the left eye."""
        return tuple(dict.fromkeys(subunit.left for subunit in self.subunits))

    @cached_property
    def right_fields(self) -> tuple[Gabor, ...]:
        """The distinct fields in the right eye."""
        return tuple(dict.fromkeys(subunit.right for subunit in self.subunits))

    def rate(self, left: Drive, right: Drive) -> Array:
        """Return the rate, given each field's linear response.

        This is all that an experiment asks of a neuron.

        Parameters
        ----------
        left, right
            For each of `left_fields` and `right_fields`, its linear response to the stimuli.
            The arrays broadcast against each other.
        """
        rate = self._rate(left, right)
        if not np.isfinite(rate).all():
            raise ValueError(
                "The neuron's rate is NaN or infinite; check its rule for a division by zero "
                "or a fractional power of a negative number."
            )
        return rate

    def __add__(self, other: "Neuron") -> "Pool":
        return Pool([self, other])

    def __sub__(self, other: "Neuron") -> "Pool":
        return Pool([self, other], [1, -1])

    def __mul__(self, weight: float) -> "Pool":
        return Pool([self], [_checks.number("weight", weight)])

    __rmul__ = __mul__

    def __pow__(self, exponent: float) -> "Circuit":
        return Circuit(partial(_rectified_power, _checks.positive("exponent", exponent)), [self])


def _rectified_power(exponent: float, rate: Array) -> Array:
    return np.asarray(np.maximum(rate, 0) ** exponent)


@dataclass(frozen=True)
class Subunit(Neuron):
    """One field in each eye, and a rule that combines their linear responses.

    Examples
    --------
    >>> field = Gabor(0.5, 1.0)
    >>> multiplier = Subunit(field, field, lambda left, right: left * right)
    >>> multiplier.rate({field: np.array([2.0])}, {field: np.array([3.0])})
    array([6.])
    """

    left: Gabor
    right: Gabor
    rule: Rule

    def __post_init__(self) -> None:
        for name in ("left", "right"):
            if not isinstance(getattr(self, name), Gabor):
                raise TypeError(f"{name} is {getattr(self, name)!r}; pass a Gabor field.")
        if not callable(self.rule):
            raise TypeError(f"rule is {self.rule!r}; pass a function of (left, right).")

    @property
    def subunits(self) -> tuple["Subunit", ...]:
        """The subunit itself."""
        return (self,)

    def shifted(self, x: float = 0.0, y: float = 0.0) -> "Subunit":
        """Return a copy with both fields moved by (`x`, `y`)."""
        return Subunit(self.left.shifted(x, y), self.right.shifted(x, y), self.rule)

    def _rate(self, left: Drive, right: Drive) -> Array:
        v_left, v_right = left[self.left], right[self.right]
        shape = np.broadcast_shapes(v_left.shape, v_right.shape)
        # A rule may ignore one eye, and so return that much smaller an array.
        rate = np.asarray(self.rule(v_left, v_right))
        if rate.ndim != len(shape) and rate.shape not in (v_left.shape, v_right.shape):
            raise ValueError(
                f"rule returned shape {rate.shape} for inputs of shape {shape}; "
                "it must work element by element."
            )
        return rate if rate.shape == shape else np.broadcast_to(rate, shape)


class _Composite(Neuron):
    """A neuron that is made of other neurons."""

    def __init__(self, neurons: Iterable[Neuron]) -> None:
        self.neurons = tuple(neurons)
        if not self.neurons:
            raise ValueError("neurons is empty; pass at least one neuron.")
        for neuron in self.neurons:
            if not isinstance(neuron, Neuron) or neuron.shape:
                raise TypeError(f"neurons holds {neuron!r}; pass single neurons only.")

    @cached_property
    def subunits(self) -> tuple[Subunit, ...]:
        """Every subunit of every member."""
        return tuple(subunit for neuron in self.neurons for subunit in neuron.subunits)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.neurons)} neurons>"


class Pool(_Composite):
    """A weighted sum of neurons. The weights default to 1, and may be negative."""

    def __init__(self, neurons: Iterable[Neuron], weights: ArrayLike | None = None) -> None:
        super().__init__(neurons)
        count = len(self.neurons)
        checked = np.ones(count) if weights is None else _checks.array("weights", weights, ndim=1)
        if len(checked) != count:
            raise ValueError(f"weights has {len(checked)} values; pass {count}, one a neuron.")
        self.weights: tuple[float, ...] = tuple(checked.tolist())

    def shifted(self, x: float = 0.0, y: float = 0.0) -> "Pool":
        """Return a copy with every field moved by (`x`, `y`)."""
        return Pool([neuron.shifted(x, y) for neuron in self.neurons], self.weights)

    def _rate(self, left: Drive, right: Drive) -> Array:
        rates = (neuron._rate(left, right) for neuron in self.neurons)
        terms = (r if w == 1 else w * r for w, r in zip(self.weights, rates, strict=True))
        return np.asarray(reduce(np.add, terms))


class Circuit(_Composite):
    """A pointwise `function` of other neurons' rates, one argument a neuron.

    With one neuron it is an output nonlinearity; with two it can be, say, a normalisation.
    """

    def __init__(self, function: Callable[..., Array], neurons: Iterable[Neuron]) -> None:
        if not callable(function):
            raise TypeError(f"function is {function!r}; pass a function of the neurons' rates.")
        super().__init__(neurons)
        self.function = function

    def shifted(self, x: float = 0.0, y: float = 0.0) -> "Circuit":
        """Return a copy with every field moved by (`x`, `y`)."""
        return Circuit(self.function, [neuron.shifted(x, y) for neuron in self.neurons])

    def _rate(self, left: Drive, right: Drive) -> Array:
        return np.asarray(self.function(*(neuron._rate(left, right) for neuron in self.neurons)))


class Population(_Composite):
    """Neurons that see the same stimuli. Every result gains a first axis, one entry a neuron.

    Fields that the neurons share are filtered once.
    """

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading axis of every response."""
        return (len(self.neurons),)

    def shifted(self, x: float = 0.0, y: float = 0.0) -> "Population":
        """Return a copy with every field moved by (`x`, `y`)."""
        return Population(neuron.shifted(x, y) for neuron in self.neurons)

    def _rate(self, left: Drive, right: Drive) -> Array:
        return np.stack([neuron._rate(left, right) for neuron in self.neurons])
