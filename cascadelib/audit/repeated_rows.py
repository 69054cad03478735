"""Rows that repeat the parameters of others, with nothing in the print to tell them apart.

A table may give each estimate's MSE on an unlabelled line below it, or begin a second case that
only the paper's text explains. A formula has one value for the same parameters, so it cannot
describe both.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from cascadelib.audit.verdicts import Verdict
from cascadelib.names import canonical
from cascadelib.tables import Table
from cascadelib.tables.table import IN_TEXT, Place

_FITTING = ("match", "truncated")

Repeats = list[tuple[int, ...]]  # the first row of each case, the second of each, and so on


def find_repeats(
    table: Table, parameters: Collection[str], results: Collection[str]
) -> list[Repeats]:
    """For each part of the table in which all cases are printed equally often."""
    found = (_repeats(table, rows, parameters, results) for rows in _under_one_heading(table))
    return [repeats for repeats in found if repeats]


def rows_of_another_quantity(parts: list[Repeats], verdicts: Sequence[Verdict]) -> Iterator[int]:
    """The mismatched rows that the formula may not be meant for.

    If it fits half of the first rows and no second row, the second rows are taken for something
    else. One that fits makes the others errors.
    """
    for repeats in parts:
        fitting = [sum(verdicts[row] in _FITTING for row in rows) for rows in repeats]
        for rows, count in zip(repeats, fitting, strict=True):
            if not count and 2 * max(fitting) >= len(rows):
                yield from (row for row in rows if verdicts[row] == "mismatch")


def _under_one_heading(table: Table) -> Iterator[list[int]]:
    """Two subheadings that give the same value are two cases, one of them perhaps misprinted."""

    def headings(row: int) -> list[Place]:
        places = table.origins[row] if table.origins else ()
        return [place for place in places if place and place.column == IN_TEXT]

    return (list(rows) for _, rows in groupby(range(len(table.rows)), headings))


def _repeats(
    table: Table, rows: list[int], parameters: Collection[str], results: Collection[str]
) -> Repeats:
    columns = zip(*(table.rows[row] for row in rows), strict=True)
    labels = [
        cells
        for key, cells in zip(map(canonical, table.headers), columns, strict=True)
        # A label that no formula uses, such as the method, is known by its repeated values.
        if key in parameters or (key not in results and 2 * len(set(cells)) <= len(cells))
    ]
    cases = defaultdict(list)
    for row, case in zip(rows, zip(*labels, strict=True), strict=False):
        cases[case].append(row)
    # A single row that is printed twice is more likely to have a wrong label.
    first_rows = {table.printed_row(first) for first, *others in cases.values() if others}
    is_regular = len(first_rows) > 1 and len(set(map(len, cases.values()))) == 1
    return list(zip(*cases.values(), strict=True)) if is_regular else []
