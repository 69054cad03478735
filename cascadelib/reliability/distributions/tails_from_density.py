"""Tail probabilities from a density alone.

Many SciPy families compute ``sf`` as ``1 - cdf``, or ``cdf`` by a loose quadrature, and so have no
digits left in the tails, while their density keeps all of them. A table cuts the support into
intervals on which the density is smooth, and sums their probabilities inwards from both ends.
"""

from typing import NamedTuple

import numpy as np

from cascadelib.reliability.distributions.search import Density
from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import EPSILON, FLOAT_RANGE, Floats, Indices, Mask
from cascadelib.reliability.numerics.remainders import (
    power_law_mass,
    rounding_noise,
    surely_at_least,
)

# Far enough below the promised 1e-30 to be worth no work.
_SMALLEST_TAIL = 1e-60
# Cutting further cannot help once the error is within this many times the rounding noise.
_NOISE_MARGIN = 4
# A tail that starts inside an interval keeps its digits only if it is not dwarfed by the interval.
_MOST_STEEPNESS = 1e6
# A row stops at this many intervals, and some more for each mark, and reports the error left.
_MOST_INTERVALS, _INTERVALS_PER_MARK = 3000, 4
_INTERVALS_AT_ONCE = 512
# Towards zero or infinity, one cut covers this many factors of four: about all of a float's digits.
_RUNGS = 24
# Beyond 1e154 the square in many a density overflows, and one more cut must stay below that.
_FARTHEST = 1e135
# An interval this narrow for its size has too few floats left to cut.
_NARROWEST = 16 * EPSILON

# Gauss-Legendre on [0, 1], for the part of an interval on which the density is known to be smooth.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


class _Stretch(NamedTuple):
    density: Density
    marks: Floats
    lost_origin: Floats
    tolerance: float


class TailTable:
    """The probability on either side of a point, within one stretch of the support, by row.

    `marks` has a line for each row: the ends of the stretch and some points between, in order.
    `lost_origin` is the size of a number that the density adds to its argument, and so rounds.
    """

    def __init__(
        self, density: Density, marks: Floats, lost_origin: Floats, tolerance: float
    ) -> None:
        self._density, self._lost_origin = density, lost_origin
        stretch = _Stretch(density, marks, lost_origin, tolerance)
        rows, starts, stops, mass, error = _partition(stretch)
        self._counts = np.bincount(rows)
        self._knots = _by_row(rows, starts, np.inf)
        self._knots[np.arange(len(marks)), self._counts] = stops[np.cumsum(self._counts) - 1]
        self._masses = _sums_from_each_end(_by_row(rows, mass))
        self._own_errors = _by_row(rows, error)
        self._errors = _sums_from_each_end(self._own_errors)
        #: The whole probability of each row, and its error.
        self.totals = np.array([self._masses[1, :, 0], self._errors[1, :, 0]])

    def tail(
        self, z: Floats, rows: Indices, outside: Floats
    ) -> tuple[Mask, Floats, Floats, Floats]:
        """For flat arrays: whether the smaller tail is the upper, it, its error, and the density.

        `outside` is the probability beyond the stretch, by (side, value or error, row).
        """
        index = self._locate(z, rows)
        below = outside[0, 0, rows] + self._masses[0, rows, index]
        upper = below > outside[1, 0, rows] + self._masses[1, rows, index + 1]
        side = upper.astype(np.intp)
        knot = self._knots[rows, index + side]
        width = z - knot
        endless = ~np.isfinite(width)
        width[endless] = 0

        values, some = np.zeros((z.size, _NODES.size)), ~endless
        values[some] = self._density(knot[some, None] + width[some, None] * _NODES, rows[some])
        part = np.abs(width) * (values @ _WEIGHTS)
        small = outside[side, 0, rows] + self._masses[side, rows, index + side] + part

        own_mass = np.abs(self._masses[side, rows, index + 1] - self._masses[side, rows, index])
        share = np.where(endless, 1, np.fmin(part / own_mass, 1))
        error = outside[side, 1, rows] + self._errors[side, rows, index + side]
        error += share * self._own_errors[rows, index] + endless * own_mass + _SMALLEST_TAIL
        size = np.abs(z) + self._lost_origin[rows]
        error += 4 * EPSILON * size * np.abs(values[:, -1] - values[:, 0])
        return upper, small, error, values[:, -1]

    def _locate(self, z: Floats, rows: Indices) -> Indices:
        """The interval that holds each point, by bisection in its own row's knots."""
        first, last = np.zeros_like(rows), self._counts[rows] - 1
        for _ in range(int(self._counts.max()).bit_length()):
            middle = (first + last + 1) // 2
            reached = self._knots[rows, middle] <= z
            first, last = np.where(reached, middle, first), np.where(reached, last, middle - 1)
            last = np.maximum(first, last)
        return first


