"""The types and the limits of floats that the whole package shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Shape = tuple[int, ...]

EPSILON = float(np.finfo(float).eps)
# Probabilities below this are too close to underflow to be worth any work.
NEGLIGIBLE = 1e-280
# Sizes from 1/FLOAT_RANGE to FLOAT_RANGE can still be scaled and weighted without overflow.
FLOAT_RANGE = 1e250
# As far towards 0 and infinity as floats go, with room for one small factor.
TINY, HUGE = 1e-300, 1e300


def pick(values: Floats, rows: Any) -> Floats:
    """The given rows of an array that has either a value for each row or one for all."""
    return values if len(values) == 1 else values[rows]


def flatten(values: Any, shape: Shape) -> NDArray[Any]:
    """A value for each row of the sweep, or just one if the array has no more."""
    array = np.asarray(values)
    return array.ravel() if array.size == 1 else np.broadcast_to(array, shape).ravel()
