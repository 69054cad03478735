"""Simulation of the physical system: a witness that shares no calculation with the integration."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from cascadelib.errors import InputError
from cascadelib.reliability.arguments import (
    Between,
    System,
    check_cascade,
    check_multicomponent,
    check_system,
)
from cascadelib.reliability.distributions import checks
from cascadelib.reliability.distributions.from_formula.distribution import Distribution
from cascadelib.reliability.distributions.mixtures import Mixture
from cascadelib.reliability.numerics.arrays import Floats, Mask, Shape
from cascadelib.reliability.results import Reliability

_DRAWS_AT_ONCE = 2**20


def simulate_cascade(
    strength: Any,
    stress: Any,
    n: int | None = None,
    k: ArrayLike | None = None,
    factors: ArrayLike | None = None,
    *,
    trials: int = 100_000,
    seed: int | np.random.Generator | None = 0,
) -> Reliability:
    """Estimate what `cascade` computes, by building many systems and loading each once.

    Parameters
    ----------
    strength, stress, n, k, factors
        As in `cascade`.
    trials : int
        The number of systems built for each row of the sweep.
    seed : int, numpy.random.Generator or None
        The same seed gives the same result. None draws a fresh one.

    Returns
    -------
    Reliability
        Observed frequencies. Its ``error`` is the standard error of each marginal; a frequency
        of 0 or 1 is given the standard error of a single event, not zero.

    Examples
    --------
    >>> from scipy import stats
    >>> simulate_cascade(stats.expon(), stats.expon(), n=2, trials=10**6, seed=1).system.round(2)
    array([0.5 , 0.67])
    """
    system = check_cascade(strength, stress, n, k, factors)
    return _simulate(system, trials, seed, shared_stress=True)


def simulate_standby(
    strength: Any,
    stress: Any,
    n: int | None = None,
    k: ArrayLike | None = None,
    factors: ArrayLike | None = None,
    *,
    trials: int = 100_000,
    seed: int | np.random.Generator | None = 0,
) -> Reliability:
    """Estimate what `standby` computes, with a fresh stress drawn for every component.

    Parameters
    ----------
    strength, stress, n, k, factors
        As in `standby`.
    trials, seed
        As in `simulate_cascade`.

    Returns
    -------
    Reliability
        Observed frequencies, with standard errors as in `simulate_cascade`.

    Examples
    --------
    >>> from scipy import stats
    >>> simulate_standby(stats.expon(), stats.expon(), n=2, trials=10**6, seed=1).system.round(2)
    array([0.5 , 0.75])
    """
    system = check_system(strength, stress, n, k, factors)
    return _simulate(system, trials, seed, shared_stress=False)


def simulate_multicomponent(
    strength: Any,
    stress: Any,
    n: int | None = None,
    *,
    trials: int = 100_000,
    seed: int | np.random.Generator | None = 0,
) -> Reliability:
    """Estimate what `multicomponent` computes, by counting the components that hold.

    Parameters
    ----------
    strength, stress, n
        As in `multicomponent`.
    trials, seed
        As in `simulate_cascade`.

    Returns
    -------
    Reliability
        Observed frequencies. Its ``error`` is the standard error of each entry of ``system``.

    Examples
    --------
    >>> from scipy import stats
    >>> simulate_multicomponent(stats.expon(), stats.expon(), n=3, trials=10**6).system.round(2)
    array([0.75, 0.5 , 0.25])
    """
    system = check_multicomponent(strength, stress, n)
    return _simulate(system, trials, seed, shared_stress=True)


def _simulate(system: System, trials: int, seed: Any, shared_stress: bool) -> Reliability:
    trials = checks.whole_number(trials, "trials")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.") from None

    count = _count_holders if system.all_at_once else _count_first_holders
    held = np.zeros((*system.shape, len(system.strengths)), dtype=np.int64)
    batch = max(1, _DRAWS_AT_ONCE // max(1, math.prod(system.shape)))
    for done in range(0, trials if held.size else 0, batch):
        size = (min(batch, trials - done), *system.shape)
        # A heavy tail or a large k may overflow to infinity, which still compares rightly.
        with np.errstate(over="ignore"):
            held += count(system, size, _trials(system, size, rng, shared_stress))

    if system.all_at_once:
        survived = held[..., ::-1].cumsum(axis=-1)[..., ::-1]
    else:
        survived = held.cumsum(axis=-1)
    failure_error = _standard_error(survived, trials)
    error = failure_error if system.all_at_once else _standard_error(held, trials)
    failure = (trials - survived) / trials
    return Reliability(held / trials, survived / trials, failure, error, failure_error)


def _standard_error(counts: np.ndarray, trials: int) -> Floats:
    events = np.maximum(np.minimum(counts, trials - counts), 1)
    return np.sqrt(events * np.maximum(trials - events, 1) / trials) / trials


def _trials(
    system: System, size: Shape, rng: np.random.Generator, shared_stress: bool
) -> Iterator[Mask]:
    """For each component, whether it would hold in each of the systems built."""
    for j, strength in enumerate(system.strengths):
        if j == 0 or not shared_stress:
            stress = _draw(system.stresses[j], size, rng)
        load = stress * system.factor(j)
        if isinstance(strength, Between):
            lower, upper = _draw(strength.lower, size, rng), _draw(strength.upper, size, rng)
            yield (lower < load) & (load < upper)
        else:
            yield load < _draw(strength, size, rng)


def _count_first_holders(system: System, size: Shape, trials: Iterator[Mask]) -> np.ndarray:
    """For each component, the number of systems in which it is the first to hold."""
    counts = np.zeros((*system.shape, len(system.strengths)), dtype=np.int64)
    all_failed = np.ones(size, dtype=bool)
    for j, holds in enumerate(trials):
        counts[..., j] = (all_failed & holds).sum(axis=0)
        all_failed &= ~holds
        if not all_failed.any():
            break
    return counts


def _count_holders(system: System, size: Shape, trials: Iterator[Mask]) -> np.ndarray:
    """For each s from 1, the number of systems in which exactly s components hold."""
    holders = sum(trials, start=np.zeros(size, dtype=np.int64))
    counts = [(holders == s).sum(axis=0) for s in range(1, len(system.strengths) + 1)]
    return np.stack(counts, axis=-1)


def _draw(quantity: Any, size: Shape, rng: np.random.Generator) -> Floats:
    if isinstance(quantity, Mixture):
        ticket, drawn = rng.random(size), np.empty(size)
        for index, part in enumerate(quantity.components):
            drawn = np.where((ticket >= 0) | (index == 0), _draw(part, size, rng), drawn)
            ticket = ticket - quantity.weights[index]
        return drawn
    if isinstance(quantity, Distribution | stats.rv_continuous) or checks.is_frozen(quantity):
        return quantity.rvs(size=size, random_state=rng)
    if checks.is_new_style(quantity):
        # sample() appends the parameters' own axes, so rows with equal parameters share draws.
        own_axes = np.ndim(quantity.support()[0])
        return quantity.sample((size[0],) + (1,) * (len(size) - 1 - own_axes), rng=rng)
    return np.asarray(quantity, dtype=float)
