"""A formula at one point, in interval arithmetic with digits to spare. Slow, but general."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from cascadelib.formulas.arithmetic import Number, TooLarge, Undefined, to_float
from cascadelib.formulas.evaluation import Evaluator
from cascadelib.formulas.precision import precision
from cascadelib.formulas.tree import BINDERS, Node
from cascadelib.reliability.distributions.from_formula.formula import Formula
from cascadelib.reliability.numerics.arrays import EPSILON, TINY
from cascadelib.reliability.numerics.rounded import Rounded

#: A formula is refused if it misses 0 or 1 by more than this. Weights typed to nine digits pass.
MOST_MISS = 1e-9
#: An absolute error that is far enough below the promised 1e-39 to be worth no work.
SMALLEST = 1e-60
# In bits. The first leaves a float's digits in the slope of a tail of size SMALLEST.
_PRECISIONS = (384, 1536)
# Enough for most values that need no slope.
_FEWEST_BITS = 128
# The step for a slope, relative to the distance from the origin: too short to feel curvature.
_STEP = fmpq(1, 2**70)
# A limit is taken this many times as far out as the bulk, or as far as the formula has a value.
_STRIDES = [fmpq(2) ** 2**j for j in range(13, -1, -1)] + [fmpq(1)]
# A value with a wider interval than this says nothing about a limit.
_WIDEST_LIMIT = 1e-6


class Precise(NamedTuple):
    """A cdf or an sf at a point: its value, 1 less that, the error of either, and its slope."""

    value: float
    complement: float
    error: float
    slope: float


class Row:
    """A formula with one value for each parameter.

    `outward` has, for each end of the support, that end, the median, and a point in that tail.
    Until those are found it is empty, and there are no `limits`.
    """

    def __init__(
        self, formula: Formula, values: tuple[float, ...], outward: tuple[tuple[float, ...], ...]
    ) -> None:
        self._formula, self._outward = formula, outward
        self._scope = dict(zip(formula.parameters, map(_as_typed, values), strict=True))
        self._tree = self._with_constants(formula.tree)

    def value(self, origin: float, distance: float) -> Rounded:
        """The formula as it is written, or nan."""
        x = _as_typed(origin) + _exact(distance)
        for bits in (_FEWEST_BITS, *_PRECISIONS):
            with precision(bits):
                value = self._at(x)
            if value is not None and _is_sharp(value, SMALLEST**2):
                break
        return _rounded(value)

    def guess(self, origin: float, distance: float) -> Precise | None:
        """`tails` from one quick evaluation, with no slope."""
        with precision(_FEWEST_BITS):
            here = self._at(_as_typed(origin) + _exact(distance))
            if here is None:
                return None
            return Precise(to_float(here), to_float(1 - here), to_float(arb(here).rad()), 0.0)

    def tails(self, origin: float, distance: float) -> Precise | None:
        x, step = _as_typed(origin) + _exact(distance), _exact(distance or TINY) * _STEP
        found = None
        for bits in _PRECISIONS:
            with precision(bits):
                here, beside = self._at(x), self._at(x + step)
                if here is None or beside is None:
                    return found
                value, complement = here - self._levels[0], self._levels[1] - here
                slope = (beside - here) / step
                is_known = _is_sharp(beside - here, SMALLEST**1.5)
                # An estimated value, as of an integral, is too rough to give a slope.
                is_usable = is_known or abs(arb(slope)) > arb(slope).rad() / MOST_MISS
                numbers = value, complement, arb(here).rad(), slope if is_usable else math.nan
                found = Precise(*map(to_float, numbers))
            if is_known or found.error > SMALLEST:
                break
        return found

    @cached_property
    def limits(self) -> list[Number | None]:
        """The formula's value towards each end of the support."""
        with precision(_PRECISIONS[0]):
            return [next(self._towards(*points), None) for points in self._outward]

    @cached_property
    def _levels(self) -> list[Number]:
        """What the formula has for 0 and for 1. The floats 1/3 and 2/3 do not quite sum to 1."""
        levels: list[Number] = [fmpq(0), fmpq(1)]
        for level, limit in enumerate(self.limits[:: 1 if self._formula.kind == "cdf" else -1]):
            is_exact = limit is not None and arb(limit).rad() < SMALLEST
            if is_exact and abs(arb(limit) - level) < MOST_MISS:
                levels[level] = limit
        return levels

    def _with_constants(self, node: Node) -> Node:
        """The tree with a number for each integral, sum or root that lacks the variable."""
        if node.op not in BINDERS:
            return replace(node, args=tuple(map(self._with_constants, node.args)))
        if any(name.value == self._formula.variable for name in node.free_names()):
            return node
        with precision(_PRECISIONS[0]):
            value = _outcome(node, self._scope)
        if value is None or not _is_sharp(value, 0):
            return node
        # Its radius is far below a float's, and would swamp a slope.
        return replace(node, op="number", args=(), value=arb(value).mid())

    def _towards(self, end: float, median: float, tail: float) -> Iterator[Number]:
        if math.isinf(end):
            reach = _exact(math.copysign(max(abs(tail - median), abs(median)) or 1.0, end))
            points = [_exact(median) + reach * stride for stride in _STRIDES]
        else:
            reach = _exact(tail - end or median - end)
            points = [_as_typed(end) + reach * share for share in (0, *(1 / s for s in _STRIDES))]
        for value in map(self._at, points):
            if value is not None and arb(value).rad() < _WIDEST_LIMIT:
                yield value

    def _at(self, x: Number) -> Number | None:
        return _outcome(self._tree, self._scope | {self._formula.variable: x})


