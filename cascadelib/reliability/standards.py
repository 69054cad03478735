"""Distributions in standard form, before location and scale: their densities and both tails.

Formulas are called through the methods that SciPy documents for subclasses (``_pdf``, ``_cdf``,
...). These skip the checks of the public methods, which cost more than most formulas do.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from scipy import special, stats

from cascadelib.reliability.checks import EPSILON, Floats, Indices
from cascadelib.reliability.tables import Table

# The relative error allowed for in SciPy's special functions.
FORMULA_ERROR = 1e-13


class Points(Protocol):
    """Points in a distribution's standard units. The last two axes are `rows` and nodes."""

    rows: Indices

    @property
    def z(self) -> Floats: ...
    @property
    def above_low(self) -> Floats: ...
    @property
    def below_high(self) -> Floats: ...
    def rounding(self, origin: str) -> Floats: ...


class Tails(NamedTuple):
    """The probabilities below and above some points, and the absolute error of either."""

    below: Floats
    above: Floats
    error: Floats


def pick(values: Floats, rows: Any) -> Floats:
    """The given rows of an array that has either a value for each row or one for all."""
    return values if len(values) == 1 else values[rows]


@dataclass(frozen=True, eq=False)
class Standard:
    """A SciPy family whose own ``_cdf`` and ``_sf`` keep their digits in both tails."""

    family: Any
    shapes: tuple[Floats, ...] = ()
    has_quantiles: bool = False
    #: Absolute errors that any probability may have if it comes from the cdf, or from the density.
    cdf_error: float = 0.0
    pdf_error: float = 0.0

    #: The point from which `quantiles` are measured.
    origin = "zero"

    def take(self, rows: Indices) -> Self:
        if all(len(shape) == 1 for shape in self.shapes):
            return self
        return replace(self, shapes=tuple(pick(shape, rows) for shape in self.shapes))

    @cached_property
    def support(self) -> Floats:
        """The two ends, along the first axis."""
        return self._stack(*self.family._get_support(*self.shapes))

    @cached_property
    def kinks(self) -> Floats:
        """Points inside the support, along the first axis, where the density may not be smooth."""
        return self._stack(0.0)[: isinstance(self.family, type(stats.laplace))]

    @cached_property
    def edges(self) -> list[Floats]:
        """The kinks and the finite ends."""
        return [z for z in (*self.support, *self.kinks) if np.isfinite(z).any()]

    @cached_property
    def middle(self) -> tuple[Floats, Floats]:
        """Roughly the median and its distance from a quartile. Accuracy does not rest on them."""
        low, high = self.support
        try:
            first, median, third = (
                self._rough_quantile(np.full_like(low, p)) for p in (0.25, 0.5, 0.75)
            )
        except (ArithmeticError, RuntimeError, ValueError):
            first = median = third = np.full_like(low, np.nan)
        step = np.minimum((high - low) / 2, 1)
        found = (low < median) & (median < high) & (np.abs(median) < 1e200)
        median = np.where(found, median, np.clip(0, low + step, high - step))
        spread = np.fmin(median - first, third - median)
        spread = np.where(found & (spread > 1e-200) & (spread < 1e200), spread, step)
        return np.where(np.abs(median) < 1e-200, 0, median), spread

    def density(self, at: Points) -> Floats:
        """The density. Points outside the support count as just inside it."""
        return self._density(at.z, at.rows)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        """The probabilities below and above the points."""
        low, high = self._columns(self.support, at.rows)
        z, shapes = np.clip(at.z, low, high), self._columns(self.shapes, at.rows)
        below, above = self._call("_cdf", z, shapes), self._call("_sf", z, shapes)
        inside = (low < z) & (z < high)
        return np.where(inside, below, z >= high), np.where(inside, above, z <= low)

    def tails(self, at: Points) -> Tails:
        """`chances`, with their error."""
        below, above = self.chances(at)
        small = np.minimum(below, above)
        moved = np.where(small > 0, self.density(at) * self.rounding(at), 0)
        return Tails(below, above, moved + FORMULA_ERROR * small + self._edge_error(at))

    def rounding(self, at: Points) -> Floats:
        """The rounding error in the argument of the formulas."""
        return at.rounding(self.origin)

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        """The points with probabilities `lower` below them, then with `upper` above them."""
        shapes = self._columns(self.shapes, rows)
        halves = self.family._ppf(lower, *shapes), self.family._isf(upper, *shapes)
        return np.hstack([np.atleast_2d(half) for half in halves])

    def _edge_error(self, at: Points) -> Floats | float:
        """The probability that is lost where rounding puts a point on an end of the support."""
        error: Floats | float = 0.0
        for end in self._columns(self.support, at.rows):
            if (np.isfinite(end) & (end != 0)).any():
                reach = 4 * EPSILON * np.abs(end)
                near = np.abs(at.z - end) < reach
                error = error + np.where(near, 8 * reach * self.density(at), 0)
        return error

    def _density(self, z: Floats, rows: Indices) -> Floats:
        low, high = self._columns(self.support, rows)
        inside = np.clip(z, np.nextafter(low, high), np.nextafter(high, low))
        values = self._call("_pdf", inside, self._columns(self.shapes, rows))
        # Far out, formulas give inf * 0. Anything more that is lost here shows in the total.
        return np.where(np.isfinite(values) & (values > 0), values, 0.0)

    def _rough_quantile(self, p: Floats) -> Floats:
        return self._call("_ppf", p, list(self.shapes))

    def _call(self, method: str, z: Floats, shapes: list[Floats]) -> Floats:
        return getattr(self.family, method)(z, *shapes)

    def _stack(self, *values: Any) -> Floats:
        size = max((len(shape) for shape in self.shapes), default=1)
        return np.array([np.broadcast_to(value, size) for value in values], dtype=float)

    @staticmethod
    def _columns(arrays: Any, rows: Indices) -> list[Floats]:
        return [pick(array, rows)[:, None] for array in arrays]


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
        return self.family._pdf(np.maximum(x, 1e-300), a, b)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        mirrored, x, a, b = self._from_nearer_end(at)
        near = special.betainc(a, b, x)
        far, lossy = 1 - near, near > 0.9
        far[lossy] = special.betaincc(a[lossy], b[lossy], x[lossy])
        return np.where(mirrored, far, near), np.where(mirrored, near, far)

    def _from_nearer_end(self, at: Points) -> tuple[np.ndarray, Floats, Floats, Floats]:
        a, b = self._columns(self.shapes, at.rows)
        mirrored = at.below_high < at.above_low
        x = np.maximum(np.minimum(at.above_low, at.below_high), 0)
        return mirrored, x, np.where(mirrored, b, a), np.where(mirrored, a, b)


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
            return np.broadcast_to(getattr(self.family, method)(z, *shapes), z.shape)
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
        if isinstance(self.family, stats.rv_histogram):
            return self._stack(*self.family._hbins)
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
    def _table(self) -> Table:
        median, spread = self.middle
        # A table reaches an infinite end by multiplying its outermost knot.
        reach = 2 * np.abs(median) + 16 * spread + 2 * np.abs(self.kinks).max(axis=0)
        around = median + spread * np.array([-16, -4, -1, 0, 1, 4, 16])[:, None]
        marks = np.vstack([self.support, self.kinks, around, reach, -reach])
        return Table(self._density, np.sort(np.clip(marks, *self.support).T))
