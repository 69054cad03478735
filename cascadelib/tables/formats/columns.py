"""From positioned words to rows of cells, for a PDF page and for text that is lined up by spaces.

1. The words of a line become phrases. A phrase is what could be one cell, and its parts are what
   must stay together: "1 000" is one phrase of two parts, since it could also be two numbers.
2. The parts in the rows of values form columns, where they overlap. Neighbouring columns are
   merged unless some line shows them to be two.
3. Each phrase goes to a column. One that lies over several is cut, or spans them.

Distances are in ems, that is, in units of the type's size.
"""

import math
import re
from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

from cascadelib.tables.formats.words import (
    ALIGNED,
    USUAL_SPACE,
    WIDEST_SPACE,
    Extent,
    Span,
    Word,
    are_aligned,
    gap,
    has_values,
    join,
    middle,
    misalignments,
    overlap,
    span_of,
    split_at_gaps,
    words_to_parts,
)
from cascadelib.tables.grid import COVERED
from cascadelib.tables.notation import match_number, readings
from cascadelib.tables.runs import split_into_runs

ALIGNED_SHARE = 0.7  # of a line's cells; in a typewriter's grid, half may be aligned by chance
_CENTRED = 1.0  # a column's middle is known no better, since its cells may be narrower than it
_TALLEST_LABEL = 4  # of three lines, over the rule that shows which columns it spans
LINE_HEIGHT = 0.9  # baselines that are closer cannot belong to two rows
_NO_ROOM_FOR_A_ROW = 1.3  # between two rows, in units of the usual distance between rows
_OFF_CENTRE = 1.8  # a line that is so many times nearer to the next belongs to that one
_FULL = 0.6  # of the cells of the fullest row; values that span columns are at most half as many
_TWO_NUMBERS = re.compile(r"\.\d+ [-−]?\d*\.\d")
# An empty cell is "", or COVERED if a label spans it from the left.
Cells = list[Word | str]


def words_to_columns(lines: Sequence[Sequence[Word]], rules: Sequence[Word] = ()) -> list[Cells]:
    """The cells of each line. A title or a note has one cell, and any other line one a column.

    `rules` are the horizontal lines that are drawn in the table. A line that stands halfway
    between two rows gives its cells to the upper, and is left with none.
    """
    merged = _merge_half_lines([words_to_parts(line) for line in lines], rules)
    parts = [words_to_parts(line) for line in merged if line]
    widest = _widest_space_in_a_number(parts)
    phrases = [_parts_to_phrases(line, widest) for line in parts]
    is_row = _find_rows(phrases)
    for at, line in enumerate(parts):
        if not is_row[at]:  # among names, a number is a word like any other: "-2 log lik"
            phrases[at] = [_phrase(run) for run in split_at_gaps(line)]
    columns = _find_columns(phrases, is_row)
    below = [line[0].y for line in phrases[1:]] + [math.inf]
    rows = (
        _phrases_to_cells(line, row, columns, rules, y)
        for line, row, y in zip(phrases, is_row, below, strict=True)
    )
    return [next(rows) if line else [] for line in merged]


def _merge_half_lines(lines: list[list[Word]], rules: Sequence[Word]) -> list[list[Word]]:
    """A label in the middle of an even number of rows stands between two of them."""
    heights = [line[0].y for line in lines]
    rows = [y for y, line in zip(heights, lines, strict=True) if len(line) > 1 and has_values(line)]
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
    rows = (split_at_gaps(line) for line in lines if len(line) > 1 and has_values(line))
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
    if part.text[0] in "([*" or cell.text == "−":
        return True
    number = match_number(f"{cell.text} {part.text}")
    return bool(number and readings(number) and not number["power"] and cell.text != "-")


def _find_rows(lines: Sequence[Sequence[Word]]) -> list[bool]:
    """Which lines are rows of values. Short ones above a line of names are part of the header."""
    is_row = [has_values(line) for line in lines]
    if not any(is_row):
        return [True] * len(lines)
    fullest = max(len(line) for line, row in zip(lines, is_row, strict=True) if row)
    body = next(at for at, line in enumerate(lines) if is_row[at] and len(line) > _FULL * fullest)
    names = max((at for at in range(body) if not is_row[at] and len(lines[at]) > 1), default=0)
    return [row and at >= names for at, row in enumerate(is_row)]


