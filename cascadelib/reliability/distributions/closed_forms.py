"""Families that we evaluate ourselves, to keep the digits near an end or to save time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cascadelib.reliability.distributions.standard_form import (
    FORMULA_ERROR,
    LEFT_OUT,
    Points,
    Standard,
    Tails,
)
from cascadelib.reliability.numerics import incomplete_beta
from cascadelib.reliability.numerics.arrays import FLOAT_RANGE, TINY, Floats, Indices, Mask, pick
from cascadelib.reliability.numerics.elementary import decay

# Above this, 1 - p loses more than one digit.
_CANCELS = 0.9
# A chance this close to 1 has rounded away digits that its complement needs.
_NEAR_ONE = 0.01
# Up to this power, the rounding of a base stays within FORMULA_ERROR.
_LARGE_EXPONENT = 100
# From here on, the rounding of 1 - x is within what is allowed for in x.
_MIRRORS_WELL = 1 / 8
# Below this rate, the quick form of Lindley's lower tail loses digits to cancellation.
_SMALL_THETA = 0.25
_QUARTILE = special.ndtri(0.75)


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
        return decay(at.power(*self._columns(self.shapes, at.rows)))

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        (shape,) = self._columns(self.shapes, rows)
        return np.exp(np.log(_hazards(lower, upper)) / shape)


class Exponential(Standard):
    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return decay(np.maximum(at.z, 0))


class GeneralizedExponential(Standard):
    def chances(self, at: Points) -> tuple[Floats, Floats]:
        (alpha,) = self._columns(self.shapes, at.rows)
        above, below = decay(-alpha * _log_of_cdf(np.maximum(at.z, 0)))
        return below, above

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        (alpha,) = self._columns(self.shapes, rows)
        return -_log_of_cdf(-np.r_[np.log(lower), np.log1p(-upper)] / alpha)


class Lindley(Standard):
    def chances(self, at: Points) -> tuple[Floats, Floats]:
        (theta,) = self._columns(self.shapes, at.rows)
        if (theta < _SMALL_THETA).any():
            return super().chances(at)
        hazard = theta * np.clip(at.z, 0, FLOAT_RANGE)
        below, above = -np.expm1(-hazard), np.exp(-hazard)
        moved = hazard * above / (1 + theta)
        return below - moved, above + moved


class Pareto(Standard):
    """The Pareto and Lomax families, measured from the start of the support."""

    origin = "low"
    smooth_start = 1.0

    def density(self, at: Points) -> Floats:
        (shape,) = self._columns(self.shapes, at.rows)
        distance = np.maximum(at.above_low, 0)
        # log takes a third of the time of log1p, and its error only counts if the shape is large.
        log = np.log(1 + distance) if (shape < _LARGE_EXPONENT).all() else np.log1p(distance)
        return shape * np.exp(-(shape + 1) * log)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        (shape,) = self._columns(self.shapes, at.rows)
        if not self.support[0].all():
            return decay(shape * np.log1p(np.maximum(at.above_low, 0)))
        above = np.minimum(at.power(-shape), 1)
        below = 1 - above
        # The power is quick, but just past the start only the distance from there has the digits.
        is_near = (below < _NEAR_ONE) & (at.above_low > 0)
        near = np.unravel_index(np.flatnonzero(is_near), below.shape)
        exponents, distances = (
            np.broadcast_to(x, below.shape)[near] for x in (shape, at.above_low)
        )
        below[near] = -np.expm1(-exponents * np.log1p(distances))
        above[near] = 1 - below[near]
        return below, above

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        (shape,) = self._columns(self.shapes, rows)
        return np.expm1(_hazards(lower, upper) / shape)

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


@dataclass(frozen=True, eq=False)
class Beta(Uniform):
    """The beta family, whose density may be infinite at 1, where floats are too far apart."""

    # The far tail is a difference, which loses a digit.
    tail_error: float = 5 * FORMULA_ERROR

    def density(self, at: Points) -> Floats:
        if self._is_small:
            a, b = self._columns(self.shapes, at.rows)
            return _powers(at, a - 1, b - 1) / special.beta(a, b)
        mirrored, x = self._from_nearer_end(at)
        return self._call("pdf", np.maximum(x, TINY), self._shapes_at(at, mirrored))

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        mirrored, x = self._from_nearer_end(at)
        if self._is_small:
            left, right = (
                incomplete_beta.evaluate(pick(side.T, at.rows).T.copy(), x, wanted & (x > 0))
                for side, wanted in zip(self._polynomials, (~mirrored, mirrored), strict=True)
            )
            near = (left + right) * _powers(at, *self._columns(self.shapes, at.rows))
        else:
            near = special.betainc(*self._shapes_at(at, mirrored), x)
        far, lossy = 1 - near, near > _CANCELS
        if lossy.any():
            a, b = self._shapes_at(at, mirrored)
            # betaincc takes several times as long, so it serves only where 1 - x would lose digits.
            quick, slow = lossy & (x >= _MIRRORS_WELL), lossy & (x < _MIRRORS_WELL)
            far[quick] = special.betainc(b[quick], a[quick], 1 - x[quick])
            far[slow] = special.betaincc(a[slow], b[slow], x[slow])
            near[lossy] = 1 - far[lossy]
        return np.where(mirrored, far, near), np.where(mirrored, near, far)

    @cached_property
    def _is_small(self) -> bool:
        return all((shape <= incomplete_beta.LARGEST_SHAPE).all() for shape in self.shapes)

    @cached_property
    def _polynomials(self) -> tuple[Floats, Floats]:
        a, b = np.broadcast_arrays(*self.shapes)
        return incomplete_beta.polynomials(a, b), incomplete_beta.polynomials(b, a)

    def _quartiles(self) -> Floats:
        """Those of a normal logit with the same mean and variance, which take far less time."""
        a, b = self.shapes
        spread = _QUARTILE * np.sqrt(special.polygamma(1, a) + special.polygamma(1, b))
        return special.expit(special.digamma(a) - special.digamma(b) + spread * [[-1], [0], [1]])

    def _outermost(self) -> Floats:
        """By the first term of each tail's series."""
        a, b = self.shapes
        low, high = (np.exp((np.log(LEFT_OUT * s) + special.betaln(a, b)) / s) for s in (a, b))
        return np.array([low, 1 - high])

    def _from_nearer_end(self, at: Points) -> tuple[Mask, Floats]:
        """Whether the upper end is the nearer, and the distance from that."""
        x = np.maximum(np.minimum(at.above_low, at.below_high), 0)
        shape = np.broadcast_shapes(x.shape, (at.rows.size, 1))
        return np.broadcast_to(at.below_high < at.above_low, shape), np.broadcast_to(x, shape)

    def _shapes_at(self, at: Points, mirrored: Mask) -> list[Floats]:
        a, b = self._columns(self.shapes, at.rows)
        return [np.where(mirrored, b, a), np.where(mirrored, a, b)]


def _hazards(lower: Floats, upper: Floats) -> Floats:
    """Minus the logarithm of the upper tail, at the points that have these two kinds of tail."""
    return -np.r_[np.log1p(-lower), np.log(upper)]


def _log_of_cdf(x: Floats) -> Floats:
    """log(1 - exp(-x)). What rounding took from a cdf near 1 is put back, to first order."""
    below, above = -np.expm1(-x), np.exp(-x)
    return np.log(below) + np.where(above < below, ((1 - below) - above) / below, 0)


def _powers(at: Points, of_low: Floats, of_high: Floats) -> Floats:
    """The product of a power of the distance from each end."""
    low, high = (np.log(np.clip(distance, TINY, 1)) for distance in (at.above_low, at.below_high))
    return np.exp(of_low * low + of_high * high)
