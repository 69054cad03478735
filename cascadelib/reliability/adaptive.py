"""The careful rule: cut the range of the stress into panels until every result is resolved."""

import numpy as np

from cascadelib.reliability import chebyshev
from cascadelib.reliability.checks import NEGLIGIBLE, Floats, Indices
from cascadelib.reliability.integrand import Group, Placed, Position, outcomes
from cascadelib.reliability.panels import POWER_LAW_NODES, Panels, first_panels
from cascadelib.reliability.standards import FORMULA_ERROR
from cascadelib.reliability.tables import power_law_mass, rounding_noise, unexplained

_VALUES_AT_ONCE = 2**16
# A row may use this many panels, and some more for each that it starts with.
_BUDGET, _BUDGET_PER_PANEL = 4000, 40


def integrate(
    stress: Placed, groups: list[Group], size: int, tolerance: float, absolute_error: float
) -> tuple[Floats, Floats]:
    """Marginals and failures, and their errors, along the axes (kind, component, row)."""
    n = groups[-1].components.stop
    widest = max(group.components.stop - group.components.start for group in groups)
    batch_size = max(128, _VALUES_AT_ONCE // (chebyshev.NODES.size * widest))
    # Component 0 stands for the stress's own total probability, which must come to 1.
    values, errors, at_least = np.zeros((3, 2, n + 1, size))
    panels = first_panels(stress, groups, size)
    budget = _BUDGET + _BUDGET_PER_PANEL * np.bincount(panels.rows, minlength=size)
    while len(panels):
        budget -= np.bincount(panels.rows, minlength=size)
        again = np.empty(len(panels), dtype=bool)
        for start in range(0, len(panels), batch_size):
            batch = panels[start : start + batch_size]
            value, error, noise = _measure(stress, groups, batch)
            # An unresolved panel may overstate its share wildly, so it sets no standard for others.
            known = values.copy()
            _add_by_row(known, batch.rows, np.fmax(value - 10 * error, 0))
            np.maximum(at_least, known, out=at_least)

            allowed = tolerance * np.maximum(value / 20, at_least[..., batch.rows] / 500)
            allowed += 2 * noise + max(NEGLIGIBLE, absolute_error / 10)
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


def _measure(stress: Placed, groups: list[Group], panels: Panels) -> Floats:
    """Each panel's share of every result, its error of integration and its error of rounding."""
    stresses, rates = panels.nodes()
    at = Position(stress, stresses)
    standard_density = stress.standard.density(at)[0]
    density = standard_density / panels.unit[:, None]
    weights = density * rates
    padded = np.pad(weights, [(0, 0), (1, 1)], mode="edge")
    neighbours = np.maximum(padded[:, 2:], padded[:, :-2]) * chebyshev.WEIGHTS
    shares = weights * chebyshev.WEIGHTS

    remainder = panels.is_remainder
    mass, mass_error = np.zeros((2, len(panels)))
    mass[remainder], mass_error[remainder] = power_law_mass(
        np.abs(stresses.offsets[remainder][:, POWER_LAW_NODES]),
        density[remainder][:, POWER_LAW_NODES],
    )
    total, total_error = chebyshev.integrate(weights)
    total_noise = rounding_noise(stress.standard.rounding(at)[0], standard_density)
    relative_noise = np.where(total > 0, total_noise / total, 0)

    measures = np.zeros((3, 2, groups[-1].components.stop + 1, len(panels)))
    measures[:, 0, 0] = total + mass, total_error + mass_error, relative_noise * total
    loaded = np.flatnonzero(total + mass + mass_error > 0)
    for part in outcomes(groups, stresses.take(loaded), with_error=True) if loaded.size else ():
        lines, chances = loaded[part.lines], part.chances
        value, error = chebyshev.integrate(chances * weights[lines])
        noise = np.vecdot(part.errors, shares[lines]) + relative_noise[lines] * value
        # Where the density falls steeply as a chance rises, a peak can hide between two nodes.
        hidden = np.vecdot(chances, neighbours[lines])
        error = np.where(hidden > 100 * value, np.maximum(error, hidden), error)

        last = np.flatnonzero(remainder[lines])
        if last.size:
            beyond, doubt, tail = mass[lines[last]], mass_error[lines[last]], chances[:, :, last]
            change = np.ptp(tail, axis=-1)
            # A marginal may rise and fall again unseen, but only as much as its failure changes.
            change[0] += change[1]
            value[..., last] = beyond * tail[..., 0]
            error[..., last] = (beyond + doubt) * change + doubt * tail[..., 0]
            noise[..., last] = (beyond + doubt) * part.errors[:, :, last, 0]
        measures[:, :, part.components.start + 1 : part.components.stop + 1, lines] = (
            value,
            error,
            noise,
        )
    return measures
