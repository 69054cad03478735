"""Families that we evaluate ourselves, to keep the digits near an end or to save time."""

from functools import cached_property

import numpy as np
from scipy import special

from cascadelib.reliability.distributions.standard_form import Points, Standard, Tails
from cascadelib.reliability.numerics.arrays import TINY, Floats, Indices

# Above this, 1 - p loses more than one digit.
_CANCELS = 0.9


class Fixed(Standard):
    """A plain number: all the probability is at zero."""

    @cached_property
    def support(self) -> Floats:
        return np.zeros((2, 1))

    @cached_property
    def middle(self) -> tuple[Floats, Floats]:
        return np.zeros(1), np.full(1, np.inf)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        # A tie counts as neither below nor above, and so fails at either limit.
        return (at.z > 0).astype(float), (at.z < 0).astype(float)

    def tails(self, at: Points) -> Tails:
        return Tails(*self.chances(at), np.zeros_like(at.z))


class Weibull(Standard):
    """The commonest family in reliability, with one power shared between the two tails."""

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        (shape,) = self._columns(self.shapes, at.rows)
        log_above = -np.exp(shape * np.log(np.maximum(at.z, 0)))
        return -np.expm1(log_above), np.exp(log_above)

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        (shape,) = self._columns(self.shapes, rows)
        return np.exp(np.log(-np.r_[np.log1p(-lower), np.log(upper)]) / shape)


class Pareto(Standard):
    """The Pareto and Lomax families, measured from the start of the support."""

    origin = "low"

    def density(self, at: Points) -> Floats:
        (shape,) = self._columns(self.shapes, at.rows)
        return shape * np.exp(-(shape + 1) * np.log1p(np.maximum(at.above_low, 0)))

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        (shape,) = self._columns(self.shapes, at.rows)
        log_above = -shape * np.log1p(np.maximum(at.above_low, 0))
        return -np.expm1(log_above), np.exp(log_above)

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        (shape,) = self._columns(self.shapes, rows)
        return np.expm1(-np.r_[np.log1p(-lower), np.log(upper)] / shape)

    def _edge_error(self, at: Points) -> float:
        return 0.0


class Uniform(Standard):
    """The uniform family, measured from whichever end is nearer."""

    def density(self, at: Points) -> Floats:
        return np.ones_like(at.above_low)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return np.clip(at.above_low, 0, 1), np.clip(at.below_high, 0, 1)

    def rounding(self, at: Points) -> Floats:
        return np.where(at.above_low < at.below_high, at.rounding("low"), at.rounding("high"))

    def _edge_error(self, at: Points) -> float:
        return 0.0


class Trapezoid(Uniform):
    """The trapezoidal and triangular families: a rising side, a flat top and a falling side."""

    @cached_property
    def kinks(self) -> Floats:
        return self._stack(*self.shapes)

    def density(self, at: Points) -> Floats:
        rise, fall, height = self._outline(at.rows)
        sides = np.fmin(np.abs(at.above_low) / rise, np.abs(at.below_high) / fall)
        return height * np.fmin(sides, 1)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        rise, fall, height = self._outline(at.rows)
        x, y = super().chances(at)
        below = np.where(x < rise, x * x / rise / 2, x - rise / 2) * height
        above = np.where(y < fall, y * y / fall / 2, y - fall / 2) * height
        # On the far side, a tail is the whole less a triangle: written so that nothing cancels.
        far_below = height * (1 - fall - rise / 2 + (x - (1 - fall)) * (1 + y / fall) / 2)
        far_above = height * (1 - rise - fall / 2 + (y - (1 - rise)) * (1 + x / rise) / 2)
        below, above = np.where(y < fall, far_below, below), np.where(x < rise, far_above, above)
        inside = (x > 0) & (y > 0)
        return np.where(inside, below, y == 0), np.where(inside, above, x == 0)

    def _outline(self, rows: Indices) -> tuple[Floats, Floats, Floats]:
        c, d = self._columns(self.shapes, rows)
        return c, 1 - d, 2 / (1 + d - c)


class Beta(Uniform):
    """The beta family, whose density may be infinite at 1, where floats are too far apart."""

    def density(self, at: Points) -> Floats:
        _, x, a, b = self._from_nearer_end(at)
        return self._call("pdf", np.maximum(x, TINY), [a, b])

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        mirrored, x, a, b = self._from_nearer_end(at)
        near = special.betainc(a, b, x)
        far, lossy = 1 - near, near > _CANCELS
        far[lossy] = special.betaincc(a[lossy], b[lossy], x[lossy])
        return np.where(mirrored, far, near), np.where(mirrored, near, far)

    def _from_nearer_end(self, at: Points) -> tuple[np.ndarray, Floats, Floats, Floats]:
        a, b = self._columns(self.shapes, at.rows)
        mirrored = at.below_high < at.above_low
        x = np.maximum(np.minimum(at.above_low, at.below_high), 0)
        return mirrored, x, np.where(mirrored, b, a), np.where(mirrored, a, b)
