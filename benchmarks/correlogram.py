"""`cross_correlogram` against pynapple and Elephant, and at ten times the length."""

import timeit
import tracemalloc
from functools import partial

import neo
import numpy as np
import pynapple
from elephant.conversion import BinnedSpikeTrain
from elephant.spike_train_correlation import cross_correlation_histogram
from quantities import ms

from stereopsis import cross_correlogram

ours = partial(cross_correlogram, bin_width=0.0005, window=0.1)


def trains(hours):
    """Return two trains of 100,000 spikes an hour."""
    return np.sort(np.random.default_rng(0).uniform(0, 3600 * hours, (2, 100_000 * hours)))


def seconds(function, repeat=5):
    """Return the best timing, after a first call that compiles what needs it."""
    function()
    return min(timeit.repeat(function, number=1, repeat=repeat))


def main():
    """Print the figures of the benchmarks page."""
    a, b = trains(1)
    hour = pynapple.IntervalSet(0, 3600)
    group = pynapple.TsGroup({0: pynapple.Ts(a), 1: pynapple.Ts(b)}, time_support=hour)
    with_pynapple = partial(pynapple.compute_crosscorrelogram, group, 0.0005, 0.1, norm=False)
    counts = with_pynapple().to_numpy().ravel() * a.size * 0.0005
    # pynapple rounds times to nanoseconds, which moves the odd pair across an edge.
    np.testing.assert_allclose(counts, ours(a, b).counts, atol=2.01)

    binned = [BinnedSpikeTrain(neo.SpikeTrain(t, 3600, "s"), bin_size=0.5 * ms) for t in (a, b)]
    times = {
        "stereopsis": seconds(lambda: ours(a, b)),
        "pynapple": seconds(with_pynapple),
        "Elephant": min(
            seconds(partial(cross_correlation_histogram, *binned, [-200, 200], method=method), 1)
            for method in ("speed", "memory")
        ),
    }
    for name, time in times.items():
        print(f"{name}: {1e3 * time:.1f} ms, {time / times['stereopsis']:.1f} times ours")

    for hours in (1, 10):
        run = partial(ours, *trains(hours))
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{hours} h: {1e3 * seconds(run):.1f} ms, {peak / 2**20:.1f} MB")


if __name__ == "__main__":
    main()
