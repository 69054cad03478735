"""What the searches work on, and how they weigh a fit against chance."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from cascadelib.audit.calculation import Values, as_floats
from cascadelib.audit.verdicts import Verdict, exact, in_units, judge
from cascadelib.formulas.arithmetic import Number, Undefined, to_float
from cascadelib.tables.printed import Printed
from cascadelib.tables.table import Place

# All the trials of a search together must be this unlikely to fit by chance.
CHANCE = 1e-3
# A cause that many cells share may leave this share of them to slips of their own.
STRAYS = 0.25
_TIE_BITS = 28  # an undecided value that is this accurate lies on a boundary


class Cause(NamedTuple):
    kind: str
    text: str
    whole_column: bool = False
    # The headers of the cells in the same row whose errors this cell only passes on.
    inherited_from: tuple[str, ...] = ()
    line: str = ""  # the label, if the cause is that of a whole printed row or column


# A cause, and about how many numbers it could have produced at that distance from the truth.
Fit = tuple[Cause, float]


@dataclass
class Column:
    """A result column beside its formula's values, or its model's if it has no formula."""

    key: str
    header: str
    printed: list[Printed]
    values: Values
    verdicts: list[Verdict]
    places: list[Place | None]
    causes: dict[int, Cause] = field(default_factory=dict)
    # The values that the column's cause gives, which a total further right may have added up.
    as_miscomputed: Values | None = None

    def rows(self, *verdicts: Verdict) -> list[int]:
        return [row for row, verdict in enumerate(self.verdicts) if verdict in verdicts]

    @cached_property
    def floats(self) -> NDArray:
        return as_floats(self.values)

    @cached_property
    def printed_floats(self) -> NDArray:
        numbers = [exact(c) if c.kind in ("number", "exact") else Undefined() for c in self.printed]
        return as_floats(numbers)

    @cached_property
    def units(self) -> NDArray:
        """One unit in the last place of each cell."""
        return np.power(10.0, np.clip([cell.exponent for cell in self.printed], -300, 300))

    def might_reproduce(self, values: NDArray, doubt: NDArray | float = 0) -> list[bool]:
        """A quick test in floats of all the rows, which spares most of them the exact one."""
        with np.errstate(all="ignore"):
            reach = 1.01 * (self.units + doubt) + 1e-12 * abs(values) + 1e-15 * abs(self.floats)
            return (abs(values - self.printed_floats) <= reach).tolist()

    @cached_property
    def truncates(self) -> bool:
        """Whether cells are cut off often, and rounded up (next to) never."""
        cut = len(self.rows("truncated"))
        return cut >= 2 and 10 * sum(map(self._is_rounded_up, self.rows("match"))) < cut

    def _is_rounded_up(self, row: int) -> bool:
        cell = self.printed[row]
        return cell.kind == "number" and abs(self.values[row]) < abs(exact(cell))

    def reproduces(self, row: int, value: Number | Undefined) -> bool:
        """Whether the value, printed the way this column is, gives the row's digits."""
        verdict = judge(self.printed[row], value)
        return verdict == "match" or (verdict == "truncated" and self.truncates)

    def could_give(self, row: int, value: Number | Undefined) -> bool:
        """A miscomputed value gives no sign of whether it was rounded or cut off, so allow both."""
        verdict = judge(self.printed[row], value)
        is_tie = (
            verdict == "undecided" and type(value) is arb and value.rel_accuracy_bits() > _TIE_BITS
        )
        return is_tie or verdict in ("match", "truncated")

    def chance(self, row: int) -> float:
        """How often an error of this cell's size, and of no kind, would hit one given number.

        An error of 10 to 99 units in the last place can land on 180 numbers, and so on; but on
        no more than there are numbers with as many digits as the cell.
        """
        cell = self.printed[row]
        if cell.kind != "number":
            return 1.0
        units = abs(to_float(in_units(self.values[row], cell.exponent) - cell.digits)) + 0.5
        decade = int(math.log10(min(max(units, 1), 1e100)))
        places = max(len(str(abs(cell.digits))), -cell.exponent)
        return 1 / min(18 * 10**decade, 10 ** min(places, 100))
