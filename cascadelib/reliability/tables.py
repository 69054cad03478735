"""Tail probabilities from a density alone.

Many SciPy families compute ``sf`` as ``1 - cdf``, or ``cdf`` by a loose quadrature, and so have no
digits left in the tails, while their density keeps all of them. A table cuts the support into
intervals on which the density is smooth, and sums their probabilities inwards from both ends.
"""

from collections.abc import Callable

import numpy as np

from cascadelib.reliability import chebyshev
from cascadelib.reliability.checks import EPSILON, Floats, Indices

Density = Callable[[Floats, Indices], Floats]

_TOLERANCE, _SMALLEST_TAIL = 1e-13, 1e-60
_MOST_INTERVALS = 3000
_INTERVALS_AT_ONCE = 512
_RUNGS = 24
# Beyond 1e154 the square in many a density overflows.
_FARTHEST, _NEAREST = 1e135, 1e-250

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


class Table:
    """Both tails of a distribution, for each row of its parameters.

    `marks` has a line for each row: the ends of the support and some points between, in order.
    """

    def __init__(self, density: Density, marks: Floats) -> None:
        self._density = density
        rows, starts, stops, mass, error = _partition(density, marks)
        self._counts = np.bincount(rows)
        self._knots = _by_row(rows, starts, np.inf)
        self._knots[np.arange(len(marks)), self._counts] = stops[np.cumsum(self._counts) - 1]
        self._masses = _sums_from_each_end(_by_row(rows, mass))
        self._own_errors = _by_row(rows, error)
        self._errors = _sums_from_each_end(self._own_errors)
        self._totals = self._masses[1, :, 0]

    def tails(
        self, z: Floats, above_low: Floats, below_high: Floats, rows: Indices
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """For flat arrays of points: the cdf, the sf, their error, and the error per unit of z."""
        index = self._locate(z, rows)
        total = self._totals[rows]
        upper = self._masses[0, rows, index] > self._masses[1, rows, index + 1]
        side = upper.astype(np.intp)
        knot = self._knots[rows, index + side]
        # Next to an end of the support, the distance from it is known better than z is.
        at_end = np.where(upper, index == self._counts[rows] - 1, index == 0)
        width = np.where(at_end, np.where(upper, -below_high, above_low), z - knot)
        endless = ~np.isfinite(width)
        width[endless], knot[endless] = 0, z[endless]

        values = self._density(knot[:, None] + width[:, None] * _NODES, rows)
        part = np.abs(width) * (values @ _WEIGHTS)
        small = np.minimum((self._masses[side, rows, index + side] + part) / total, 1)

        own_mass = np.abs(self._masses[side, rows, index + 1] - self._masses[side, rows, index])
        share = np.where(endless, 1, np.fmin(part / own_mass, 1))
        error = self._errors[side, rows, index + side] + share * self._own_errors[rows, index]
        error += endless * own_mass + small * np.abs(total - 1) + unexplained(total)
        error += 4 * EPSILON * np.abs(z) * np.abs(values[:, -1] - values[:, 0])
        slope = np.where(at_end, 0, values[:, -1])
        return np.where(upper, 1 - small, small), np.where(upper, small, 1 - small), error, slope

    def _locate(self, z: Floats, rows: Indices) -> Indices:
        """The interval that holds each point, by bisection in its own row's knots."""
        first, last = np.zeros_like(rows), self._counts[rows] - 1
        for _ in range(int(self._counts.max()).bit_length()):
            middle = (first + last + 1) // 2
            reached = self._knots[rows, middle] <= z
            first, last = np.where(reached, middle, first), np.where(reached, last, middle - 1)
            last = np.maximum(first, last)
        return first


def unexplained(total: Floats) -> Floats:
    """The error from a total that misses 1 by more than rounding: it could lie anywhere."""
    missing = np.abs(total - 1)
    return np.where(missing < 2e-10, 0, 2 * missing)


def power_law_mass(distances: Floats, densities: Floats) -> tuple[Floats, Floats]:
    """The probability past the first of three points, if the density goes on as a power law.

    The points lead towards a distance of 0 or of infinity. Also returns the error of that guess.
    """
    heights = distances * densities
    rates = -np.diff(np.log(heights)) / np.abs(np.diff(np.log(distances)))
    first, second = rates[:, 0], rates[:, 1]
    mass = np.where(first > 0, np.minimum(heights[:, 0] / first, 1), 0)
    # A tail lighter than any power holds less than its height.
    doubt = np.fmin(30 * np.abs(first - second) / np.minimum(first, second) ** 2, 10)
    error = np.minimum(np.maximum(mass, heights[:, 0]) * doubt, 1)
    decays = (first > 0) & ~(second <= 0)
    return mass, np.where(heights[:, 0] == 0, 0, np.where(decays, error, 1))


def _partition(density: Density, marks: Floats) -> tuple[Indices, Floats, Floats, Floats, Floats]:
    """Rows, starts, stops, probabilities and errors of intervals that are small enough."""
    rows, column = np.nonzero(marks[:, 1:] > marks[:, :-1])
    starts, stops = marks[rows, column], marks[rows, column + 1]
    measures, fresh = np.empty((3, rows.size)), np.arange(rows.size)
    while True:
        for batch in np.array_split(fresh, -(-fresh.size // _INTERVALS_AT_ONCE)):
            measures[:, batch] = _measure(density, rows[batch], starts[batch], stops[batch])
        mass, error, noise = measures
        from_below, from_above = _sums_from_each_end(_by_row(rows, np.fmax(mass - 10 * error, 0)))
        place = _places(rows)
        tail = np.minimum(from_below[rows, place + 1], from_above[rows, place])
        rough = error > np.maximum(_TOLERANCE * tail, 4 * noise) + _SMALLEST_TAIL
        # A tail that starts inside an interval needs its own digits, not just those of the whole.
        beyond = np.minimum(from_below[rows, place], from_above[rows, place + 1])
        at_an_end = (starts == marks[rows, 0]) | (stops == marks[rows, -1])
        rough |= (mass > 1e6 * beyond + _SMALLEST_TAIL) & (~at_an_end | np.isinf(stops - starts))
        rough &= ~_is_last(starts, stops)
        rough &= np.bincount(rows)[rows] < _MOST_INTERVALS + 4 * marks.shape[1]
        if not rough.any():
            return rows, starts, stops, mass, error + noise

        low, high = marks[rows[rough], 0], marks[rows[rough], -1]
        cuts = _cuts(starts[rough], stops[rough], low, high)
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


def _is_last(starts: Floats, stops: Floats) -> np.ndarray:
    """Whether floats leave no room to cut an interval further."""
    nearer = np.minimum(np.abs(starts), np.abs(stops))
    too_narrow = stops - starts <= np.maximum(16 * EPSILON * nearer, _NEAREST)
    return too_narrow | (np.isinf(stops - starts) & (nearer > _FARTHEST))


def _measure(density: Density, rows: Indices, starts: Floats, stops: Floats) -> Floats:
    """The probability of each interval, its error, and the part of that due to rounding."""
    width = stops - starts
    endless = np.isinf(width)
    remainder = endless | (_is_last(starts, stops) & ((starts == 0) | (stops == 0)))
    measures = np.zeros((3, rows.size))

    plain = ~remainder
    z = starts[plain, None] * chebyshev.NODES[::-1] + stops[plain, None] * chebyshev.NODES
    # One step inside, so that a jump at a knot belongs to neither interval.
    inset = width[plain] * 2.0**-100
    z[:, 0] = np.nextafter(starts[plain] + inset, np.inf)
    z[:, -1] = np.nextafter(stops[plain] - inset, -np.inf)
    values = density(z, rows[plain])
    measures[:2, plain] = chebyshev.integrate(values * width[plain, None])
    measures[2, plain] = rounding_noise(2 * EPSILON * np.abs(z), values)

    edge = np.where(np.isinf(starts) | (starts == 0), stops, starts)[remainder, None]
    z = edge * np.where(endless[remainder, None], 2.0, 0.5) ** np.arange(3)
    measures[:2, remainder] = power_law_mass(np.abs(z), density(z, rows[remainder]))
    return measures


def rounding_noise(shifts: Floats, densities: Floats) -> Floats:
    """How far the integral of a density moves when rounding shifts its arguments."""
    steps = np.abs(np.diff(densities)) * np.minimum(shifts[..., 1:], shifts[..., :-1])
    return steps.sum(axis=-1)


def _cuts(starts: Floats, stops: Floats, low: Floats, high: Floats) -> Floats:
    """Points that divide each interval: rungs towards zero or an end, else quarters."""
    a, b = starts[:, None], stops[:, None]
    shrink = 0.25 ** np.arange(1, _RUNGS + 1)
    inner = np.select(
        [
            np.isinf(b),
            np.isinf(a),
            (a == 0) | (a == low[:, None]),
            (b == 0) | (b == high[:, None]),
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
