"""The careful rule: adaptive Clenshaw-Curtis quadrature over the density of the stress.

The range is cut into panels, and a panel is cut again until every result is resolved on it.
"""

from typing import NamedTuple

import numpy as np

from cascadelib.reliability.distributions.standard_form import FORMULA_ERROR
from cascadelib.reliability.integration.integrand import Integrand, Placed, Position, Stresses
from cascadelib.reliability.integration.panels import POWER_LAW_NODES, Panels, first_panels
from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import NEGLIGIBLE, Floats, Indices
from cascadelib.reliability.numerics.remainders import (
    power_law_mass,
    rounding_noise,
    surely_at_least,
    unexplained,
)

# As many values as the processor's cache holds, but enough panels to outweigh Python's overhead.
_VALUES_AT_ONCE, _FEWEST_PANELS_AT_ONCE = 2**16, 128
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

    total = values[0, 0]
    values = values[:, 1:] / total
    return values, errors[:, 1:] + values * (np.abs(total - 1) + FORMULA_ERROR) + unexplained(total)


def _add_by_row(totals: Floats, rows: Indices, terms: Floats) -> None:
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    totals[..., rows[starts]] += np.add.reduceat(terms, starts, axis=-1)


class _Load(NamedTuple):
    """The stress's probability on each panel. A remainder has a `mass` in place of `weights`."""

    weights: Floats  # the density at the nodes, per unit of the rule's own variable
    mass: Floats
    mass_error: Floats
    relative_noise: Floats

    def take(self, panels: Indices) -> "_Load":
        return _Load(*(field[panels] for field in self))


def _measure(stress: Placed, integrand: Integrand, panels: Panels) -> Floats:
    """Each panel's share of every result, its error of integration and its error of rounding."""
    stresses, rates = panels.nodes()
    load, own_share = _weigh(stress, panels, stresses, rates)
    measures = np.zeros((3, 2, integrand.n + 1, len(panels)))
    measures[:, 0, 0] = own_share
    loaded = np.flatnonzero(own_share[0] + load.mass_error > 0)
    if not loaded.size:
        return measures
    is_remainder = panels.is_remainder
    for part in integrand.outcomes(stresses.take(loaded), with_error=True):
        lines = loaded[part.lines]
        shares = _shares_by_rule(part.chances, part.errors, load.take(lines))
        if (last := np.flatnonzero(is_remainder[lines])).size:
            shares[..., last] = _shares_of_remainders(
                part.chances[:, :, last], part.errors[:, :, last], load.take(lines[last])
            )
        measures[:, :, part.components.start + 1 : part.components.stop + 1, lines] = shares
    return measures


def _weigh(
    stress: Placed, panels: Panels, stresses: Stresses, rates: Floats
) -> tuple[_Load, Floats]:
    """The load on each panel, and its whole probability with both errors."""
    at = Position(stress, stresses)
    standard_density = stress.standard.density(at)[0]
    density = standard_density / panels.unit[:, None]
    weights = density * rates

    remainder = panels.is_remainder
    mass, mass_error = np.zeros((2, len(panels)))
    mass[remainder], mass_error[remainder] = power_law_mass(
        np.abs(stresses.offsets[remainder][:, POWER_LAW_NODES]),
        density[remainder][:, POWER_LAW_NODES],
    )
    total, total_error = clenshaw_curtis.integrate(weights)
    total_noise = rounding_noise(stress.standard.rounding(at)[0], standard_density)
    relative_noise = np.where(total > 0, total_noise / total, 0)
    own_share = np.array([total + mass, total_error + mass_error, relative_noise * total])
    return _Load(weights, mass, mass_error, relative_noise), own_share


def _shares_by_rule(chances: Floats, errors: Floats, load: _Load) -> Floats:
    value, error = clenshaw_curtis.integrate(chances * load.weights)
    noise = np.vecdot(errors, load.weights * clenshaw_curtis.WEIGHTS) + load.relative_noise * value
    # Where the density falls steeply as a chance rises, a peak can hide between two nodes.
    padded = np.pad(load.weights, [(0, 0), (1, 1)], mode="edge")
    neighbours = np.maximum(padded[:, 2:], padded[:, :-2]) * clenshaw_curtis.WEIGHTS
    hidden = np.vecdot(chances, neighbours)
    error = np.where(hidden > _HIDDEN_PEAK * value, np.maximum(error, hidden), error)
    return np.array([value, error, noise])


def _shares_of_remainders(chances: Floats, errors: Floats, load: _Load) -> Floats:
    """A remainder counts with the chances at its start. How far they change is its error."""
    at_start, most_mass = chances[..., 0], load.mass + load.mass_error
    change = np.ptp(chances, axis=-1)
    # A marginal may rise and fall again unseen, but only as much as its failure changes.
    change[0] += change[1]
    error = most_mass * change + load.mass_error * at_start
    return np.array([load.mass * at_start, error, most_mass * errors[..., 0]])
