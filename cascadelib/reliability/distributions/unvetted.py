"""Families whose own tails we do not rely on."""

import warnings
from functools import cached_property

import numpy as np

from cascadelib.reliability.distributions.scipy_private import formula, histogram_edges
from cascadelib.reliability.distributions.standard_form import (
    FORMULA_ERROR,
    Points,
    Standard,
    Tails,
)
from cascadelib.reliability.distributions.tails_from_density import TailTable
from cascadelib.reliability.numerics.arrays import Floats

# A table's first knots, in spreads from the median: enough that no rule steps over the bulk.
_SPREADS = np.array([-16, -4, -1, 0, 1, 4, 16])


class Unvetted(Standard):
    """Any other SciPy family, called as SciPy calls it: with flat arrays of one length."""

    def _call(self, method: str, z: Floats, shapes: list[Floats]) -> Floats:
        z, *shapes = np.broadcast_arrays(z, *shapes)
        # Complaints about extreme arguments are answered by the error estimate.
        with warnings.catch_warnings(action="ignore"):
            return self._flat(method, z.flatten(), [s.flatten() for s in shapes]).reshape(z.shape)

    def _flat(self, method: str, z: Floats, shapes: list[Floats]) -> Floats:
        if not z.size:
            return z
        try:
            return np.broadcast_to(formula(self.family, method)(z, *shapes), z.shape)
        except OverflowError:
            # Boost refuses a whole array for one extreme argument in it.
            if z.size == 1:
                return np.full(1, np.nan)
            halves = np.array_split(np.arange(z.size), 2)
            return np.hstack([self._flat(method, z[i], [s[i] for s in shapes]) for i in halves])


class Tabulated(Unvetted):
    """A family of which only the density is relied on."""

    @cached_property
    def kinks(self) -> Floats:
        if (edges := histogram_edges(self.family)) is not None:
            return self._stack(*edges)
        return np.clip(self._stack(0.0), *self.support)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return self.tails(at)[:2]

    def tails(self, at: Points) -> Tails:
        low, high = self._columns(self.support, at.rows)
        past_high = (at.below_high <= 0) | (at.z == np.inf)
        inside = ~(past_high | (at.above_low <= 0) | (at.z == -np.inf))
        below, above, error = 1.0 * past_high, 1.0 - past_high, np.zeros(inside.shape)
        rows = at.rows if self.support.shape[1] > 1 else np.zeros_like(at.rows)
        below[inside], above[inside], table_error, slope = self._table.tails(
            np.clip(at.z, low, high)[inside],
            at.above_low[inside],
            at.below_high[inside],
            np.broadcast_to(rows[:, None], inside.shape)[inside],
        )
        error[inside] = table_error + slope * at.rounding("zero")[inside]
        return Tails(below, above, error + FORMULA_ERROR * np.minimum(below, above))

    @cached_property
    def _table(self) -> TailTable:
        median, spread = self.middle
        # A table reaches an infinite end by multiplying its outermost knot.
        reach = 2 * np.abs(median) + _SPREADS[-1] * spread + 2 * np.abs(self.kinks).max(axis=0)
        around = median + spread * _SPREADS[:, None]
        marks = np.vstack([self.support, self.kinks, around, reach, -reach])
        return TailTable(self._density, np.sort(np.clip(marks, *self.support).T))
