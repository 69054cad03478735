"""The functions of a pocket calculator. They give exact fractions where they can."""

import math
from collections.abc import Callable

from flint import arb, fmpq

from cascadelib.formulas.arithmetic import (
    EXACT_BITS,
    MAX_EXPONENT,
    PAST_THE_LIMIT,
    Number,
    TooLarge,
    checked,
    divide,
    power,
    whole,
)


def exp(x: Number) -> Number:
    if x > 3 * MAX_EXPONENT:
        raise TooLarge(PAST_THE_LIMIT)
    return arb(x).exp()


def gamma(x: Number) -> Number:
    if x > MAX_EXPONENT:
        raise TooLarge(PAST_THE_LIMIT)
    n = whole(x)
    return fmpq(math.factorial(n - 1)) if n and 0 < n < 500 else arb(x).gamma()


def binomial(n: Number, k: Number) -> Number:
    top, bottom = whole(n), whole(k)
    if top is not None and bottom is not None and 0 <= top <= EXACT_BITS:
        return fmpq(math.comb(top, bottom) if bottom >= 0 else 0)
    if bottom is not None and 0 <= bottom <= EXACT_BITS:
        return arb(n - bottom + 1).rising(bottom) / gamma(k + 1)
    return gamma(n + 1) * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()


def beta(a: Number, b: Number) -> Number:
    if a > 0 and b > 0 and a + b > 500:
        return (arb(a).lgamma() + arb(b).lgamma() - arb(a + b).lgamma()).exp()
    return gamma(a) * gamma(b) / gamma(a + b)


def floor(x: Number) -> Number:
    return fmpq(x.floor()) if type(x) is fmpq else checked(x.floor())


def _smaller(x: Number, y: Number) -> Number:
    return x if x <= y else y if y <= x else arb(x).min(y)


def _log_base(x: Number, base: Number) -> Number:
    value = divide(arb(x).log(), arb(base).log())
    n = value.unique_fmpz() if value.is_finite() else None
    return fmpq(n) if n is not None and power(base, fmpq(n)) == x else value


def _arb_method(name: str) -> Callable[[Number], Number]:
    method = getattr(arb, name)
    return lambda x: method(arb(x))


_METHODS_OF_ARB = (
    *("log", "log1p", "expm1", "erf", "erfc", "sin", "cos", "tan", "cot", "sec", "csc"),
    *("asin", "acos", "atan", "tanh", "coth", "sech", "asinh", "acosh", "atanh"),
)
# Keyed by name and number of arguments.
ELEMENTARY: dict[tuple[str, int], Callable[..., Number]] = {
    **{(name, 1): _arb_method(name) for name in _METHODS_OF_ARB},
    ("exp", 1): exp,
    ("sinh", 1): lambda x: (exp(x) - exp(-x)) / 2,
    ("cosh", 1): lambda x: (exp(x) + exp(-x)) / 2,
    ("log", 2): _log_base,
    ("log2", 1): lambda x: _log_base(x, fmpq(2)),
    ("log10", 1): lambda x: _log_base(x, fmpq(10)),
    ("sqrt", 1): lambda x: power(x, fmpq(1, 2)),
    ("abs", 1): abs,
    ("sign", 1): lambda x: arb(x).sgn(),
    ("copysign", 2): lambda x, y: abs(x) * (1 if y == 0 else arb(y).sgn()),
    ("floor", 1): floor,
    ("ceil", 1): lambda x: -floor(-x),
    ("gamma", 1): gamma,
    ("factorial", 1): lambda x: gamma(x + 1),
    ("beta", 2): beta,
    ("binomial", 2): binomial,
    ("Phi", 1): lambda x: (-x / arb(2).sqrt()).erfc() / 2,
    ("min", 2): _smaller,
    ("max", 2): lambda x, y: -_smaller(-x, -y),
}
