"""From positioned words to rows of cells, for a PDF page and for text that is lined up by spaces.

1. The words of a line become phrases. A phrase is what could be one cell, and its parts are what
   must stay together: "1 000" is one phrase of two parts, since it could also be two numbers.
2. The parts in the rows of values form columns, where they overlap. Neighbouring columns are
   merged unless some line shows them to be two.
3. In `cells`, each phrase goes to a column. One that lies over several is cut, or spans them.

Distances are in ems, that is, in units of the type's size.
"""

import math
import re
from bisect import insort
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from cascadelib.tables.formats.cells import Cells, lines_to_cells
from cascadelib.tables.formats.words import (
    USUAL_SPACE,
    WIDEST_SPACE,
    Span,
    Word,
    columns_under,
    gap,
    is_row,
    join,
    nearest,
    overlap,
    span_of,
    split_at_gaps,
    words_to_parts,
)
from cascadelib.tables.grid import is_result
from cascadelib.tables.notation import is_missing, is_number, match_number, readings
from cascadelib.tables.runs import split_into_runs

LINE_HEIGHT = 0.9  # baselines that are closer cannot belong to two rows
_NO_ROOM_FOR_A_ROW = 1.3  # between two rows, in units of the usual distance between rows
_OFF_CENTRE = 1.8  # a line that is so many times nearer to the next belongs to that one
_FULL = 0.6  # of the cells of the fullest row; values that span columns are at most half as many
_SURE_GAP = 1.5  # no space within a cell is as wide
_TWO_NUMBERS = re.compile(r"\.\d+ [-−]?\d*\.\d")


def words_to_columns(lines: Sequence[Sequence[Word]], rules: Sequence[Word] = ()) -> list[Cells]:
    """The cells of each line. A title or a note has one cell, and any other line one a column.

    `rules` are the horizontal lines that are drawn in the table. A line that stands halfway
    between two rows gives its cells to the upper, and is left with none.
    """
    merged = _merge_half_lines([words_to_parts(line) for line in lines], rules)
    parts = [words_to_parts(line) for line in merged if line]
    widest = _widest_space_in_a_number(parts)
    phrases = [_parts_to_phrases(line, widest) for line in parts]
    in_body = _find_rows(phrases)
    for at, line in enumerate(parts):
        if not in_body[at]:  # among names, a number is a word like any other: "-2 log lik"
            phrases[at] = [_phrase(run) for run in split_at_gaps(line)]
    columns = _find_columns(phrases, in_body)
    rows = lines_to_cells(phrases, in_body, columns, rules)
    return [next(rows) if line else [] for line in merged]


def _merge_half_lines(lines: list[list[Word]], rules: Sequence[Word]) -> list[list[Word]]:
    """A label in the middle of an even number of rows stands between two of them."""
    heights = [line[0].y for line in lines]
    # A lone standard error also takes up a row, under its estimate.
    rows = [
        line[0].y
        for above, line in pairwise([[], *lines])
        if is_row(line) or (line[0].text[0] == "(" and any(overlap(line[0], x) > 0 for x in above))
    ]
    step = median([lower - upper for upper, lower in pairwise(rows)] or [0])
    upper = 0
    for at, line in enumerate(lines[1:], 1):
        up = heights[at] - heights[upper]
        down = heights[at + 1] - heights[at] if at + 1 < len(lines) else math.inf
        is_close = up < LINE_HEIGHT * line[0].size or up + down < _NO_ROOM_FOR_A_ROW * step
        is_free = is_close and all(overlap(a, b) < 0 for a in line for b in lines[upper])
        is_nearer = up < _OFF_CENTRE * down
        if is_free and is_nearer and not _is_ruled_off(lines[upper], line, heights[upper], rules):
            lines[upper], lines[at] = sorted(lines[upper] + line, key=lambda word: word.left), []
        else:
            upper = at
    return lines


def _is_ruled_off(upper: list[Word], lower: list[Word], top: float, rules: Sequence[Word]) -> bool:
    """Whether a rule runs between the first words of two lines. `top` is the upper's baseline."""
    bottom = lower[0].y - LINE_HEIGHT * lower[0].size
    return any(
        top < rule.y < bottom and overlap(rule, upper[0]) > 0 and overlap(rule, lower[0]) > 0
        for rule in rules
    )


def _phrase(parts: Sequence[Word]) -> Word:
    return replace(join(parts), parts=parts)


def _widest_space_in_a_number(lines: Sequence[Sequence[Word]]) -> float:
    """A typewriter's single space groups no digits in a table where it also parts cells."""
    rows = (split_at_gaps(line) for line in lines if is_row(line))
    for runs in rows:
        if len(runs) == 1 or any(_TWO_NUMBERS.search(join(run).text) for run in runs):
            return USUAL_SPACE
    return WIDEST_SPACE


def _parts_to_phrases(parts: Sequence[Word], widest: float) -> list[Word]:
    def continues(run: list[Word], part: Word) -> bool:
        are_digits = run[-1].text[-1].isdigit() and part.text[0].isdigit()
        is_near = gap(run[-1], part) < (widest if are_digits else WIDEST_SPACE)
        return is_near and _may_continue(join(run), part)

    return [_phrase(run) for run in split_into_runs(parts, continues)]


def _may_continue(cell: Word, part: Word) -> bool:
    if not cell.is_value:
        return not part.is_value
    if part.text[0] in "([*" or cell.text == "−" or cell.text.endswith(");"):
        return True
    # Either may also hold the other end of a range.
    number = match_number(f"{cell.text.rpartition('–')[2]} {part.text.partition('–')[0]}")
    return bool(number and readings(number) and not number["power"] and cell.text != "-")


