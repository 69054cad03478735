"""Elementary functions by way of exp and log, which take half the time of their relatives."""

import numpy as np

from cascadelib.reliability.numerics.arrays import Floats

# Above this, 1 - exp(-x) keeps thirteen digits, and below it a Padé approximant does.
_PADE_BELOW = 1.5e-3


def power(base: Floats, exponent: Floats) -> Floats:
    """A negative base counts as 0."""
    return np.exp(exponent * np.log(np.maximum(base, 0)))


def decay(x: Floats) -> tuple[Floats, Floats]:
    """1 - exp(-x) and exp(-x), for x from 0 to infinity."""
    rest = np.exp(-x)
    return np.where(x < _PADE_BELOW, x / (1 + x * (1 / 2 + x * (1 / 12))), 1 - rest), rest
