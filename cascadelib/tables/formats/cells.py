"""Put each phrase of a table in its column, once the columns are known.

Distances are in ems, that is, in units of the type's size.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from cascadelib.limits import MAX_HEADER_LINES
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
    join,
    middle,
    nearest,
    span_of,
)
from cascadelib.tables.grid import COVERED
from cascadelib.tables.runs import split_into_runs

ALIGNED_SHARE = 0.7  # of a line's cells; in a typewriter's grid, half may be aligned by chance
# An empty cell is "", or COVERED if a label spans it from the left.
Cells = list[Word | str]


def lines_to_cells(
    lines: list[list[Word]], in_body: list[bool], columns: list[Span], rules: Sequence[Word]
) -> Iterator[Cells]:
    """The lines of a header are placed together, since each helps to show the others' spans."""
    lines = [_cut_line(line, row, columns) for line, row in zip(lines, in_body, strict=True)]
    for at, (line, below) in enumerate(pairwise(lines)):
        if not in_body[at]:
            under = [rule for rule in rules if line[0].y < rule.y < below[0].y]
            lines[at] = list(_names(line, columns, under, in_body[at + 1]))
    # A row that is out of line with the columns may also span them.
    is_labels = [
        not (row and (_fills(line, columns) or all(is_aligned(x, columns) for x in line)))
        for line, row in zip(lines, in_body, strict=True)
    ]

    def goes_on(run: list[int], at: int) -> bool:
        return len(run) < MAX_HEADER_LINES and is_labels[run[-1]] and is_labels[at]

    for indexes in split_into_runs(range(len(lines)), goes_on):
        run, end = [lines[at] for at in indexes], indexes[-1] + 1
        if not is_labels[indexes[0]]:
            yield _place(run[0], columns, {})
            continue
        ruled = ruled_spans(run, columns, rules, lines[end] if end < len(lines) else [])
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
    if is_corner_blank or not len(phrases) == len(columns) > 1:
        return False
    places = {phrase: nearest(phrase, columns) for phrase in phrases}
    if 0 in columns_under(phrases[0], columns):
        places[phrases[0]] = 0  # the corner may reach far into the next column
    return not any(
        gap(first, second) < (USUAL_SPACE if first.is_value and second.is_value else WIDEST_SPACE)
        and places[first] == places[second]
        for first, second in pairwise(phrases)
        if first.is_value or second.is_value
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
    if _is_introduction(phrases):
        return True
    first = phrases[0]
    under = columns_under(first, columns)
    if len(phrases) > 1:
        is_across = first.is_prose and len(under) > 1 and under.start == 0
        return len(phrases) == 2 and is_across and not _fills(phrases, columns)
    return first.is_prose or "=" in first.text or (len(under) > 1 and under.start == 0)
