"""Two rules on [0, 1] whose levels each add the points halfway between those before.

A rule's error is the Fourier transform of the integrand at one cycle a step. That cannot be seen
from the nodes, but the amplitude just below half a cycle can, and it is the larger. Unlike the
difference between two levels, it has no phase at which it vanishes by accident.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from cascadelib.reliability.numerics import clenshaw_curtis
from cascadelib.reliability.numerics.arrays import Floats

LEVELS = 5
# The steps at the first level: enough for the easiest integrands, and no more.
_TRAPEZOID_STEPS, _CLENSHAW_CURTIS_STEPS = 64, 14
_CYCLES_PER_STEP = 0.2**0.5


class Level(NamedTuple):
    """The nodes that a level adds, and their weights in this level's sums and all later ones.

    Each level has three columns: the integral, and the two parts of the amplitude.
    """

    nodes: Floats
    weights: Floats


@cache
def trapezoid(level: int) -> Level:
    """For a function that dies away towards both ends."""
    nodes, columns = _new_nodes(_TRAPEZOID_STEPS, level), []
    for later in range(level, LEVELS):
        steps = _TRAPEZOID_STEPS * 2**later
        phase = 2 * np.pi * _CYCLES_PER_STEP * steps * nodes
        columns += [np.ones_like(nodes) / steps, np.cos(phase) / steps, np.sin(phase) / steps]
    return Level(nodes, np.column_stack(columns))


@cache
def chebyshev(level: int) -> Level:
    """Clenshaw-Curtis, for any smooth function. The amplitude is that of two last coefficients."""
    angles, columns = _new_nodes(_CLENSHAW_CURTIS_STEPS, level), []
    for later in range(level, LEVELS):
        degree = _CLENSHAW_CURTIS_STEPS * 2**later
        _, weights, to_coefficients = clenshaw_curtis.rule(degree)
        places = np.rint(angles * degree).astype(int)
        columns += [weights[places], *to_coefficients[-3:-1, places]]
    return Level(np.sin(angles * np.pi / 2) ** 2, np.column_stack(columns))


def _new_nodes(first_steps: int, level: int) -> Floats:
    nodes = np.linspace(0, 1, first_steps * 2**level + 1)
    return nodes[1::2] if level else nodes
