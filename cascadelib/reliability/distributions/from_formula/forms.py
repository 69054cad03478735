"""The standard forms of a formula. Their shapes are the two ends, and then the parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cascadelib.formulas.arithmetic import to_float
from cascadelib.reliability.distributions.from_formula import in_intervals
from cascadelib.reliability.distributions.from_formula.formula import Formula, Place
from cascadelib.reliability.distributions.from_formula.in_floats import InFloats
from cascadelib.reliability.distributions.from_formula.in_intervals import SMALLEST, Precise, Row
from cascadelib.reliability.distributions.search import Searched
from cascadelib.reliability.distributions.standard_form import Points, Tails
from cascadelib.reliability.distributions.tabulated import DensityOnly
from cascadelib.reliability.numerics.arrays import EPSILON, Floats, Indices, Mask, pick
from cascadelib.reliability.numerics.rounded import Rounded

# Floats serve where their error bound is within this share of a tail or a density. A product of
# some hundreds of tails then still meets the promised 1e-9.
_ENOUGH = 2e-12
# A density's error is nothing if it amounts to less than this over the distance from the origin.
_NO_MASS = 1e-80
# An end that was itself rounded, as 1/a is, may lie this far outside the formula's true range.
_ROUNDED_END = 4 * EPSILON
# A formula that floats cannot work out is searched for peaks on no more points than this, by row.
_MOST_SLOW_POINTS = 2**13


@dataclass(frozen=True, eq=False)
class Written(Searched):
    """What the forms have in common."""

    family: Formula
    density_error: float = _ENOUGH

    may_hide_modes = True
    advice = ""

    @cached_property
    def support(self) -> Floats:
        return self._stack(*self.shapes[:2])

    def rounding(self, at: Points) -> Floats:
        return np.asarray(self.place(at).blur)

    def place(self, at: Points) -> Place:
        """The points, measured from 0 or from an end, whichever is nearest."""
        shape = np.broadcast_shapes(at.z.shape, (at.rows.size, 1))
        place = Place(0.0, np.broadcast_to(at.z, shape), at.rounding("zero"))
        for name, end in zip(("low", "high"), self._columns(self.shapes[:2], at.rows), strict=True):
            if (np.isfinite(end) & (end != 0)).any():
                distance = at.above_low if name == "low" else -at.below_high
                nearer, other = np.abs(distance) < np.abs(place.distance), at.rounding(name)
                pairs = zip((end, distance, other), place, strict=True)
                place = Place(*(np.where(nearer, *pair) for pair in pairs))
        return place

    def in_floats(self, place: Place, rows: Indices) -> InFloats:
        values = self._columns(self.shapes[2:], rows)
        parameters = dict(zip(self.family.parameters, values, strict=True))
        return InFloats(self.family.variable, place, parameters)

    def in_intervals(self, row: int) -> Row:
        return in_intervals.row(self.family, self._values(self.shapes[2:], row), ())

    def one_by_one(
        self, chosen: Mask, place: Place, rows: Indices
    ) -> Iterator[tuple[Any, Row, float, float]]:
        """The index, the formula, the origin and the distance of each chosen point."""
        origins = np.broadcast_to(place.origin, chosen.shape)
        known: dict[int, Row] = {}
        for index in zip(*np.nonzero(chosen & np.isfinite(place.distance)), strict=True):
            row = rows[index[-2]]
            if row not in known:
                known[row] = self.in_intervals(row)
            yield index, known[row], float(origins[index]), float(place.distance[index])

    @staticmethod
    def _values(arrays: Any, row: int) -> tuple[float, ...]:
        return tuple(pick(array, [row]).item() for array in arrays)

    @staticmethod
    def _is_rough(density: Rounded, place: Place) -> Mask:
        floor = _NO_MASS / np.abs(place.distance)
        return ~(density.error <= _ENOUGH * np.abs(density.value) + floor) | np.isinf(density.value)


class WrittenTail(Written):
    """A formula for the cdf or the sf."""

    @cached_property
    def has_density(self) -> bool:
        """A formula whose value is only an estimate, as an integral's is, has no slope."""
        quartile = self.bulk[1, 0]
        found = self.in_intervals(0).tails(0.0, quartile.item())
        return found is not None and bool(np.isfinite(found.slope))

    def guess(self, at: Points) -> Tails:
        """The tails by floats alone, unless those give no number."""
        place = self.place(at)
        tails = self._by_floats(at, place)
        return self._mended(tails, np.isnan(tails.below), at, place, Row.guess)

    def tails(self, at: Points) -> Tails:
        place = self.place(at)
        tails = self._by_floats(at, place)
        small = np.maximum(np.minimum(tails.below, tails.above), SMALLEST)
        # A product that stays above 1e-30 has few small factors, so those may be rougher.
        rough = ~(tails.error <= _ENOUGH * small * (1 - np.log(small) / 2) + SMALLEST)
        below, above, error = self._mended(tails, rough, at, place, Row.tails)
        if (lost := ~(error < 1)).any():
            # Even intervals give up on numbers past 1e100000, and there a tail has long ended.
            is_upper = np.where(np.isnan(below), self._is_past_median(at), below > above)
            end = np.where(is_upper, *self._columns(self.bulk[[-1, 0]], at.rows))
            is_far = np.where(is_upper, at.z >= end, at.z <= end)
            below, above = np.where(lost, is_upper, below), np.where(lost, ~is_upper, above)
            error = np.where(lost, np.where(is_far, SMALLEST, 1), error)
        return Tails(np.clip(below, 0, 1), np.clip(above, 0, 1), error)

    def chances(self, at: Points) -> tuple[Floats, Floats]:
        return self.tails(at)[:2]

    def density(self, at: Points) -> Floats:
        return self._slope(at, is_quick=False)[0]

    def guess_density(self, at: Points) -> tuple[Floats, Floats]:
        return self._slope(at, is_quick=True)

    def _slope(self, at: Points, is_quick: bool) -> tuple[Floats, Floats]:
        """The density, and its error wherever that was left large."""
        # The rules allow for the rounding of their own nodes, which intervals could not undo.
        place, inside = self.place(at)._replace(blur=0.0), self.is_inside(at)
        slope = self.in_floats(place, at.rows).slope(self.family.tree)
        values, rough = _filled(slope.value, place), self._is_rough(slope, place) & inside
        left_rough = rough & np.isfinite(slope.error) & is_quick
        for index, row, origin, distance in self.one_by_one(rough & ~left_rough, place, at.rows):
            found = row.tails(origin, distance)
            values[index] = found.slope if found else 0
        values = values if self.family.kind == "cdf" else -values
        return _positive(values) * inside, np.where(left_rough, slope.error, 0)

    def in_intervals(self, row: int) -> Row:
        if self.known_bulk is None:
            # The search for the bulk comes here too, and has no need of the limits.
            return super().in_intervals(row)
        low, high = self._values(self.support, row)
        first, _, median, _, last = self._values(self.known_bulk, row)
        outward = (low, median, first), (high, median, last)
        return in_intervals.row(self.family, self._values(self.shapes[2:], row), outward)

    def _by_floats(self, at: Points, place: Place) -> Tails:
        formula = self.in_floats(place, at.rows)
        own, other = formula.value(self.family.tree), -formula.less_one(self.family.tree)
        # The smaller tail has the digits.
        first = (own.value <= other.value) | np.isnan(other.value)
        first = np.broadcast_to(first, place.distance.shape)
        error = np.where(first, own.error, other.error)
        value = np.where(first, own.value, 1 - other.value)
        complement = np.where(first, 1 - own.value, other.value)
        below, above = self._in_order(value, complement)
        if not (inside := self.is_inside(at)).all():
            past = (at.below_high <= 0) | (at.z == np.inf)
            below, above = np.where(inside, below, past), np.where(inside, above, ~past)
            error = np.where(inside, error, 0)
        return Tails(below, above, error)

    def _mended(
        self,
        tails: Tails,
        chosen: Mask,
        at: Points,
        place: Place,
        method: Callable[[Row, float, float], Precise | None],
    ) -> Tails:
        """The tails, with the chosen points worked out again in intervals."""
        blur = np.broadcast_to(place.blur, chosen.shape)
        for index, row, origin, distance in self.one_by_one(chosen, place, at.rows):
            found = method(row, origin, distance)
            if found is None and abs(distance) < _ROUNDED_END * abs(origin):
                found = method(row, origin, np.copysign(_ROUNDED_END * origin, distance))
                if found:
                    found = found._replace(error=min(found.value, found.complement))
            if found is None:
                tails.error[index] = np.inf
                continue
            tails.below[index], tails.above[index] = self._in_order(found.value, found.complement)
            small = abs(min(found.value, found.complement))
            moved = abs(found.slope) * blur[index] if np.isfinite(found.slope) else _ENOUGH * small
            tails.error[index] = found.error + moved + EPSILON * small + SMALLEST
        return tails

    def _in_order(self, value: Any, complement: Any) -> tuple[Any, Any]:
        return (value, complement) if self.family.kind == "cdf" else (complement, value)

    def _is_past_median(self, at: Points) -> Mask:
        return at.z > pick(self.middle[0], at.rows)[:, None]


