"""Put pieces of text into columns by where they stand, on a page or in a line of characters."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple


class Box(NamedTuple):
    text: str
    left: float
    right: float


def columns_of(rows: Sequence[Sequence[Box]]) -> list[Box]:
    """The stretch of each column in the fullest usual rows, or nothing if they do not line up."""
    counts = Counter(map(len, rows))
    width = max((n for n in counts if counts[n] > 1), default=max(counts, default=0))
    full = [row for row in rows if len(row) == width]
    columns = [
        Box("", min(box.left for box in boxes), max(box.right for box in boxes))
        for boxes in zip(*full, strict=True)
    ]
    return columns if all(a.right < b.left for a, b in pairwise(columns)) else []


def overlap(first: Box, second: Box) -> float:
    """Negative if there is a gap between them."""
    return min(first.right, second.right) - max(first.left, second.left)


def nearest(box: Box, columns: Sequence[Box]) -> int:
    return max(range(len(columns)), key=lambda at: overlap(box, columns[at]))


def placed(boxes: Sequence[Box], columns: Sequence[Box]) -> list[str] | None:
    """A cell for each column, if each box stands in a column of its own."""
    cells = [""] * len(columns)
    for box in boxes:
        under = [at for at, column in enumerate(columns) if overlap(box, column) > 0]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = box.text
    return cells