def _find_rows(lines: Sequence[Sequence[Word]]) -> list[bool]:
    """Which lines are rows of values. Short ones above a line of names are part of the header."""
    in_body = [is_row(line) for line in lines]
    if not any(in_body):
        return [True] * len(lines)
    fullest = max(len(line) for line, row in zip(lines, in_body, strict=True) if row)
    body = next(at for at, line in enumerate(lines) if in_body[at] and len(line) > _FULL * fullest)
    names = max((at for at in range(body) if not in_body[at] and len(lines[at]) > 1), default=0)
    return [row and at >= names for at, row in enumerate(in_body)]


def _find_columns(lines: Sequence[Sequence[Word]], in_body: Sequence[bool]) -> list[Span]:
    rows = [line for line, row in zip(lines, in_body, strict=True) if row]
    # A first row with a cell for each column may be a header that is aligned otherwise.
    if len(rows) > 1 and {len(row) for row in rows} == {max(map(len, lines))}:
        rows = rows[1:]
    # So that a cell that spans two columns cannot fuse them, rows of the usual length come first.
    lengths = Counter(map(len, rows))
    columns = _overlapping_parts(rows, lambda row: -lengths[len(row)])
    # Unless it is in those, and only a fuller row shows the gap.
    fullest = max(rows, key=len)
    if any(
        gap(first, second) > _SURE_GAP and nearest(first, columns) == nearest(second, columns)
        for first, second in pairwise(fullest)
    ):
        columns = _overlapping_parts(rows, lambda row: -len(row))
    columns = _merge_columns(columns, lines, in_body)
    # A column may have a name and no values, as where subheadings label the rows.
    for line in (line for line, row in zip(lines, in_body, strict=True) if not row):
        if len({at for name in line for at in columns_under(name, columns)}) == len(columns):
            for name in line:
                is_apart = sum(overlap(name, other) > -name.size for other in line) == 1
                is_boxed = len(columns_under(name.bounds, columns)) == 1 < len(columns)
                if is_apart and not (is_boxed or columns_under(name, columns)):
                    insort(columns, span_of([name]))
    return columns


def _overlapping_parts(
    rows: list[Sequence[Word]], rank: Callable[[Sequence[Word]], int]
) -> list[Span]:
    """Stacks of parts, the narrowest first within each rank. One over two stacks joins neither."""
    columns: list[Span] = []
    parts = [(rank(row), part) for row in rows for cell in row for part in cell.parts]
    for _, part in sorted(parts, key=lambda pair: (pair[0], pair[1].width)):
        under = columns_under(part, columns)
        if len(under) <= 1:
            columns[under.start : under.stop] = [span_of([part, *(columns[at] for at in under)])]
    return columns


def _merge_columns(
    columns: list[Span], lines: Sequence[Sequence[Word]], in_body: Sequence[bool]
) -> list[Span]:
    """Merge neighbours, the closest first, unless a line has a different cell in each."""
    contents: list[dict[int, set[Word]]] = [{} for _ in columns]  # each column's cells, by line
    first_row = in_body.index(True)
    for index, line in enumerate(lines):
        for phrase in line:
            for part in phrase.parts:
                at = nearest(part, columns)
                # Two names may be only a space apart, and so be the parts of one phrase.
                if in_body[index] or overlap(part, columns[at]) > -part.size:
                    cell = part if index == first_row - 1 else phrase
                    contents[at].setdefault(index, set()).add(cell)

    def are_one(left: dict[int, set[Word]], right: dict[int, set[Word]]) -> bool:
        # Cells that mostly stand without the left neighbour are no ends of its cells.
        are_ends = 2 * len(right.keys() & left.keys()) > len(right)
        lines_agree = all(
            cells & right[index]
            or (are_ends and in_body[index] and _may_be_one_cell(cells, right[index]))
            for index, cells in left.items()
            if index in right
        )
        if not lines_agree:
            return False
        words = [[word for cells in each.values() for word in cells] for each in (left, right)]
        return not (all(words) and _stand_apart(*words))

    while mergeable := [at for at, pair in enumerate(pairwise(contents)) if are_one(*pair)]:
        at = max(mergeable, key=lambda at: overlap(columns[at], columns[at + 1]))
        columns[at : at + 2] = [span_of(columns[at : at + 2])]
        for index, cells in contents.pop(at + 1).items():
            contents[at].setdefault(index, set()).update(cells)
    return columns


def _stand_apart(left: list[Word], right: list[Word]) -> bool:
    """Two columns of labels, each in the middle of its group, may never meet in one line."""
    is_ruled = max(x.bounds.right for x in left) <= min(x.bounds.left for x in right)
    are_numbers = min(len(left), len(right)) > 1 and all(is_number(x.text) for x in left + right)
    is_far = -overlap(span_of(left), span_of(right)) > WIDEST_SPACE * left[0].size
    return is_ruled or (are_numbers and is_far)


def _may_be_one_cell(left: set[Word], right: set[Word]) -> bool:
    """A space is enough to part two numbers, but not a word and a number, as in "Model 2"."""
    first, second = max(left, key=lambda x: x.right), min(right, key=lambda x: x.left)
    # A program prints its longest label a typewriter's space from the first result.
    widest = USUAL_SPACE if "." in second.text and is_result(second.text) else WIDEST_SPACE
    are_numbers = all(is_result(x.text) or is_missing(x.text) for x in (first, second))
    return gap(first, second) < widest and not are_numbers
