"""Printed numbers: their digits and their last place, with no float in between."""

import math
import re
import unicodedata
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from statistics import median_high
from typing import Literal, NamedTuple

from cascadelib.errors import InputError
from cascadelib.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from cascadelib.tables.markup import UNREAD
from cascadelib.tables.notation import (
    is_infinite,
    is_missing,
    is_number,
    is_reference,
    match_number,
    readings,
)
from cascadelib.tables.table import Shown, Table, quoted

Kind = Literal["number", "below", "above", "exact", "infinite", "missing"]

_PLAIN = re.compile(r"-?[0-9]{1,9}(?:\.[0-9]{1,9})?")
_RAISED = re.compile(rf"({_PLAIN.pattern})(?:\^|(?![0-9]))([1-9¹²³⁴-⁹])\)?")
_DIGITS_OF_A_FLOAT = 15
# Relative errors of double precision: about two of its steps, and about five hundred.
_ERROR_OF_A_FEW_STEPS, _ERROR_OF_A_CALCULATION = Fraction(4, 10**16), Fraction(1, 10**13)
_PLACES_PER = {None: 0, "%": 2, "‰": 3}


class Printed(NamedTuple):
    """A cell whose value is `digits * 10**exponent / denominator`.

    For a "number", `10**exponent` is one unit in the last place. "below" and "above" are
    bounds such as <0.0001, and "exact" is a fraction such as 1/3.
    """

    text: str
    kind: Kind
    digits: int
    exponent: int
    denominator: int = 1
    inclusive: bool = False  # ≤ or ≥
    negative: bool = False  # -0.000 keeps its sign
    added_zeros: int = 0  # that the text lacks and its column suggests
    slack: int = 0  # units by which a float that is written in full may be out

    @property
    def value(self) -> Fraction:
        if self.exponent < 0:
            return Fraction(self.digits, self.denominator * 10**-self.exponent)
        return Fraction(self.digits * 10**self.exponent, self.denominator)


def parse_number(text: str, decimal: str = ".") -> Printed:
    """Read one cell. `decimal` settles a cell such as 1,234 that reads both ways.

    >>> cell = parse_number("12.5%")
    >>> cell.digits, cell.exponent
    (125, -3)
    """
    if is_missing(text) or is_reference(text):
        return Printed(text, "missing", 0, 0)
    parts = match_number(text)
    if parts is None and is_infinite(text):
        return Printed(text, "infinite", 0, 0, negative=text[0] in "-−–")
    if parts is None:
        raise _not_a_number(text)

    kind: Kind = "number"
    denominator = 1
    power = int((parts["power"] or parts["bare_power"] or "0").replace(" ", ""))
    if abs(power) > MAX_EXPONENT:
        raise InputError(f"{quoted(text)} has an exponent beyond the limit of ±{MAX_EXPONENT}.")
    if parts["denominator"]:
        kind, denominator = "exact", int(parts["denominator"])
        digits = int(parts["units"] or 0) * denominator + int(parts["numerator"])
    else:
        possible = readings(parts)
        halves = possible.get(decimal) or next(iter(possible.values()), None)
        if halves is None:
            raise _not_a_number(text)
        digits, power = int("".join(halves)), power - len(halves[1])

    relation, negative = parts["relation"] or "", parts["sign"] == "-"
    if relation:
        kind = "below" if relation[0] in "<≤" else "above"
    exponent = power - _PLACES_PER[parts["per"]]
    inclusive = relation in ("<=", ">=", "≤", "≥")
    return Printed(
        text, kind, -digits if negative else digits, exponent, denominator, inclusive, negative
    )


def _not_a_number(text: str) -> InputError:
    if len(text) > MAX_NUMBER_LENGTH:
        fault = f"is longer than the limit of {MAX_NUMBER_LENGTH} characters for a number"
    elif text.startswith("="):
        fault = "is a formula with no saved result, which a spreadsheet adds when it saves the file"
    elif unread := UNREAD.search(text):
        fault = f"holds something that is not read: {unread[0].strip('⟦⟧')}"
    elif "√" in text:
        fault = "is a root, and only numbers in digits are read"
    else:
        fault = "is not a number"
    return InputError(f"{quoted(text)} {fault}.")


