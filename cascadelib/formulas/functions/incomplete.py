"""The two tails of the regularized incomplete gamma and beta functions.

Arb's own lose every digit at shapes of a few hundred. These series have positive terms.
"""

import math
from itertools import count

from flint import arb, ctx

from cascadelib.formulas.arithmetic import NOT_REAL, Number, Undefined, accurately

# A tail below 2 to minus this is cheaper by its own slow series than as 1 less the other tail.
_MOST_CANCELLED_BITS = 5_000
_MOST_TERMS = 200_000
# Checking the remainder costs more than a term does.
_TERMS_BETWEEN_CHECKS = 8


def gamma_tail(x: Number, upper: bool, a: Number) -> Number:
    if x > a:
        above = accurately(lambda z, s: z.gamma_upper(s, 1), x, a)
        return above if upper else 1 - above
    x, a = arb(x), arb(a)
    # DLMF 8.7.1
    below = (a * x.log() - x - (a + 1).lgamma()).exp() * _series(x, arb(0), a + 1)
    return 1 - below if upper else below


def beta_tail(x: Number, rest: Number, upper: bool, a: Number, b: Number) -> Number:
    """`rest` is 1 - x, which the caller can give without cancellation."""
    if x * b > rest * a:  # x is above the mean
        return beta_tail(rest, x, not upper, b, a)
    front = _log_front(x, rest, a, b)
    if not front.is_finite():
        raise Undefined(NOT_REAL)
    cancelled = max(0, int(-float(front) / math.log(2)))
    if x < rest or cancelled > _MOST_CANCELLED_BITS:
        below = _lower_beta(x, rest, a, b)
    else:  # the series is slow for x near 1
        with ctx.workprec(ctx.prec + cancelled):
            below = 1 - _lower_beta(rest, x, b, a)
    return 1 - below if upper else below


def log_beta(a: Number, b: Number) -> Number:
    return arb(a).lgamma() + arb(b).lgamma() - arb(a + b).lgamma()


def _log_front(x: Number, rest: Number, a: Number, b: Number) -> Number:
    return a * arb(x).log() + b * arb(rest).log() - log_beta(a, b) - arb(a).log()


def _lower_beta(x: Number, rest: Number, a: Number, b: Number) -> Number:
    # DLMF 8.17.8
    return _log_front(x, rest, a, b).exp() * _series(arb((a + b) * x), arb(x), arb(a + 1))


def _series(top: arb, step: arb, bottom: arb) -> arb:
    """The sum from 1 whose kth ratio of terms is (top + k step)/(bottom + k).

    The ratios move steadily towards `step`, so a geometric series bounds the remainder.
    """
    term = total = arb(1)
    unseen = arb(2) ** -ctx.prec
    for k in count():
        ratio = (top + k * step) / (bottom + k)
        if k % _TERMS_BETWEEN_CHECKS == 0 and not term > unseen * total:
            largest = ratio.max(step).upper()
            if largest < 1:
                return total + arb(0, (term * largest / (1 - largest)).abs_upper())
        if k > _MOST_TERMS or not ratio.is_finite():
            break
        term *= ratio
        total += term
    raise Undefined(f"a distribution's tail does not settle within {_MOST_TERMS:,} terms")
