"""Numbers that know their own error: exact fractions where possible, else Arb's intervals."""

import math
from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

# An fmpq or an arb. The two mix in arithmetic, and a comparison is true only when it is certain.
Number = Any

NOT_REAL = "no real value"
MAX_EXPONENT = 100_000
_LARGEST = arb(10) ** MAX_EXPONENT
_PAST_THE_LIMIT = f"a number is past the limit of 1e{MAX_EXPONENT}"
_EXACT_BITS = 4096


class Undefined(ArithmeticError):
    """The expression has no real value here."""


class TooLarge(ArithmeticError):
    """A number or a sum is past the stated limits."""


def checked(x: Number) -> Number:
    """The number, within limits, and as a fraction exactly when it is a manageable one."""
    if type(x) is fmpq:
        if x.height_bits() <= _EXACT_BITS:
            return x
        x = arb(x)
    if not x.is_finite():
        raise Undefined(NOT_REAL)
    if abs(x) > _LARGEST:
        raise TooLarge(_PAST_THE_LIMIT)
    if x.is_exact() and abs(x.man_exp()[1]) < _EXACT_BITS:
        return x.fmpq()
    return x


def to_float(x: Number) -> float:
    try:
        return float(x)
    except OverflowError:
        return math.inf if x > 0 else -math.inf


def whole(x: Number) -> int | None:
    return int(x.p) if type(x) is fmpq and x.q == 1 else None


def divide(x: Number, y: Number) -> Number:
    if y == 0:
        raise Undefined("division by zero")
    return x / y


def power(base: Number, exponent: Number) -> Number:
    if base == 0 and exponent < 0:
        raise Undefined("division by zero")
    if type(base) is fmpq and type(exponent) is fmpq:
        top, root = exponent.p, exponent.q
        if abs(top) * base.height_bits() <= _EXACT_BITS:
            if root == 1:
                return base ** int(top)
            if base >= 0 and root <= 64:
                # Exact roots stay exact, so that sqrt(1/64) can be recognised as a tie.
                guess = fmpq(base.p.root(int(root)), base.q.root(int(root)))
                if guess ** int(root) == base:
                    return guess ** int(top)
    base = arb(base)
    if base.contains(0) and (whole(exponent) or 0) > 0:
        return arb(0, (base.abs_upper() ** exponent).upper())  # Arb's own power gives nan here
    if base != 0 and arb(exponent) * abs(base).log() > MAX_EXPONENT * math.log(10):
        raise TooLarge(_PAST_THE_LIMIT)
    return checked(base**exponent)


def _exp(x: Number) -> Number:
    if x > 3 * MAX_EXPONENT:
        raise TooLarge(_PAST_THE_LIMIT)
    return arb(x).exp()


def _gamma(x: Number) -> Number:
    if x > MAX_EXPONENT:
        raise TooLarge(_PAST_THE_LIMIT)
    n = whole(x)
    return fmpq(math.factorial(n - 1)) if n and 0 < n < 500 else arb(x).gamma()


def _binomial(n: Number, k: Number) -> Number:
    top, bottom = whole(n), whole(k)
    if top is not None and bottom is not None and 0 <= top <= _EXACT_BITS:
        return fmpq(math.comb(top, bottom) if bottom >= 0 else 0)
    if bottom is not None and 0 <= bottom <= _EXACT_BITS:
        return arb(n - bottom + 1).rising(bottom) / _gamma(k + 1)
    return _gamma(n + 1) * arb(k + 1).rgamma() * arb(n - k + 1).rgamma()


def _beta(a: Number, b: Number) -> Number:
    if a > 0 and b > 0 and a + b > 500:
        return (arb(a).lgamma() + arb(b).lgamma() - arb(a + b).lgamma()).exp()
    return _gamma(a) * _gamma(b) / _gamma(a + b)


def _smaller(x: Number, y: Number) -> Number:
    return x if x <= y else y if y <= x else arb(x).min(y)


def _log_base(x: Number, base: Number) -> Number:
    value = divide(arb(x).log(), arb(base).log())
    n = value.unique_fmpz() if value.is_finite() else None
    return fmpq(n) if n is not None and power(base, fmpq(n)) == x else value


def _arb_method(name: str) -> Callable[[Number], Number]:
    method = getattr(arb, name)
    return lambda x: method(arb(x))


# Keyed by name and number of arguments.
FUNCTIONS: dict[tuple[str, int], Callable[..., Number]] = {
    **{
        (name, 1): _arb_method(name)
        for name in ("log", "erf", "erfc", "sin", "cos", "tan", "asin", "acos", "atan", "tanh")
    },
    ("exp", 1): _exp,
    ("sinh", 1): lambda x: (_exp(x) - _exp(-x)) / 2,
    ("cosh", 1): lambda x: (_exp(x) + _exp(-x)) / 2,
    ("log", 2): _log_base,
    ("log2", 1): lambda x: _log_base(x, fmpq(2)),
    ("log10", 1): lambda x: _log_base(x, fmpq(10)),
    ("sqrt", 1): lambda x: power(x, fmpq(1, 2)),
    ("abs", 1): abs,
    ("gamma", 1): _gamma,
    ("factorial", 1): lambda x: _gamma(x + 1),
    ("beta", 2): _beta,
    ("binomial", 2): _binomial,
    ("Phi", 1): lambda x: (-x / arb(2).sqrt()).erfc() / 2,
    ("min", 2): _smaller,
    ("max", 2): lambda x, y: -_smaller(-x, -y),
}

CONSTANTS: dict[str, Callable[[], Number]] = {"pi": arb.pi, "e": arb.const_e}
