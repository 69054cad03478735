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
from bisect import insort
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median

from cascadelib.tables.formats.spanning import find_spans, ruled_spans
from cascadelib.tables.formats.words import (
    ALIGNED,
    USUAL_SPACE,
    WIDEST_SPACE,
    Span,
    Word,
    columns_under,
    gap,
    is_aligned,
    is_flush_left,
    is_level,
    is_row,
    join,
    middle,
    nearest,
    overlap,
    span_of,
    split_at_gaps,
    words_to_parts,
)
from cascadelib.tables.grid import COVERED, is_result
from cascadelib.tables.notation import is_missing, match_number, readings
from cascadelib.tables.runs import split_into_runs

ALIGNED_SHARE = 0.7  # of a line's cells; in a typewriter's grid, half may be aligned by chance
LINE_HEIGHT = 0.9  # baselines that are closer cannot belong to two rows
_NO_ROOM_FOR_A_ROW = 1.3  # between two rows, in units of the usual distance between rows
_OFF_CENTRE = 1.8  # a line that is so many times nearer to the next belongs to that one
_FULL = 0.6  # of the cells of the fullest row; values that span columns are at most half as many
_SURE_GAP = 1.5  # no space within a cell is as wide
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
    in_body = _find_rows(phrases)
    for at, line in enumerate(parts):
        if not in_body[at]:  # among names, a number is a word like any other: "-2 log lik"
            phrases[at] = [_phrase(run) for run in split_at_gaps(line)]
    columns = _find_columns(phrases, in_body)
    rows = iter(_lines_to_cells(phrases, in_body, columns, rules))
    return [next(rows) if line else [] for line in merged]


