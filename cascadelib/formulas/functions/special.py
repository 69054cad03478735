"""Special functions from Arb, under mpmath's names and with its order of arguments."""

from collections.abc import Callable
from functools import partial

from flint import arb

from cascadelib.formulas.arithmetic import Number, TooLarge, Undefined, accurately, whole

# Arb's series grow with their parameters, and past this one value can take minutes.
MAX_ARGUMENT = 10**6
_MAX_ORDER = 1_000


def _polygamma(order: arb, x: arb) -> Number:
    n = order.unique_fmpz() if order.is_exact() else None
    if n is None or not 0 <= n <= _MAX_ORDER:
        raise Undefined(f"the order of psi is not a whole number from 0 to {_MAX_ORDER:,}")
    return x.digamma() if n == 0 else (-1) ** int(n + 1) * (order + 1).gamma() * (order + 1).zeta(x)


def _lambert(x: Number, branch: Number) -> Number:
    if whole(branch) not in (0, -1):
        raise Undefined("lambertw is real only on the branches 0 and -1")
    return accurately(lambda z: z.lambertw(whole(branch)), x)


def _gamma_between(s: arb, low: arb, high: arb, regularized: int = 0) -> Number:
    if low.is_zero() and high.is_finite():
        return high.gamma_lower(s, regularized)
    beyond = high.gamma_upper(s, regularized) if high.is_finite() else 0
    return low.gamma_upper(s, regularized) - beyond


def _beta_between(a: arb, b: arb, low: arb, high: arb, regularized: int = 0) -> Number:
    return high.beta_lower(a, b, regularized) - low.beta_lower(a, b, regularized)


def _bounded(function: Callable[..., Number], *arguments: Number) -> Number:
    """The value, if the parameters that stand before the last argument are within the limit."""
    if any(abs(each) > MAX_ARGUMENT and arb(each).is_finite() for each in arguments[:-1]):
        raise TooLarge(f"a special function's parameter is past the limit of {MAX_ARGUMENT:,}")
    return accurately(function, *arguments)


_OF_INTERVALS: dict[tuple[str, int], Callable[..., Number]] = {
    ("gammainc", 2): lambda s, x: x.gamma_upper(s),
    ("gammainc", 3): _gamma_between,
    ("gammainc", 4): lambda s, low, high, flag: _gamma_between(s, low, high, int(flag != 0)),
    ("betainc", 4): _beta_between,
    ("betainc", 5): lambda a, b, low, high, flag: _beta_between(a, b, low, high, int(flag != 0)),
    ("loggamma", 1): arb.lgamma,
    ("digamma", 1): arb.digamma,
    ("psi", 1): arb.digamma,
    ("psi", 2): _polygamma,
    ("zeta", 1): arb.zeta,
    ("zeta", 2): arb.zeta,
    ("polylog", 2): lambda s, z: z.polylog(s),
    ("besselj", 2): lambda n, x: x.bessel_j(n),
    ("bessely", 2): lambda n, x: x.bessel_y(n),
    ("besseli", 2): lambda n, x: x.bessel_i(n),
    ("besselk", 2): lambda n, x: x.bessel_k(n),
    ("hyp0f1", 2): lambda b, z: z.hypgeom_0f1(b),
    ("hyp1f1", 3): lambda a, b, z: z.hypgeom_1f1(a, b),
    ("hyperu", 3): lambda a, b, z: z.hypgeom_u(a, b),
    ("hyp2f1", 4): lambda a, b, c, z: z.hypgeom_2f1(a, b, c),
    ("hyp3f2", 6): lambda a, b, c, d, e, z: z.hypgeom([a, b, c], [d, e]),
    ("ei", 1): arb.ei,
    ("e1", 1): lambda x: x.expint(1),
    ("expint", 2): lambda n, x: x.expint(n),
    ("si", 1): arb.si,
    ("ci", 1): arb.ci,
    ("erfi", 1): arb.erfi,
    ("erfinv", 1): arb.erfinv,
    ("lambertw", 1): arb.lambertw,
    ("rf", 2): arb.rising,
}
SPECIAL: dict[tuple[str, int], Callable[..., Number]] = {
    **{key: partial(_bounded, function) for key, function in _OF_INTERVALS.items()},
    ("lambertw", 2): _lambert,
}