def _find_columns(lines: Sequence[Sequence[Word]], is_row: Sequence[bool]) -> list[Span]:
    rows = [line for line, row in zip(lines, is_row, strict=True) if row]
    # A first row with a cell for each column may be a header that is aligned otherwise.
    if len(rows) > 1 and {len(row) for row in rows} == {max(map(len, lines))}:
        rows = rows[1:]
    columns: list[Span] = []
    # So that a cell that spans two columns cannot fuse them, rows of the usual length come first,
    # and among those the narrowest parts.
    lengths = Counter(map(len, rows))
    parts = [(-lengths[len(row)], part) for row in rows for cell in row for part in cell.parts]
    for _, part in sorted(parts, key=lambda pair: (pair[0], pair[1].width)):
        under = _columns_under(part, columns)
        if len(under) <= 1:
            columns[under.start : under.stop] = [span_of([part, *(columns[at] for at in under)])]

    columns = _merge_columns(columns, lines, is_row)
    # A column may have a name and no values, as where subheadings label the rows.
    for line in (line for line, row in zip(lines, is_row, strict=True) if not row):
        if len({at for name in line for at in _columns_under(name, columns)}) == len(columns):
            for name in line:
                is_apart = sum(overlap(name, other) > -name.size for other in line) == 1
                if is_apart and not _columns_under(name, columns):
                    insort(columns, span_of([name]))
    return columns


def _merge_columns(
    columns: list[Span], lines: Sequence[Sequence[Word]], is_row: Sequence[bool]
) -> list[Span]:
    """Merge neighbours, the closest first, unless a line has a different cell in each."""
    contents: list[dict[int, set[Word]]] = [{} for _ in columns]  # each column's cells, by line
    for index, line in enumerate(lines):
        is_header = not is_row[index] and any(is_row[index + 1 : index + 2])
        for phrase in line:
            for part in phrase.parts:
                # Two names may be only a space apart, and so be the parts of one phrase.
                cell = part if is_header else phrase
                contents[_nearest(part, columns)].setdefault(index, set()).add(cell)

    def are_one(left: dict[int, set[Word]], right: dict[int, set[Word]]) -> bool:
        return all(cells & right[index] for index, cells in left.items() if index in right)

    while mergeable := [at for at, pair in enumerate(pairwise(contents)) if are_one(*pair)]:
        at = max(mergeable, key=lambda at: overlap(columns[at], columns[at + 1]))
        columns[at : at + 2] = [span_of(columns[at : at + 2])]
        for index, cells in contents.pop(at + 1).items():
            contents[at].setdefault(index, set()).update(cells)
    return columns


def _columns_under(extent: Extent, columns: Sequence[Span]) -> range:
    first = bisect_right(columns, extent.left, key=lambda column: column.right)
    return range(first, max(first, bisect_left(columns, extent.right, key=lambda c: c.left)))


def _nearest(extent: Extent, columns: Sequence[Span]) -> int:
    under = _columns_under(extent, columns)
    near = range(max(under.start - 1, 0), min(under.stop + 1, len(columns)))
    return max(near, key=lambda at: overlap(extent, columns[at]))


def _phrases_to_cells(
    phrases: list[Word], is_row: bool, columns: Sequence[Span], rules: Sequence[Word], next_y: float
) -> Cells:
    if not is_row and _is_introduction(phrases):
        return [join(phrases)]
    if _fills(phrases, columns):
        return list(phrases)
    pieces = [piece for phrase in phrases for piece in _cut(phrase, columns)]
    # The words of a title are not cut apart, though some of them are aligned by chance.
    aligned = sum(_is_aligned(piece, columns) for piece in pieces)
    # R leaves the corner blank, and its stars put the last name out of line.
    is_from_r = len(columns) - 1 == len(pieces) == aligned + 1 and pieces[-1].text.startswith("Pr(")
    has_one_each = len(phrases) > 1 and (len(pieces) == len(columns) or is_from_r)
    if is_row or has_one_each or aligned > ALIGNED_SHARE * len(pieces):
        phrases = pieces
    if _fills(phrases, columns):
        return list(phrases)
    if not is_row and _is_remark(phrases, columns):
        return [join(phrases)]
    cells: Cells = [""] * len(columns)
    is_label = not is_row or not all(_is_aligned(phrase, columns) for phrase in phrases)
    spans = _find_spans(phrases, columns, rules, next_y) if is_label else {}

    def first_column(phrase: Word) -> int:
        if phrase in spans:
            return spans[phrase].start
        is_flush = _is_flush_left(phrase, columns)
        return _columns_under(phrase, columns).start if is_flush else _nearest(phrase, columns)

    for span in spans.values():
        cells[span.start : span.stop] = [COVERED] * len(span)
    for at, group in groupby(sorted(phrases, key=first_column), key=first_column):
        cells[at] = join(list(group))
    return cells


def _is_introduction(phrases: Sequence[Word]) -> bool:
    """Such as "Coefficients:", or the model that R prints above a table."""
    text = join(phrases).text
    return (len(phrases) == 1 and text.endswith(":")) or " ~ " in text or " <- " in text


def _fills(phrases: Sequence[Word], columns: Sequence[Span]) -> bool:
    """Whether a line has a phrase for each column. Two that are close within one are one cell."""
    is_corner_blank = list(_columns_under(phrases[0], columns)) == [1]
    has_each = len(phrases) == len(columns) > 1 and not is_corner_blank
    return has_each and not any(
        gap(first, second) < USUAL_SPACE and _nearest(first, columns) == _nearest(second, columns)
        for first, second in pairwise(phrases)
        if first.is_value and second.is_value
    )


