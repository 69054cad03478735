"""Floats that carry a running bound on their rounding error.

An overflow makes the bound infinite or nan, so that it cannot pass unnoticed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cascadelib.reliability.numerics.arrays import EPSILON, TINY

# A negative exponent with less than this relative error gives a negligible exponential.
_VANISHING = 1e-3


@dataclass(frozen=True, eq=False, slots=True)
class Rounded:
    """A number or an array that lies within `error` of `value`."""

    value: Any
    error: Any = 0.0

    def __neg__(self) -> "Rounded":
        return Rounded(-self.value, self.error)

    def __add__(self, other: "Rounded") -> "Rounded":
        total = self.value + other.value
        return Rounded(total, EPSILON * abs(total) + self.error + other.error)

    def __sub__(self, other: "Rounded") -> "Rounded":
        return self + -other

    def __mul__(self, other: "Rounded") -> "Rounded":
        # The work on the smaller array is nearly free, so the bound is arranged around it.
        few, many = sorted((self, other), key=lambda each: np.size(each.value))
        size = abs(few.value)
        error = (size + few.error) * many.error + (EPSILON * size + few.error) * abs(many.value)
        return Rounded(few.value * many.value, error + TINY)

    def __truediv__(self, other: "Rounded") -> "Rounded":
        inverse = 1 / other.value
        return self * Rounded(inverse, abs(inverse) * (other._relative_error() + EPSILON) + TINY)

    def exp(self) -> "Rounded":
        value = np.exp(self.value)
        return Rounded(value, value * (self._growth() + EPSILON) + TINY)

    def expm1(self) -> "Rounded":
        value = np.expm1(self.value)
        moved = (value + 1) * self._growth()
        return Rounded(value, moved + EPSILON * abs(value))

    def log(self) -> "Rounded":
        value = np.log(self.value)
        return Rounded(value, self._relative_error() + EPSILON * abs(value))

    def log1p(self) -> "Rounded":
        value = np.log1p(self.value)
        moved = Rounded(1 + self.value, self.error)._relative_error()
        return Rounded(value, moved + EPSILON * abs(value))

    def or_better(self, other: "Rounded") -> "Rounded":
        """Of two ways to the same number, whichever has the smaller error."""
        keep = (self.error <= other.error) | np.isnan(other.error)
        return Rounded(np.where(keep, self.value, other.value), np.fmin(self.error, other.error))

    def _relative_error(self) -> Any:
        """The error over the least possible size, which is infinite if that may be 0."""
        return self.error / np.maximum(abs(self.value) - self.error, 0)

    def _growth(self) -> Any:
        """By what share of itself the error can move an exponential of this number."""
        # Far below 0 even a large error leaves nothing, or too little to be mistaken for digits.
        is_small = self.error < 1 - _VANISHING * np.minimum(self.value, 0)
        if np.all(is_small):
            return 2 * self.error
        return np.where(is_small, 2 * self.error, np.expm1(self.error))


def apply(function: Callable[..., Any], own_error: float, *arguments: Rounded) -> Rounded:
    """A smooth function, whose own result has the relative error `own_error`."""
    values = [argument.value for argument in arguments]
    result = function(*values)
    error = own_error * abs(result) + TINY
    for index, argument in enumerate(arguments):
        moved = [*values[:index], argument.value + argument.error, *values[index + 1 :]]
        error = error + abs(function(*moved) - result)
    return Rounded(result, error)
