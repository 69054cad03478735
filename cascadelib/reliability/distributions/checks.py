"""Checks of single arguments, with errors that name them."""

from numbers import Integral
from typing import Any

import numpy as np
from scipy import stats

from cascadelib.errors import InputError
from cascadelib.reliability.distributions.scipy_private import is_discrete, is_new_style
from cascadelib.reliability.numerics.arrays import Floats, Shape


def is_frozen(value: Any) -> bool:
    """Whether this is a classic continuous distribution with its parameters, as ``norm(0, 1)``."""
    return isinstance(getattr(value, "dist", None), stats.rv_continuous)


def is_shapeless(value: Any) -> bool:
    """Whether this is a family that needs no parameters, and so serves as it is, as a histogram."""
    return isinstance(value, stats.rv_continuous) and not value.shapes


def real_array(value: Any, name: str, expected: str = "a number or an array of numbers") -> Floats:
    """The value as floats. Text, booleans and complex numbers are refused."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iufO" and value is not None:
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be {expected}, not {value!r:.60}.")


def whole_number(value: Any, name: str, most: float = np.inf) -> int:
    """The value as a count from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        span = f"from 1 to {most}" if np.isfinite(most) else "of at least 1"
        raise InputError(f"{name} must be a whole number {span}, not {value!r:.60}.")
    return int(value)


def first_index(wrong: Any) -> str:
    """Where an array first goes wrong, as a phrase; nothing for a single value."""
    if np.ndim(wrong) == 0:
        return ""
    return f" at index {np.argwhere(wrong)[0].tolist()}"


def common_shape(shapes: dict[str, Shape]) -> Shape:
    """The shape that the named arguments broadcast to."""
    try:
        return np.broadcast_shapes(*set(shapes.values()))
    except ValueError:
        names = {shape: name for name, shape in reversed(shapes.items()) if shape}
        listed = ", ".join(f"{name} has shape {shape}" for shape, name in reversed(names.items()))
        raise InputError(
            f"The arrays do not broadcast together: {listed}. "
            "Give them one length, or an axis each."
        ) from None


def refuse_near_misses(value: Any, name: str) -> None:
    """Explain why a discrete distribution, or a family without parameters, will not do."""
    family = getattr(value, "dist", value)
    if isinstance(family, stats.rv_discrete) or (is_new_style(value) and is_discrete(value)):
        raise InputError(f"{name} is a discrete distribution. Give a continuous one.")
    if isinstance(value, stats.rv_continuous) and value.shapes:
        raise InputError(
            f"{name} is an unfrozen distribution. Call it with its parameters, "
            f"as in {value.name}({value.shapes})."
        )
    if isinstance(value, type):
        raise InputError(f"{name} is the class {value.__name__}. Call it with its parameters.")


def parameter_shape(distribution: Any, name: str) -> Shape:
    """The shape of a SciPy distribution's parameters, which must all be valid."""
    try:
        with np.errstate(all="ignore"):
            invalid = np.isnan(distribution.support()[0])
        if is_frozen(distribution):
            shapes, loc, scale = frozen_parameters(distribution)
            invalid = invalid | ~np.isfinite(loc) | ~np.isfinite(scale)
            for shape in shapes:
                invalid = invalid | np.isnan(shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} has unusable parameters: {error}") from None
    if invalid.any():
        raise InputError(
            f"{name} has invalid parameters{first_index(invalid)}. "
            "Check their ranges in the distribution's documentation."
        )
    return invalid.shape


def shape_names(family: Any) -> list[str]:
    """The names of a classic family's shape parameters."""
    return (family.shapes or "").replace(",", " ").split()


def frozen_parameters(frozen: Any) -> tuple[list[Floats], Floats, Floats]:
    """The shapes, location and scale of a frozen distribution, however they were passed."""
    names = [*shape_names(frozen.dist), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    *shapes, loc, scale = (np.asarray(given[name], dtype=float) for name in names)
    return shapes, loc, scale
