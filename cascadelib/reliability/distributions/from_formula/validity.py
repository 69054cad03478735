"""Whether a formula is a distribution at all. If not, the error gives the value that was found."""

import numpy as np

from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import to_float
from cascadelib.reliability.distributions import search
from cascadelib.reliability.distributions.from_formula.forms import (
    Written,
    WrittenDensity,
    WrittenTail,
)
from cascadelib.reliability.distributions.from_formula.formula import Place
from cascadelib.reliability.distributions.from_formula.in_intervals import MOST_MISS
from cascadelib.reliability.numerics.arrays import EPSILON, Floats

# Each of the stretches between the ends and the bulk's points gets so many points, by row:
# the most for a single row, and the fewest in a large sweep, whose rows also vouch for each other.
_MOST_POINTS, _FEWEST_POINTS = 128, 4
# Points also lie from so many to so many spreads beyond the bulk.
_BEYOND_THE_BULK = 0.1, 100
# An end that was rounded misses by less than the formula changes between these distances from it.
_NEAR_AN_END = 4 * EPSILON, 2**20 * EPSILON


def check(form: Written, all_rows: int) -> None:
    """Raise an InputError unless every row of the form is a distribution."""
    count = max(_FEWEST_POINTS, _MOST_POINTS // all_rows)
    if isinstance(form, WrittenTail):
        _check_tail(form, _grid(form, count))
    else:
        assert isinstance(form, WrittenDensity)
        _check_density(form, count)


def _grid(form: Written, count: int) -> Floats:
    """Points in order, with a line for each row: even in the bulk, and ever wider outside it."""
    shares, (low, high), bulk = np.arange(count) / count, form.support[..., None], form.bulk
    bulk = np.sort(np.clip(bulk[..., None], low, high), axis=0)
    inner = bulk[:-1] + np.diff(bulk, axis=0) * shares
    strides = (bulk[3] - bulk[1]) * np.geomspace(*_BEYOND_THE_BULK, count)
    beyond = np.clip(np.hstack([bulk[0] - strides, bulk[-1] + strides]), low, high)
    # These cross every size on the way to an end.
    ends = (search.between(*pair, shares**4) for pair in [(bulk[0], low), (bulk[-1], high)])
    return np.sort(np.hstack([*inner, beyond, *ends]))


def _check_tail(form: WrittenTail, z: Floats) -> None:
    rows = np.arange(len(z))
    at = form.points(z, rows)
    (below, above, error), inside = form.guess(at), form.is_inside(at)
    verb, values = ("falls", below) if form.family.kind == "cdf" else ("rises", above)

    def describe(row: int, point: int) -> str:
        return f"{values[row, point]:.10g} at {_x(form, z[row, point])}"

    is_clear = (error < MOST_MISS) & inside
    first, last = is_clear.argmax(axis=1), -1 - is_clear[:, ::-1].argmax(axis=1)
    misses = np.maximum(np.abs(below[rows, first]), np.abs(above[rows, last]))
    outside = np.minimum(below, above) < -MOST_MISS - error
    doubtful = ~(misses < MOST_MISS) | ~is_clear.any(axis=1) | outside.any(axis=1)
    for row in np.flatnonzero(doubtful).tolist():
        _check_limits(form, row)
    if (gaps := np.isnan(below) & (z > form.bulk[0, :, None]) & (z < form.bulk[-1, :, None])).any():
        row, point = np.argwhere(gaps)[0]
        raise _refusal(form, row, f"has no real value at {_x(form, z[row, point])}")

    highest = np.maximum.accumulate(np.where(is_clear, below, -np.inf), axis=1)
    falls = np.where(is_clear, highest - below, 0)
    if (falling := (falls > 2 * MOST_MISS).any(axis=1)).any():
        row = int(falling.argmax())
        stop = falls[row].argmax()
        start = (below[row] == highest[row, stop]).argmax()
        raise _refusal(form, row, f"{verb} from {describe(row, start)} to {describe(row, stop)}")
    if outside.any():
        row, point = np.argwhere(outside)[0]
        raise _refusal(form, row, f"is {describe(row, point)}")


def _check_limits(form: WrittenTail, row: int) -> None:
    formula = form.in_intervals(row)
    levels = (0, 1) if form.family.kind == "cdf" else (1, 0)
    ends = zip(form.support[:, row].tolist(), (1, -1), levels, formula.limits, strict=True)
    for end, inwards, level, limit in ends:
        if limit is None:
            raise _refusal(form, row, f"has no finite real value near {_x(form, end)}")
        allowed = MOST_MISS
        if np.isfinite(end) and end != 0:
            near, far = (formula.value(end, inwards * abs(end) * d).value for d in _NEAR_AN_END)
            allowed += np.nan_to_num(abs(far - near))
        if abs(to_float(limit) - level) > allowed:
            found = f"{to_float(limit):.10g}, not {level}"
            raise _refusal(form, row, f"comes to {found}, at {_x(form, end)}")


def _check_density(form: WrittenDensity, count: int) -> None:
    totals, errors = form.totals
    z = np.hstack([form.marks, _grid(form, count)]) if (totals > 0).all() else form.marks
    rows = np.arange(len(z))
    values = form.signed_density(Place(0.0, z, 0.0), rows, form.is_inside(form.points(z, rows)))
    # Rounding can leave a density just below 0 next to an end.
    negative = values < -MOST_MISS * np.nan_to_num(values).max(axis=1, keepdims=True)
    if negative.any():
        row = np.flatnonzero(negative.any(axis=1))[0]
        point = np.nanargmin(values[row])
        raise _refusal(form, row, f"is {values[row, point]:.10g} at {_x(form, z[row, point])}")
    if (wrong := ~(np.abs(totals - 1) <= MOST_MISS + errors) | (errors >= 1)).any():
        row = wrong.argmax()
        low, high = form.support[:, row]
        found = f"{totals[row]:.10g}" if errors[row] < 1 else "no finite value"
        raise _refusal(form, row, f"integrates to {found}, not 1, from {low:g} to {high:g}")


def _x(form: Written, z: float) -> str:
    return f"{form.family.variable} = {z:.6g}"


def _refusal(form: Written, row: int, problem: str) -> InputError:
    pairs = zip(form.family.parameters, form.shapes[2:], strict=True)
    values = ", ".join(f"{name} = {array[row % len(array)]:.10g}" for name, array in pairs)
    return InputError(
        f"The {form.family.kind} {problem}{f' (with {values})' if values else ''}, "
        "so it is no distribution. Check the formula and its support."
    )
