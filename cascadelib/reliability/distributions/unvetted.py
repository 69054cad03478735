"""Families whose own tails we do not rely on."""

import warnings
from functools import cached_property

import numpy as np

from cascadelib.reliability.distributions.scipy_private import defines, formula
from cascadelib.reliability.distributions.search import Searched
from cascadelib.reliability.distributions.standard_form import Points, Standard, Tails
from cascadelib.reliability.numerics.arrays import Floats, Indices

#: The absolute error allowed for in a cdf of unknown make: a few roundings of a number near 1.
CDF_ERROR = 1e-15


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
        # Beyond the bulk a formula has nothing left to show, and may overflow.
        first, last = self._columns(self.bulk[[0, -1]], at.rows)
        z = np.clip(at.z, *self._columns(self.support, at.rows))
        below, inside = self._cdf(z, at.rows), self.is_inside(at)
        is_lost = ~((below >= 0) & (below <= 1))
        below[is_lost] = self._cdf(np.clip(z, first, last), at.rows)[is_lost]
        error = np.where(is_lost, np.abs(np.minimum(below, 1 - below)), 0) + CDF_ERROR
        beside = self._cdf(z + at.rounding("zero"), at.rows)
        error += np.nan_to_num(np.abs(beside - below)) * ~is_lost
        below = np.where(inside, np.clip(below, 0, 1), (at.below_high <= 0) | (at.z == np.inf))
        return Tails(below, 1 - below, np.where(inside, error, 0))

    def _cdf(self, z: Floats, rows: Indices) -> Floats:
        shapes = self._columns(self.shapes, rows)
        if defines(self.family, "cdf"):
            return self._call("cdf", z, shapes).astype(float)
        return 1 - self._call("sf", z, shapes)
