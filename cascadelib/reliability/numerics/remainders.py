"""Estimates of what a quadrature rule cannot see: a far tail, rounding, and a missing share."""

import numpy as np

from cascadelib.reliability.numerics.arrays import Floats

# An unresolved interval may overstate its value wildly, so this many errors come off before it
# sets the standard for others.
_SAFETY = 10
# A density that sums to 1 within this is merely rounded. Twice it stays inside the promised 1e-9.
_ROUNDED_TOTAL = 2e-10
# The drift of a tail's exponent over one step, times this, covers its drift over the whole tail.
_DRIFT_AHEAD = 30
# However it drifts, a decaying tail is taken to hold no more than this many times its guess.
_MOST_DOUBT = 10
# The error of an exponent that is measured from densities as small as floats go.
_ROUNDED_EXPONENT = 1e-12


def surely_at_least(value: Floats, error: Floats) -> Floats:
    return np.fmax(value - _SAFETY * error, 0)


def unexplained(total: Floats) -> Floats:
    """The error from a total that misses 1 by more than rounding: it could lie anywhere."""
    missing = np.abs(total - 1)
    return np.where(missing < _ROUNDED_TOTAL, 0, 2 * missing)


def power_law_mass(distances: Floats, densities: Floats) -> tuple[Floats, Floats]:
    """The probability past the first of three points, if the density goes on as a power law.

    The points lead towards a distance of 0 or of infinity. Also returns the error of that guess.
    """
    heights = distances * densities
    exponents = -np.diff(np.log(heights)) / np.abs(np.diff(np.log(distances)))
    first, second = exponents[:, 0], exponents[:, 1]
    mass = np.where(first > 0, np.minimum(heights[:, 0] / first, 1), 0)
    drift = _DRIFT_AHEAD * np.abs(first - second) / np.minimum(first, second) ** 2
    # A tail lighter than any power holds less than its height.
    error = np.minimum(np.maximum(mass, heights[:, 0]) * np.fmin(drift, _MOST_DOUBT), 1)
    error += np.where(first > 0, mass * np.minimum(_ROUNDED_EXPONENT / first, 1), 0)
    # The second exponent is nan where the density has underflowed, which is a decay too.
    decays = (first > 0) & ((second > 0) | np.isnan(second))
    return mass, np.where(heights[:, 0] == 0, 0, np.where(decays, error, 1))


def rounding_noise(shifts: Floats, densities: Floats) -> Floats:
    """How far the integral of a density moves when rounding shifts its arguments."""
    steps = np.abs(np.diff(densities)) * np.minimum(shifts[..., 1:], shifts[..., :-1])
    return steps.sum(axis=-1)
