"""Cascade and standby reliability, by a fixed tanh-sinh rule in probability space."""

from typing import Any

import numpy as np
from scipy import special

from cascadelib.reliability import checks
from cascadelib.reliability.arguments import Between, check_cascade, check_standby
from cascadelib.reliability.mixtures import Mixture
from cascadelib.reliability.results import Reliability


def _tails(d: Any, x: Any) -> Any:
    if checks.is_new_style(d):
        return d.cdf(x), d.ccdf(x)
    if hasattr(d, "sf"):
        return d.cdf(x), d.sf(x)
    return 1.0 * (x >= d), 1.0 * (x < d)


def _integrate(strengths: Any, stress: Any, factors: Any, shape: Any) -> Any:
    if isinstance(stress, Mixture):
        return sum(
            w[..., None] * _integrate(strengths, part, factors, shape)
            for w, part in zip(stress.weights, stress.components, strict=True)
        )
    t = (np.arange(-512, 513) / 128).reshape(-1, *[1] * len(shape))
    p = special.expit(-np.pi * np.sinh(abs(t)))
    weight = p * (1 - p) * np.pi * np.cosh(t) / 128
    if checks.is_frozen(stress):
        y = np.where(t < 0, stress.ppf(p), stress.isf(p))
    elif checks.is_new_style(stress):
        y = np.where(t < 0, stress.icdf(p), stress.iccdf(p))
    else:
        y = stress + 0 * t
    reach, out = np.broadcast_to(weight, (len(t), *shape)), []
    for j, strength in enumerate(strengths):
        x = factors[..., j] * y
        if isinstance(strength, Between):
            (above, below), (over, under) = _tails(strength.lower, x), _tails(strength.upper, x)
            fail, hold = below + above * over, above * under
        else:
            fail, hold = _tails(strength, x)
        terms, reach = reach * hold, reach * fail
        value = terms.sum(0)
        out.append([value, reach.sum(0), abs(value - 2 * terms[::2].sum(0)) + 1e-13 * value])
    return np.moveaxis(np.array(out), 0, -1)


def cascade(
    strength: Any, stress: Any, n: int | None = None, k: Any = None, factors: Any = None
) -> Reliability:
    """Reliability when one stress meets each component in turn."""
    s = check_cascade(strength, stress, n, k, factors)
    f = s.factors if s.k is None else s.k[..., None] ** np.arange(len(s.strengths))
    with np.errstate(all="ignore"):
        marginal, failure, error = _integrate(s.strengths, stress, f, s.shape)
    return Reliability(marginal, marginal.cumsum(-1), failure, error)


def standby(strength: Any, stress: Any, n: int | None = None) -> Reliability:
    """Reliability when each component meets a stress of its own."""
    s = check_standby(strength, stress, n)
    with np.errstate(all="ignore"):
        pairs = zip(s.strengths, s.stresses, strict=True)
        hold, fail, error = np.concatenate(
            [_integrate([x], y, np.ones(1), s.shape) for x, y in pairs], axis=-1
        )
    failure = fail.cumprod(-1)
    marginal = hold * np.concatenate([np.ones((*s.shape, 1)), failure[..., :-1]], axis=-1)
    return Reliability(marginal, marginal.cumsum(-1), failure, error.cumsum(-1))
