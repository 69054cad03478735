"""Find the cell that a ditto mark, or a blank in a grouped table, stands for."""

from collections.abc import Sequence
from itertools import pairwise

DITTO_MARKS = (
    '"',
    "''",
    "〃",
    "„",
    "”",
    "“",
    "″",
    "»",
    ",,",
    '-"-',
    "do.",
    "ditto",
    "Ditto",
    "id.",
)


def label_sources(columns: Sequence[Sequence[str]], fillable: Sequence[bool]) -> list[list[int]]:
    """For each cell of the parameters' columns, the row whose text it takes.

    Blanks are filled only if that leaves no two rows alike, since they are otherwise just gaps.

    >>> label_sources([["1", "", "2", ""], ["5", "6", "5", "6"]], [True, True])[0]
    [0, 0, 2, 2]
    """
    marked = [_as_above(column, DITTO_MARKS) for column in columns]
    grouped = [
        (_in_groups(column) if may_fill else None) or rows
        for column, may_fill, rows in zip(columns, fillable, marked, strict=True)
    ]
    if grouped == marked:
        return marked
    texts = ([column[row] for row in rows] for column, rows in zip(columns, grouped, strict=True))
    filled = list(zip(*texts, strict=True))
    changed = {
        filled[r]
        for new, old in zip(grouped, marked, strict=True)
        for r in range(len(new))
        if new[r] != old[r]
    }
    repeats = any(above == below and below in changed for above, below in pairwise(filled))
    return marked if repeats else grouped


def _as_above(column: Sequence[str], marks: Sequence[str]) -> list[int]:
    rows: list[int] = []
    for row, cell in enumerate(column):
        rows.append(rows[-1] if rows and cell in marks else row)
    return rows


def _in_groups(column: Sequence[str]) -> list[int] | None:
    labels = [row for row, cell in enumerate(column) if cell and cell not in DITTO_MARKS]
    if not labels or column.count("") < 2:
        return None
    if labels[0] == 0:
        heading_a_group = sum(column[row + 1 : row + 2] == [""] for row in labels)
        return _as_above(column, ["", *DITTO_MARKS]) if 2 * heading_a_group >= len(labels) else None
    # A label in the middle of its group can be placed only if the groups are alike.
    size, rest = divmod(len(column), len(labels))
    if rest or labels != list(range(labels[0], len(column), size)):
        return None
    return [labels[row // size] for row in range(len(column))]
