"""Slips of the hand or eye within one cell."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np
from flint import arb

from cascadelib.audit.causes.evidence import Cause, Column, Fit
from cascadelib.audit.verdicts import in_units

DROPPED = Cause("dropped digit", "a digit dropped"), 1
_WRONG_DIGIT = Cause("wrong digit", "one wrong digit"), 9
_SWAPPED = Cause("swapped digits", "two digits swapped"), 1
_DOUBLED = Cause("doubled digit", "a digit doubled"), 1
_SHIFTED = Cause("shifted point", "a shifted decimal point"), 1
_COMPLEMENT = Cause("complement", "1 - R printed for R"), 1


class SlipSearch:
    """Tries each kind of slip on the cells of a column, given the columns beside it."""

    def __init__(self, column: Column, beside: list[Column]) -> None:
        self._column, self._floats = column, column.floats.tolist()
        numbers = [cell for cell in column.printed if cell.kind == "number"]
        self._places = Counter(cell.exponent for cell in numbers)
        self._lengths = Counter(len(str(abs(cell.digits))) for cell in numbers)
        self._usual_changes = cache(self._find_usual_changes)
        self._near_complement = column.might_reproduce(1 - column.floats)
        neighbours = [
            (column, -1, "row", "the value of the neighbouring row above"),
            (column, 1, "row", "the value of the neighbouring row below"),
            *((c, 0, "column", f"the value of the neighbouring column {c.header}") for c in beside),
        ]
        self._neighbours = [
            (column.might_reproduce(np.roll(other.floats, -step)), other, step,
             Cause(f"neighbouring {kind}", text))
            for other, step, kind, text in neighbours
        ]  # fmt: skip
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
        for near, other, step, cause in self._neighbours:
            at = row + step
            if near[row] and 0 <= at < len(near) and column.reproduces(row, other.values[at]):
                yield cause, 2
        if cell.digits and (cell.digits < 0) != (self._floats[row] < 0):
            return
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
        found = set()
        for change, exponent in trials:
            right, shown = self._digits(row, exponent).zfill(-exponent), typed.zfill(-place)
            longer, shorter = (right, shown) if change == 1 else (shown, right)
            if len(longer) == len(shorter) + 1 and any(
                longer[:at] + longer[at + 1 :] == shorter
                and (change == 1 or longer[at] == longer[at - 1 : at])
                for at in range(len(longer))
            ):
                found.add(DROPPED if change == 1 else _DOUBLED)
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
