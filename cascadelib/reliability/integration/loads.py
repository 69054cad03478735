"""The probability that the stress puts on each panel, from its density or from its tails."""

from typing import NamedTuple

import numpy as np

from cascadelib.reliability.distributions.closed_forms import Fixed
from cascadelib.reliability.integration.integrand import Care, Placed, Position, Stresses
from cascadelib.reliability.integration.panels import POWER_LAW_NODES, Panels
from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import Floats, Indices
from cascadelib.reliability.numerics.double_double import Pair
from cascadelib.reliability.numerics.remainders import power_law_mass, rounding_noise

# A panel's probability is a difference of two tails, and the noise between them counts as much.
_TAIL_ERRORS = 4


class Load(NamedTuple):
    """The stress's probability on each panel. A remainder has a `mass` in place of `weights`."""

    weights: Floats  # the density at the nodes, per unit of the rule's own variable
    mass: Floats
    mass_error: Floats
    relative_noise: Floats
    #: Probability that the tails show and the density does not, and that a split may find.
    missed: Floats
    #: Probability that noise in the tails may have moved along the panel.
    shifted: Floats

    def take(self, panels: Indices) -> "Load":
        return Load(*(field[panels] for field in self))


def weigh(stress: Placed, panels: Panels, stresses: Stresses, rates: Floats) -> tuple[Load, Floats]:
    """The load on each panel, and its whole probability with both errors."""
    if stress.standard.has_density:
        load = _by_density(stress, panels, stresses, rates)
    else:
        load = _by_tails(stress, panels, stresses)
    total, error = clenshaw_curtis.integrate(load.weights)
    # Differences of the tails give a panel's probability exactly, however rough they are.
    error = (error if stress.standard.has_density else 0) + load.mass_error
    total, noise = total + load.mass, load.relative_noise * total
    if stress.standard.may_hide_modes:
        # A mode between two nodes leaves no trace in the density, but it does in the tails.
        ends = stresses._replace(offsets=stresses.offsets[:, [0, -1]])
        climb, doubt = _climb(stress, panels, ends)
        doubt = _TAIL_ERRORS * doubt + noise + stress.standard.density_error * total
        load.missed[:] = np.fmax(climb[:, -1] - climb[:, 0] - total - doubt, 0)
    return load, np.array([total, error + load.missed, noise])


def error_at_jumps(stress: Placed, limits: list[Placed], size: int) -> Floats:
    """For a stress weighed by its tails: their error at each fixed limit, summed by row."""
    error = np.zeros(size)
    for limit in limits:
        if isinstance(limit.standard, Fixed):
            jumps = limit.origin("zero")
            for head in np.broadcast_to(jumps.head, (len(jumps.head), size)):
                at_jump = Stresses(np.arange(size), Pair.of(head), np.zeros((size, 1)))
                error += 2 * stress.tails(at_jump, Care.FULL).error[0, :, 0]
    return error


def _by_density(stress: Placed, panels: Panels, stresses: Stresses, rates: Floats) -> Load:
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
    total = np.vecdot(weights, clenshaw_curtis.WEIGHTS)
    noise = rounding_noise(stress.standard.rounding(at)[0], standard_density)
    relative_noise = np.where(total > 0, noise / total, 0)
    return Load(weights, mass, mass_error, relative_noise, *np.zeros((2, len(panels))))


def _by_tails(stress: Placed, panels: Panels, stresses: Stresses) -> Load:
    """The density is the slope of the polynomial through the tail's values on each panel."""
    # A tail has no jump to keep off, and may rise steeply from the landmark itself.
    offsets = stresses.offsets.copy()
    offsets[(panels.near == 0) & ~panels.is_remainder, 0] = 0
    climb, doubt = _climb(stress, panels, stresses._replace(offsets=offsets))
    remainder, whole = panels.is_remainder, climb[:, -1] - climb[:, 0]
    weights = clenshaw_curtis.differentiate(climb, doubt / _TAIL_ERRORS)
    # Smoothing away the noise must not change the panel's probability.
    weights += (whole - np.vecdot(weights, clenshaw_curtis.WEIGHTS))[:, None]
    weights[remainder] = 0
    mass = np.where(remainder, whole, 0)
    mass_error, relative_noise, missed = np.zeros((3, len(panels)))
    return Load(weights, mass, mass_error, relative_noise, missed, _TAIL_ERRORS * doubt)


def _climb(stress: Placed, panels: Panels, stresses: Stresses) -> tuple[Floats, Floats]:
    """The smaller tail, signed so that it rises along each panel, and its largest error."""
    below, above, error = (part[0] for part in stress.tails(stresses, Care.FULL))
    is_lower = below.max(axis=1) < above.max(axis=1)
    return panels.side[:, None] * np.where(is_lower[:, None], below, -above), error.max(axis=1)
