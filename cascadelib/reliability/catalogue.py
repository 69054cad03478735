"""Which of SciPy's distributions are evaluated in which way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distribution_infrastructure import ShiftedScaledDistribution

from cascadelib.reliability import checks, standards
from cascadelib.reliability.checks import Floats, Indices, Shape
from cascadelib.reliability.families import generalized_exponential, lindley
from cascadelib.reliability.mixtures import Mixture
from cascadelib.reliability.pairs import Pair
from cascadelib.reliability.standards import Standard, pick


def _types(names: str) -> set[type]:
    return {type(getattr(stats, name)) for name in names.split()}


# The tests hold each of these to its own density, far into both tails.
ACCURATE_QUANTILES = {type(lindley), type(generalized_exponential)} | _types(
    "norm lognorm expon rayleigh gamma erlang chi2 maxwell invweibull gumbel_r gumbel_l logistic "
    "cauchy gompertz"
)
ACCURATE_TAILS = ACCURATE_QUANTILES | _types(
    "chi nakagami invgamma gengamma weibull_max genextreme genpareto burr12 fatiguelife "
    "halfnorm halfcauchy laplace levy t f"
)

# SciPy computes even the densities of these by quadrature, differences or root finding.
_ABSOLUTE_ERRORS = {
    type(stats.levy_stable): 1e-3,
    type(stats.kstwo): 1e-4,
    type(stats.studentized_range): 1e-8,
    type(stats.ksone): 1e-11,
    type(stats.tukeylambda): 1e-12,
}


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


def flatten(values: Any, shape: Shape) -> Floats:
    """A value for each row of the sweep, or just one if the array has no more."""
    array = np.asarray(values)
    return array.ravel() if array.size == 1 else np.broadcast_to(array, shape).ravel()


def _laws(quantity: Any, shape: Shape) -> Iterator[Law]:
    def flat(values: Any) -> Floats:
        return flatten(values, shape).astype(float)

    if isinstance(quantity, Mixture | stats.Mixture):
        for part, weight in zip(quantity.components, quantity.weights, strict=True):
            for law in _laws(part, shape):
                yield replace(law, weight=law.weight * flat(weight))
    elif isinstance(quantity, ShiftedScaledDistribution):
        (law,) = _laws(quantity._dist, shape)
        yield law.moved(flat(quantity.loc), flat(quantity.scale))
    elif checks.is_frozen(quantity) or checks.is_new_style(quantity):
        family, shapes, loc, scale = _parts(quantity)
        yield _law(family, [flatten(s, shape) for s in shapes]).moved(flat(loc), flat(scale))
    else:
        yield plain_law(standards.Fixed(None), loc=flat(quantity))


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
    # make_distribution hands a classic family's own methods to the new class.
    family = getattr(getattr(distribution, "_pdf_formula", None), "__self__", None)
    if isinstance(family, stats.rv_continuous):
        shapes = [getattr(distribution, name) for name in checks.shape_names(family)]
        return family, [np.asarray(shape, dtype=float) for shape in shapes], 0, 1
    return _NewStyle(distribution), list(distribution._parameters.values()), 0, 1


def _law(family: Any, shapes: list[Floats]) -> Law:
    """A family's standard law, by way of one that is easier to evaluate if there is one."""
    kind, one = type(family), np.ones(1)
    if kind in (type(stats.rdist), type(stats.semicircular)):
        half = (shapes[0] if shapes else 3 * one) / 2
        return plain_law(_standard(stats.beta, (half, half)), loc=-1.0, scale=2.0)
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
    return plain_law(_standard(family, tuple(shapes)))


def _standard(family: Any, shapes: tuple[Floats, ...]) -> Standard:
    kind = type(family)
    if kind is type(stats.weibull_min):
        return standards.Weibull(family, shapes, has_quantiles=True)
    if kind in (type(stats.pareto), type(stats.lomax)):
        return standards.Pareto(family, shapes, has_quantiles=True)
    if kind is type(stats.uniform):
        return standards.Uniform(family)
    if kind is type(stats.beta):
        return standards.Beta(family, shapes)
    if kind is type(stats.trapezoid):
        return standards.Trapezoid(family, shapes)
    if kind in ACCURATE_TAILS:
        return Standard(family, shapes, has_quantiles=kind in ACCURATE_QUANTILES)
    if kind in _ABSOLUTE_ERRORS:
        error = _ABSOLUTE_ERRORS[kind]
        return standards.Unvetted(family, shapes, cdf_error=error, pdf_error=error)
    if kind._pdf is stats.rv_continuous._pdf:
        # A family that defines no density gets one from SciPy by differences of its cdf.
        return standards.Unvetted(family, shapes, cdf_error=1e-14, pdf_error=1e-10)
    return standards.Tabulated(family, shapes)


class _NewStyle:
    """A new-style distribution behind the methods of a classic family.

    Its public methods cannot be evaluated for only some rows of its parameters; these can.
    """

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution

    def _get_support(self, *shapes: Floats) -> tuple[Floats, Floats]:
        return self._distribution._support(**self._named(shapes))

    def _pdf(self, x: Floats, *shapes: Floats) -> Floats:
        return self._distribution._pdf_dispatch(x, **self._named(shapes))

    def _ppf(self, p: Floats, *shapes: Floats) -> Floats:
        return self._distribution._icdf_dispatch(p, **self._named(shapes))

    def _named(self, shapes: tuple[Floats, ...]) -> dict[str, Floats]:
        return dict(zip(self._distribution._parameters, shapes, strict=True))
