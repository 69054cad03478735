"""Which of SciPy's formulas are relied on, and so how each family is evaluated."""

from typing import Any

from scipy import stats

from cascadelib.reliability.distributions import closed_forms, scipy_private
from cascadelib.reliability.distributions.lifetimes import generalized_exponential, lindley
from cascadelib.reliability.distributions.standard_form import Standard
from cascadelib.reliability.distributions.unvetted import (
    CDF_ERROR,
    DensityOnly,
    Tabulated,
    TailOnly,
    Unvetted,
)
from cascadelib.reliability.numerics.arrays import Floats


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


def standard_form(family: Any, shapes: tuple[Floats, ...]) -> Standard:
    kind = type(family)
    if kind is type(stats.weibull_min):
        return closed_forms.Weibull(family, shapes, has_quantiles=True)
    if kind in (type(stats.pareto), type(stats.lomax)):
        return closed_forms.Pareto(family, shapes, has_quantiles=True)
    if kind is type(stats.uniform):
        return closed_forms.Uniform(family)
    if kind is type(stats.beta):
        return closed_forms.Beta(family, shapes)
    if kind is type(stats.trapezoid):
        return closed_forms.Trapezoid(family, shapes)
    if kind in ACCURATE_TAILS:
        return Standard(family, shapes, has_quantiles=kind in ACCURATE_QUANTILES)
    if kind in _ABSOLUTE_ERRORS:
        error = _ABSOLUTE_ERRORS[kind]
        return Unvetted(family, shapes, cdf_error=error, pdf_error=error)
    if not scipy_private.defines(family, "pdf"):
        return TailOnly(family, shapes, pdf_error=2 * CDF_ERROR)
    if not scipy_private.defines(family, "ppf") and not kind.__module__.startswith("scipy."):
        return DensityOnly(family, shapes)
    return Tabulated(family, shapes)
