"""Slips of the hand or eye within one cell."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np
from flint import arb

from cascadelib.audit.calculation import as_floats
from cascadelib.audit.causes.coarseness import PADDED, padding
from cascadelib.audit.causes.evidence import Cause, Column, Fit
from cascadelib.audit.causes.neighbours import Neighbours
from cascadelib.audit.verdicts import in_units

DROPPED = Cause("dropped digit", "a digit dropped"), 1
_WRONG_DIGIT = Cause("wrong digit", "one wrong digit"), 9
_SWAPPED = Cause("swapped digits", "two digits swapped"), 1
_DOUBLED = Cause("doubled digit", "a digit doubled"), 1
_SHIFTED = Cause("shifted point", "a shifted decimal point"), 1
_LOST_MINUS = Cause("lost minus", "a lost minus sign"), 1
_STRAY_MINUS = Cause("stray minus", "a minus sign too many"), 1
_EXTRA = Cause("extra digit", "an extra digit, such as a footnote mark")
# That one cell is longer than the rest of its column is itself evidence of an extra digit.
_WAYS_IF_CONSPICUOUS = 0.1
_COMPLEMENT = Cause("complement", "1 - R printed for R"), 1


class SlipSearch:
    """Tries each kind of slip on the cells of a column, given the values around them."""

    def __init__(self, column: Column, neighbours: list[Neighbours]) -> None:
        self._column, self._floats = column, column.floats.tolist()
        numbers = [cell for cell in column.printed if cell.kind == "number"]
        self._places = Counter(cell.exponent for cell in numbers)
        self._lengths = Counter(len(str(abs(cell.digits))) for cell in numbers)
        self._usual_changes = cache(self._find_usual_changes)
        self._near_complement = column.might_reproduce(1 - column.floats)
        self._neighbours = [(column.might_reproduce(as_floats(n.values)), n) for n in neighbours]
        with np.errstate(all="ignore"):
            shifts = np.log10(column.printed_floats / column.floats).round()
            rounding = 10**shifts * column.units * (shifts > 0)
            gap = abs(column.floats * 10**shifts - column.printed_floats)
            near = gap <= 1.01 * (column.units + rounding) + 1e-12 * abs(column.printed_floats)
        self._shifts = np.where(near & np.isfinite(shifts), shifts, 0).astype(int).tolist()

    def fits(self, row: int) -> Iterator[Fit]:
        column = self._column
        cell, value = column.printed[row], column.values[row]
        if cell.kind != "number":
            return
        if self._near_complement[row] and 0 <= value <= 1 and column.reproduces(row, 1 - value):
            yield _COMPLEMENT
        for near, side in self._neighbours:
            if near[row] and column.reproduces(row, side.values[row]):
                yield side.causes[row], 2
        if cell.digits and (cell.digits < 0) != (self._floats[row] < 0):
            if column.reproduces(row, -value):
                yield _LOST_MINUS if cell.digits > 0 else _STRAY_MINUS
            return
        if padding(column, row) > 1:
            yield PADDED, 1
        if self._shifts[row] and self._is_shifted(row):
            yield _SHIFTED
        typed, right = str(abs(cell.digits)), self._digits(row, cell.exponent)
        if not right:
            return
        yield from self._changed_length(row, typed)
        typed, right = typed.zfill(len(right)), right.zfill(len(typed))
        wrong = [at for at, digit in enumerate(typed) if digit != right[at]]
        if len(wrong) == 1:
            yield _WRONG_DIGIT
        elif len(wrong) == 2 and wrong[1] == wrong[0] + 1:
            first, second = wrong
            if (typed[first], typed[second]) == (right[second], right[first]):
                yield _SWAPPED

    def differs_only_in_last_digit(self, row: int) -> bool:
        cell = self._column.printed[row]
        if abs(cell.digits) < 10 or (cell.digits < 0) != (self._floats[row] < 0):
            return False
        return self._digits(row, cell.exponent)[:-1] == str(abs(cell.digits))[:-1]

    def _digits(self, row: int, exponent: int) -> str:
        """The digits of the right value down to a given place, as this column would print them."""
        rounds = not self._column.truncates
        if abs(exponent) < 100:
            units = abs(self._floats[row]) * 10.0**-exponent + rounds / 2
            if units < 1e11 and 1e-3 < units % 1 < 1 - 1e-3:  # floats decide all but close calls
                return str(math.floor(units))
        exact = (2 * abs(in_units(self._column.values[row], exponent)) + int(rounds)) / 2
        if not exact < 10**200:
            return ""
        return str(exact.mid().floor().unique_fmpz() if type(exact) is arb else exact.floor())

    def _is_shifted(self, row: int) -> bool:
        column, shift = self._column, self._shifts[row]
        cell = column.printed[row]
        if abs(cell.digits) < 10 and abs(shift) > 1:  # one digit fits some power of ten too easily
            return False
        if column.reproduces(row, in_units(column.values[row], -shift)):
            return True
        # The digits may also have been rounded first, and padded with zeros after the shift.
        return shift > 0 and self._digits(row, cell.exponent) + "0" * shift == str(abs(cell.digits))

    def _changed_length(self, row: int, typed: str) -> Iterator[Fit]:
        """A digit too few or too many, after the point or before it."""
        place = self._column.printed[row].exponent
        trials = [(change, place - change) for change in self._usual_changes(place, len(typed))]
        if abs(self._floats[row]) >= 1:
            trials += [(1, place), (-1, place)]
        found: set[Fit] = set()
        for change, exponent in trials:
            right, shown = self._digits(row, exponent).zfill(-exponent), typed.zfill(-place)
            longer, shorter = (right, shown) if change == 1 else (shown, right)
            spare = [at for at in range(len(longer)) if longer[:at] + longer[at + 1 :] == shorter]
            if not spare:
                continue
            if change == 1:
                found.add(DROPPED)
            elif len(spare) > 1:  # either of two equal digits could go
                found.add(_DOUBLED)
            else:
                stands_out = exponent != place and self._places[exponent] > 2 * self._places[place]
                found.add((_EXTRA, _WAYS_IF_CONSPICUOUS if stands_out else 9 * len(longer)))
        yield from sorted(found)

    def _find_usual_changes(self, place: int, length: int) -> list[int]:
        """A lost or extra decimal shows only in a column mostly printed to another width."""
        by_figures = 2 * max(self._places.values()) <= self._places.total()
        return [
            change
            for change in (1, -1)
            if self._places[place - change] >= self._places[place]
            or (by_figures and self._lengths[length + change] >= self._lengths[length])
        ]
