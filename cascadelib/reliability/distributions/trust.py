"""Which of SciPy's formulas are relied on, for which shapes, and so how a family is evaluated.

The tests hold each family named here to mpmath, over the whole range of its shapes.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from cascadelib.formulas.parser import parse_expression
from cascadelib.reliability.distributions import checks, closed_forms, scipy_private
from cascadelib.reliability.distributions.from_formula.forms import form_of
from cascadelib.reliability.distributions.from_formula.formula import Formula
from cascadelib.reliability.distributions.lifetimes import generalized_exponential, lindley
from cascadelib.reliability.distributions.standard_form import FORMULA_ERROR, Standard
from cascadelib.reliability.distributions.tabulated import DensityOnly, Tabulated
from cascadelib.reliability.distributions.unvetted import CDF_ERROR, TailOnly, Unvetted
from cascadelib.reliability.numerics.arrays import Floats


def _types(names: str) -> set[type]:
    return {type(getattr(stats, name)) for name in names.split()}


_CLOSED_FORMS: dict[type, type[Standard]] = {
    type(stats.weibull_min): closed_forms.Weibull,
    type(stats.expon): closed_forms.Exponential,
    type(stats.pareto): closed_forms.Pareto,
    type(stats.lomax): closed_forms.Pareto,
    type(stats.uniform): closed_forms.Uniform,
    type(stats.beta): closed_forms.Beta,
    type(stats.trapezoid): closed_forms.Trapezoid,
    type(lindley): closed_forms.Lindley,
    type(generalized_exponential): closed_forms.GeneralizedExponential,
}
# Quantiles that are both accurate and quick.
ACCURATE_QUANTILES = {type(generalized_exponential)} | _types(
    "weibull_min expon pareto lomax norm lognorm rayleigh invweibull gumbel_r gumbel_l logistic "
    "cauchy gompertz"
)
ACCURATE_TAILS = (ACCURATE_QUANTILES | _CLOSED_FORMS.keys()) | _types(
    "gamma erlang chi2 maxwell chi nakagami invgamma gengamma weibull_max genextreme genpareto "
    "burr12 fatiguelife halfnorm halfcauchy laplace levy t f"
)

# A square leaves the range of floats past 1e154, and the tail there is about that to the power of
# minus the shape. With a shape below _SMALL, such a tail still matters.
_SQUARE_UNDERFLOWS, _SMALL = 1e-150, 0.3
# Formulas that subtract large logarithms lose this much for each unit of the shape, the tails only
# up to a point. Past _LARGE it is too much, and the incomplete gamma function later fails outright.
_ERROR_PER_SHAPE, _MOST_TAIL_ERROR, _LARGE = 6e-15, 2e-12, 5000


class _Limited(NamedTuple):
    """The range of some shapes within which SciPy is right, and a formula for all the others."""

    ranges: dict[str, tuple[float, float]]
    kind: str
    text: str


def _gamma_like(name: str, least: float, a: str, t: str, power: str) -> _Limited:
    """A family in which t, a multiple of x to the given power, has the gamma shape a."""
    exponent = f"{a}*(log({t}/{a}) - ({t} - {a})/{a}) + ({a}*log({a}) - {a} - loggamma({a}))"
    return _Limited({name: (least, _LARGE)}, "pdf", f"abs({power})/x*exp({exponent})")


_LIMITED = {
    type(stats.gamma): _gamma_like("a", 0, "a", "x", "1"),
    type(stats.erlang): _gamma_like("a", 0, "a", "x", "1"),
    type(stats.chi2): _gamma_like("df", 0, "(df/2)", "(x/2)", "1"),
    type(stats.invgamma): _gamma_like("a", 0, "a", "(1/x)", "-1"),
    type(stats.chi): _gamma_like("df", _SMALL, "(df/2)", "(x^2/2)", "2"),
    type(stats.nakagami): _gamma_like("nu", _SMALL, "nu", "(nu*x^2)", "2"),
    type(stats.gengamma): _gamma_like("a", _SMALL, "a", "(x^c)", "c"),
    type(stats.burr12): _Limited({"d": (_SMALL, inf)}, "sf", "(1 + x^c)^(-d)"),
    type(stats.t): _Limited(
        {"df": (_SMALL, inf)}, "pdf", "(1 + x^2/df)^(-(df + 1)/2)/(sqrt(df)*beta(df/2, 1/2))"
    ),
    type(stats.f): _Limited(
        {"dfn": (_SMALL, _LARGE), "dfd": (_SMALL, _LARGE)},
        "pdf",
        "exp(-dfn/2*log1p(dfd/dfn/x) - dfd/2*log1p(dfn/dfd*x) - log(beta(dfn/2, dfd/2)))/x",
    ),
}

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
    if kind in ACCURATE_TAILS:
        return _vetted(family, shapes)
    if kind in _ABSOLUTE_ERRORS:
        error = _ABSOLUTE_ERRORS[kind]
        return Unvetted(family, shapes, cdf_error=error, pdf_error=error)
    if not scipy_private.defines(family, "pdf"):
        return TailOnly(family, shapes, pdf_error=2 * CDF_ERROR)
    if not scipy_private.defines(family, "ppf") and not kind.__module__.startswith("scipy."):
        return DensityOnly(family, shapes)
    return Tabulated(family, shapes)


def _vetted(family: Any, shapes: tuple[Floats, ...]) -> Standard:
    """SciPy's own formulas, unless some row of the sweep has shapes for which they fail."""
    kind, named = type(family), dict(zip(checks.shape_names(family), shapes, strict=True))
    lost, error = 0.0, FORMULA_ERROR
    for name, (least, most) in _LIMITED[kind].ranges.items() if kind in _LIMITED else ():
        smallest, largest = named[name].min(initial=inf), named[name].max(initial=0)
        if smallest < least or largest > most:
            return _from_formula(family, named, _LIMITED[kind])
        if least == _SMALL:
            lost += _SQUARE_UNDERFLOWS**smallest
        if most == _LARGE:
            error += _ERROR_PER_SHAPE * largest
    form = _CLOSED_FORMS.get(kind, Standard)
    return form(
        family,
        shapes,
        has_quantiles=kind in ACCURATE_QUANTILES,
        cdf_error=lost,
        pdf_error=lost,
        tail_error=max(form.tail_error, min(error, _MOST_TAIL_ERROR)),
        density_error=error,
    )


def _from_formula(family: Any, shapes: dict[str, Floats], limited: _Limited) -> Standard:
    tree = parse_expression(limited.text, family.name).root
    ends = np.array([[family.a], [family.b]], dtype=float)
    return form_of(Formula(limited.kind, tree, "x", tuple(shapes)), (*ends, *shapes.values()))
