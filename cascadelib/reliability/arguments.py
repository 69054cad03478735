"""The description of a system, checked: what integration and simulation both start from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cascadelib.errors import InputError
from cascadelib.reliability.distributions import checks
from cascadelib.reliability.distributions.mixtures import distribution_shape
from cascadelib.reliability.numerics.arrays import HUGE, TINY, Floats, Shape

MOST_COMPONENTS = 1000


@dataclass(frozen=True, eq=False)
class Between:
    """A strength with two limits: the component holds while ``lower < stress < upper``.

    Each component draws its own two limits, independently of each other. If they come out in
    the wrong order, it fails under any stress.

    Parameters
    ----------
    lower, upper : distribution, number or array
        The limits. A number is a fixed limit.

    Examples
    --------
    >>> from scipy import stats
    >>> from cascadelib import cascade
    >>> cascade(Between(1, 3), stats.uniform(0, 8), n=1).system.round(9)
    array([0.25])
    """

    lower: Any
    upper: Any


@dataclass(frozen=True, eq=False)
class System:
    """A strength and a stress for each component, and the shape of the sweep."""

    strengths: list[Any]
    stresses: list[Any]
    shape: Shape
    k: Floats | None = None
    factors: Floats | None = None
    #: Whether the stress meets all the components together, rather than one after another.
    all_at_once: bool = False

    def factor(self, j: int) -> Floats:
        """What the stress is multiplied by at component j, counted from 0."""
        if self.factors is not None:
            return self.factors[..., j]
        assert self.k is not None
        # Kept off 0 and infinity, which would lose the sign of the stress.
        return np.clip(self.k**j, TINY, HUGE)


def check_cascade(
    strength: Any, stress: Any, n: int | None, k: ArrayLike | None, factors: ArrayLike | None
) -> System:
    """The arguments of a system whose components share one stress."""
    if _is_list(stress):
        raise InputError(
            "stress is a list, but this system has one stress for all its components. Use standby "
            "for a stress each, or a NumPy array for a sweep over fixed stresses."
        )
    return check_system(strength, stress, n, k, factors)


def check_multicomponent(strength: Any, stress: Any, n: int | None) -> System:
    """The arguments of a system whose components all meet one stress together."""
    return replace(check_cascade(strength, stress, n, None, None), all_at_once=True)


def check_system(
    strength: Any, stress: Any, n: int | None, k: ArrayLike | None, factors: ArrayLike | None
) -> System:
    """The arguments of any system, with exactly one of `k` and `factors` set."""
    if k is not None and factors is not None:
        raise InputError("Give either k or factors, not both: k stands for factors 1, k, k**2, ...")
    shapes = _shapes(strength, "strength", two_limits=True) | _shapes(stress, "stress")
    given = {"strength": strength, "stress": stress}
    lengths = {name: len(value) for name, value in given.items() if _is_list(value)}
    ratio = cumulative = None
    if factors is None:
        ratio = _positive(1.0 if k is None else k, "k")
        shapes["k"] = ratio.shape
    else:
        cumulative = _positive(factors, "factors")
        if cumulative.ndim == 0:
            raise InputError("factors must be a list with a number for each component.")
        shapes["factors (less its last axis)"] = cumulative.shape[:-1]
        lengths["factors"] = cumulative.shape[-1]
    n = _count(n, lengths)
    shape = checks.common_shape(shapes)
    return System(_each(strength, n), _each(stress, n), shape, ratio, cumulative)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _each(value: Any, n: int) -> list[Any]:
    return list(value) if _is_list(value) else [value] * n


def _count(n: int | None, lengths: dict[str, int]) -> int:
    counts = {
        f"{name} has {length} entries": checks.whole_number(
            length, f"The length of {name}", MOST_COMPONENTS
        )
        for name, length in lengths.items()
    }
    if n is not None:
        counts[f"n is {n}"] = checks.whole_number(n, "n", MOST_COMPONENTS)
    if not counts:
        raise InputError("n is missing. Give the number of components, as in n=3.")
    if len(set(counts.values())) > 1:
        raise InputError(f"{' but '.join(counts)}. Give one entry for each component.")
    return next(iter(counts.values()))


def _positive(value: ArrayLike, name: str) -> Floats:
    array = checks.real_array(value, name)
    wrong = ~(np.isfinite(array) & (array > 0))
    if wrong.any():
        raise InputError(
            f"{name} must be positive and finite, not {array[wrong][0]}{checks.first_index(wrong)}."
        )
    return array


def _shapes(value: Any, name: str, two_limits: bool = False) -> dict[str, Shape]:
    entries = {name: value}
    if _is_list(value):
        entries = {f"{name}[{index}]": entry for index, entry in enumerate(value)}
    shapes = {}
    for label, entry in entries.items():
        if two_limits and isinstance(entry, Between):
            shapes[f"{label}.lower"] = _shape(entry.lower, f"{label}.lower")
            shapes[f"{label}.upper"] = _shape(entry.upper, f"{label}.upper")
        else:
            shapes[label] = _shape(entry, label)
    return shapes


def _shape(value: Any, name: str) -> Shape:
    if isinstance(value, Between):
        raise InputError(f"{name} cannot be a Between: only a strength has two limits.")
    if (shape := distribution_shape(value, name)) is not None:
        return shape
    fixed = checks.real_array(value, name, "a continuous scipy.stats distribution or a number")
    if np.isnan(fixed).any():
        raise InputError(f"{name} is nan{checks.first_index(np.isnan(fixed))}. Give a number.")
    return fixed.shape
