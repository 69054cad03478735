"""The reliability of cascade, standby and s-out-of-n systems."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cascadelib.reliability.arguments import (
    Between,
    System,
    check_cascade,
    check_multicomponent,
    check_system,
)
from cascadelib.reliability.distributions.laws import laws_of
from cascadelib.reliability.integration import sweep
from cascadelib.reliability.numerics.arrays import EPSILON, NEGLIGIBLE, Floats
from cascadelib.reliability.results import AccuracyWarning, Reliability

# The promise: this relative error, for values down to _SMALLEST.
_TOLERANCE, _SMALLEST = 1e-9, 1e-30
_ROWS_NAMED = 10


def cascade(
    strength: Any,
    stress: Any,
    n: int | None = None,
    k: ArrayLike | None = None,
    factors: ArrayLike | None = None,
) -> Reliability:
    """Reliability of a system whose components take up one shared stress, one after another.

    The stress Y is drawn once. Component j, counting from 0, meets ``factors[j] * Y`` and holds
    if that is less than its strength; otherwise the next component takes over.

    Parameters
    ----------
    strength : distribution, number, array, Between, or a list of these
        Any continuous ``scipy.stats`` distribution, frozen or new-style, a `distribution` or a
        `mixture`. A number is a fixed strength. A list has one entry for each component, whereas
        a NumPy array is a sweep over fixed strengths. Components draw their strengths
        independently.
    stress : distribution, number or array
        The stress on the first component, before any factor.
    n : int, optional
        The number of components, from 1 to 1000. Not needed with `factors` or a list of strengths.
    k : number or array, optional
        The attenuation from each component to the next: the factors are ``k**j``. By default 1.
    factors : array, optional
        The cumulative factors, in place of `k`. The last axis runs over the components.

    Returns
    -------
    Reliability
        Array parameters, an array `k` and the leading axes of `factors` broadcast into the
        leading axes of the result. The last axis has length n.

    Raises
    ------
    InputError
        If an argument is unusable. The message names it.

    Warns
    -----
    AccuracyWarning
        If the error of a marginal or a failure may exceed 1e-9 of its value. Values below 1e-30
        are held to an absolute error of 1e-39, though they are usually as good as the others.
        A value whose error is as large as itself is returned as nan.

    See Also
    --------
    standby : A fresh stress for each component.
    simulate_cascade : The same quantities, by simulation.

    Examples
    --------
    >>> from scipy import stats
    >>> result = cascade(stats.weibull_min(4), stats.weibull_min(1), n=4, k=0.8)
    >>> result.marginal.round(4)
    array([0.5827, 0.1085, 0.0801, 0.0688])

    A small probability of failure keeps its digits:

    >>> print(f"{cascade(stats.norm(100, 4), stats.norm(45, 3), n=1).failure[-1]:.8e}")
    1.91065957e-28

    A whole table is one call:

    >>> cascade(stats.expon(scale=[[1], [2], [4]]), stats.expon(), n=5, k=[0.5, 1]).system.shape
    (3, 2, 5)
    """
    system = check_cascade(strength, stress, n, k, factors)
    with np.errstate(all="ignore"):
        values, errors = sweep.integrate(system, _TOLERANCE)
    return _report(values, errors, system)


def standby(
    strength: Any,
    stress: Any,
    n: int | None = None,
    k: ArrayLike | None = None,
    factors: ArrayLike | None = None,
) -> Reliability:
    """Reliability of a system whose components each meet a fresh, independent stress.

    Parameters
    ----------
    strength : distribution, number, array, Between, or a list of these
        As in `cascade`.
    stress : distribution, number, array, or a list of these
        A list has one entry for each component.
    n : int, optional
        The number of components, from 1 to 1000. Not needed if either argument is a list.
    k, factors : optional
        As in `cascade`: each component's own stress is multiplied by its factor.

    Returns
    -------
    Reliability
        With the shape, the accuracy, the errors and the warning of `cascade`.

    Examples
    --------
    >>> from scipy import stats
    >>> standby(stats.expon(scale=9), stats.expon(), n=3).failure.round(9)
    array([0.1  , 0.01 , 0.001])
    >>> standby([1.0, 3.0], [stats.uniform(0, 2), stats.uniform(0, 4)]).marginal.round(9)
    array([0.5  , 0.375])
    """
    system = check_system(strength, stress, n, k, factors)
    count, size = len(system.strengths), math.prod(system.shape)
    # Errors add up over the components, but no product above _SMALLEST feels more than 100.
    tolerance = _TOLERANCE / min(count, 100)
    values, errors = np.empty((2, size, count)), np.empty((2, size, count))
    reached, doubt = np.ones(size), np.zeros(size)
    known: dict[tuple[int, int, bytes], tuple[Floats, Floats]] = {}
    with np.errstate(all="ignore"):
        for j, (own_strength, own_stress) in enumerate(
            zip(system.strengths, system.stresses, strict=True)
        ):
            factor = system.factor(j)[..., None]
            key = id(own_strength), id(own_stress), factor.tobytes()
            if key not in known:
                alone = System([own_strength], [own_stress], system.shape, factors=factor)
                known[key] = _one_component(alone, tolerance)
            chances, error = known[key]
            values[..., j] = reached * chances
            errors[..., j] = (reached + doubt) * error + (doubt + 2 * EPSILON * reached) * chances
            reached, doubt = values[1, :, j], errors[1, :, j]
    errors += NEGLIGIBLE
    return _report(values, errors, system)


def multicomponent(strength: Any, stress: Any, n: int | None = None) -> Reliability:
    """Reliability of a system that works while at least s of its n components hold, for every s.

    The stress is drawn once and meets all the components together. Each holds if the stress is
    less than its own strength.

    Parameters
    ----------
    strength : distribution, number, array, Between, or a list of these
        As in `cascade`. A list gives different components.
    stress : distribution, number or array
        The stress that all components share.
    n : int, optional
        The number of components, from 1 to 1000. Not needed with a list of strengths.

    Returns
    -------
    Reliability
        ``system[..., s - 1]`` is the probability that at least s components hold, and
        ``error[..., s - 1]`` is its error. ``failure`` is the probability that fewer hold, and
        ``marginal`` that exactly s do. The accuracy and the warning are those of `cascade`.

    See Also
    --------
    simulate_multicomponent : The same quantities, by simulation.

    Examples
    --------
    >>> from scipy import stats
    >>> multicomponent(stats.expon(), stats.expon(), n=3).system.round(9)
    array([0.75, 0.5 , 0.25])
    >>> three_of_twelve = multicomponent(stats.expon(), stats.expon(scale=1e-3), n=12).failure[2]
    >>> print(f"{three_of_twelve:.8e}")
    2.22266530e-22
    """
    system = check_multicomponent(strength, stress, n)
    with np.errstate(all="ignore"):
        values, errors = sweep.integrate(system, _TOLERANCE)
    return _report(values, errors, system)


def _one_component(system: System, tolerance: float) -> tuple[Floats, Floats]:
    """The chances of holding and of failing, and the error of either."""
    values, errors = (array[..., 0] for array in sweep.integrate(system, tolerance))
    # The smaller chance has the smaller error, and the other is its complement.
    smaller = values[0] < values[1]
    small, error = (np.where(smaller, hold, fail) for hold, fail in (values, errors))
    return np.where([smaller, ~smaller], small, 1 - small), error


def _report(values: Floats, errors: Floats, system: System) -> Reliability:
    errors[np.isnan(values) | np.isnan(errors)] = np.inf
    np.clip(values, 0, 1, out=values)
    inaccurate = np.zeros(values.shape[1], dtype=bool)
    for value, error in zip(values, errors, strict=True):
        inaccurate |= ~(error <= _TOLERANCE * np.maximum(value, _SMALLEST)).all(axis=-1)

    marginal, failure = values.reshape(2, *system.shape, values.shape[-1])
    error, failure_error = errors.reshape(2, *marginal.shape)
    total = partial(_running_sum, backwards=system.all_at_once)
    holds = np.minimum(total(marginal), 1)
    if inaccurate.any():
        message = _describe(inaccurate.reshape(system.shape), errors[:, inaccurate].max())
        warnings.warn(" ".join([message, *_advice(system)]), AccuracyWarning, stacklevel=3)
        for value, doubt in (holds, total(error)), (marginal, error), (failure, failure_error):
            value[~(doubt < np.maximum(value, _TOLERANCE * _SMALLEST))] = np.nan
    error = total(error) if system.all_at_once else error
    return Reliability(marginal, holds, failure, error, failure_error)


def _running_sum(terms: Floats, backwards: bool) -> Floats:
    return terms[..., ::-1].cumsum(axis=-1)[..., ::-1] if backwards else terms.cumsum(axis=-1)


def _advice(system: System) -> list[str]:
    """What the user can do about the distributions of an inaccurate result."""
    parts = {id(part): part for part in (*system.strengths, *system.stresses)}.values()
    limits = [(p.lower, p.upper) if isinstance(p, Between) else (p,) for p in parts]
    with np.errstate(all="ignore"):
        laws = [law for some in limits for limit in some for law in laws_of(limit, system.shape)]
    return sorted({law.standard.advice for law in laws} - {""})


def _describe(inaccurate: np.ndarray, worst: float) -> str:
    where = ""
    if inaccurate.ndim:
        rows = np.argwhere(inaccurate)
        names = [
            str(row[0] if len(row) == 1 else tuple(row)) for row in rows[:_ROWS_NAMED].tolist()
        ]
        more = ", ..." * (len(rows) > _ROWS_NAMED)
        where = f" in {len(rows)} of {inaccurate.size} rows ({', '.join(names)}{more})"
    return (
        f"A relative error of 1e-9 is out of reach{where}: the absolute error may be {worst:.1e}. "
        "The result's .error gives it for each entry, and a value with no right digit is nan."
    )