def read_column(
    table: Table, index: int, *, decimals: int | None = None, unrounded: bool = False
) -> list[Printed]:
    """Parse a column, and restore the trailing zeros that its cells have dropped.

    With `decimals`, every shorter number is read to that many decimals, and zeros beyond them are
    taken for padding. Without, a number is lengthened only if it is two or more digits shorter
    than most of the column, in decimals and significant digits alike.
    `unrounded` is for parameters: it takes the number that a spreadsheet stores and computes
    with, where the cell's format shows fewer digits.
    """
    column, footnoted = [], raised_footnotes(table, index)
    for row, cells in enumerate(table.rows):
        text, decimal = cells[index], table.decimal
        if row in footnoted:
            column.append(parse_number(footnoted[row], decimal)._replace(text=text))
            continue
        if isinstance(text, Shown):
            text, decimal = text.stored if unrounded else str(text), "."
        try:
            column.append(parse_number(text, decimal))
        except InputError as error:
            remedy = table.way_out or "Correct it, or leave the cell empty."
            raise InputError(f"{table.place(row, index)}: {error} {remedy}") from None
    if decimals is None:
        return _at_column_width(column)
    return [_padded(cell, decimals + 2 * ("%" in cell.text) + cell.exponent) for cell in column]


def raised_footnotes(table: Table, index: int) -> dict[int, str]:
    """By row, the number in a cell such as 7², if the raised digit can only be a footnote's.

    It may be a power if most cells have one, or if the power would keep the column in order.
    """
    texts = [cells[index] for cells in table.rows]
    raised = {
        row: found
        for row, text in enumerate(texts)
        if (found := _RAISED.fullmatch(text)) and not is_number(text)
    }
    if not raised or 2 * len(raised) >= len(texts):
        return {}

    def is_in_order(as_powers: bool) -> bool:
        values = [
            float(raised[row][1])
            ** (int(unicodedata.normalize("NFKC", raised[row][2])) if as_powers else 1)
            if row in raised
            else float(text)
            for row, text in enumerate(texts)
            if row in raised or _PLAIN.fullmatch(text)
        ]
        return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))

    return (
        {}
        if is_in_order(True) and not is_in_order(False)
        else {row: found[1] for row, found in raised.items()}
    )


def _at_column_width(column: list[Printed]) -> list[Printed]:
    places = [-cell.exponent for cell in column if cell.kind == "number"]
    if not places or max(places) - min(places) < 2:
        return column
    figures = [_figures(cell) for cell in column if cell.kind == "number"]
    most_places, most_figures = median_high(places), median_high(figures)
    width, with_width = Counter(n for n in places if n >= most_places).most_common(1)[0]
    length, with_length = Counter(n for n in figures if n >= most_figures).most_common(1)[0]

    def restored(cell: Printed) -> Printed:
        if -cell.exponent > most_places - 2 or _figures(cell) > most_figures - 2:
            return cell
        # A column printed to so many significant digits has no one number of decimals.
        if with_length > with_width and cell.digits:
            return _padded(cell, max(length - _figures(cell), 0))
        return _padded(cell, max(width + cell.exponent, 0))

    return [restored(cell) for cell in column]


def _figures(cell: Printed) -> int:
    return len(str(abs(cell.digits))) if cell.digits else 0


def _padded(cell: Printed, zeros: int) -> Printed:
    """With so many more zeros, or, if negative, fewer."""
    if cell.kind != "number" or (zeros < 0 and cell.digits % 10**-zeros):
        return cell
    if zeros < 0:
        return cell._replace(digits=cell.digits // 10**-zeros, exponent=cell.exponent - zeros)
    return cell._replace(
        digits=cell.digits * 10**zeros, exponent=cell.exponent - zeros, added_zeros=zeros
    )


def as_floats_in_full(column: list[Printed]) -> list[Printed]:
    """Where a program has written out its floats, allow for the rounding of its arithmetic."""
    numbers = [cell for cell in column if cell.kind == "number"]
    lengths = [_figures(cell) - cell.added_zeros for cell in numbers]
    longest = max(lengths, default=0)
    if longest < _DIGITS_OF_A_FLOAT or not all(map(_is_a_float, numbers, lengths)):
        return column
    # 15 digits may also be those of a careful handbook, so they get little more than one unit.
    error = _ERROR_OF_A_FEW_STEPS if longest == _DIGITS_OF_A_FLOAT else _ERROR_OF_A_CALCULATION
    return [
        cell._replace(
            slack=round(abs(cell.digits) * error) + (_figures(cell) >= _DIGITS_OF_A_FLOAT)
        )
        for cell in column
    ]


def _is_a_float(cell: Printed, length: int) -> bool:
    if length <= _DIGITS_OF_A_FLOAT:
        return True
    nearest = float(f"{cell.digits}e{cell.exponent}")
    forms = (repr(nearest), f"{nearest:.{length - 1}e}")
    return math.isfinite(nearest) and cell.value in map(Fraction, forms)
