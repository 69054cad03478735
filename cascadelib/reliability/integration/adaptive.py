"""The careful rule: adaptive Clenshaw-Curtis quadrature over the density of the stress.

The range is cut into panels, and a panel is cut again until every result is resolved on it.
"""

import numpy as np

from cascadelib.reliability.integration.integrand import Care, Integrand, Placed
from cascadelib.reliability.integration.loads import Load, error_at_jumps, weigh
from cascadelib.reliability.integration.panels import Panels, first_panels
from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import NEGLIGIBLE, Floats, Indices, Mask
from cascadelib.reliability.numerics.remainders import surely_at_least, unexplained

# As many values as the processor's cache holds, but enough panels to outweigh Python's overhead.
_VALUES_AT_ONCE, _FEWEST_PANELS_AT_ONCE = 2**16, 128
# However many components meet the stress at once, this bounds the memory.
_MOST_VALUES = 2**20
# A row may use this many panels, and some more for each that it starts with.
_BUDGET, _BUDGET_PER_PANEL = 4000, 40
# A panel is resolved once its error is a twentieth of the tolerance on its own share, or a
# five-hundredth of that on the whole result. Hundreds of panels then still add up to less.
_OWN_MARGIN, _WHOLE_MARGIN = 20, 500
# Where the formulas have an absolute error, a panel need not be more than ten times as good.
_FORMULA_MARGIN = 10
# A value this many times smaller than its neighbouring nodes could make it may hide a peak.
_HIDDEN_PEAK = 100


def integrate(
    stress: Placed, integrand: Integrand, size: int, tolerance: float, absolute_error: float
) -> tuple[Floats, Floats]:
    """Marginals and failures, and their errors, along the axes (kind, component, row)."""
    n = integrand.n
    values_in_panel = clenshaw_curtis.NODES.size * integrand.widest
    batch_size = max(_FEWEST_PANELS_AT_ONCE, _VALUES_AT_ONCE // values_in_panel)
    batch_size = min(batch_size, _MOST_VALUES // values_in_panel)
    # Component 0 stands for the stress's own total probability, which must come to 1.
    values, errors, at_least = np.zeros((3, 2, n + 1, size))
    panels = first_panels(stress, integrand.limits, size)
    budget = _BUDGET + _BUDGET_PER_PANEL * np.bincount(panels.rows, minlength=size)
    while len(panels):
        budget -= np.bincount(panels.rows, minlength=size)
        again = np.empty(len(panels), dtype=bool)
        for start in range(0, len(panels), batch_size):
            batch = panels[start : start + batch_size]
            value, error, noise = _measure(stress, integrand, batch)
            known = values.copy()
            _add_by_row(known, batch.rows, surely_at_least(value, error))
            np.maximum(at_least, known, out=at_least)

            whole = at_least[..., batch.rows]
            allowed = tolerance * np.maximum(value / _OWN_MARGIN, whole / _WHOLE_MARGIN)
            allowed += 2 * noise + max(NEGLIGIBLE, absolute_error / _FORMULA_MARGIN)
            rough = (error > allowed).any(axis=(0, 1)) & batch.can_split & (budget[batch.rows] > 0)
            again[start : start + batch_size] = rough
            _add_by_row(values, batch.rows, np.where(rough, 0, value))
            _add_by_row(errors, batch.rows, np.where(rough, 0, error + noise))
        panels = panels[again].split()

    if not stress.standard.has_density:
        errors += error_at_jumps(stress, integrand.limits, size)
    total = values[0, 0]
    values = values[:, 1:] / total
    relative_error = np.abs(total - 1) + stress.standard.density_error
    return values, errors[:, 1:] + values * relative_error + unexplained(total)


def _add_by_row(totals: Floats, rows: Indices, terms: Floats) -> None:
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    totals[..., rows[starts]] += np.add.reduceat(terms, starts, axis=-1)


def _measure(stress: Placed, integrand: Integrand, panels: Panels) -> Floats:
    """Each panel's share of every result, its error of integration and its error of rounding."""
    stresses, rates = panels.nodes()
    load, own_share = weigh(stress, panels, stresses, rates)
    measures = np.zeros((3, 2, integrand.n + 1, len(panels)))
    measures[:, 0, 0] = own_share
    loaded = np.flatnonzero(own_share.any(axis=0) | (load.shifted > 0))
    if not loaded.size:
        return measures
    is_remainder = panels.is_remainder
    for part in integrand.outcomes(stresses.take(loaded), Care.FULL):
        lines = loaded[part.lines]
        shares = _shares_by_rule(part.chances, part.errors, load.take(lines))
        if (last := np.flatnonzero(is_remainder[lines])).size:
            shares[..., last] = _shares_of_remainders(
                part.chances[:, :, last], part.errors[:, :, last], load.take(lines[last])
            )
        if not stress.standard.has_density:
            shares[1:] = _errors_by_tails(
                part.chances, shares, load.take(lines), is_remainder[lines]
            )
        if load.missed.any():
            shares[1] += load.missed[lines] * part.chances.max(axis=-1)
        measures[:, :, part.components.start + 1 : part.components.stop + 1, lines] = shares
    return measures


def _shares_by_rule(chances: Floats, errors: Floats, load: Load) -> Floats:
    value, error = clenshaw_curtis.integrate(chances * load.weights)
    noise = (
        np.vecdot(errors, np.abs(load.weights) * clenshaw_curtis.WEIGHTS)
        + load.relative_noise * value
    )
    # Where the density falls steeply as a chance rises, a peak can hide between two nodes.
    padded = np.pad(load.weights, [(0, 0), (1, 1)], mode="edge")
    neighbours = np.maximum(padded[:, 2:], padded[:, :-2]) * clenshaw_curtis.WEIGHTS
    hidden = np.vecdot(chances, neighbours)
    error = np.where(hidden > _HIDDEN_PEAK * value, np.maximum(error, hidden), error)
    return np.array([value, error, noise])


def _errors_by_tails(chances: Floats, shares: Floats, load: Load, is_remainder: Mask) -> Floats:
    """A panel's whole probability is then exact, so only the change of a chance can do harm."""
    rise = chances - chances.min(axis=-1, keepdims=True)
    change, (_, error, noise) = rise.max(axis=-1), shares
    rough = clenshaw_curtis.integrate(rise * load.weights)[1]
    return np.array([np.where(is_remainder, error, rough), noise + load.shifted * change])


def _shares_of_remainders(chances: Floats, errors: Floats, load: Load) -> Floats:
    """A remainder counts with the chances at its start. How far they change is its error."""
    at_start, most_mass = chances[..., 0], load.mass + load.mass_error
    change = np.ptp(chances, axis=-1)
    # A marginal may rise and fall again unseen, but only as much as its failure changes.
    change[0] += change[1]
    error = most_mass * change + load.mass_error * at_start
    return np.array([load.mass * at_start, error, most_mass * errors[..., 0]])