# The same few rows are asked for again at every round of an integration.
row = lru_cache(maxsize=1024)(Row)


def constant(tree: Node, parameters: dict[str, Any]) -> Rounded:
    """A part of a formula that lacks the variable, over arrays of its parameters."""
    names = tuple(sorted({node.value for node in tree.free_names()} & parameters.keys()))
    if not names:
        return Rounded(*np.array(_constant(tree, (), ())))
    columns = np.stack(np.broadcast_arrays(*(parameters[name] for name in names)), axis=-1)
    distinct, places = np.unique(columns.reshape(-1, len(names)), axis=0, return_inverse=True)
    found = np.array([_constant(tree, names, tuple(values)) for values in distinct.tolist()])
    return Rounded(*found.reshape(-1, 2)[places.ravel()].T.reshape(2, *columns.shape[:-1]))


@lru_cache(maxsize=2**16)
def _constant(tree: Node, names: tuple[str, ...], values: tuple[float, ...]) -> tuple[float, float]:
    with precision(_PRECISIONS[0]):
        found = _rounded(_outcome(tree, dict(zip(names, map(_as_typed, values), strict=True))))
    return found.value, found.error


def _outcome(tree: Node, scope: dict[str, Number]) -> Number | None:
    try:
        value = Evaluator(scope).outcome(tree)
    except TooLarge:
        return None
    return None if isinstance(value, Undefined) else value


def _is_sharp(value: Number, floor: float) -> bool:
    return bool(arb(value).rad() <= EPSILON * abs(arb(value).mid()) + floor)


def _rounded(value: Number | None) -> Rounded:
    if value is None:
        return Rounded(math.nan, math.inf)
    middle = to_float(value)
    return Rounded(middle, to_float(arb(value).rad()) + EPSILON * abs(middle) + TINY)


def _exact(value: float) -> Number:
    return fmpq(*value.as_integer_ratio())


@lru_cache(maxsize=1024)
def _as_typed(value: float) -> Number:
    """The shortest decimal that gives this float, so that 0.3 and 0.7 sum to 1."""
    return fmpq(*Fraction(repr(float(value))).as_integer_ratio())
