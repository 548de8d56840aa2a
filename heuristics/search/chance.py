"""Random numbers inside kernels, from a state of their own so that runs are repeatable."""

import numpy as np
from numpy.typing import NDArray

from edgeplace.problem.runtime.compiled import inner

Seed = NDArray[np.uint64]


def new_seed(rng: np.random.Generator) -> Seed:
    """Draw the state of a new generator for kernels."""
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@inner
def uniform(seed: Seed) -> float:
    """Draw from [0, 1) with a 64-bit linear congruential generator."""
    seed[0] = seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(seed[0] >> np.uint64(11))) * 2.0**-53


@inner
def below(seed: Seed, count: int) -> int:
    """Draw a random integer from 0 to `count - 1`."""
    return int(uniform(seed) * count)
