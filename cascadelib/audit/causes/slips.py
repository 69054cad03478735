"""Slips of the hand or eye within one cell."""

import math
from collections import Counter
from collections.abc import Iterator

from cascadelib.audit.causes.evidence import Cause, Column
from cascadelib.audit.formulas.arithmetic import Number, Undefined, to_float
from cascadelib.audit.printed import Printed
from cascadelib.audit.verdicts import in_units

# A cause, and about how many numbers it could have produced at that distance from the truth.
Fit = tuple[Cause, int]

_WRONG_DIGIT = Cause("wrong digit", "one wrong digit"), 9
_SWAPPED = Cause("swapped digits", "two digits swapped"), 1
_DROPPED = Cause("dropped digit", "a digit dropped"), 1
_DOUBLED = Cause("doubled digit", "a digit doubled"), 1
_SHIFTED = Cause("shifted point", "a shifted decimal point"), 1
_COMPLEMENT = Cause("complement", "1 - R printed for R"), 1


class SlipSearch:
    """Tries each kind of slip on the cells of a column, given the columns beside it."""

    def __init__(self, column: Column, beside: list[Column]) -> None:
        self._column, self._beside = column, beside
        numbers = [cell for cell in column.printed if cell.kind == "number"]
        self._places = Counter(cell.exponent for cell in numbers)
        self._lengths = Counter(len(str(abs(cell.digits))) for cell in numbers)

    def fits(self, row: int) -> Iterator[Fit]:
        column = self._column
        cell, value = column.printed[row], column.values[row]
        if cell.kind != "number":
            return
        if 0 <= value <= 1 and column.reproduces(row, 1 - value):
            yield _COMPLEMENT
        yield from self._neighbours(row)
        if cell.digits and (cell.digits < 0) != (value < 0):
            return
        if self._is_shifted(row):
            yield _SHIFTED
        typed, right = str(abs(cell.digits)), self._digits(value, cell.exponent)
        width = max(len(typed), len(right))
        typed, right = typed.zfill(width), right.zfill(width)
        wrong = [at for at in range(width) if typed[at] != right[at]]
        if len(wrong) == 2 and wrong[1] == wrong[0] + 1:
            first, second = wrong
            if (typed[first], typed[second]) == (right[second], right[first]):
                yield _SWAPPED
        yield from self._changed_length(cell, value)
        if len(wrong) == 1:
            yield _WRONG_DIGIT

    def differs_only_in_last_digit(self, row: int) -> bool:
        cell, value = self._column.printed[row], self._column.values[row]
        if cell.kind != "number" or abs(cell.digits) < 10 or (cell.digits < 0) != (value < 0):
            return False
        return self._digits(value, cell.exponent)[:-1] == str(abs(cell.digits))[:-1]

    def _digits(self, value: Number, exponent: int) -> str:
        """The digits of the right value down to a given place, as this column would print them."""
        units = abs(in_units(value, exponent))
        if not units < 10**200:
            return ""
        units = units if self._column.truncates else (2 * units + 1) / 2
        return str(int(units.floor() if hasattr(units, "q") else units.mid().floor().unique_fmpz()))

    def _neighbours(self, row: int) -> Iterator[Fit]:
        column = self._column
        places = [
            *(
                (column, row + step, f"the row {side}")
                for step, side in ((-1, "above"), (1, "below"))
            ),
            *((other, row, f"column {other.header}") for other in self._beside),
        ]
        for other, at, name in places:
            value = other.values[at] if 0 <= at < len(other.values) else Undefined()
            if column.reproduces(row, value):
                kind = "neighbouring row" if other is column else "neighbouring column"
                yield Cause(kind, f"the value of the {kind} ({name})"), 2

    def _is_shifted(self, row: int) -> bool:
        column = self._column
        cell, value = column.printed[row], column.values[row]
        units = abs(to_float(in_units(value, cell.exponent)))
        if not (cell.digits and 1e-200 < units < 1e200):
            return False
        shift = round(math.log10(abs(cell.digits)) - math.log10(units))
        # One digit fits some power of ten too easily.
        if not shift or (abs(cell.digits) < 10 and abs(shift) > 1):
            return False
        if column.reproduces(row, in_units(value, -shift)):
            return True
        # The digits may also have been rounded first, and padded with zeros after the shift.
        digits = self._digits(value, cell.exponent)
        return shift > 0 and digits + "0" * shift == str(abs(cell.digits))

    def _changed_length(self, cell: Printed, value: Number) -> Iterator[Fit]:
        """A digit too few or too many, before the point or after it."""
        typed = str(abs(cell.digits))
        for change, fit in ((1, _DROPPED), (-1, _DOUBLED)):
            exponents = [cell.exponent] if cell.exponent >= 0 or abs(value) >= 1 else []
            # A changed decimal shows only if the column is otherwise printed to another width.
            if self._is_usual(cell.exponent - change, len(typed) + change, cell):
                exponents.append(cell.exponent - change)
            for exponent in exponents:
                right = self._digits(value, exponent).zfill(-exponent)
                shown = typed.zfill(-cell.exponent)
                longer, shorter = (right, shown) if change == 1 else (shown, right)
                if len(longer) == len(shorter) + 1 and any(
                    longer[:at] + longer[at + 1 :] == shorter
                    and (change == 1 or longer[at] == longer[at - 1 : at])
                    for at in range(len(longer))
                ):
                    yield fit
                    break

    def _is_usual(self, exponent: int, length: int, cell: Printed) -> bool:
        own_length = len(str(abs(cell.digits)))
        by_place = self._places[exponent] >= self._places[cell.exponent]
        mixed = 2 * max(self._places.values()) <= self._places.total()
        return by_place or (mixed and self._lengths[length] >= self._lengths[own_length])
