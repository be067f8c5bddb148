"""Random numbers that are the same on every machine: a xorshift generator in an array of one."""

import math

import numpy as np
from numpy.typing import NDArray

from planner.solvers.jit import hot

Rng = NDArray[np.uint64]


def new_rng(seed: int, *stream: int) -> Rng:
    """A generator for one stream of the seed. Different streams are independent."""
    state = np.random.SeedSequence(seed % 2**64, spawn_key=stream).generate_state(1, np.uint64)
    return np.asarray(state | np.uint64(1), dtype=np.uint64)


@hot
def random_below(rng: Rng, sides: int) -> int:
    """A random whole number from 0 to `sides` - 1."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return np.int64(((state >> np.uint64(32)) * np.uint64(sides)) >> np.uint64(32))  # type: ignore[return-value]


_ALLOWANCES = np.array([round(-math.log((k + 0.5) / 1024), 6) for k in range(1024)])


@hot
def allowance(rng: Rng, temperature: float) -> float:
    """How much worse a move may be and still be taken: exponential, with the temperature as its mean."""
    return float(temperature * _ALLOWANCES[random_below(rng, len(_ALLOWANCES))])
