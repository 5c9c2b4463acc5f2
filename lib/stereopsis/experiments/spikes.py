"""From rates to spikes."""

import numpy as np
from numpy.typing import ArrayLike

from stereopsis import _checks
from stereopsis._checks import Array, Seed


def poisson_spikes(rate: ArrayLike, step: float, *, rng: Seed) -> Array:
    """Return the sorted spike times, in seconds, of a Poisson neuron.

    Parameters
    ----------
    rate
        Spikes per second, with axis (time,). Each value holds for one step, the first from 0.
    step
        Seconds.
    rng
        A seed or a generator.
    """
    rates = _checks.array("rate", rate, ndim=1)
    if rates.min() < 0:
        raise ValueError(f"rate holds {rates.min()}; add a baseline or rectify it.")
    expected = np.concatenate([[0], np.cumsum(rates) * _checks.positive("step", step)])
    _checks.fits_in_memory("The spikes", expected[-1], "lower the rate or shorten the train")
    # Spikes are uniform in the expected count so far; inverting that count gives their times.
    random = _checks.generator(rng)
    uniform = np.sort(random.uniform(0, expected[-1], random.poisson(expected[-1])))
    return np.asarray(np.interp(uniform, expected, step * np.arange(expected.size)))
