"""The fast rule: tanh-sinh quadrature in probability space, refined only in rows that need it.

With u = G(y) the stress's density drops out, and every row of a sweep shares the same nodes in u.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from cascadelib.reliability.integration.integrand import Integrand, Placed, Stresses
from cascadelib.reliability.numerics.arrays import EPSILON, FLOAT_RANGE, Floats, Indices, Mask, pick
from cascadelib.reliability.numerics.double_double import Pair

# The nodes are logit(u) = _STRETCH * sinh(t), for evenly spaced t, out to u = _LEFT_OUT.
_STRETCH = 1.5
# Small enough for results down to 1e-12. Smaller ones are rare, and go to the careful rule.
_LEFT_OUT = 1e-22
# On each side of the median. Most smooth rows need no more.
_FIRST_STEPS = 64
# The relative error at each level above which the next one is not worth trying.
_HOPELESS = (3e-2, 1e-3, 1e-5, 0.0)
# As many as the processor's cache holds. The stress itself takes the room of four components.
_VALUES_AT_ONCE, _STRESS_ARRAYS = 2**16, 4
# The error is reported as this many times its estimate.
_MARGIN = 4
# A rounding of the stress moves a tail at 1e-22 up to this many times as much as a quartile.
_TAIL_SENSITIVITY = 200

# The rule's error is the Fourier transform of the integrand at one cycle a step. That cannot be
# seen from the nodes, but the amplitude just below half a cycle can, and it is the larger. Unlike
# the difference between two steps, it has no phase at which it vanishes by accident.
_CYCLES_PER_STEP = 0.2**0.5


class _Level(NamedTuple):
    """The nodes that a level adds, as tail probabilities, and their weights in later sums."""

    lower: Floats
    upper: Floats
    weights: Floats


@cache
def _level(level: int) -> _Level:
    steps = _FIRST_STEPS * 2**level
    index = np.arange(-steps, steps + 1) if level == 0 else np.arange(1 - steps, steps, 2)
    end = np.arcsinh(-np.log(_LEFT_OUT) / _STRETCH)
    t = index * end / steps
    tail = special.expit(-_STRETCH * np.sinh(np.abs(t)))
    weight = tail * (1 - tail) * _STRETCH * np.cosh(t) * end / _FIRST_STEPS
    columns = [weight]
    for later in range(level, len(_HOPELESS)):
        phase = 2 * np.pi * _CYCLES_PER_STEP * index * 2.0 ** (later - level)
        columns += [weight * np.cos(phase), weight * np.sin(phase)]
    return _Level(tail[index <= 0], tail[index > 0], np.column_stack(columns))


def integrate(
    stress: Placed, integrand: Integrand, size: int, tolerance: float
) -> tuple[Floats, Floats, Indices]:
    """Marginals and failures, their errors, and the rows in which these miss the tolerance."""
    n = integrand.n
    values, errors = np.empty((2, 2, n, size))
    done = np.zeros(size, dtype=bool)
    own_rows = np.arange(stress.standard.support.shape[1])
    tails = np.array([_LEFT_OUT, 0.25])
    quantiles = stress.standard.quantiles(tails, tails[::-1], own_rows)
    rounding = np.broadcast_to(_rounding(stress, quantiles, integrand), size)
    rows = np.flatnonzero(
        (rounding < tolerance / _MARGIN) & ~_has_kink(stress, integrand, quantiles)
    )
    # The last axis has the plain sum, then a cosine and a sine sum for each level still to come.
    sums = np.zeros((2, n, rows.size, 1 + 2 * len(_HOPELESS)))
    for level, hopeless in enumerate(_HOPELESS):
        if not rows.size:
            break
        _add_level(sums, stress, integrand, rows, _level(level))
        value = sums[..., 0] / 2**level
        amplitude = np.hypot(sums[..., 1], sums[..., 2]) / 2**level
        floor = rounding[rows] * value + _MARGIN * _LEFT_OUT
        error = _MARGIN * amplitude + floor
        values[..., rows], errors[..., rows] = value, error
        done[rows] = (error <= tolerance * value).all(axis=(0, 1))
        promising = (amplitude <= hopeless * value) & (floor < tolerance * value)
        again = ~done[rows] & promising.all(axis=(0, 1))
        rows, sums = rows[again], np.delete(sums[:, :, again], [1, 2], axis=-1)
    return values, errors, np.flatnonzero(~done)


def _add_level(
    sums: Floats, stress: Placed, integrand: Integrand, rows: Indices, level: _Level
) -> None:
    batch = max(1, _VALUES_AT_ONCE // (len(level.weights) * (integrand.widest + _STRESS_ARRAYS)))
    origin = stress.origin(stress.standard.origin)[0]
    for start in range(0, rows.size, batch):
        some = rows[start : start + batch]
        z = stress.standard.quantiles(level.lower, level.upper, some)
        anchors = Pair(pick(origin.head, some), pick(origin.rest, some))
        stresses = Stresses(some, anchors, z * pick(stress.law.scale, some)[:, None])
        for part in integrand.outcomes(stresses, with_error=False):
            sums[:, part.components, start : start + batch] += part.chances @ level.weights


def _has_kink(stress: Placed, integrand: Integrand, quantiles: Floats) -> Mask:
    """Whether a strength has an edge among the nodes, where this rule converges too slowly."""
    found = np.zeros(1, dtype=bool)
    origin = stress.origin(stress.standard.origin)
    for limit in integrand.limits:
        for edge in limit.standard.edges:
            z = limit.stress_at(edge).beyond(origin) / stress.law.scale
            found = found | ((quantiles[:, 0] < z) & (z < quantiles[:, -1])).any(axis=0)
    return found


def _rounding(stress: Placed, z: Floats, integrand: Integrand) -> Floats:
    """The relative error from rounding, given the outermost nodes and the quartiles between."""
    # A stress that is narrow for its size, as lognorm(1e-9), is coarsely sampled by floats.
    coarseness = np.abs(z[:, 2]) / (z[:, 2] - z[:, 1])
    for limit in integrand.limits:
        if limit.standard.shapes:
            median, spread = limit.standard.middle
            coarseness = np.maximum(coarseness, np.abs(median) / spread)
    sizes = np.abs(z)
    in_range = (sizes[:, [0, -1]] > 1 / FLOAT_RANGE).all(axis=1) & (sizes < FLOAT_RANGE).all(axis=1)
    n = integrand.n
    in_formulas = max(law.standard.tail_error for law in (stress, *integrand.limits))
    in_floats = EPSILON * (_MARGIN * n + _TAIL_SENSITIVITY * coarseness)
    return np.where(in_range, _MARGIN * in_formulas + in_floats, np.inf)
