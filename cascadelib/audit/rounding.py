"""What a result can be when parameters stand for the intervals of their printed digits."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from flint import arb, fmpq

from cascadelib.audit.calculation import Calculation, Changes, Values
from cascadelib.audit.verdicts import Verdict, exact, judge
from cascadelib.formulas.arithmetic import Number, Undefined, to_float
from cascadelib.tables.printed import Printed

MAX_ROUNDED = 8  # each doubles the work

# For each parameter, half a unit of its last place in each row.
Halves = Mapping[str, list[Number]]


class Range(NamedTuple):
    """The least and greatest result at the corners of the parameters' box, and at its centre."""

    low: Number
    high: Number
    # How far the centre is from the corners' mean, which bounds a turning point between them.
    bulge: Number

    def verdict(self, cell: Printed) -> Verdict:
        low, high = self.low - self.bulge, self.high + self.bulge
        if cell.kind == "number" and not (exact(cell) < low or exact(cell) > high):
            return "match"
        verdicts = judge(cell, low), judge(cell, high)
        return min(verdicts, key=("match", "undecided", "truncated", "mismatch", "missing").index)

    def text(self, cell: Printed) -> str:
        places = min(max(-cell.exponent, 0), 12)
        return f"{to_float(self.low):.{places}f} to {to_float(self.high):.{places}f}"


def half_units(cells: Sequence[Printed]) -> list[Number]:
    return [exact(c._replace(digits=1)) / 2 if c.kind == "number" else fmpq(0) for c in cells]


def ranges(
    calculation: Calculation,
    compute: Callable[[Sequence[int], Changes], Values],
    halves: Halves,
    rows: Sequence[int],
) -> dict[int, Range]:
    """The range in each of the rows where the result has a value at all."""

    def moved(key: str, sign: int) -> Values:
        values = [calculation.parameters[key][row] for row in rows]
        steps = (sign * halves[key][row] for row in rows)
        return [
            v if isinstance(v, Undefined) else v + step
            for v, step in zip(values, steps, strict=True)
        ]

    if not rows:
        return {}
    corners = [
        dict(zip(halves, map(moved, halves, signs), strict=True))
        for signs in product((-1, 1), repeat=len(halves))
    ]
    found = {}
    for row, centre, *outer in zip(
        rows, *(compute(rows, changes) for changes in ({}, *corners)), strict=True
    ):
        # A corner may lie outside the formula's domain, as a probability of 1.005 does.
        outer = [arb(value) for value in outer if not isinstance(value, Undefined)]
        if outer and not isinstance(centre, Undefined):
            values = sorted([arb(centre), *outer], key=arb.mid)
            found[row] = Range(values[0], values[-1], abs(centre - sum(outer) / len(outer)))
    return found
