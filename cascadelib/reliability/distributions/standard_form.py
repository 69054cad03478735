"""A distribution before location and scale: its density and both tails, by SciPy's formulas."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from scipy import stats

from cascadelib.reliability.distributions.scipy_private import formula
from cascadelib.reliability.numerics.arrays import EPSILON, Floats, Indices, Mask, pick
from cascadelib.reliability.numerics.elementary import power

# The relative error allowed for in SciPy's special functions.
FORMULA_ERROR = 1e-13
# A median or a spread beyond this size, or its reciprocal, is taken for a failed search.
_PLAUSIBLE = 1e200
# Rounding can put a point on an end of the support from this near, relative to that end.
_EDGE_REACH = 4 * EPSILON
# A density that is infinite at an end holds more there than its height times the width.
_EDGE_MARGIN = 8
#: The most probability beyond either end of a `bulk`, if the tails can show so little.
LEFT_OUT = 1e-22


class Points(Protocol):
    """Points in a distribution's standard units. The last two axes are `rows` and nodes."""

    @property
    def rows(self) -> Indices: ...
    @property
    def z(self) -> Floats: ...
    @property
    def above_low(self) -> Floats: ...
    @property
    def below_high(self) -> Floats: ...
    def power(self, exponent: Floats) -> Floats: ...
    def rounding(self, origin: str) -> Floats: ...


class _GivenPoints(NamedTuple):
    rows: Indices
    z: Floats
    low: Floats
    high: Floats

    @property
    def above_low(self) -> Floats:
        return self.z - self.low

    @property
    def below_high(self) -> Floats:
        return self.high - self.z

    def power(self, exponent: Floats) -> Floats:
        return power(self.z, exponent)

    def rounding(self, origin: str) -> Floats:
        return np.zeros(1)


