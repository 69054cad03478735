"""The fast rule: fixed nodes on one of the `scales`, doubled only on the lines that need it."""

import numpy as np

from cascadelib.reliability.integration.integrand import Care, Integrand, Placed
from cascadelib.reliability.integration.scales import ByProbability, BySize, Scale
from cascadelib.reliability.numerics import nested_rules
from cascadelib.reliability.numerics.arrays import (
    EPSILON,
    FLOAT_RANGE,
    Floats,
    Indices,
    pick,
)

# The relative error at each level above which the next one is not worth trying.
_HOPELESS = (np.inf, 1e-1, 1e-2, 1e-5, 0.0)
# Enough to outweigh Python's overhead. The stress itself takes the room of four components.
_VALUES_AT_ONCE, _STRESS_ARRAYS = 2**17, 4
# A formula keeps an array for each of its parts.
_FORMULA_VALUES_AT_ONCE = _VALUES_AT_ONCE // 2
# This bounds the memory for the sums that are kept from one level to the next.
_RESULTS_AT_ONCE = 2**14
# The error is reported as this many times its estimate.
_MARGIN = 4
# A rounding of the stress moves a tail at 1e-22 up to this many times as much as a quartile.
_TAIL_SENSITIVITY = 200
# With more kinks than this, the careful rule is quicker: it skips components that need no work.
_MOST_KINKS = 32


