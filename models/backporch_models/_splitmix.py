"""Random bits for the models' noise, which depend on a number alone and need no state."""

import numpy as np

from ._jit import inline_kernel


@inline_kernel
def random_bits(number: np.uint64) -> np.uint64:
    """SplitMix64's hash of `number`, without its last step. A loop that calls it can vectorise."""
    bits = number * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