class WrittenDensity(Written, DensityOnly):
    """A formula for the density."""

    is_exact_near_ends = True

    def density(self, at: Points) -> Floats:
        return _positive(self.signed_density(self.place(at), at.rows, self.is_inside(at)))

    def signed_density(self, place: Place, rows: Indices, inside: Any = True) -> Floats:
        """The formula's value, even if that is negative or nan."""
        density = self.in_floats(place, rows).value(self.family.tree)
        values = _filled(density.value, place)
        rough = self._is_rough(density, place) & inside
        for index, row, origin, distance in self.one_by_one(rough, place, rows):
            values[index] = row.value(origin, distance).value
        return np.where(inside, values, 0.0)

    def density_from(self, origin: Floats, distance: Floats, rows: Indices) -> Floats:
        place = Place(pick(origin, rows)[:, None], distance, 0.0)
        return _positive(self.signed_density(place, rows))

    def _rough_density(self, z: Floats, rows: Indices) -> Floats:
        values = self.in_floats(Place(0.0, z, 0.0), rows).value(self.family.tree).value
        is_unknown = np.isnan(values).all()
        if is_unknown and z.size <= _MOST_SLOW_POINTS * len(z):
            values = self.signed_density(Place(0.0, z, 0.0), rows)
        return _positive(np.broadcast_to(values, z.shape))

    def _hints(self) -> list[Any]:
        numbers = {node.value for node in self.family.tree.walk() if node.op == "number"}
        return [*self.shapes[2:], *map(to_float, sorted(numbers))]


def form_of(formula: Formula, shapes: tuple[Floats, ...]) -> Written:
    return (WrittenDensity if formula.kind == "pdf" else WrittenTail)(formula, shapes)


def _positive(values: Floats) -> Floats:
    return np.where(np.isfinite(values) & (values > 0), values, 0.0)


def _filled(values: Any, place: Place) -> Floats:
    return np.array(np.broadcast_to(values, place.distance.shape))
