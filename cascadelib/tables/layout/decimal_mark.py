"""Decide whether a table writes its decimals with a point or a comma."""

import re
from collections.abc import Collection, Iterator

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.notation import match_number, readings
from cascadelib.tables.table import Shown, Table, quoted

_THOUSANDS_OR_DECIMALS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\d.,])")
_NAMES = {".": "point", ",": "comma"}


def find_decimal_mark(table: Table, wanted: Collection[str], separator: str) -> tuple[str, str]:
    """The mark, and a note if a cell such as 1,234 depends on it."""
    every = range(len(table.headers))
    used = [i for i in every if canonical(table.headers[i]) in wanted] or every

    def holding(mark: str, columns: Collection[int]) -> Iterator[tuple[int, int, str]]:
        for column in columns:
            for row, cells in enumerate(table.rows):
                if mark in (cell := cells[column]) and not isinstance(cell, Shown):
                    yield row, column, cell

    def proven(columns: Collection[int]) -> list[str]:
        return [m for m in ".," if any(_marks(c) == [m] for _, _, c in holding(m, columns))]

    marks = proven(used) or proven(every)
    # Semicolons part the columns in the countries that write a decimal comma.
    habit = "," if separator == ";" else "."
    for mark in ",.":
        if marks == [mark] or (not marks and mark == habit == "."):
            continue
        for row, column, cell in holding(mark, used):
            if _THOUSANDS_OR_DECIMALS.search(cell) and len(_marks(cell)) == 2:
                if len(marks) == 1 or (not marks and mark == habit):
                    chosen = (marks or [habit])[0]
                    role = "the decimal mark" if mark == chosen else "a thousands separator"
                    return chosen, f"The {_NAMES[mark]} in {quoted(cell)} was read as {role}."
                raise InputError(
                    f"{table.place(row, column)}: the {_NAMES[mark]} in {quoted(cell)} may mark "
                    "decimals or thousands, and the other cells do not settle it. "
                    "Give --decimal . or --decimal , to name the decimal mark."
                )
    return (marks or ["."])[0], ""


def _marks(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    parts = match_number(cell)
    return list(readings(parts)) if parts else []
