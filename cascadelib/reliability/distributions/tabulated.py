"""Families whose tails come from tables of their density."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from cascadelib.reliability.distributions import search
from cascadelib.reliability.distributions.scipy_private import histogram_edges
from cascadelib.reliability.distributions.search import Searched
from cascadelib.reliability.distributions.standard_form import Points, Tails
from cascadelib.reliability.distributions.tails_from_density import TailTable
from cascadelib.reliability.distributions.unvetted import Unvetted
from cascadelib.reliability.numerics.arrays import TINY, Floats, Indices, pick
from cascadelib.reliability.numerics.remainders import unexplained

# A table's first knots, in spreads from the median: enough that no rule steps over the bulk.
_SPREADS = np.array([-16, -4, -1, 0, 1, 4, 16])
# Within this share of an end's size, or of the support, points are measured from that end.
_NEAR_AN_END = 1 / 4
# Finer and finer grids for the peaks of a density. The last finds a normal density whose
# standard deviation is a millionth of its mean.
_GRIDS = (2**8, 2**12, 2**16, 2**21)
# No grid but the first is tried for more rows than this many points allow.
_MOST_POINTS = 2**22


class _Piece(NamedTuple):
    """A stretch of the support, whose table is in distances from "zero", "low" or "high"."""

    origin: str
    reach: Floats
    table: TailTable


class Tabulated(Unvetted):
    """A family of which only the density is relied on."""

    #: Whether `density_from` keeps all the digits of a small distance from an end.
    is_exact_near_ends = False

    @cached_property
    def kinks(self) -> Floats:
        if (edges := histogram_edges(self.family)) is not None:
            return self._stack(*edges)
        return np.clip(self._stack(0.0), *self.support)

    @property
    def totals(self) -> Floats:
        """What the density integrates to in each row, and the error of that."""
        return _totals(self._pieces)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return self.tails(at)[:2]

    def tails(self, at: Points) -> Tails:
        left, past_high = self.is_inside(at), (at.below_high <= 0) | (at.z == np.inf)
        below, above, error = 1.0 * past_high, 1.0 - past_high, np.zeros(left.shape)
        own_rows = at.rows if self.support.shape[1] > 1 else np.zeros_like(at.rows)
        distances = {"zero": at.z, "low": at.above_low, "high": -at.below_high}
        # The pieces at the ends have the first claim on a point.
        for piece in sorted(self._pieces, key=lambda piece: piece.origin == "zero"):
            here = left & (np.abs(distances[piece.origin]) <= piece.reach[own_rows, None])
            left = left & ~here
            rows = np.broadcast_to(own_rows[:, None], here.shape)[here]
            upper, small, table_error, density = piece.table.tail(
                distances[piece.origin][here], rows, self._outside(piece)
            )
            total = self.totals[0, rows]
            small = np.minimum(small / total, 1)
            below[here], above[here] = np.where(upper, [1 - small, small], [small, 1 - small])
            moved = density * np.broadcast_to(at.rounding(piece.origin), here.shape)[here]
            relative = np.abs(total - 1) + self.density_error
            error[here] = table_error + moved + relative * small + unexplained(total)
        return Tails(below, above, error)

    def density_from(self, origin: Floats, distance: Floats, rows: Indices) -> Floats:
        return self._density(pick(origin, rows)[:, None] + distance, rows)

    @cached_property
    def _pieces(self) -> list[_Piece]:
        median, spread = self.middle
        return self._tabulate(median + spread * _SPREADS[:, None])

    def _tabulate(self, marks: Floats) -> list[_Piece]:
        """Tables that cover the support, in order. `marks` has first knots along its first axis."""
        (low, high), marks = self.support, np.vstack([marks, self.kinks])
        # A table reaches an infinite end by multiplying its outermost knot.
        sizes = np.abs(np.vstack([marks, np.where(np.isinf(self.support), 0, self.support)]))
        outermost = 2 * sizes.max(axis=0) + TINY
        marks = np.vstack([marks, outermost, -outermost])

        def piece(name: str, origin: Floats, start: Floats, stop: Floats) -> _Piece:
            knots = np.clip(np.vstack([start, stop, marks - origin]), start, stop)
            lost = np.zeros_like(origin) if self.is_exact_near_ends else np.abs(origin)
            density = partial(self.density_from, origin)
            table = TailTable(density, np.sort(knots.T), lost, self.density_error)
            return _Piece(
                name, np.full_like(low, np.inf) if name == "zero" else stop - start, table
            )

        zeros, pieces, start, stop = np.zeros_like(low), {}, low, high
        if np.isfinite(low).all() and low.any():
            start = low + _NEAR_AN_END * np.minimum(np.abs(low) + (low == 0), high - low)
            pieces[0] = piece("low", low, zeros, start - low)
        if np.isfinite(high).all() and high.any():
            stop = high - _NEAR_AN_END * np.minimum(np.abs(high) + (high == 0), high - low)
            pieces[2] = piece("high", high, stop - high, zeros)
        pieces[1] = piece("zero", zeros, start, stop)
        return [pieces[place] for place in sorted(pieces)]

    def _outside(self, piece: _Piece) -> Floats:
        place = [each.origin for each in self._pieces].index(piece.origin)
        nothing = np.zeros_like(piece.table.totals)
        sides = self._pieces[:place], self._pieces[place + 1 :]
        return np.array([_totals(side) + nothing for side in sides])


class DensityOnly(Searched, Tabulated):
    """A density that comes with no word of where its probability lies."""

    may_hide_modes = True
    advice = (
        "If a family defines only _pdf, check that it integrates to 1. If it does, add a _ppf "
        "method, or narrow its support with a and b, so that all its probability can be found."
    )

    @property
    def marks(self) -> Floats:
        """Points around the peaks of the density, with a line for each row."""
        return self._search[0]

    @cached_property
    def _pieces(self) -> list[_Piece]:
        return self._search[1]

    @cached_property
    def _search(self) -> tuple[Floats, list[_Piece]]:
        """Look for peaks ever more closely, until the probability around them comes to 1."""
        rows = np.arange(self.support.shape[1])
        # A narrow mode is most often centred on one of the parameters.
        hints = self._stack(0.0, *self._hints()).T
        find = partial(search.peaks, self._rough_density, self.support, np.hstack([hints, -hints]))
        marks = find(rows, _GRIDS[0])
        pieces = self._tabulate(marks.T)
        for count in _GRIDS[1:]:
            total = _totals(pieces)[0]
            short = rows[(unexplained(total) > 0) & (total < 1)][: _MOST_POINTS // count]
            if not short.size:
                break
            more = marks[:, -search.POINTS_OF_PEAKS :].copy()
            more[short] = find(short, count)
            marks = np.hstack([marks, more])
            pieces = self._tabulate(marks.T)
        return marks, pieces

    def _rough_density(self, z: Floats, rows: Indices) -> Floats:
        return self._density(z, rows)

    def _hints(self) -> list[Any]:
        return list(self.shapes)


def _totals(pieces: list[_Piece]) -> Floats:
    return np.sum([piece.table.totals for piece in pieces], axis=0)
