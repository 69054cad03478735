"""The Clenshaw-Curtis rule on [0, 1], with an estimate of its error.

Its nodes include both ends, so a step in a distribution function cannot hide between the last
node and the end of an interval, as it can from a Gauss rule.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cascadelib.reliability.checks import Floats

_DEGREE = 32
NODES = np.sin(np.linspace(0, np.pi / 2, _DEGREE + 1)) ** 2

_TO_COEFFICIENTS = np.linalg.inv(chebvander(2 * NODES - 1, _DEGREE))
WEIGHTS = 1 / (1 - np.arange(0, _DEGREE + 1, 2) ** 2) @ _TO_COEFFICIENTS[::2]

# One coefficient can vanish by accident; eight in a row cannot.
_WEIGHTS_AND_LAST_COEFFICIENTS = np.column_stack([WEIGHTS, _TO_COEFFICIENTS[-8:].T])


def integrate(values: Floats) -> tuple[Floats, Floats]:
    """The integral, and its error, of a function with these values along the last axis."""
    sums = values.reshape(-1, NODES.size) @ _WEIGHTS_AND_LAST_COEFFICIENTS
    error = np.abs(sums[:, 1:]) @ np.ones(8)
    return sums[:, 0].reshape(values.shape[:-1]), error.reshape(values.shape[:-1])
