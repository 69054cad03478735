"""The incomplete beta function at many points for each pair of shapes, faster than point by point.

I(x; a, b) is x**a * (1 - x)**b / (a * B(a, b)) times the hypergeometric series
F(a + b, 1; a + 1; x). For x up to 1/2 and small shapes, a short polynomial matches that series.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from cascadelib.reliability.numerics.arrays import Floats, Mask

#: With larger shapes the series spans too many powers of ten for a polynomial to keep its digits.
LARGEST_SHAPE = 8
# Enough for thirteen digits at LARGEST_SHAPE.
_DEGREE, _TERMS = 28, 100
# BLAS shares a larger product among threads, which costs more than it saves here.
_PAIRS_AT_ONCE = 64
# The polynomials are in t = 4x - 1.
_T = chebyshev.chebpts1(_DEGREE + 1)
_POWERS_OF_X = ((_T + 1) / 4) ** np.arange(_TERMS)[:, None]
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_T, _DEGREE)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * d + [1]), (0, _DEGREE - d)) for d in range(_DEGREE + 1)]
)


def polynomials(a: Floats, b: Floats) -> Floats:
    """The coefficients of I / (x**a * (1 - x)**b), by power and pair of shapes."""
    k, a, b = np.arange(_TERMS - 1), a[:, None], b[:, None]
    terms = np.cumprod(np.hstack([1 / (a * special.beta(a, b)), (a + b + k) / (a + 1 + k)]), axis=1)
    blocks = np.array_split(terms, 1 + len(terms) // _PAIRS_AT_ONCE)
    # One matrix after the other: their product has huge entries that cancel.
    return np.vstack([block @ _POWERS_OF_X @ _TO_CHEBYSHEV @ _TO_POWERS for block in blocks]).T


def evaluate(coefficients: Floats, x: Floats, wanted: Mask) -> Floats:
    """Horner's rule, for points whose last axes are pairs of shapes and nodes; 0 if not wanted."""
    values = np.zeros_like(x)
    for block in np.ndindex(x.shape[:-2]):
        nodes = wanted[block].any(axis=0)
        # With the pairs along the last axis, each step is one sweep through adjacent floats.
        t = 4 * x[block].T[nodes] - 1
        total = np.zeros_like(t)
        for coefficient in coefficients[::-1]:
            total *= t
            total += coefficient
        values[block].T[nodes] = total
    return values * wanted