def _partition(stretch: _Stretch) -> tuple[Indices, Floats, Floats, Floats, Floats]:
    """Rows, starts, stops, probabilities and errors of intervals that are small enough."""
    marks = stretch.marks
    rows, column = np.nonzero(marks[:, 1:] > marks[:, :-1])
    starts, stops = marks[rows, column], marks[rows, column + 1]
    measures, fresh = np.empty((3, rows.size)), np.arange(rows.size)
    while True:
        for batch in np.array_split(fresh, -(-fresh.size // _INTERVALS_AT_ONCE)):
            measures[:, batch] = _measure(stretch, rows[batch], starts[batch], stops[batch])
        mass, error, noise = measures
        rough = _is_rough(stretch, rows, starts, stops, measures)
        if not rough.any():
            return rows, starts, stops, mass, error + noise

        cuts = _cuts(starts[rough], stops[rough])
        is_piece = cuts[:, 1:] > cuts[:, :-1]
        pieces = np.ones_like(rows)
        pieces[rough] = is_piece.sum(axis=1)
        parent = np.repeat(np.arange(rows.size), pieces)
        fresh = np.flatnonzero(rough[parent])
        rows, starts, stops, measures = (
            rows[parent],
            starts[parent],
            stops[parent],
            measures[:, parent],
        )
        starts[fresh], stops[fresh] = cuts[:, :-1][is_piece], cuts[:, 1:][is_piece]


def _is_rough(
    stretch: _Stretch, rows: Indices, starts: Floats, stops: Floats, measures: Floats
) -> Mask:
    """Whether an interval needs another cut, and can have one."""
    marks = stretch.marks
    mass, error, noise = measures
    from_below, from_above = _sums_from_each_end(_by_row(rows, surely_at_least(mass, error)))
    place = _places(rows)
    tail = np.minimum(from_below[rows, place + 1], from_above[rows, place])
    inaccurate = (
        error > np.maximum(stretch.tolerance * tail, _NOISE_MARGIN * noise) + _SMALLEST_TAIL
    )

    beyond = np.minimum(from_below[rows, place], from_above[rows, place + 1])
    at_an_end = (starts == marks[rows, 0]) | (stops == marks[rows, -1])
    at_a_finite_end = at_an_end & np.isfinite(stops - starts)
    steep = (mass > _MOST_STEEPNESS * beyond + _SMALLEST_TAIL) & ~at_a_finite_end

    has_budget = np.bincount(rows)[rows] < _MOST_INTERVALS + _INTERVALS_PER_MARK * marks.shape[1]
    return (inaccurate | steep) & has_budget & ~_is_last(starts, stops, stretch.lost_origin[rows])


def _is_last(starts: Floats, stops: Floats, lost_origin: Floats) -> Mask:
    """Whether floats leave no room to cut an interval further."""
    nearer = np.minimum(np.abs(starts), np.abs(stops))
    too_narrow = stops - starts <= np.maximum(_NARROWEST * (nearer + lost_origin), 1 / FLOAT_RANGE)
    return too_narrow | (np.isinf(stops - starts) & (nearer > _FARTHEST))


def _measure(stretch: _Stretch, rows: Indices, starts: Floats, stops: Floats) -> Floats:
    """The probability of each interval, its error, and the part of that due to rounding."""
    touches_zero = ((starts == 0) | (stops == 0)) & (stretch.lost_origin[rows] == 0)
    remainder = np.isinf(stops - starts) | (
        _is_last(starts, stops, stretch.lost_origin[rows]) & touches_zero
    )
    plain = ~remainder
    measures = np.zeros((3, rows.size))
    measures[:, plain] = _by_rule(stretch, rows[plain], starts[plain], stops[plain])
    measures[:2, remainder] = _by_power_law(
        stretch.density, rows[remainder], starts[remainder], stops[remainder]
    )
    return measures


def _by_rule(stretch: _Stretch, rows: Indices, starts: Floats, stops: Floats) -> tuple[Floats, ...]:
    width, nodes = stops - starts, clenshaw_curtis.NODES
    z = starts[:, None] * nodes[::-1] + stops[:, None] * nodes
    # One step inside, so that a jump at a knot belongs to neither interval.
    inset = width * clenshaw_curtis.JUST_INSIDE
    z[:, 0] = np.nextafter(starts + inset, np.inf)
    z[:, -1] = np.nextafter(stops - inset, -np.inf)
    values = stretch.density(z, rows)
    mass, error = clenshaw_curtis.integrate(values * width[:, None])
    sizes = np.abs(z) + stretch.lost_origin[rows, None]
    return mass, error, rounding_noise(2 * EPSILON * sizes, values)


def _by_power_law(
    density: Density, rows: Indices, starts: Floats, stops: Floats
) -> tuple[Floats, Floats]:
    """For intervals that run on to infinity or to zero, from their other edge."""
    edge = np.where(np.isinf(starts) | (starts == 0), stops, starts)[:, None]
    ratio = np.where(np.isinf(stops - starts), 2.0, 0.5)[:, None]
    z: Floats = edge * ratio ** np.arange(3.0)
    return power_law_mass(np.abs(z), density(z, rows))


def _cuts(starts: Floats, stops: Floats) -> Floats:
    """Points that divide each interval: rungs towards zero or infinity, else quarters."""
    a, b = starts[:, None], stops[:, None]
    shrink = 0.25 ** np.arange(1, _RUNGS + 1)
    inner = np.select(
        [
            np.isinf(b),
            np.isinf(a),
            a == 0,
            b == 0,
        ],
        [a / shrink, b / shrink, a + (b - a) * shrink, b - (b - a) * shrink],
        a + (b - a) * np.minimum(np.arange(1, _RUNGS + 1), 3) / 4,
    )
    return np.sort(np.hstack([a, inner, b]))


def _places(rows: Indices) -> Indices:
    """The place of each interval within its row."""
    return np.arange(rows.size) - np.searchsorted(rows, rows)


def _by_row(rows: Indices, values: Floats, padding: float = 0.0) -> Floats:
    """The values with a line for each row, and at least one spare column."""
    places = _places(rows)
    lines = np.full((rows[-1] + 1, places.max() + 2), padding)
    lines[rows, places] = values
    return lines


def _sums_from_each_end(lines: Floats) -> Floats:
    """At each knot, the sum of what lies below it and the sum of what lies above it."""
    below = np.cumsum(np.roll(lines, 1, axis=1), axis=1)
    return np.stack([below, np.cumsum(lines[:, ::-1], axis=1)[:, ::-1]])
