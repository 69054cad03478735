"""Notice a minus sign that a symbol font has turned into a digit."""

from itertools import pairwise

from cascadelib.errors import InputError
from cascadelib.tables.table import Table, quoted

# Fewer labels than this may begin with a 2 and fall by chance.
_FEWEST_LABELS = 8


def check_signs(table: Table) -> None:
    """In a common font for mathematics the minus has the code of 2, so −3.4 is copied as 23.4."""
    rows = [row for panel in table.panels for row in panel.rows] or table.rows
    labels = [row[0] for row in rows]
    if len(labels) < _FEWEST_LABELS or not all(label[:1] == "2" for label in labels):
        return
    try:
        rests = [float(label[1:]) for label in labels]
    except ValueError:
        return
    falls_to_zero = all(a > b for a, b in pairwise(rests)) and rests[-1] == 0
    if falls_to_zero and "." in labels[0]:
        raise InputError(
            f"{table.source}, first column: the labels fall from {quoted(labels[0])} to "
            f"{quoted(labels[-1])}, so each leading 2 seems to be a lost minus sign. Correct them. "
            "If they are right, put the rows in rising order."
        )
