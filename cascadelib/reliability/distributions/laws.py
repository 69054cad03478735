"""Reduces a strength, a stress or a limit to laws: a standard form, a location and a scale."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats

from cascadelib.reliability.distributions import checks, scipy_private
from cascadelib.reliability.distributions.closed_forms import Fixed
from cascadelib.reliability.distributions.from_formula.distribution import Distribution
from cascadelib.reliability.distributions.mixtures import Mixture
from cascadelib.reliability.distributions.standard_form import Standard
from cascadelib.reliability.distributions.trust import standard_form
from cascadelib.reliability.numerics.arrays import Floats, Indices, Shape, flatten, pick
from cascadelib.reliability.numerics.double_double import Pair


@dataclass(frozen=True, eq=False)
class Law:
    """``loc + scale * Z`` for a standard Z, drawn with probability `weight`.

    Each array has a value for every row of the sweep, or one for all. `scale` may be negative.
    """

    standard: Standard
    loc: Pair
    scale: Floats
    weight: Floats

    def take(self, rows: Indices) -> "Law":
        loc = Pair(pick(self.loc.head, rows), pick(self.loc.rest, rows))
        return Law(self.standard.take(rows), loc, pick(self.scale, rows), pick(self.weight, rows))

    def moved(self, loc: Floats, scale: Floats) -> "Law":
        """The law of ``loc + scale * X``."""
        new_loc = Pair.of(loc) + Pair.of(scale) * self.loc
        return replace(self, loc=new_loc, scale=scale * self.scale)


def laws_of(quantity: Any, shape: Shape) -> list[Law]:
    """A checked strength, stress or limit as a mixture of laws; most have only one."""
    return list(_laws(quantity, shape))


def _laws(quantity: Any, shape: Shape) -> Iterator[Law]:
    def flat(values: Any) -> Floats:
        return flatten(values, shape).astype(float)

    if isinstance(quantity, Mixture | stats.Mixture):
        for part, weight in zip(quantity.components, quantity.weights, strict=True):
            for law in _laws(part, shape):
                yield replace(law, weight=law.weight * flat(weight))
    elif isinstance(quantity, Distribution):
        form = quantity.form
        if quantity.shape != shape:
            form = form.take(flatten(quantity.rows, shape))
        yield plain_law(form)
    elif checks.is_shapeless(quantity):
        yield from _laws(quantity(), shape)
    elif (unmoved := scipy_private.before_moving(quantity)) is not None:
        (law,) = _laws(unmoved, shape)
        yield law.moved(flat(quantity.loc), flat(quantity.scale))
    elif checks.is_frozen(quantity) or checks.is_new_style(quantity):
        family, shapes, loc, scale = _parts(quantity)
        yield _law(family, [flatten(s, shape) for s in shapes]).moved(flat(loc), flat(scale))
    else:
        yield plain_law(Fixed(None), loc=flat(quantity))


def plain_law(standard: Standard, loc: Any = 0.0, scale: float = 1.0) -> Law:
    """A law that is not part of a mixture."""
    return Law(standard, Pair.of(np.atleast_1d(loc)), np.full(1, scale), np.ones(1))


def _parts(distribution: Any) -> tuple[Any, list[Any], Any, Any]:
    """The family, shapes, location and scale."""
    if checks.is_frozen(distribution):
        family, (shapes, loc, scale) = distribution.dist, checks.frozen_parameters(distribution)
        if type(family) is type(stats.levy_stable) and family.parameterization == "S1":
            # Only this family's public methods know that its location moves with its scale.
            alpha, beta = shapes
            loc = loc + np.where(alpha == 1, 2 / np.pi * beta * scale * np.log(scale), 0)
        return family, shapes, loc, scale
    if isinstance(distribution, stats.Normal):
        return stats.norm, [], distribution.mu, distribution.sigma
    if isinstance(distribution, stats.Logistic):
        return stats.logistic, [], 0, 1
    if family := scipy_private.classic_family(distribution):
        shapes = [getattr(distribution, name) for name in checks.shape_names(family)]
        return family, [np.asarray(shape, dtype=float) for shape in shapes], 0, 1
    family, shapes = scipy_private.as_family(distribution)
    return family, shapes, 0, 1


def _law(family: Any, shapes: list[Floats]) -> Law:
    """A family's standard law, by way of one that is easier to evaluate if there is one."""
    kind, one = type(family), np.ones(1)
    if kind in (type(stats.rdist), type(stats.semicircular)):
        half = (shapes[0] if shapes else 3 * one) / 2
        return plain_law(standard_form(stats.beta, (half, half)), loc=-1.0, scale=2.0)
    if kind is type(stats.arcsine):
        family, shapes = stats.beta, [one / 2, one / 2]
    elif kind is type(stats.powerlaw):
        family, shapes = stats.beta, [*shapes, one]
    elif kind is type(stats.triang):
        family, shapes = stats.trapezoid, shapes * 2
    elif kind is type(stats.fisk):
        family, shapes = stats.burr12, [*shapes, one]
    elif kind is type(stats.vonmises):
        # The circular family's density repeats for ever; a stress needs one turn of it.
        family = stats.vonmises_line
    return plain_law(standard_form(family, tuple(shapes)))
