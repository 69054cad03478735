"""Numbers held as the sum of two floats, so that the distance between two of them keeps its digits.

The end of a support, ``(loc + scale) / k**j``, is seldom a float, and a small failure probability
may depend on its distance from another such point. The sum is Knuth's two-sum, and the
product is Dekker's.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cascadelib.reliability.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Pair:
    """The number ``head + rest``, where `rest` is what rounding to `head` left out."""

    head: Floats
    rest: Floats

    @staticmethod
    def of(value: Floats) -> "Pair":
        return Pair(value, np.zeros_like(value))

    def __getitem__(self, index: Any) -> "Pair":
        return Pair(self.head[index], self.rest[index])

    def __add__(self, other: "Pair") -> "Pair":
        total = self.head + other.head
        share = total - self.head
        lost = (self.head - (total - share)) + (other.head - share)
        return _tidy(total, lost + self.rest + other.rest)

    def __mul__(self, other: "Pair") -> "Pair":
        product = self.head * other.head
        (a, b), (c, d) = _halves(self.head), _halves(other.head)
        lost = ((a * c - product) + a * d + b * c) + b * d
        return _tidy(product, lost + self.head * other.rest + self.rest * other.head)

    def __truediv__(self, other: "Pair") -> "Pair":
        quotient = self.head / other.head
        return _tidy(quotient, self.beyond(Pair.of(quotient) * other) / other.head)

    def beyond(self, other: "Pair") -> Floats:
        """The difference ``self - other``, as a float."""
        return (self.head - other.head) + (self.rest - other.rest)


def powers(base: Floats, count: int) -> Pair:
    """``base**j`` for j from 0 to ``count - 1``, along a new first axis."""
    result, square = Pair.of(np.ones((1, base.size))), Pair.of(base)
    while len(result.head) < count:
        more = result * square
        result = Pair(np.vstack([result.head, more.head]), np.vstack([result.rest, more.rest]))
        square = square * square
    return result[:count]


def _halves(value: Floats) -> tuple[Floats, Floats]:
    """Veltkamp's split into two floats of 26 bits, whose products with each other are exact."""
    spread = value * (2.0**27 + 1)
    upper = spread - (spread - value)
    return upper, value - upper


def _tidy(head: Floats, rest: Floats) -> Pair:
    # Overflow leaves no rounding error worth keeping, only nan.
    rest = np.where(np.isfinite(rest), rest, 0.0)
    total = head + rest
    return Pair(total, np.where(np.isfinite(total), rest - (total - head), 0.0))
