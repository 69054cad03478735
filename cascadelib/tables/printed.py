"""Printed numbers: their digits and their last place, with no float in between."""

from collections import Counter
from fractions import Fraction
from statistics import median_high
from typing import Literal, NamedTuple

from cascadelib.errors import InputError
from cascadelib.tables.limits import MAX_EXPONENT, MAX_NUMBER_LENGTH
from cascadelib.tables.notation import is_missing, match_number, readings
from cascadelib.tables.table import Shown, Table, quoted

Kind = Literal["number", "below", "above", "exact", "missing"]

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
    if is_missing(text):
        return Printed(text, "missing", 0, 0)
    parts = match_number(text)
    if parts is None:
        raise _not_a_number(text)

    kind: Kind = "number"
    denominator = 1
    power = int((parts["power"] or parts["bare_power"] or "0").replace(" ", ""))
    if abs(power) > MAX_EXPONENT:
        raise InputError(
            f"{quoted(text)} has an exponent beyond the limit of ±{MAX_EXPONENT}. "
            "Correct it, or leave the cell empty."
        )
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
        return InputError(
            f"{quoted(text)} is a formula with no saved result. "
            "Open the file in a spreadsheet and save it again."
        )
    else:
        fault = "is not a number"
    return InputError(f"{quoted(text)} {fault}. Correct it, or leave the cell empty.")


def read_column(
    table: Table, index: int, *, decimals: int | None = None, unrounded: bool = False
) -> list[Printed]:
    """Parse a column, and restore the trailing zeros that its cells have dropped.

    With `decimals`, every shorter number is read to that many decimals. Without, only a number
    two or more digits shorter than most of the column, in decimals and significant digits alike.
    `unrounded` is for parameters: it takes the number that a spreadsheet stores and computes
    with, where the cell's format shows fewer digits.
    """
    column = []
    for row, cells in enumerate(table.rows):
        text, decimal = cells[index], table.decimal
        if isinstance(text, Shown):
            text, decimal = text.stored if unrounded else str(text), "."
        try:
            column.append(parse_number(text, decimal))
        except InputError as error:
            raise InputError(f"{table.place(row, index)}: {error}") from None
    if decimals is None:
        return _at_column_width(column)
    return [_padded(cell, decimals + 2 * ("%" in cell.text) + cell.exponent) for cell in column]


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
            return _padded(cell, length - _figures(cell))
        return _padded(cell, width + cell.exponent)

    return [restored(cell) for cell in column]


def _figures(cell: Printed) -> int:
    return len(str(abs(cell.digits))) if cell.digits else 0


def _padded(cell: Printed, zeros: int) -> Printed:
    if cell.kind != "number" or zeros <= 0:
        return cell
    return cell._replace(digits=cell.digits * 10**zeros, exponent=cell.exponent - zeros)
