"""The Clenshaw-Curtis rule on [0, 1], with an estimate of its error.

Its nodes include both ends, so a step in a distribution function cannot hide between the last
node and the end of an interval, as it can from a Gauss rule.
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander

from cascadelib.reliability.numerics.arrays import Floats


@cache
def rule(degree: int) -> tuple[Floats, Floats, Floats]:
    """The nodes, the weights, and the matrix from values to Chebyshev coefficients."""
    nodes = np.sin(np.linspace(0, np.pi / 2, degree + 1)) ** 2
    # A cosine transform, in which the first and the last of nodes and of degrees count half.
    steps, halves = np.arange(degree + 1), np.r_[0.5, np.ones(degree - 1), 0.5]
    turns = np.outer(steps, steps[::-1]) % (2 * degree)
    to_coefficients = np.outer(halves, halves) * np.cos(np.pi * turns / degree) * (2 / degree)
    # On [0, 1] a Chebyshev polynomial of even degree d integrates to 1/(1 - d²), an odd one to 0.
    weights = 1 / (1 - np.arange(0, degree + 1, 2) ** 2) @ to_coefficients[::2]
    return nodes, weights, to_coefficients


# High enough that a smooth bump needs one interval for twelve digits.
_DEGREE = 32
NODES, WEIGHTS, _TO_COEFFICIENTS = rule(_DEGREE)
# How far an end node moves inwards, off a jump or an infinite density: too little to change a sum.
JUST_INSIDE = 2.0**-100

# One coefficient can vanish by accident; eight in a row cannot.
_WEIGHTS_AND_LAST_COEFFICIENTS = np.vstack([WEIGHTS, _TO_COEFFICIENTS[-8:]])
# BLAS shares a larger product among threads, which costs several times what it saves here.
_LINES_AT_ONCE = 768
# From the coefficients of a function on [0, 1] to its derivative at the nodes.
_TO_SLOPES = chebvander(2 * NODES - 1, _DEGREE - 1) @ chebder(np.eye(_DEGREE + 1), scl=2)


def differentiate(values: Floats, noise: Floats) -> Floats:
    """The derivative at the nodes, by line. Terms within a line's `noise` are left out."""
    coefficients = (values - values[:, :1]) @ _TO_COEFFICIENTS.T
    return np.where(np.abs(coefficients) > noise[:, None], coefficients, 0) @ _TO_SLOPES.T


def integrate(values: Floats) -> tuple[Floats, Floats]:
    """The integral, and its error, of a function with these values along the last axis."""
    lines = values.reshape(-1, NODES.size)
    sums = np.empty((len(_WEIGHTS_AND_LAST_COEFFICIENTS), len(lines)))
    for start in range(0, len(lines), _LINES_AT_ONCE):
        some = slice(start, start + _LINES_AT_ONCE)
        sums[:, some] = _WEIGHTS_AND_LAST_COEFFICIENTS @ lines[some].T
    error = np.abs(sums[1:]).sum(axis=0)
    return sums[0].reshape(values.shape[:-1]), error.reshape(values.shape[:-1])
