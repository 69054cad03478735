"""Cut the lines of a table on a page into cells, by the columns that its figures form."""

import re
from itertools import pairwise
from statistics import median

from cascadelib.tables.formats.alignment import Box, nearest, overlap
from cascadelib.tables.formats.pdf.phrases import Phrase
from cascadelib.tables.grid import COVERED

# A line with fewer phrases than this share of the fullest may have some that span columns.
_FULL = 0.6
# Two lines this many usual steps apart have no room for a row between them.
_ONE_STEP = 1.3
# Names as short as these may head narrow columns, only a space apart.
_SYMBOLS = re.compile(r"[^\W\d]\d?(?: [^\W\d]\d?)+")


def cells_of(lines: list[list[Phrase]]) -> list[list[str]]:
    lines = _with_labels_levelled(lines)
    rows = [line for line in lines if _is_row(line)]
    fullest = max(map(len, rows), default=0)
    columns = _merged([p.box for row in rows if len(row) >= _FULL * fullest for p in row])
    if not columns:
        return []
    # In a triangular table, only short rows may reach an outer column.
    boxes = (phrase.box for row in rows[1:] for phrase in row)
    outer = [box for box in boxes if box.right < columns[0].left or box.left > columns[-1].right]
    columns = _merged(columns + outer)
    return [_cells(line, columns) for line in lines]


def _is_row(line: list[Phrase]) -> bool:
    return len(line) > 1 and 2 * sum(phrase.is_figure for phrase in line) >= len(line)


def _with_labels_levelled(lines: list[list[Phrase]]) -> list[list[Phrase]]:
    """A label in the middle of an even number of rows stands between two. Give it to the upper."""
    rows = [line[0].y for line in lines if _is_row(line)]
    step = median([b - a for a, b in pairwise(rows)] or [0])
    levelled: list[list[Phrase]] = []
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        above = levelled[-1] if levelled else None
        is_between = above and following and _is_row(above) and _is_row(following)
        if (
            above
            and following
            and is_between
            and line[-1].right < above[0].left
            and following[-1].y - above[-1].y < _ONE_STEP * max(step, following[-1].size)
        ):
            levelled[-1] = line + above
        else:
            levelled.append(line)
    return levelled


def _merged(boxes: list[Box]) -> list[Box]:
    columns: list[Box] = []
    for box in sorted(boxes, key=lambda box: box.left):
        if columns and box.left < columns[-1].right:
            columns[-1] = columns[-1]._replace(right=max(box.right, columns[-1].right))
        else:
            columns.append(box)
    return columns


def _cells(line: list[Phrase], columns: list[Box]) -> list[str]:
    first = line[0]
    if len(line) == len(columns):
        return [phrase.text for phrase in line]
    # In a tight table, the gap between two names may be no wider than a typewriter's space.
    parts = [part for phrase in line for part in phrase.parts or [phrase]]
    if [nearest(part.box, columns) for part in parts] == list(range(len(columns))):
        return [part.text for part in parts]
    is_wide = sum(overlap(first.box, column) > 0 for column in columns) > 1
    is_wide &= not _SYMBOLS.fullmatch(first.text)
    if (first.is_prose and len(line) < 3) or (len(line) == 1 and (is_wide or "=" in first.text)):
        return [" ".join(phrase.text for phrase in line)]
    cells = [""] * len(columns)
    spans = _centred_spans(line, columns)
    for phrase in line:
        under = [at for at, column in enumerate(columns) if overlap(phrase.box, column) > 0]
        if _SYMBOLS.fullmatch(phrase.text) and len(under) == len(phrase.text.split()):
            cells[under[0] : under[-1] + 1] = phrase.text.split()
            continue
        at, *covered = spans.get(phrase) or [nearest(phrase.box, columns)]
        cells[at] = f"{cells[at]} {phrase.text}".strip()
        for other in covered:
            cells[other] = COVERED
    return cells


def _centred_spans(line: list[Phrase], columns: list[Box]) -> dict[Phrase, range]:
    """The columns under each setting such as k = 0.5, if each is centred over its own."""
    spans, end = {}, len(columns)
    for phrase in reversed([phrase for phrase in line if "=" in phrase.text]):
        middle = (phrase.left + phrase.right) / 2
        misses = {
            at: abs((columns[at].left + columns[end - 1].right) / 2 - middle) for at in range(end)
        }
        start = min(misses, key=misses.__getitem__, default=0)
        if not misses or misses[start] > phrase.size:
            return {}
        spans[phrase], end = range(start, end), start
    return spans
