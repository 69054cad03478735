"""Sums and products to infinity. No finite look proves a limit, so the bound is an estimate."""

from collections.abc import Callable

from flint import arb, fmpq

from cascadelib.formulas.arithmetic import Number, Undefined, checked, wanted_bits

MAX_TERMS = 2**14
# Fewer terms than this may all be zeros that come before the series proper.
_FEWEST_TERMS = 16
# Blocks of a converging series shrink at least this fast: as those of 1/n^1.05 do.
_SLOWEST_SHRINKING = 0.97
# An extrapolation stops at the first agreement, and is given up short of the second.
_GOOD_AGREEMENT, _LEAST_AGREEMENT = 1e-13, 1e-7
# Terms are sampled this many times further out, since an asymptotic series grows again.
_FAR_LOOKS = (4, 32)


def infinite_series(term: Callable[[int], Number], is_product: bool = False) -> Number:
    """term(0) + term(1) + ..., in blocks that double in length.

    It ends when a block adds nothing. Failing that, the partial results of a tail that falls
    like a power are extrapolated by Wynn's epsilon algorithm.
    """
    neutral = int(is_product)
    total, count = arb(neutral), 0
    partials: list[arb] = []
    peaks: list[arb] = []  # the largest term of each block
    estimates: list[arb] = []
    while count < MAX_TERMS:
        terms = [arb(term(index)) for index in range(count, max(2 * count, 2))]
        count += len(terms)
        for each in terms:
            total = total * each if is_product else total + each
        partials.append(arb(checked(total)))
        peaks.append(max(abs(each - neutral).mid() for each in terms))
        if count < _FEWEST_TERMS:
            continue
        rest = count * peaks[-1] * (abs(total) if is_product else 1)
        is_negligible = rest * 2 ** min(wanted_bits(), 200) < abs(total) and peaks[-1] <= peaks[-2]
        if is_negligible and _stays_small(term, count, neutral, peaks[-1]):
            return total + arb(0, rest.upper())
        estimates = [*estimates, _extrapolated(partials)] if _is_shrinking(partials, peaks) else []
        settled = _settled(estimates, _GOOD_AGREEMENT)
        if settled and _stays_small(term, count, neutral, peaks[-1]):
            return settled[0]
    if total == 0 and not any(peak != 0 for peak in peaks):
        return fmpq(0)
    if settled := _settled(estimates, _LEAST_AGREEMENT):
        return settled[0]
    kind = "product" if is_product else "sum"
    raise Undefined(f"the {kind} diverges, or does not settle within {MAX_TERMS:,} terms")


def _stays_small(term: Callable[[int], Number], count: int, neutral: int, peak: arb) -> bool:
    try:
        return not any(abs(term(count * far) - neutral) > peak for far in _FAR_LOOKS)
    except ArithmeticError:  # so far out, the parts of a tiny term may be past the limit on size
        return True


def _is_shrinking(partials: list[arb], peaks: list[arb]) -> bool:
    """Extrapolation would give a diverging series a value too, so it needs this first."""
    last, before = abs(partials[-1] - partials[-2]), abs(partials[-2] - partials[-3])
    return last < _SLOWEST_SHRINKING * before and peaks[-1] < _SLOWEST_SHRINKING * peaks[-2]


def _extrapolated(partials: list[arb]) -> arb:
    older, newer = [arb(0)] * len(partials), [each.mid() for each in partials]
    best = newer[-1]
    for order in range(1, len(partials)):
        steps = range(len(newer) - 1)
        older, newer = newer, [(older[i + 1] + 1 / (newer[i + 1] - newer[i])).mid() for i in steps]
        if not (newer[-1].is_finite() and older[-1] != older[-2]):
            break
        if order % 2 == 0:
            best = newer[-1]
    return best + arb(0, partials[-1].rad())


def _settled(estimates: list[arb], agreement: float) -> list[arb]:
    """The last estimate with its error, if the last three agree."""
    if len(estimates) < 3:
        return []
    spread = abs(estimates[-1] - estimates[-2]) + abs(estimates[-1] - estimates[-3])
    is_close = spread < agreement * abs(estimates[-1])
    return [estimates[-1] + arb(0, 2 * spread.upper())] if is_close else []
