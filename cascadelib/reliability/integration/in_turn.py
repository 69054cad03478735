"""Components that meet the stress in turn: the chances that each is reached, and holds or fails."""

from collections.abc import Iterator

import numpy as np

from cascadelib.reliability.integration.integrand import Care, Group, Outcomes, Stresses
from cascadelib.reliability.numerics.arrays import Floats, Indices

# With more components than this, it pays to look for those that need no work.
_LONG_CASCADE = 64


def outcomes(groups: list[Group], stresses: Stresses, care: Care) -> Iterator[Outcomes]:
    """The conditional marginals and failures, group by group. Lines left out have only zeros."""
    lines = np.arange(stresses.rows.size)
    reached = np.ones((lines.size, stresses.offsets.shape[1]))
    doubt = np.zeros_like(reached)
    is_long = care is Care.FULL and groups[-1].components.stop > _LONG_CASCADE
    for group in groups:
        busy: Indices | slice = slice(None)
        here = stresses
        if is_long:
            # In a long cascade, most components are either never reached or certain to fail.
            alive = np.flatnonzero((reached + doubt).any(axis=1))
            if not alive.size:
                return
            lines, reached, doubt = lines[alive], reached[alive], doubt[alive]
            here = stresses = stresses.take(alive)
            if group.count > 1:
                idle = group.surely_fails(stresses)
                if idle.any():
                    unchanged = (_passing(values[idle]) for values in (reached, doubt))
                    yield Outcomes(group.components, lines[idle], *unchanged)
                busy = np.flatnonzero(~idle)
                if not busy.size:
                    continue
                here = stresses.take(busy)

        chances, errors = _in_turn(group, here, reached[busy], doubt[busy], care)
        if group is not groups[-1]:
            reached[busy] = chances[1, -1]
            if care:
                doubt[busy] = errors[1, -1]
        yield Outcomes(group.components, lines[busy], chances, errors)


def _in_turn(
    group: Group, stresses: Stresses, reached: Floats, doubt: Floats, care: Care
) -> tuple[Floats, Floats]:
    """A group's outcomes and their errors, from the chance of reaching it and its error."""
    shape = (group.count, *reached.shape)
    fails, holds, error = (np.broadcast_to(x, shape) for x in group.chances(stresses, care))
    chances = np.empty((2, *shape))
    errors = np.empty((2, *shape) if care else 0)
    for j in range(group.count):
        if care:
            added = (reached + doubt) * error[j]
            np.add(doubt * holds[j], added, out=errors[0, j])
            doubt = np.add(doubt * fails[j], added, out=errors[1, j])
        np.multiply(reached, holds[j], out=chances[0, j])
        reached = np.multiply(reached, fails[j], out=chances[1, j])
    return chances, errors


def _passing(reached: Floats) -> Floats:
    """The outcomes of components that all fail: one entry stands for every one of them."""
    return np.stack([np.zeros_like(reached), reached])[:, None]
