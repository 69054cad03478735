"""Changes of variable under which the probability of the stress dies away double-exponentially.

A scale cuts the rows of a sweep into lines, and gives the stresses and weights along each.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from cascadelib.reliability.distributions.standard_form import LEFT_OUT
from cascadelib.reliability.integration.integrand import Placed, Position, Stresses
from cascadelib.reliability.numerics import nested_rules
from cascadelib.reliability.numerics.arrays import EPSILON, Floats, Indices, pick
from cascadelib.reliability.numerics.double_double import Pair

# The log-odds of the stress are this times sinh(t). It needs the fewest nodes, by trial.
_STRETCH = 1.5
_LAST_T = np.arcsinh(-np.log(LEFT_OUT) / _STRETCH)
# The same for the logarithm of the stress, in units of the distance between its quartiles.
_SIZE_STRETCH = 0.85
# On a half-line one tail is often far steeper in w. Nodes are densest this far along it.
_TOWARDS_STEEP_TAIL = 0.7
# A line stops short of a kink by this rounding of it, so that its last node is on its own side.
_ROUNDING = 8 * EPSILON


class Nodes(NamedTuple):
    """Stresses, their weights, and any error of those that is not a mere rounding."""

    stresses: Stresses
    weights: Floats
    doubt: Floats | None = None


class Scale(Protocol):
    #: The row of each line, in order. A row that this scale cannot serve has none.
    rows: Indices
    rule: Callable[[int], nested_rules.Level]
    #: By row: the probability beyond the lines.
    left_out: Floats
    #: By line: the share of its length by which either end may be misplaced.
    blur: Floats

    def nodes(self, shares: Floats, lines: Indices) -> Nodes:
        """The nodes at these shares of the way along some lines."""


class ByProbability:
    """The tanh-sinh rule in u = G(y). The density drops out, and all rows share their weights."""

    def __init__(self, stress: Placed, rows: Indices) -> None:
        self._stress, self.rows = stress, rows
        self.rule: Callable[[int], nested_rules.Level] = nested_rules.trapezoid
        self.left_out, self.blur = np.full(1, 2 * LEFT_OUT), np.zeros(1)

    def nodes(self, shares: Floats, lines: Indices) -> Nodes:
        t = (2 * shares - 1) * _LAST_T
        tail = special.expit(-_STRETCH * np.sinh(np.abs(t)))
        weights = tail * (1 - tail) * _STRETCH * np.cosh(t) * (2 * _LAST_T)
        rows, standard = self.rows[lines], self._stress.standard
        z = standard.quantiles(tail[t <= 0], tail[t > 0], rows)
        return Nodes(_stresses(self._stress, standard.origin, z, rows), weights)


class BySize:
    """Nodes at w = centre + stretch * sinh(t), weighted by the density, and cut at `kinks`.

    w is the logarithm of the distance from the end of the support, the logit if it has two ends,
    and the stress itself if it has none. `kinks` are standard values, by kink and row.
    """

    def __init__(self, stress: Placed, rows: Indices, kinks: Floats) -> None:
        self._stress, standard = stress, stress.standard
        self._low, self._high = standard.support
        self._has_low, self._has_high = (np.isfinite(end).all() for end in standard.support)
        # Where the density is smooth at its start, a line that ends in a kink can start there.
        self._shift = standard.smooth_start if len(kinks) else 0.0
        first, lower, median, upper, last = self._logarithm(standard.bulk)
        self._centre, down, up = median, median - first, last - median
        if self._has_low != self._has_high:
            lopsided = (down - up) / (down + up)
            self._centre = median + _TOWARDS_STEEP_TAIL * lopsided * np.minimum(down, up)
        self._stretch = _SIZE_STRETCH * (upper - lower)
        ends = self._t(np.array([first, last]))
        inner = np.sort(np.fmin(np.fmax(self._t(self._logarithm(kinks)), ends[0]), ends[1]), axis=0)
        size = kinks.shape[1]
        cuts = np.vstack([np.broadcast_to(t, size) for t in (ends[0], *inner, ends[1])])[:, rows].T

        widths = np.diff(cuts)
        is_line = (widths > 0) & np.isfinite(widths).all(axis=1, keepdims=True)
        place, piece = np.nonzero(is_line)
        self.rows = rows[place]
        blur = np.broadcast_to(self._blur(kinks), size)[self.rows]
        self._starts = cuts[place, piece] + blur
        self._widths = np.maximum(widths[place, piece] - 2 * blur, blur)
        self.blur = 2 * blur / self._widths
        self.rule: Callable[[int], nested_rules.Level] = (
            nested_rules.chebyshev if len(kinks) else nested_rules.trapezoid
        )
        outermost = standard.points(standard.bulk[[0, -1]].T, np.arange(self._low.size))
        below, above, error = standard.guess(outermost)
        self.left_out = np.abs(below[:, 0]) + np.abs(above[:, 1]) + error.sum(axis=1)

    def nodes(self, shares: Floats, lines: Indices) -> Nodes:
        rows, width = self.rows[lines], self._widths[lines, None]
        centre, stretch = (pick(values, rows)[:, None] for values in (self._centre, self._stretch))
        growth = np.exp(self._starts[lines, None] + width * shares)
        decay = 1 / growth
        w = centre + stretch / 2 * (growth - decay)
        origin, distance, rate = self._distance(w, rows)
        stresses = _stresses(self._stress, origin, distance, rows)
        density, doubt = self._stress.standard.guess_density(Position(self._stress, stresses))
        rate = rate * (width * stretch / 2) * (growth + decay)
        return Nodes(stresses, density[0] * rate, None if doubt is None else doubt[0] * rate)

    def _blur(self, kinks: Floats) -> Floats:
        """How far rounding can move any kink of a row, in t."""
        w, beside = self._logarithm(kinks), self._logarithm(kinks * (1 - _ROUNDING))
        t = self._t(w)
        moved = np.abs(beside - w) + _ROUNDING * (np.abs(w) + np.abs(self._centre))
        blur = moved / (self._stretch * np.cosh(t)) + _ROUNDING * (1 + np.abs(t))
        return np.fmax.reduce(blur, axis=0, initial=0)

    def _t(self, w: Floats) -> Floats:
        return np.arcsinh((w - self._centre) / self._stretch)

    def _logarithm(self, z: Floats) -> Floats:
        if not (self._has_low or self._has_high):
            return z
        z = np.clip(z, self._low, self._high)
        w = np.log(z - self._low + self._shift) if self._has_low else np.zeros_like(z)
        return w - np.log(self._high - z) if self._has_high else w

    def _distance(self, w: Floats, rows: Indices) -> tuple[str, Floats, Floats | float]:
        """An origin, the distance from it at w, and the rate at which that changes."""
        if self._has_low and self._has_high:
            odds = np.exp(w)
            rest = 1 / (1 + odds)
            distance = pick(self._high - self._low, rows)[:, None] * odds * rest
            return "low", distance, distance * rest
        if self._has_low:
            distance = np.exp(w)
            return "low", distance - self._shift, distance
        if self._has_high:
            distance = np.exp(-w)
            return "high", -distance, distance
        return "zero", w, 1.0


def _stresses(stress: Placed, origin: str, distances: Floats, rows: Indices) -> Stresses:
    point = stress.origin(origin)[0]
    anchors = Pair(pick(point.head, rows), pick(point.rest, rows))
    return Stresses(rows, anchors, distances * pick(stress.law.scale, rows)[:, None])