class Tails(NamedTuple):
    """The probabilities below and above some points, and the absolute error of either."""

    below: Floats
    above: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class Standard:
    """A SciPy family whose own cdf and sf keep their digits in both tails."""

    family: Any
    shapes: tuple[Floats, ...] = ()
    has_quantiles: bool = False
    #: Absolute errors that any probability may have if it comes from the cdf, or from the density.
    cdf_error: float = 0.0
    pdf_error: float = 0.0
    #: The relative errors allowed for in the smaller tail and in the density.
    tail_error: float = FORMULA_ERROR
    density_error: float = FORMULA_ERROR
    #: The `bulk`, if an earlier search has found it.
    known_bulk: Floats | None = None

    #: The point from which `quantiles` are measured.
    origin = "zero"
    #: If positive, the density is smooth at its lower end, and a power of the distance plus this.
    smooth_start = 0.0
    #: Whether some probability may lie in a narrow mode, far from the median.
    may_hide_modes = False
    #: What a user can do if results are inaccurate.
    advice = ""

    def take(self, rows: Indices) -> Self:
        if all(len(shape) == 1 for shape in self.shapes):
            return self
        shapes = tuple(pick(shape, rows) for shape in self.shapes)
        bulk = None if self.known_bulk is None else self.known_bulk[:, rows]
        return replace(self, shapes=shapes, known_bulk=bulk)

    def points(self, z: Floats, rows: Indices) -> Points:
        """Exact points, with a line for each of the rows."""
        return _GivenPoints(rows, z, *self._columns(self.support, rows))

    def is_inside(self, at: Points) -> Mask:
        """Whether points lie strictly between the ends of the support."""
        return (at.above_low > 0) & (at.below_high > 0) & np.isfinite(at.z)

    @cached_property
    def has_density(self) -> bool:
        """Whether `density` can be relied on. If not, a stress is weighed by its tails."""
        return True

    @cached_property
    def support(self) -> Floats:
        """The two ends, along the first axis."""
        return self._stack(*formula(self.family, "support")(*self.shapes))

    @cached_property
    def kinks(self) -> Floats:
        """Points inside the support, along the first axis, where the density may not be smooth."""
        at_zero = self._stack(0.0)
        return at_zero if isinstance(self.family, type(stats.laplace)) else at_zero[:0]

    @cached_property
    def edges(self) -> list[Floats]:
        """The kinks and the finite ends."""
        return [z for z in (*self.support, *self.kinks) if np.isfinite(z).any()]

    @cached_property
    def middle(self) -> tuple[Floats, Floats]:
        """Roughly the median and its distance from a quartile. Accuracy does not rest on them."""
        low, high = self.support
        try:
            first, median, third = self._quartiles()
        except (ArithmeticError, RuntimeError, ValueError):
            first = median = third = np.full_like(low, np.nan)
        step = np.minimum((high - low) / 2, 1)
        found = (low < median) & (median < high) & (np.abs(median) < _PLAUSIBLE)
        median = np.where(found, median, np.clip(0, low + step, high - step))
        spread = np.fmin(median - first, third - median)
        spread = np.where(found & (spread > 1 / _PLAUSIBLE) & (spread < _PLAUSIBLE), spread, step)
        return np.where(np.abs(median) < 1 / _PLAUSIBLE, 0, median), spread

    @cached_property
    def bulk(self) -> Floats:
        """Along the first axis: a point far in each tail, and roughly the quartiles between."""
        return self._find_bulk() if self.known_bulk is None else self.known_bulk

    def density(self, at: Points) -> Floats:
        """The density. Points outside the support count as just inside it."""
        return self._density(at.z, at.rows)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        """The probabilities below and above the points."""
        low, high = self._columns(self.support, at.rows)
        z, shapes = np.clip(at.z, low, high), self._columns(self.shapes, at.rows)
        below, above = self._call("cdf", z, shapes), self._call("sf", z, shapes)
        inside = (low < z) & (z < high)
        return np.where(inside, below, z >= high), np.where(inside, above, z <= low)

    def tails(self, at: Points) -> Tails:
        """`chances`, with their error."""
        below, above = self.chances(at)
        small = np.minimum(below, above)
        moved = np.where(small > 0, self.density(at) * self.rounding(at), 0)
        return Tails(below, above, moved + self.tail_error * small + self._edge_error(at))

    def guess(self, at: Points) -> Tails:
        """`tails` without any slow effort to keep their digits."""
        return self.tails(at)

    def guess_density(self, at: Points) -> tuple[Floats, Floats | None]:
        """`density` without any such effort, and any error that it has beyond `density_error`."""
        return self.density(at), None

    def rounding(self, at: Points) -> Floats:
        """The rounding error in the argument of the formulas."""
        return at.rounding(self.origin)

    def quantiles(self, lower: Floats, upper: Floats, rows: Indices) -> Floats:
        """The points with probabilities `lower` below them, then with `upper` above them."""
        shapes = self._columns(self.shapes, rows)
        halves = self._call("ppf", lower, shapes), self._call("isf", upper, shapes)
        return np.hstack([np.atleast_2d(half) for half in halves])

    def _edge_error(self, at: Points) -> Floats | float:
        """The probability that is lost where rounding puts a point on an end of the support."""
        error: Floats | float = 0.0
        for end in self._columns(self.support, at.rows):
            if (np.isfinite(end) & (end != 0)).any():
                reach = _EDGE_REACH * np.abs(end)
                near = np.abs(at.z - end) < reach
                error = error + np.where(near, _EDGE_MARGIN * reach * self.density(at), 0)
        return error

    def _density(self, z: Floats, rows: Indices) -> Floats:
        low, high = self._columns(self.support, rows)
        inside = np.clip(z, np.nextafter(low, high), np.nextafter(high, low))
        values = self._call("pdf", inside, self._columns(self.shapes, rows))
        # Far out, formulas give inf * 0. Anything more that is lost here shows in the total.
        return np.where(np.isfinite(values) & (values > 0), values, 0.0)

    def _quartiles(self) -> Floats:
        ones = np.ones(self.support.shape[1])
        return np.array([self._call("ppf", p * ones, list(self.shapes)) for p in (0.25, 0.5, 0.75)])

    def _outermost(self) -> Floats:
        tails = np.full(self.support.shape[1], LEFT_OUT)
        return np.array([self._call(name, tails, list(self.shapes)) for name in ("ppf", "isf")])

    def _find_bulk(self) -> Floats:
        (low, high), (first, last) = self.support, self._outermost()
        bulk = np.array([first, *self._quartiles(), last])
        return np.clip(bulk, np.nextafter(low, high), np.nextafter(high, low))

    def _call(self, method: str, z: Floats, shapes: list[Floats]) -> Floats:
        return formula(self.family, method)(z, *shapes)

    def _stack(self, *values: Any) -> Floats:
        size = max((len(shape) for shape in self.shapes), default=1)
        return np.array([np.broadcast_to(value, size) for value in values], dtype=float)

    @staticmethod
    def _columns(arrays: Any, rows: Indices) -> list[Floats]:
        return [pick(array, rows)[:, None] for array in arrays]
