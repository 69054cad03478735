"""Families whose own tails we do not rely on."""

import warnings
from functools import cached_property

import numpy as np

from cascadelib.reliability.distributions.scipy_private import defines, formula
from cascadelib.reliability.distributions.search import LAST_VISIBLE, Searched
from cascadelib.reliability.distributions.standard_form import Points, Standard, Tails
from cascadelib.reliability.numerics.arrays import EPSILON, HUGE, Floats, Indices, pick

#: The absolute error allowed for in a cdf of unknown make: a few roundings of a number near 1.
CDF_ERROR = 1e-15
# So many halvings of the logarithm of a distance find it to a few parts in a million.
_STAIR_SEARCHES = 24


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
        except (TypeError, ValueError):
            # A method written with `math` or with `if` takes one number at a time.
            return np.array(
                [self._single(method, *point) for point in zip(z, *shapes, strict=True)]
            )

    def _single(self, method: str, *arguments: float) -> float:
        try:
            return float(formula(self.family, method)(*arguments))
        except (ArithmeticError, ValueError):
            return np.nan


class TailOnly(Searched, Unvetted):
    """A family that defines a cdf or an sf, which we take as right to CDF_ERROR, and no density."""

    advice = (
        "A family that defines no _pdf has too few digits in its tails. Add a _pdf method, "
        "or give its formula to cascadelib.distribution."
    )

    @cached_property
    def has_density(self) -> bool:
        return False

    def guess(self, at: Points) -> Tails:
        z = np.clip(at.z, *self._columns(self.support, at.rows))
        below = self._cdf(z, at.rows)
        return Tails(below, 1 - below, np.full_like(below, CDF_ERROR))

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return self.tails(at)[:2]

    def tails(self, at: Points) -> Tails:
        z = np.clip(at.z, *self._columns(self.support, at.rows))
        below, inside = self._cdf(z, at.rows), self.is_inside(at)
        z = np.broadcast_to(z, below.shape)
        # Beyond the bulk a formula has nothing left to show, and may overflow or drop to 0.
        edge = self._cdf(np.clip(z, *self._columns(self.bulk[[0, -1]], at.rows)), at.rows)
        is_lost = ~((below > 0) & (below < 1))
        below = np.where(np.isnan(below), edge, np.clip(below, 0, 1))
        last_seen = np.abs(np.minimum(edge, 1 - edge))
        error = np.where(is_lost & (last_seen > LAST_VISIBLE * CDF_ERROR), last_seen, 0)

        moved = np.abs(self._cdf(z + at.rounding("zero"), at.rows) - below)
        error += np.where(is_lost, 0, np.nan_to_num(moved))
        is_flat = (moved == 0) & ~is_lost & inside
        rows = np.broadcast_to(at.rows[:, None], z.shape)
        error[is_flat] += self._next_step(z[is_flat][:, None], rows[is_flat])
        error += CDF_ERROR + pick(self._miss, at.rows)[:, None]
        below = np.where(inside, below, (at.below_high <= 0) | (at.z == np.inf))
        return Tails(below, 1 - below, np.where(inside, error, 0))

    def _next_step(self, z: Floats, rows: Indices) -> Floats:
        """The height of the next stair, where a formula such as (1 - exp(-x))**a is a staircase."""
        level, steps = self._cdf(z, rows), np.zeros_like(z)
        flat, changed, open_ = EPSILON * np.abs(z), 2 * np.abs(z), np.arange(len(z))
        for _ in range(_STAIR_SEARCHES):
            reach = np.sqrt(flat) * np.sqrt(changed)
            step = np.abs(self._cdf(z[open_] + reach, rows[open_]) - level[open_])
            steps[open_] = np.where(step > 0, step, steps[open_])
            flat, changed = np.where(step > 0, flat, reach), np.where(step > 0, reach, changed)
            again = ~((step > 0) & (step <= CDF_ERROR))[:, 0]
            flat, changed, open_ = flat[again], changed[again], open_[again]
        return steps[:, 0]

    @cached_property
    def _miss(self) -> Floats:
        """How far the formula stays from 0 and 1 at the ends."""
        ends = np.clip(self.support, -HUGE, HUGE).T
        first, last = np.clip(self._cdf(ends, np.arange(len(ends))), 0, 1).T
        return np.nan_to_num(first) + np.nan_to_num(1 - last)

    def _cdf(self, z: Floats, rows: Indices) -> Floats:
        shapes = self._columns(self.shapes, rows)
        if defines(self.family, "cdf"):
            return self._call("cdf", z, shapes).astype(float)
        return 1 - self._call("sf", z, shapes)
