"""A whole sweep under one shared stress: rows in blocks, each by the cheapest rule that serves."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from cascadelib.reliability.arguments import Between, System
from cascadelib.reliability.distributions.closed_forms import Fixed
from cascadelib.reliability.distributions.laws import Law, laws_of, plain_law
from cascadelib.reliability.distributions.unvetted import Unvetted
from cascadelib.reliability.integration import adaptive, at_once, fast, in_turn
from cascadelib.reliability.integration.integrand import Care, Group, Integrand, Placed, Stresses
from cascadelib.reliability.numerics.arrays import (
    EPSILON,
    FLOAT_RANGE,
    HUGE,
    NEGLIGIBLE,
    Floats,
    Indices,
    flatten,
    pick,
)
from cascadelib.reliability.numerics.double_double import Pair, powers

# These bound the memory in use, and are large enough to outweigh Python's overhead.
_CELLS_AT_ONCE = 2**14
_CAREFUL_ROWS_AT_ONCE = 256
_COMPONENTS_AT_ONCE = 32
# k**j can leave the range of floats. Factors beyond this one are as good as 0 or infinity.
_LARGEST_FACTOR = FLOAT_RANGE
# A stress within FLOAT_RANGE can overflow only if it is scaled by more than this power of ten.
_SAFE_DECADES = 50
# Each component takes up to this many roundings into a product, and so does each unit of its
# logarithm if it is computed by way of that.
_ROUNDINGS = 4
# Each of up to about a thousand panels may have dropped a negligible share.
_ALL_NEGLIGIBLE = 1e3 * NEGLIGIBLE


@dataclass(frozen=True, eq=False)
class _Components:
    """The laws of each run of equal strengths, and the factors or their ratio."""

    runs: list[tuple[range, list[Law], list[Law]]]
    k: Floats | None
    factors: Floats | None
    all_at_once: bool

    @staticmethod
    def of(system: System) -> "_Components":
        runs, start = [], 0
        for _, equal in groupby(system.strengths, key=id):
            strength, *others = equal
            if isinstance(strength, Between):
                limits = (
                    laws_of(strength.lower, system.shape),
                    laws_of(strength.upper, system.shape),
                )
            else:
                limits = [], laws_of(strength, system.shape)
            runs.append((range(start, start + 1 + len(others)), *limits))
            start = runs[-1][0].stop
        factors = system.factors
        if factors is not None:
            if factors.size > start:
                factors = np.broadcast_to(factors, (*system.shape, start))
            factors = factors.reshape(-1, start)
        k = None if system.k is None else flatten(system.k, system.shape)
        return _Components(runs, k, factors, system.all_at_once)

    @property
    def laws(self) -> list[Law]:
        return [law for _, lower, upper in self.runs for law in lower + upper]

    def factors_of(self, rows: Indices) -> Pair | None:
        """The factors, by component and row; None if they are all 1."""
        if self.factors is not None:
            exact = Pair.of(pick(self.factors, rows).T)
        elif self.k is not None and (self.k != 1).any():
            exact = powers(pick(self.k, rows), self.runs[-1][0].stop)
        else:
            return None
        head = np.clip(exact.head, 1 / _LARGEST_FACTOR, _LARGEST_FACTOR)
        return Pair(head, np.where(head == exact.head, exact.rest, 0))

    def integrand(self, rows: Indices, factors: Pair | None) -> Integrand:
        groups = []
        for run, *limits in self.runs:
            taken = [[law.take(rows) for law in laws] for laws in limits]
            count = len(run) if self.all_at_once else _COMPONENTS_AT_ONCE
            for start in run[::count]:
                some = slice(start, min(start + count, run.stop))
                own = None if factors is None else factors[some]
                groups.append(Group(some, *([Placed(law, own) for law in laws] for laws in taken)))
        if self.all_at_once:
            return Integrand(groups, at_once.outcomes, groups[-1].components.stop)
        return Integrand(groups, in_turn.outcomes, max(group.count for group in groups))


def integrate(system: System, tolerance: float) -> tuple[Floats, Floats]:
    """Marginals and failures, and their errors, along the axes (kind, row, component)."""
    size, n = math.prod(system.shape), len(system.strengths)
    values, errors = np.zeros((2, size, n)), np.zeros((2, size, n))
    components, stress = _Components.of(system), laws_of(system.stresses[0], system.shape)
    block = max(1, _CELLS_AT_ONCE // n)
    if any(isinstance(law.standard, Unvetted) for law in components.laws):
        block = min(block, _CAREFUL_ROWS_AT_ONCE)
    for start in range(0, size, block):
        rows = np.arange(start, min(start + block, size))
        for law in stress:
            value, error = _integrate_block(law, components, rows, tolerance)
            weight = pick(law.weight, rows)[:, None]
            values[:, start : start + block] += weight * value.transpose(0, 2, 1)
            errors[:, start : start + block] += weight * error.transpose(0, 2, 1)
    return values, errors


def _integrate_block(
    stress: Law, components: _Components, rows: Indices, tolerance: float
) -> tuple[Floats, Floats]:
    n = components.runs[-1][0].stop
    absolute_error = stress.standard.pdf_error + sum(
        len(run) * law.standard.cdf_error
        for run, lower, upper in components.runs
        for law in lower + upper
    )
    placed, factors = Placed(stress.take(rows)), components.factors_of(rows)
    integrand = components.integrand(rows, factors)
    if isinstance(stress.standard, Fixed):
        values, errors = _at_fixed_stress(placed, integrand, factors, rows.size)
    else:
        if _suits_fast_rule(stress, components):
            values, errors, hard = fast.integrate(placed, integrand, rows.size, tolerance / 2)
        else:
            (values, errors), hard = np.empty((2, 2, n, rows.size)), np.arange(rows.size)
        for start in range(0, hard.size, _CAREFUL_ROWS_AT_ONCE):
            some = hard[start : start + _CAREFUL_ROWS_AT_ONCE]
            own_stress, own_integrand = placed, integrand
            if some.size < rows.size:
                own_stress = Placed(stress.take(rows[some]))
                own_integrand = components.integrand(rows[some], components.factors_of(rows[some]))
            values[..., some], errors[..., some] = adaptive.integrate(
                own_stress, own_integrand, some.size, tolerance, absolute_error
            )
    errors += _lost_to_overflow(placed, integrand.groups, values[1] + errors[1])
    if components.all_at_once:
        rounding = _ROUNDINGS * EPSILON * (n - np.log(np.maximum(values, NEGLIGIBLE))) * values
    else:
        rounding = _ROUNDINGS * EPSILON * np.arange(1, n + 1)[:, None] * values
    errors += rounding + absolute_error + _ALL_NEGLIGIBLE
    return values, errors


def _suits_fast_rule(stress: Law, components: _Components) -> bool:
    # A rare, narrow mode can fall between its nodes and go unnoticed beside a common one.
    mixed = any(len(lower) > 1 or len(upper) > 1 for _, lower, upper in components.runs)
    # In a formula it shows as a step, unless the other limit's step cancels it.
    hidden_window = any(
        lower and all(law.standard.may_hide_modes for law in lower + upper)
        for _, lower, upper in components.runs
    )
    unvetted = any(isinstance(law.standard, Unvetted) for law in (stress, *components.laws))
    return stress.standard.has_density and not (mixed or hidden_window or unvetted)


def _at_fixed_stress(
    stress: Placed, integrand: Integrand, factors: Pair | None, size: int
) -> tuple[Floats, Floats]:
    value = np.broadcast_to(stress.law.loc.head, size)
    if factors is not None:
        groups = [
            _with_rounded_ties(group, factors.head[group.components], value)
            for group in integrand.groups
        ]
        integrand = replace(integrand, groups=groups)
    values, errors = np.zeros((2, 2, integrand.n, size))
    stresses = Stresses(np.arange(size), Pair.of(value), np.zeros((size, 1)))
    for part in integrand.outcomes(stresses, Care.FULL):
        values[:, part.components, part.lines] = part.chances[..., 0]
        errors[:, part.components, part.lines] = part.errors[..., 0]
    return values, errors


def _with_rounded_ties(group: Group, factors: Floats, stress: Floats) -> Group:
    """Compare fixed limits with the rounded product, so that 0.3 * 10 ties with 3."""

    def settled(limit: Placed) -> Placed:
        if not isinstance(limit.standard, Fixed):
            return limit
        return limit.tied_where(factors * stress == limit.law.loc.head, stress)

    return replace(group, lower=[*map(settled, group.lower)], upper=[*map(settled, group.upper)])


def _lost_to_overflow(stress: Placed, groups: list[Group], failures: Floats) -> Floats:
    """The error where a factor is so extreme that the stress times it may not be a float."""
    lost, size = np.zeros_like(failures), failures.shape[1]
    for group in groups:
        for limit in group.lower + group.upper:
            extreme = (
                np.abs(np.log10(np.abs(limit.per_unit_stress * stress.law.scale))) > _SAFE_DECADES
            )
            if extreme.any():
                lost[group.components] += extreme * _mass_beyond(limit.law, HUGE, size)
            factor = limit.per_unit_stress * limit.law.scale
            clipped = (factor > _LARGEST_FACTOR / 2) | (factor < 2 / _LARGEST_FACTOR)
            if clipped.any():
                for law in stress.law, limit.law:
                    lost[group.components] += clipped * _mass_beyond(
                        law, _LARGEST_FACTOR**0.5, size
                    )
    # An error at one component cannot exceed the chance of reaching it, and passes to the later.
    reached = np.vstack([np.ones((1, size)), failures[:-1]])
    return np.cumsum(np.minimum(lost, reached), axis=0)


def _mass_beyond(law: Law, edge: float, size: int) -> Floats | float:
    """The probability of a standard value larger in size than `edge`, or smaller than 1 / edge."""
    if isinstance(law.standard, Fixed):
        return 0.0
    z = np.tile([-edge, -1 / edge, 1 / edge, edge], (size, 1))
    stresses = Stresses(np.arange(size), Pair.of(np.zeros(size)), z)
    below, above, _ = Placed(plain_law(law.standard)).tails(stresses, Care.NONE)
    return below[0, :, 0] + np.abs(below[0, :, 2] - below[0, :, 1]) + above[0, :, 3]
