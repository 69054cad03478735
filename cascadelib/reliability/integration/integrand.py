"""The integrand: given the stress, the chance that each component holds or fails.

A stress is an anchor plus an offset. Where the anchor is a feature of some distribution, such as
an end of its support, the distance from that feature is the offset itself, with all its digits.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cascadelib.reliability.distributions.closed_forms import Fixed
from cascadelib.reliability.distributions.laws import Law
from cascadelib.reliability.distributions.standard_form import Tails
from cascadelib.reliability.numerics.arrays import EPSILON, Floats, Indices, Mask, pick
from cascadelib.reliability.numerics.double_double import Pair
from cascadelib.reliability.numerics.elementary import power

# Multiplying a power by no more than this can neither hide an overflow nor lift an underflow.
_SAFE_FACTOR = 1e25


class Care(IntEnum):
    """Whether chances come with no error, with that of a quick evaluation, or with all digits."""

    NONE = 0
    QUICK = 1
    FULL = 2


class Stresses(NamedTuple):
    """The stresses ``anchors + offsets``: a line of offsets for each anchor, and its row."""

    rows: Indices
    anchors: Pair
    offsets: Floats

    def take(self, lines: Indices) -> "Stresses":
        return Stresses(self.rows[lines], self.anchors[lines], self.offsets[lines])


class Placed:
    """A law as the stress meets it: divided by the factors of one or more components.

    Arrays have an axis for the components, then one for the rows; either may have length 1.
    """

    def __init__(self, law: Law, factors: Pair | None = None) -> None:
        self.law, self.standard, self._factors = law, law.standard, factors
        self.per_unit_stress = (np.ones((1, 1)) if factors is None else factors.head) / law.scale
        self._origins: dict[str, Pair] = {}

    def stress_at(self, z: Floats) -> Pair:
        """The stress that reaches the standard value z."""
        point = self.law.loc[None]
        if z.any():
            point = point + Pair.of(z) * Pair.of(self.law.scale)
        # All components meet 0 at the same stress, and then share the work that follows.
        return point if self._factors is None or not point.head.any() else point / self._factors

    def origin(self, name: str) -> Pair:
        """The stress that reaches the standard value "zero", or the end "low" or "high"."""
        if name not in self._origins:
            z = np.zeros(1) if name == "zero" else self.standard.support[int(name == "high")]
            self._origins[name] = self.stress_at(z)
        return self._origins[name]

    def tied_where(self, ties: Mask, stress: Floats) -> "Placed":
        """A copy of a fixed limit that is reached by exactly `stress` wherever `ties` says so."""
        tied, origin = Placed(self.law, self._factors), self.origin("zero")
        head, rest = np.where(ties, stress, origin.head), np.where(ties, 0, origin.rest)
        tied._origins["zero"] = Pair(head, rest)
        return tied

    def tails(self, stresses: Stresses, care: Care) -> Tails:
        """The probabilities that a draw lies below and above the stress times the factor."""
        at = Position(self, stresses)
        if care is Care.FULL:
            below, above, error = self.standard.tails(at)
        elif care is Care.QUICK:
            below, above, error = self.standard.guess(at)
            error = np.fmin(error, 1)
        else:
            (below, above), error = self.standard.chances(at), np.zeros(1)
        if (self.law.scale < 0).any():
            mirrored = pick(self.law.scale, stresses.rows)[:, None] < 0
            below, above = np.where(mirrored, above, below), np.where(mirrored, below, above)
        return Tails(below, above, error)


class Position:
    """Some stresses in the standard units of one law."""

    def __init__(self, placed: Placed, stresses: Stresses) -> None:
        self.rows, self._placed, self._stresses = stresses.rows, placed, stresses
        self._rate = self._own_rows(placed.per_unit_stress)[..., None]

    @cached_property
    def z(self) -> Floats:
        return self._past("zero")

    @cached_property
    def above_low(self) -> Floats:
        return self._past("low")

    @cached_property
    def below_high(self) -> Floats:
        return -self._past("high")

    def power(self, exponent: Floats) -> Floats:
        """z to a power. A negative z counts as 0."""
        gap = self._gap("zero")
        if len(gap) < len(self._rate):
            # The components differ only by a factor, so one power serves them all.
            factors = (self._rate / self._rate[:1]) ** exponent
            if ((factors < _SAFE_FACTOR) & (factors > 1 / _SAFE_FACTOR)).all():
                return factors * power((gap + self._stresses.offsets) * self._rate[:1], exponent)
        return power(self.z, exponent)

    def rounding(self, origin: str) -> Floats:
        """The rounding error in the distance from an origin."""
        size = np.abs(self._gap(origin)) + np.abs(self._stresses.offsets)
        return size * (2 * EPSILON * np.abs(self._rate))

    def _past(self, origin: str) -> Floats:
        return (self._gap(origin) + self._stresses.offsets) * self._rate

    def _gap(self, origin: str) -> Floats:
        point = self._placed.origin(origin)
        own = Pair(self._own_rows(point.head), self._own_rows(point.rest))
        gap = self._stresses.anchors.beyond(own)
        # Two infinite fixed numbers are a tie.
        return np.where(np.isnan(gap), 0, gap)[..., None]

    def _own_rows(self, values: Floats) -> Floats:
        return values if values.shape[1] == 1 else values[:, self.rows]


@dataclass(frozen=True, eq=False)
class Group:
    """Consecutive components with one strength. Each limit is a mixture; `lower` may be empty."""

    components: slice
    lower: list[Placed]
    upper: list[Placed]

    @property
    def count(self) -> int:
        return self.components.stop - self.components.start

    def chances(self, stresses: Stresses, care: Care) -> Tails:
        """The chances that each component fails and that it holds, and the error of either."""
        fails, holds, error = _mixed_tails(self.upper, stresses, care, tie_is_below=True)
        if not self.lower:
            return Tails(fails, holds, error)
        clears, short, lower_error = _mixed_tails(self.lower, stresses, care, tie_is_below=False)
        error = error * (clears + lower_error) + lower_error * holds
        # Too low, or high enough and too high: no subtraction, so a tiny chance keeps its digits.
        return Tails(short + clears * fails, clears * holds, error)

    def surely_fails(self, stresses: Stresses) -> Mask:
        """Whether all these components fail all along each line, judging by its two ends."""
        ends = stresses._replace(offsets=stresses.offsets[:, [0, -1]])
        upper = _mixed_tails(self.upper, ends, care=Care.NONE, tie_is_below=True)
        fails = ~upper.above.any(axis=(0, 2))
        if self.lower:
            lower = _mixed_tails(self.lower, ends, care=Care.NONE, tie_is_below=False)
            fails |= ~lower.below.any(axis=(0, 2))
        return np.asarray(fails)


def _mixed_tails(parts: list[Placed], stresses: Stresses, care: Care, tie_is_below: bool) -> Tails:
    if len(parts) == 1:
        below, above, error = parts[0].tails(stresses, care)
        if isinstance(parts[0].standard, Fixed):
            below, above = (1 - above, above) if tie_is_below else (below, 1 - below)
        return Tails(below, above, error)
    total = Tails(np.zeros(1), np.zeros(1), np.zeros(1))
    for part in parts:
        weight = pick(part.law.weight, stresses.rows)[:, None]
        tails = part.tails(stresses, care)
        total = Tails(*(so_far + weight * more for so_far, more in zip(total, tails, strict=True)))
    return total


class Outcomes(NamedTuple):
    """Chances along the axes (marginal or failure, component, line, node), for some lines."""

    components: slice
    lines: Indices
    chances: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Integrand:
    """The groups of a system, and the way in which their chances combine."""

    groups: list[Group]
    combine: Callable[[list[Group], Stresses, Care], Iterator[Outcomes]]
    #: The most components whose chances are in memory together.
    widest: int

    @property
    def n(self) -> int:
        return self.groups[-1].components.stop

    @property
    def limits(self) -> list[Placed]:
        return [limit for group in self.groups for limit in group.lower + group.upper]

    def outcomes(self, stresses: Stresses, care: Care) -> Iterator[Outcomes]:
        return self.combine(self.groups, stresses, care)