def integrate(
    stress: Placed, integrand: Integrand, size: int, tolerance: float
) -> tuple[Floats, Floats, Indices]:
    """Marginals and failures, their errors, and the rows in which these miss the tolerance."""
    values, errors = np.empty((2, 2, integrand.n, size))
    done = np.zeros(size, dtype=bool)
    rounding = np.broadcast_to(_rounding(stress, integrand), size)
    kinks = _kinks(stress, integrand, size)
    is_smooth, in_reach = np.isnan(kinks).all(axis=0), rounding < tolerance / _MARGIN
    scales: list[Scale] = []
    if (rows := np.flatnonzero(in_reach & is_smooth)).size:
        by_quantiles = stress.standard.has_quantiles
        scales.append(
            ByProbability(stress, rows) if by_quantiles else BySize(stress, rows, kinks[:0])
        )
    if len(kinks) <= _MOST_KINKS and (rows := np.flatnonzero(in_reach & ~is_smooth)).size:
        scales.append(BySize(stress, rows, kinks))
    for scale in scales:
        rows, starts = np.unique(scale.rows, return_index=True)
        chunk = max(1, _RESULTS_AT_ONCE * rows.size // (integrand.n * scale.rows.size or 1))
        for first in range(0, rows.size, chunk):
            some = rows[first : first + chunk]
            lines = np.arange(starts[first], np.searchsorted(scale.rows, some[-1], side="right"))
            value, error = _refined(scale, lines, stress, integrand, rounding[some], tolerance)
            values[..., some], errors[..., some] = value, error
            done[some] = (error <= tolerance * value).all(axis=(0, 1))
    return values, errors, np.flatnonzero(~done)


def _refined(
    scale: Scale,
    all_lines: Indices,
    stress: Placed,
    integrand: Integrand,
    rounding: Floats,
    tolerance: float,
) -> tuple[Floats, Floats]:
    """The results in the rows that these lines make up, and their errors."""
    rows, starts, place, counts = np.unique(
        scale.rows[all_lines], return_index=True, return_inverse=True, return_counts=True
    )
    left_out = _MARGIN * pick(scale.left_out, rows)

    def by_row(terms: Floats) -> Floats:
        return terms if place.size == rows.size else np.add.reduceat(terms, starts, axis=-1)

    lines, later_sums = np.arange(place.size), None
    # By quantity and line. The quantities are the results, and last the stress's own probability.
    found, ripple, noise = np.zeros((3, 2 * integrand.n + 1, lines.size))
    for level, hopeless in enumerate(_HOPELESS):
        sums, more_noise = _sums(scale, integrand, all_lines[lines], scale.rule(level))
        if later_sums is not None:
            sums += later_sums
        found[:, lines] = sums[..., 0]
        ripple[:, lines] = own_ripple = np.sqrt(sums[..., 1] ** 2 + sums[..., 2] ** 2)
        noise[:, lines] += more_noise
        total = by_row(found)
        floor = rounding * total + left_out + by_row(noise)
        room = ((tolerance * total - floor) / (_MARGIN * counts))[:, place[lines]]
        promising = (room > 0) & (own_ripple <= hopeless * total[:, place[lines]])
        again = (own_ripple > room).any(axis=0) & promising.all(axis=0)
        lines, later_sums = lines[again], sums[:, again, 3:]
        if not lines.size:
            break
    error, missing = floor + _MARGIN * by_row(ripple), np.abs(total[-1] - 1)
    # A mode between two nodes shows only in the total, and its probability could lie anywhere.
    error += missing + _MARGIN * EPSILON if stress.standard.may_hide_modes else missing * total
    return total[:-1].reshape(2, integrand.n, -1), error[:-1].reshape(2, integrand.n, -1)


def _sums(
    scale: Scale, integrand: Integrand, lines: Indices, level: nested_rules.Level
) -> tuple[Floats, Floats]:
    """The level's sums by quantity, line and column, and the noise from rounding in them."""
    n, columns = integrand.n, level.weights.shape[1]
    sums, noise = np.empty((2 * n + 1, lines.size, columns)), np.zeros((2 * n + 1, lines.size))
    results, errors = sums[:-1].reshape(2, n, -1, columns), noise[:-1].reshape(2, n, -1)
    # A formula's digits vary from point to point, so its error is integrated with it.
    has_formula = any(limit.standard.may_hide_modes for limit in integrand.limits)
    values_at_once = _FORMULA_VALUES_AT_ONCE if has_formula else _VALUES_AT_ONCE
    batch = max(1, values_at_once // (len(level.nodes) * (integrand.widest + _STRESS_ARRAYS)))
    for start in range(0, lines.size, batch):
        some = slice(start, start + batch)
        stresses, weights, doubt = scale.nodes(level.nodes, lines[some])
        sums[-1, some] = weights @ level.weights
        for part in integrand.outcomes(stresses, Care.QUICK if has_formula else Care.NONE):
            if weights.ndim == 1:
                weighed = part.chances @ (weights[:, None] * level.weights)
            else:
                weighed = np.multiply(part.chances, weights, out=part.chances) @ level.weights
                if level.nodes[0] == 0:
                    at_ends = part.chances[..., 0] + part.chances[..., -1]
                    errors[:, part.components, some] = at_ends * scale.blur[lines[some]]
            results[:, part.components, some] = weighed
            if has_formula:
                errors[:, part.components, some] += np.vecdot(
                    part.errors, weights * level.weights[:, 0]
                )
        if doubt is not None:
            noise[:, some] += doubt @ level.weights[:, 0]
    return sums, noise


def _kinks(stress: Placed, integrand: Integrand, size: int) -> Floats:
    """The edges within the bulk of the stress, as its standard values by kink and row, or nan."""
    origin, (first, *_, last) = stress.origin("zero"), stress.standard.bulk
    edges = [stress.standard.kinks] + [
        limit.stress_at(edge).beyond(origin) / stress.law.scale
        for limit in integrand.limits
        for edge in limit.standard.edges
    ]
    z = np.vstack([np.broadcast_to(each, (len(each), size)) for each in edges])
    inside = (first < z) & (z < last)
    return np.where(inside, z, np.nan)[inside.any(axis=1)]


def _rounding(stress: Placed, integrand: Integrand) -> Floats:
    """The relative error from rounding, and from the formulas."""
    first, lower, _, upper, last = bulk = stress.standard.bulk
    # A stress that is narrow for its size, as lognorm(1e-9), is coarsely sampled by floats.
    coarseness = np.maximum(np.abs(lower), np.abs(upper)) / (upper - lower)
    for limit in integrand.limits:
        if limit.standard.shapes:
            median, spread = limit.standard.middle
            coarseness = np.maximum(coarseness, np.abs(median) / spread)
    in_range = (np.abs([first, last]) > 1 / FLOAT_RANGE).all(axis=0)
    in_range &= (np.abs(bulk) < FLOAT_RANGE).all(axis=0) & (lower < upper)
    in_formulas = _MARGIN * max(law.standard.tail_error for law in (stress, *integrand.limits))
    in_floats = EPSILON * (_MARGIN * integrand.n + _TAIL_SENSITIVITY * coarseness)
    return np.where(in_range, stress.standard.density_error + in_formulas + in_floats, np.inf)
