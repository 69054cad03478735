"""Finds the values of an unstated constant that the printed cells allow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from cascadelib.audit.calculation import Calculation, as_floats
from cascadelib.audit.verdicts import exact
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import to_float
from cascadelib.formulas.precision import precision
from cascadelib.names import canonical
from cascadelib.suggestions import suggest
from cascadelib.tables.printed import Printed

SEARCH_RANGE = 1e12
_MAGNITUDES = np.geomspace(1 / SEARCH_RANGE, SEARCH_RANGE, 97)
# Whole numbers are there for the bound of a sum, twentieths for a probability.
_GRID = np.unique([*-_MAGNITUDES, *_MAGNITUDES, *range(31), *np.linspace(0, 1, 21)])
_SAMPLE = 16

Span = tuple[float, float]
Place = tuple[str, int, Printed]


@dataclass(frozen=True)
class Solution:
    """The values of a constant that agree with the most cells.

    Attributes
    ----------
    name
        The constant.
    intervals
        Each ``(low, high)`` that does equally well; usually there is one.
    value
        The number with the fewest digits in the first interval.
    agreeing
        How many cells those values agree with.
    cells
        How many cells depend on the constant.
    truncated
        Whether the cells were allowed to be cut off as well as rounded.
    """

    name: str
    intervals: tuple[Span, ...]
    value: float
    agreeing: int
    cells: int
    truncated: bool

    def __str__(self) -> str:
        spans = " or ".join(f"[{low:.9g}, {high:.9g}]" for low, high in self.intervals)
        reading = ", rounded or cut off" if self.truncated else ""
        return (
            f"{self.name} in {spans} agrees with {self.agreeing} of {self.cells} cells{reading}; "
            f"the simplest such value is {self.value:.15g}"
        )


@precision()
def solve_for(
    calculation: Calculation,
    printed: Mapping[str, list[Printed]],
    name: str,
    rows: Sequence[int] | None = None,
    truncated: bool = False,
) -> Solution:
    key = canonical(name)
    places = [
        (column, row, cells[row])
        for column, cells in printed.items()
        if key in calculation.only(column).parameters
        for row in (range(calculation.size) if rows is None else rows)
        if cells[row].kind == "number"
    ]
    if not places:
        others = [calculation.spelling[other] for other in calculation.parameters if other != key]
        hint = suggest(name, others, "other parameters")
        raise InputError(f'{calculation.source}: no printed number depends on "{name}".{hint}')
    agreeing, spans = best_values(calculation, key, places, _GRID, truncated)
    if agreeing < len(places) and not truncated:
        cut = best_values(calculation, key, places, _GRID, cut=True)
        if truncated := cut[0] > agreeing:
            agreeing, spans = cut
    if not agreeing:
        raise InputError(
            f'{calculation.source}: no value of "{name}" within ±{SEARCH_RANGE:g} agrees with '
            "any cell. Check the formula."
        )
    value = float(simplest(*spans[0]))
    return Solution(name, tuple(spans), value, agreeing, len(places), truncated)


def best_values(
    calculation: Calculation,
    key: str,
    places: Sequence[Place],
    grid: NDArray,
    cut: bool,
    least: int = 0,
) -> tuple[int, list[Span]]:
    """The most cells that one value agrees with, and the spans of such values, highest first.

    A sample of cells over the whole grid locates the spans; all cells then narrow them,
    unless fewer than ``least`` of the sample agreed.
    """
    calculation = replace(calculation, lenient=True)
    sample = places[:: math.ceil(len(places) / _SAMPLE)]
    depth, spans = _deepest(calculation, key, sample, grid, cut)
    if depth < least or depth == len(places):
        return depth, spans[::-1]
    found = []
    for low, high in spans[-4:]:
        near = np.linspace(2 * low - high, 2 * high - low, 13).clip(grid[0], grid[-1])
        near = np.unique([*near, *grid[(grid >= near[0]) & (grid <= near[-1])]])
        depth, spans = _deepest(calculation, key, places, near, cut)
        found += [(depth, span) for span in spans]
    most = max((depth for depth, _ in found), default=0)
    best: list[Span] = []
    for low, high in sorted((span for depth, span in found if depth == most), reverse=True):
        if not best or high < best[-1][0]:
            best.append((low, high))
    return most, best


def _deepest(
    calculation: Calculation, key: str, places: Sequence[Place], grid: NDArray, cut: bool
) -> tuple[int, list[Span]]:
    """Sweep along the grid, counting cells as their values enter and leave their intervals."""
    from scipy.optimize.elementwise import find_root

    parts = {column: calculation.only(column) for column in {place[0] for place in places}}
    columns, rows = (np.array([place[field] for place in places]) for field in (0, 1))

    def value(x: NDArray, place: NDArray) -> NDArray:
        place = place.astype(int)
        result = np.full(x.shape, np.nan)
        for column, part in parts.items():
            if (mine := (columns[place] == column) & np.isfinite(x)).any():
                trial = [fmpq(*number.as_integer_ratio()) for number in x[mine].tolist()]
                computed = part.values(column, rows[place[mine]].tolist(), {key: trial})
                result[mine] = as_floats(computed).clip(-1e300, 1e300)
        return result

    values = value(*np.meshgrid(grid, np.arange(len(places))))
    edges = np.array([_edges(place[2], cut) for place in places])
    # A cell enters its interval on passing the lower edge, and leaves on passing the upper.
    past = (values[:, None, :] >= edges[:, :, None]) * np.array([1, -1])[:, None]
    place, side, left = np.nonzero(np.diff(past))
    # Where the value stops being defined there is no root; the defined end stands in.
    at = np.where(np.isnan(values[place, left]), grid[left + 1], grid[left])
    if (bracketed := np.isfinite(values[place, left] + values[place, left + 1])).any():
        roots = find_root(
            lambda x, place, edge: value(x, place) - edge,
            (grid[left[bracketed]], grid[left[bracketed] + 1]),
            args=(place[bracketed], edges[place, side][bracketed]),
            tolerances={"xrtol": 1e-13},
            maxiter=60,
        )
        at[bracketed] = np.where(np.isfinite(roots.x), roots.x, at[bracketed])
    positions = [*at, grid[0], grid[-1]]
    steps = [*np.diff(past)[place, side, left], past[..., 0].sum(), -past[..., -1].sum()]
    # Steps at one position act together; a value defined only there shows up on the grid itself.
    points, group = np.unique(positions, return_inverse=True)
    depth = np.bincount(group, weights=steps).cumsum()[:-1]
    on_grid = ((values >= edges[:, :1]) & (values <= edges[:, 1:])).sum(axis=0)
    if not depth.size or on_grid.max() > depth.max():
        return int(on_grid.max()), [(x, x) for x in grid[on_grid == on_grid.max()].tolist()]
    best = np.flatnonzero((depth == depth.max()) & (depth > 0))
    return int(depth.max()), [(float(points[i]), float(points[i + 1])) for i in best]


def _edges(printed: Printed, cut: bool) -> Span:
    middle, unit = to_float(exact(printed)), to_float(exact(printed._replace(digits=1)))
    below, above = (1 if cut and far else 0.5 for far in (printed.digits <= 0, printed.digits >= 0))
    # The slack keeps an exact tie inside, and the far end of a cut-off value outside.
    slack = 1e-13 * abs(middle) + 1e-9 * unit
    return (
        middle - below * unit + (slack if below == 1 else -slack),
        middle + above * unit + (-slack if above == 1 else slack),
    )


def simplest(low: float, high: float) -> Fraction:
    """The number with the fewest digits from low to high, nearest the middle."""
    if low <= 0 <= high:
        return Fraction(0)
    middle = (Fraction(low) + Fraction(high)) / 2
    places = -math.ceil(math.log10(abs(middle)))
    while not low <= float(round(middle, places)) <= high:
        places += 1
    return round(middle, places)
