"""Roots with rigorous bounds: the result holds two points at which the signs certainly differ."""

from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from cascadelib.formulas.arithmetic import NOT_REAL, Number, Undefined, is_infinite, wanted_bits

MAX_STEPS = 400
# A user's bracket is looked over at this many inner points, in case it holds several roots.
_LOOKS = 15
# An infinite end is approached through 2, 4, 16, 256 and so on, up to about 1e308.
_SQUARINGS = 11
# A root is tried as a fraction of up to this denominator, since only an exact value can tie.
_SIMPLE_DENOMINATOR = 10**9

Function = Callable[[Number], Number]


class _Point(NamedTuple):
    x: arb
    y: Number

    @property
    def sign(self) -> int:
        """0 if it is not certain."""
        return 1 if self.y > 0 else -1 if self.y < 0 else 0


def root(function: Function, low: Number, high: Number) -> Number:
    """The one root in a bracket."""
    if not low < high:
        raise Undefined("the bracket of a root must run from low to high")
    points, reason = [], Undefined(NOT_REAL)
    for x in _looks(arb(low), arb(high)):
        try:
            points.append(_Point(x, function(x)))
        except Undefined as error:  # as at an end of the bracket, where a logarithm has 0
            reason = error
    if not points:
        raise reason
    signed = [point for point in points if point.sign]
    changes = [(left, right) for left, right in pairwise(signed) if left.sign != right.sign]
    zeros = [point.x for point in points if point.y == 0]
    if not changes and len(zeros) == 1:
        return zeros[0]
    if not changes:
        raise Undefined("no root was found in the bracket, since the sign never changes")
    left, right = changes[0]
    if len(changes) > 1 or any(not left.x < zero < right.x for zero in zeros):
        raise Undefined("the bracket holds more than one root")
    jump = "no root was found in the bracket, where the sign changes by a jump or a gap"
    try:
        found = _narrowed(function, left, right)
        nearest = abs(function(arb(found).upper()))
    except Undefined as error:
        raise Undefined(f"{jump}: {error}") from None
    # At a pole or a step the sign changes too, but the values do not shrink towards 0.
    if nearest * 2 ** (wanted_bits() // 8) > abs(left.y) + abs(right.y):
        raise Undefined(jump)
    return found


def monotonic_root(function: Function, low: Number, high: Number) -> Number:
    """The root of a rising function, between ends that are 0, 1 or infinite."""
    start = arb(0) if is_infinite(low) else arb(1) if is_infinite(high) else arb(0.5)
    inner = _Point(start, function(start))
    if inner.y == 0:
        return start
    # A start of uncertain sign is the root or very near it, so a step either way brackets it.
    if not inner.sign:
        below, above = start - 0.25, start + 0.25
        return _narrowed(function, _Point(below, function(below)), _Point(above, function(above)))
    end: Number = high if inner.sign < 0 else low
    for squarings in range(_SQUARINGS):
        far: Number = arb(2) ** 2**squarings
        x = ((far if end > 0 else -far) if is_infinite(end) else end + (start - end) / far).mid()
        outer = _Point(x, function(x))
        if outer.y == 0:
            return x
        if outer.sign == -inner.sign:
            return _narrowed(function, *sorted([inner, outer], key=lambda point: point.x))
        inner = outer if outer.sign else inner
    raise Undefined(NOT_REAL)


def _looks(low: arb, high: arb) -> list[arb]:
    if low.is_finite() and high.is_finite():
        width, hair = high - low, arb(2) ** -wanted_bits()
        inner = [arb(step) / (_LOOKS + 1) for step in range(1, _LOOKS + 1)]
        shares = [arb(0), hair, *inner, 1 - hair, arb(1)]
        return [(low + width * share).mid() for share in shares]
    powers = [2**squarings for squarings in range(_SQUARINGS)]
    steps = [arb(0), *(arb(2) ** n for n in (*(-n for n in powers[5::-1]), 0, *powers))]
    start = low if low.is_finite() else high if high.is_finite() else arb(0)
    below = [] if low.is_finite() else [(start - step).mid() for step in steps[:0:-1]]
    above = [] if high.is_finite() else [(start + step).mid() for step in steps[1:]]
    return [*below, start.mid(), *above]


def _narrowed(function: Function, left: _Point, right: _Point) -> Number:
    """Dekker's method: secant steps, and bisection whenever they leave the bracket or stall."""
    older, newer = sorted([left, right], key=lambda point: -abs(arb(point.y).mid()))
    moves = [right.x - left.x] * 2
    closeness = arb(2) ** -wanted_bits()
    for _ in range(MAX_STEPS):
        least = (abs(newer.x) * closeness).mid()
        if right.x - left.x <= 4 * least:
            break
        x = (newer.x - newer.y * (newer.x - older.x) / (newer.y - older.y)).mid()
        if abs(x - newer.x) < least:  # step past the root, so that the bracket closes on it
            x = (newer.x + (least if newer is left else -least)).mid()
        if not (left.x < x < right.x and 2 * abs(x - newer.x) < moves[-2]):
            x = _middle(left.x, right.x)
        moves.append(abs(x - newer.x))
        older, newer = newer, _Point(x, function(x))
        if newer.y == 0:
            return x
        if not newer.sign:
            left, right = (_nearest_certain(function, x, end) for end in (left, right))
            break
        left, right = (newer, right) if newer.sign == left.sign else (left, newer)
    return _exact_if_simple(function, left.x.union(right.x))


def _middle(left: arb, right: arb) -> arb:
    """Halfway in orders of magnitude, if the ends are far apart."""
    if left < 0 < right:
        return arb(0)
    if left * right > 0 and not 0.25 < left / right < 4:
        return ((left * right).sqrt() * left.sgn()).mid()
    return ((left + right) / 2).mid()


def _nearest_certain(function: Function, x: arb, end: _Point) -> _Point:
    """A point between x and an end of the bracket that has the end's sign."""
    reach = end.x - x
    if 0 < abs(x) < abs(reach):  # a far end must not cost the root its digits
        reach = abs(x) * reach.sgn()
    for bits in range(wanted_bits(), 0, -wanted_bits() // 10):
        trial = (x + reach / arb(2) ** bits).mid()
        if (point := _Point(trial, function(trial))).sign == end.sign:
            return point
    return end


def _exact_if_simple(function: Function, bounds: arb) -> Number:
    if not 1 / _SIMPLE_DENOMINATOR < abs(bounds) < _SIMPLE_DENOMINATOR:
        return bounds
    near = Fraction(float(bounds)).limit_denominator(
        _SIMPLE_DENOMINATOR // int(abs(float(bounds)) + 1) + 1
    )
    simple = fmpq(near.numerator, near.denominator)
    return simple if bounds.overlaps(arb(simple)) and function(simple) == 0 else bounds