def _merge_half_lines(lines: list[list[Word]], rules: Sequence[Word]) -> list[list[Word]]:
    """A label in the middle of an even number of rows stands between two of them."""
    heights = [line[0].y for line in lines]
    rows = [y for y, line in zip(heights, lines, strict=True) if is_row(line)]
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
    number = match_number(f"{cell.text} {part.text}")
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
    if any(
        gap(first, second) > _SURE_GAP and nearest(first, columns) == nearest(second, columns)
        for first, second in pairwise(max(rows, key=len))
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
        return all(
            cells & right[index] or (in_body[index] and _may_be_one_cell(cells, right[index]))
            for index, cells in left.items()
            if index in right
        )

    while mergeable := [at for at, pair in enumerate(pairwise(contents)) if are_one(*pair)]:
        at = max(mergeable, key=lambda at: overlap(columns[at], columns[at + 1]))
        columns[at : at + 2] = [span_of(columns[at : at + 2])]
        for index, cells in contents.pop(at + 1).items():
            contents[at].setdefault(index, set()).update(cells)
    return columns


def _may_be_one_cell(left: set[Word], right: set[Word]) -> bool:
    """A space is enough to part two numbers, but not a word and a number, as in "Model 2"."""
    first, second = max(left, key=lambda x: x.right), min(right, key=lambda x: x.left)
    # A program prints its longest label a typewriter's space from the first result.
    widest = USUAL_SPACE if "." in second.text and is_result(second.text) else WIDEST_SPACE
    are_numbers = all(is_result(x.text) or is_missing(x.text) for x in (first, second))
    return gap(first, second) < widest and not are_numbers


def _lines_to_cells(
    lines: list[list[Word]], in_body: list[bool], columns: list[Span], rules: Sequence[Word]
) -> Iterator[Cells]:
    lines = [_cut_line(line, row, columns) for line, row in zip(lines, in_body, strict=True)]
    for at, (line, below) in enumerate(pairwise(lines)):
        if not in_body[at]:
            under = [rule for rule in rules if line[0].y < rule.y < below[0].y]
            lines[at] = list(_names(line, columns, under, in_body[at + 1]))

    def is_labels(at: int) -> bool:
        is_in_line = _fills(lines[at], columns) or all(is_aligned(x, columns) for x in lines[at])
        return not (in_body[at] and is_in_line)

    for are_labels, group in groupby(range(len(lines)), key=is_labels):
        indexes = list(group)
        run = [lines[at] for at in indexes]
        if not are_labels:
            yield from (_place(line, columns, {}) for line in run)
            continue
        ruled = ruled_spans(run, columns, rules, next(iter(lines[indexes[-1] + 1 :]), []))
        remarks = [
            lines[at]
            for at in indexes
            if not (in_body[at] or len(ruled.get(lines[at][0], ())) > 1)
            and _is_remark(lines[at], columns)
        ]
        spans = find_spans([line for line in run if line not in remarks], columns, ruled)
        for line in run:
            yield [join(line)] if line in remarks else _place(line, columns, spans)


def _cut_line(phrases: list[Word], in_body: bool, columns: Sequence[Span]) -> list[Word]:
    """Cut the phrases that lie over several columns, unless they are labels that span them."""
    if _fills(phrases, columns) or (not in_body and _is_introduction(phrases)):
        return phrases
    pieces = [piece for phrase in phrases for piece in _cut(phrase.parts, columns)]
    # The words of a title are not cut apart, though some of them are aligned by chance.
    aligned = sum(is_aligned(piece, columns) for piece in pieces)
    # R leaves the corner blank, and its stars put the last name out of line.
    is_from_r = len(columns) - 1 == len(pieces) == aligned + 1 and pieces[-1].text.startswith("Pr(")
    has_one_each = len(phrases) > 1 and (len(pieces) == len(columns) or is_from_r)
    return pieces if in_body or has_one_each or aligned > ALIGNED_SHARE * len(pieces) else phrases


def _names(
    line: list[Word], columns: Sequence[Span], rules: Sequence[Word], is_lowest: bool
) -> Iterator[Word]:
    """Names may be only a space apart, and the words of one may be spread out in their box."""
    short_rules = [span_of([rule]) for rule in rules if is_level(rule, rules[0])]
    has_names = any(len(columns_under(phrase, columns)) == 1 for phrase in line)
    for bounds, group in groupby(line, key=lambda phrase: phrase.bounds):
        phrases = list(group)
        if len(columns_under(bounds, columns)) == 1 < len(columns):
            yield join(phrases)
            continue
        for phrase in phrases:
            # Two words may well lie over the two columns that they span.
            are_names = has_names and (is_lowest or len(columns_under(phrase, columns)) > 2)
            by_columns = _cut_if_centred(phrase, columns) if are_names else []
            yield from _cut_if_centred(phrase, short_rules) or by_columns or [phrase]


def _cut_if_centred(phrase: Word, spans: Sequence[Span]) -> list[Word]:
    """The words over each span that a phrase lies on, if they are all centred on it."""
    names, under = _cut(phrase.words, spans), columns_under(phrase, spans)
    are_centred = len(names) == len(under) > 1 and all(
        abs(middle(name) - middle(spans[at])) < USUAL_SPACE * name.size
        for name, at in zip(names, under, strict=True)
    )
    return names if are_centred else []


def _place(phrases: list[Word], columns: Sequence[Span], spans: dict[Word, range]) -> Cells:
    if _fills(phrases, columns):
        return list(phrases)

    def first_column(phrase: Word) -> int:
        if phrase in spans:
            return spans[phrase].start
        is_flush = is_flush_left(phrase, columns)
        return columns_under(phrase, columns).start if is_flush else nearest(phrase, columns)

    cells: Cells = [""] * len(columns)
    for span in (spans[phrase] for phrase in phrases if phrase in spans):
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
    is_corner_blank = list(columns_under(phrases[0], columns)) == [1]
    has_each = len(phrases) == len(columns) > 1 and not is_corner_blank
    return has_each and not any(
        gap(first, second) < USUAL_SPACE and nearest(first, columns) == nearest(second, columns)
        for first, second in pairwise(phrases)
        if first.is_value and second.is_value
    )


def _cut(parts: Sequence[Word], columns: Sequence[Span]) -> list[Word]:
    """Cut between the columns under a phrase, at the spaces that are most in line with them."""
    phrase, cuts = join(parts), {0, len(parts)}
    under = columns_under(phrase, columns)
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


def _is_remark(phrases: Sequence[Word], columns: Sequence[Span]) -> bool:
    """Whether a line is a title, a subheading or a note, which belongs to no column."""
    if _is_introduction(phrases) or _fills(phrases, columns):
        return _is_introduction(phrases)
    first = phrases[0]
    under = columns_under(first, columns)
    if len(phrases) > 1:
        return len(phrases) == 2 and first.is_prose and len(under) > 1 and under.start == 0
    return first.is_prose or "=" in first.text or (len(under) > 1 and under.start == 0)
