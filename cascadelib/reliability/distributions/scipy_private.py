"""Every use of SciPy's private names, each with a way to do without it.

A classic family's ``_pdf``, ``_cdf`` and so on skip the checks of its public methods, which cost
more than most formulas do. A new-style distribution's public methods cannot be evaluated for only
some rows of its parameters. Where a later SciPy lacks a name, the public methods serve.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
import scipy
from scipy import stats

from cascadelib.errors import InputError
from cascadelib.reliability.numerics.arrays import Floats

_CLASSIC_NAMES = {"support": "_get_support"}
_NEW_STYLE_NAMES = {"support": "_support", "pdf": "_pdf_dispatch", "ppf": "_icdf_dispatch"}


def _private_class(name: str) -> type | None:
    try:
        return getattr(import_module("scipy.stats._distribution_infrastructure"), name, None)
    except ImportError:
        return None


def formula(family: Any, name: str) -> Callable[..., Any]:
    """A family's "pdf", "cdf", "sf", "ppf", "isf" or "support", as a function of its shapes."""
    return getattr(family, _CLASSIC_NAMES.get(name, "_" + name), None) or getattr(family, name)


def defines(family: Any, name: str) -> bool:
    """Whether a family has its own formula for a method, which SciPy otherwise approximates."""
    generic = getattr(stats.rv_continuous, "_" + name, None)
    return generic is None or getattr(type(family), "_" + name, None) is not generic


def histogram_edges(family: Any) -> Floats | None:
    """The edges of a histogram's bins. Without them, its steps are found by search."""
    return getattr(family, "_hbins", None)


def is_new_style(value: Any) -> bool:
    """Whether this is a distribution of the newer kind, as ``Normal()``."""
    methods = "ccdf", "icdf", "sample", "support"
    return not isinstance(value, type) and all(hasattr(value, name) for name in methods)


def is_discrete(new_style: Any) -> bool:
    if discrete := _private_class("DiscreteDistribution"):
        return isinstance(new_style, discrete)
    return bool(np.any(new_style.pmf(new_style.median()) > 0))


def before_moving(new_style: Any) -> Any:
    """For a distribution made as ``scale * X + loc``, that X; otherwise None."""
    moved = _private_class("ShiftedScaledDistribution")
    return getattr(new_style, "_dist", None) if moved and isinstance(new_style, moved) else None


def classic_family(new_style: Any) -> stats.rv_continuous | None:
    """The family that `make_distribution` took its methods from, if any."""
    family = getattr(getattr(new_style, "_pdf_formula", None), "__self__", None)
    return family if isinstance(family, stats.rv_continuous) else None


def as_family(new_style: Any) -> tuple[Any, list[Floats]]:
    """A new-style distribution behind the methods of a classic family, and its shapes."""
    if all(hasattr(new_style, name) for name in ("_parameters", *_NEW_STYLE_NAMES.values())):
        return _ByRow(new_style), list(new_style._parameters.values())
    if np.ndim(new_style.support()[0]):
        raise InputError(
            f"With SciPy {scipy.__version__}, a {type(new_style).__name__} cannot have array "
            "parameters here. Use a frozen distribution, such as norm(loc), or one call a row."
        )
    return _Public(new_style), []


class _ByRow:
    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution

    def support(self, *shapes: Floats) -> tuple[Floats, Floats]:
        return self._call("support", shapes)

    def pdf(self, x: Floats, *shapes: Floats) -> Floats:
        return self._call("pdf", shapes, x)

    def ppf(self, p: Floats, *shapes: Floats) -> Floats:
        return self._call("ppf", shapes, p)

    def _call(self, name: str, shapes: tuple[Floats, ...], *points: Floats) -> Any:
        named = dict(zip(self._distribution._parameters, shapes, strict=True))
        return getattr(self._distribution, _NEW_STYLE_NAMES[name])(*points, **named)


class _Public:
    def __init__(self, distribution: Any) -> None:
        self.support, self.pdf, self.ppf = distribution.support, distribution.pdf, distribution.icdf
