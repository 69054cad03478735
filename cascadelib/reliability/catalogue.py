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
from cascadelib.reliability.standards import Standard, pick


def _types(names: str) -> set[type]:
    return {type(getattr(stats, name)) for name in names.split()}


# The tests hold each of these to its own density, far into both tails.
ACCURATE_QUANTILES = {type(lindley), type(generalized_exponential)} | _types(
    "norm lognorm expon rayleigh gamma erlang chi2 maxwell invweibull gumbel_r gumbel_l logistic "
    "cauchy gompertz"
)
ACCURATE_TAILS = ACCURATE_QUANTILES | _types(
    "chi nakagami invgamma gengamma weibull_max exponweib genextreme genpareto burr12 fatiguelife "
    "halfnorm halfcauchy laplace levy t f"
)

# SciPy computes even the densities of these by quadrature, differences or root finding.
_ABSOLUTE_ERRORS = {
    type(stats.levy_stable): 1e-3,
    type(stats.kstwo): 1e-4,
    type(stats.studentized_range): 1e-8,
    type(stats.tukeylambda): 1e-12,
}
# A family that defines no density gets one from SciPy by differences of its cdf.
_ERROR_OF_DIFFERENCES = 1e-10


@dataclass(frozen=True, eq=False)
class Law:
    """``loc + scale * Z`` for a standard Z, drawn with probability `weight`.

    Each array has a value for every row of the sweep, or one for all. `scale` may be negative.
    """

    standard: Standard
    loc: Floats
    scale: Floats
    weight: Floats

    def take(self, rows: Indices) -> "Law":
        loc, scale, weight = (pick(values, rows) for values in (self.loc, self.scale, self.weight))
        return Law(self.standard.take(rows), loc, scale, weight)


def laws_of(quantity: Any, shape: Shape) -> list[Law]:
    """A checked strength, stress or limit as a mixture of laws; most have only one."""
    return list(_laws(quantity, shape))


def flatten(values: Any, shape: Shape) -> Floats:
    """A value for each row of the sweep, or just one if the array has no more."""
    array = np.asarray(values)
    return array.ravel() if array.size == 1 else np.broadcast_to(array, shape).ravel()


def _laws(quantity: Any, shape: Shape) -> Iterator[Law]:
    one = np.ones(1)
    if isinstance(quantity, Mixture | stats.Mixture):
        for part, weight in zip(quantity.components, quantity.weights, strict=True):
            for law in _laws(part, shape):
                yield replace(law, weight=law.weight * flatten(weight, shape))
    elif isinstance(quantity, ShiftedScaledDistribution):
        (law,) = _laws(quantity._dist, shape)
        loc, scale = flatten(quantity.loc, shape), flatten(quantity.scale, shape)
        yield replace(law, loc=loc + scale * law.loc, scale=scale * law.scale)
    elif checks.is_frozen(quantity) or checks.is_new_style(quantity):
        family, shapes, loc, scale = _parts(quantity)
        standard = _standard(family, tuple(flatten(values, shape) for values in shapes))
        loc, scale = (flatten(values, shape).astype(float) for values in (loc, scale))
        yield Law(standard, loc, scale, one)
    else:
        value = flatten(np.asarray(quantity, dtype=float), shape)
        yield Law(standards.Fixed(None), value, one, one)


def _parts(distribution: Any) -> tuple[Any, list[Any], Any, Any]:
    """The family, shapes, location and scale."""
    if checks.is_frozen(distribution):
        return _plainest(distribution.dist, *checks.frozen_parameters(distribution))
    if isinstance(distribution, stats.Normal):
        return stats.norm, [], distribution.mu, distribution.sigma
    if isinstance(distribution, stats.Logistic):
        return stats.logistic, [], 0, 1
    # make_distribution hands a classic family's own methods to the new class.
    family = getattr(getattr(distribution, "_pdf_formula", None), "__self__", None)
    if isinstance(family, stats.rv_continuous):
        shapes = [getattr(distribution, name) for name in checks.shape_names(family)]
        return _plainest(family, [np.asarray(shape, dtype=float) for shape in shapes], 0, 1)
    return _NewStyle(distribution), list(distribution._parameters.values()), 0, 1


def _plainest(
    family: Any, shapes: list[Any], loc: Any, scale: Any
) -> tuple[Any, list[Any], Any, Any]:
    """The same distribution, in terms of a family that is easier to evaluate if there is one."""
    kind = type(family)
    if kind is type(stats.arcsine):
        return stats.beta, [0.5, 0.5], loc, scale
    if kind is type(stats.powerlaw):
        return stats.beta, [*shapes, 1.0], loc, scale
    if kind is type(stats.rdist):
        return stats.beta, [shapes[0] / 2] * 2, loc - scale, 2 * scale
    if kind is type(stats.vonmises):
        # The circular family's density repeats for ever; a stress needs one turn of it.
        return stats.vonmises_line, shapes, loc, scale
    if kind is type(stats.levy_stable) and family.parameterization == "S1":
        # Only this family's public methods know that its location moves with its scale.
        alpha, beta = shapes
        loc = loc + np.where(alpha == 1, 2 / np.pi * beta * scale * np.log(scale), 0)
    return family, shapes, loc, scale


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
    if kind in ACCURATE_TAILS:
        return Standard(family, shapes, has_quantiles=kind in ACCURATE_QUANTILES)
    if kind in _ABSOLUTE_ERRORS:
        return standards.Unvetted(family, shapes, absolute_error=_ABSOLUTE_ERRORS[kind])
    if kind._pdf is stats.rv_continuous._pdf:
        return standards.Unvetted(family, shapes, absolute_error=_ERROR_OF_DIFFERENCES)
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
