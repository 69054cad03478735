"""Components that meet the stress at once: the chances that exactly s hold, and fewer than s."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy import special

from cascadelib.reliability.integration.integrand import Care, Group, Outcomes, Stresses
from cascadelib.reliability.numerics.arrays import Floats

# Stands for the logarithm of 0, which would give nan when multiplied by a count of 0.
_LOG_OF_ZERO = -1e4


def outcomes(groups: list[Group], stresses: Stresses, care: Care) -> Iterator[Outcomes]:
    """The conditional marginals and failures for every s from 1 to n."""
    tails = [(group.count, group.chances(stresses, care)) for group in groups]
    exactly = _holders([(count, fails, holds) for count, (fails, holds, _) in tails], stresses)
    errors = np.empty(0)
    if care:
        # Each chance is a sum of products, so it moves most when every factor is at its largest.
        raised = [(count, fails + error, holds + error) for count, (fails, holds, error) in tails]
        errors = _marginals_and_failures(np.abs(_holders(raised, stresses) - exactly))
    everything = slice(0, groups[-1].components.stop), np.arange(stresses.rows.size)
    yield Outcomes(*everything, _marginals_and_failures(exactly), errors)


def _holders(groups: list[tuple[int, Floats, Floats]], stresses: Stresses) -> Floats:
    """The chances that 0, 1, ..., n components hold, along the first axis."""
    chances = reduce(_convolved, (_binomial(*group) for group in groups))
    return np.broadcast_to(chances, (len(chances), stresses.rows.size, stresses.offsets.shape[1]))


def _binomial(count: int, fails: Floats, holds: Floats) -> Floats:
    if count == 1:
        return np.concatenate([fails, holds])
    held = np.arange(count + 1)[:, None, None]
    log_fails, log_holds = (np.maximum(np.log(chance), _LOG_OF_ZERO) for chance in (fails, holds))
    # In logarithms, since a power can underflow where its product with the coefficient does not.
    log_ways = np.log(special.comb(count, held))
    return np.exp(log_ways + held * log_holds + (count - held) * log_fails)


def _convolved(first: Floats, second: Floats) -> Floats:
    """The chances of each number of holders in two independent groups together."""
    shorter, longer = sorted((first, second), key=len)
    nodes = np.broadcast_shapes(first.shape[1:], second.shape[1:])
    total = np.zeros((len(first) + len(second) - 1, *nodes))
    for held, chance in enumerate(shorter):
        total[held : held + len(longer)] += chance * longer
    return total


def _marginals_and_failures(exactly: Floats) -> Floats:
    both = np.stack([exactly[1:], exactly[:-1]])
    # A loop, because cumsum along the first axis takes several times as long.
    for s in range(1, len(exactly) - 1):
        both[1, s] += both[1, s - 1]
    return both