def _cut(phrase: Word, columns: Sequence[Span]) -> list[Word]:
    """Cut between the columns under a phrase, at the spaces that are most in line with them."""
    parts, cuts = phrase.parts, {0, len(phrase.parts)}
    under = _columns_under(phrase, columns)
    for left, right in pairwise(columns[under.start : under.stop]):
        spaces = [
            at
            for at, (before, after) in enumerate(pairwise(parts), 1)
            if left.left < before.right and after.left < right.right
        ]
        # Where a name ends flush right, that it may also begin flush left with the next is chance.
        flush = [
            at for at in spaces if abs(parts[at - 1].right - left.right) < ALIGNED * phrase.size
        ]
        misses = {
            at: min(abs(parts[at - 1].right - left.right), abs(parts[at].left - right.left))
            for at in flush or spaces
        }
        cuts.add(min(misses, key=misses.__getitem__, default=0))
    return [join(parts[start:end]) for start, end in pairwise(sorted(cuts))]


def _is_aligned(word: Word, columns: Sequence[Span]) -> bool:
    column = columns[_nearest(word, columns)]
    return (column.left <= word.left and word.right <= column.right) or are_aligned(word, column)


def _is_remark(phrases: Sequence[Word], columns: Sequence[Span]) -> bool:
    """Whether a line is a title, a subheading or a note, which belongs to no column."""
    first = phrases[0]
    under = _columns_under(first, columns)
    if len(phrases) > 1:
        return len(phrases) == 2 and first.is_prose and len(under) > 1 and under.start == 0
    return first.is_prose or "=" in first.text or (len(under) > 1 and under.start == 0)


def _find_spans(
    labels: Sequence[Word], columns: Sequence[Span], rules: Sequence[Word], next_y: float
) -> dict[Word, range]:
    """The columns under each label that spans several. `next_y` is the next line's baseline."""
    spans = _bounded_spans(labels, columns)
    is_sure = bool(spans)
    for label in labels:
        rule = next((x for x in rules if overlap(label, x) > 0 and x.y > label.y), None)
        under = _columns_under(rule, columns) if rule else range(0)
        if rule is None or not 1 < len(under) < len(columns):
            continue
        over = [other for other in labels if overlap(other, rule) > 0]
        if len(over) > 1 and rule.y < next_y and not _is_flush_left(over[0], columns):
            # The short rules of several labels may touch.
            shares = _centred_spans(over, columns[: under.stop])
            if len(shares) == len(over) and shares[over[0]].start == under.start:
                spans, is_sure = spans | shares, True
        elif len(over) == 1 and _heads(label, rule, rule.y < next_y):
            spans[label] = under
            is_sure |= rule.y < next_y
    if is_sure or len(spans) > 1:
        return spans
    spans = _centred_spans(labels, columns)
    wide = [label for label, span in spans.items() if len(span) > 1]
    # One label over the middle one of three columns may be the first line of that column's name.
    is_sure = len(wide) > 1 or not all(_is_aligned(x, columns) for x in wide)
    return spans if is_sure and not all(_is_flush_left(x, columns) for x in wide) else {}


def _bounded_spans(labels: Sequence[Word], columns: Sequence[Span]) -> dict[Word, range]:
    """The columns of the labels that vertical rules part, if they are centred between those."""
    if len({label.bounds for label in labels}) < len(labels):
        return {}
    spans = {label: _columns_under(label.bounds, columns) for label in labels}
    return {
        label: under
        for label, under in spans.items()
        if 1 < len(under) < len(columns)
        and _off_centre(label, columns[under.start : under.stop]) < _CENTRED
    }


def _heads(label: Word, rule: Word, is_last_line: bool) -> bool:
    """Whether a label is flush with a rule or centred on it, and is not merely underlined."""
    misses = misalignments(label, rule)
    is_near_middle = is_last_line and abs(middle(label) - middle(rule)) < rule.width / 4
    is_in_place = is_near_middle or min(misses) < WIDEST_SPACE * label.size
    is_near = rule.y - label.y < _TALLEST_LABEL * label.size
    return is_in_place and is_near and max(misses) > ALIGNED * label.size


def _centred_spans(labels: Sequence[Word], columns: Sequence[Span]) -> dict[Word, range]:
    """Labels that are centred over their columns fill the line from the right."""
    spans: dict[Word, range] = {}
    end = len(columns)
    for label in reversed(labels):
        misses = [_off_centre(label, columns[at:end]) for at in range(end)]
        if not misses or min(misses) > _CENTRED:
            return spans if _nearest(label, columns) < end else {}
        spans[label] = range(misses.index(min(misses)), end)
        end = spans[label].start
    return spans


def _off_centre(label: Word, columns: Sequence[Span]) -> float:
    return abs(middle(span_of(columns)) - middle(label)) / label.size


def _is_flush_left(word: Word, columns: Sequence[Span]) -> bool:
    under = _columns_under(word, columns)
    return bool(under) and abs(word.left - columns[under.start].left) < ALIGNED * word.size
