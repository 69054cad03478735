"""From lines of cells to rows, in which a cell may take up several lines.

A band is the lines between two rules. Distances are in ems, that is, in units of the type's size.
"""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from statistics import median

from cascadelib.tables.formats.cells import Cells
from cascadelib.tables.formats.words import (
    WIDEST_WRAP,
    Span,
    Word,
    are_aligned,
    join,
    middle,
    overlap,
    span_of,
    split_at_gaps,
)
from cascadelib.tables.grid import LINKING_WORDS

_CLOSER = 0.9  # to the line above than to the line below
_OFF_CENTRE = 0.6  # half a line
_HANGING_INDENT = 0.4
_EXACT = 0.03  # closer than this is no chance
_MOST_LINES_OF_A_LABEL = 3
_WORD = re.compile(r"[^\W\d]{3}")
_BREAKS_OFF = re.compile(rf"(?:[-,;&/+±]|\([^)]*|\b(?:{'|'.join(sorted(LINKING_WORDS))}))$")
_UNFINISHED_NUMBERS = re.compile(r"(?:[(\[][^)\]]*|\d(?: to| ?±|,))$")
_HYPHENATED = re.compile(r"[^\W\d]-$")
_DECIMALS = re.compile(r"[.,]\d+(?:[eE][-−–+]?)?$")
_GOES_ON = re.compile(r"[(\[&]|[a-z]{2,}\b(?! ?=)")


def filled(row: Iterable[Word | str]) -> list[Word]:
    return [cell for cell in row if isinstance(cell, Word)]


def baseline(row: Iterable[Word | str]) -> float:
    return median(cell.y for cell in filled(row))


def has_a_value(line: Iterable[Word | str]) -> bool:
    cells = filled(line)
    return len(cells) > 1 and any(cell.is_value for cell in cells)


def lines_to_rows(lines: list[Cells], rules: list[Word]) -> list[Cells]:
    rows = list(filter(has_a_value, lines))
    if not rows:
        return lines
    follows_full = False
    for column in range(min(map(len, rows))):
        cells = [row[column] for row in rows[1:]]  # the first may be a header of values
        are_words = not any(cell.is_value for cell in filled(cells))
        # To the right of a full column, numbers with gaps between them are results.
        follows_full = follows_full or all(cells)
        if follows_full and not are_words:
            break
        if labels := filled(row[column] for row in rows):
            for band in _bands(lines, rules, span_of(labels)):
                _join_labels(list(filter(has_a_value, band)), column)
                _raise_label(band, column)
    bands = list(_bands(lines, rules, span_of(cell for row in rows for cell in filled(row))))
    is_grid = len(bands) > 2  # more than a header and a body
    joined: list[Cells] = []
    for band in bands:
        # Under the header's rule, a lone text is a subheading, which may wrap too.
        opens_group = bool(joined) and len(filled(band[0])) == 1 and any(map(has_a_value, band))
        joined += _join_wrapped(band, is_grid, is_in_body=opens_group)
    return joined


def _bands(lines: list[Cells], rules: list[Word], span: Span) -> Iterator[list[Cells]]:
    """The lines, parted by the rules that cross most of a span."""
    heights = [rule.y for rule in rules if 2 * overlap(rule, span) > span.right - span.left]
    by_band = groupby(filter(any, lines), key=lambda line: bisect(heights, baseline(line)))
    return (list(band) for _, band in by_band)


def _join_labels(rows: list[Cells], column: int) -> None:
    """The label of a group of rows may wrap onto the line of the next row in the group."""
    runs = [list(run) for has, run in groupby(rows, key=lambda row: bool(row[column])) if has]
    count = sum(map(len, runs))
    if count == len(rows):
        return
    has_groups = count <= _MOST_LINES_OF_A_LABEL * len(runs)
    has_bare_errors = any(map(_are_errors, rows))
    for first, *others in runs:
        for row in others:
            upper, lower = filled([first[column], row[column]])
            are_errors = _are_errors(row[column + 1 :])
            reads_on = _reads_on(upper, lower) or (len(others) == 1 and _hangs(upper, lower))
            is_wrapped = (has_groups or are_errors) and reads_on and _may_wrap(upper, lower)
            # Where other rows of errors have no label, this one has none of its own either.
            is_wrapped |= are_errors and has_bare_errors and not lower.is_value
            if is_wrapped and _WORD.search(upper.text):
                first[column], row[column] = _stack([upper, lower]), ""
            else:
                first = row


def _are_errors(cells: Cells) -> bool:
    return {cell.text[0] for cell in filled(cells)} in ({"("}, {"["})


def _may_wrap(upper: Word, lower: Word) -> bool:
    """A label may end in a number in brackets, but any other number is a label of its own."""
    return _are_close(upper, lower) and (lower.text[0] == "(" or not lower.is_value)


def _reads_on(upper: Word, lower: Word) -> bool:
    """Whether the words show two lines to be one text."""
    goes_on = _GOES_ON.match(lower.text) and not upper.text[0].islower()
    return bool(_BREAKS_OFF.search(upper.text) or goes_on)


def _hangs(upper: Word, lower: Word) -> bool:
    is_centred = abs(middle(upper) - middle(lower)) < _EXACT * upper.size
    indent = (lower.left - upper.left) / upper.size
    return 0 < indent - _HANGING_INDENT < 1 and not is_centred


def _raise_label(band: list[Cells], column: int) -> None:
    """Move a label from the middle of its group to the first row, where it cannot be mistaken."""
    rows = [at for at, line in enumerate(band) if has_a_value(line)]
    if not rows or band[rows[0]][column]:
        return
    group = [line for line in band[rows[0] : rows[-1] + 1] if len(line) > 1]
    pieces = filled(line[column] for line in group)
    is_one_label = all(_may_wrap(upper, lower) for upper, lower in pairwise(pieces))
    is_beside_a_row = any(line[column] and has_a_value(line) for line in group)  # so no subheading
    if not (is_one_label and is_beside_a_row):
        return
    above, below = pieces[0].y - baseline(group[0]), baseline(group[-1]) - _last_line(pieces[-1])
    # Of the two middle rows of an even number, it may stand in the upper.
    if -_OFF_CENTRE < (below - above) / pieces[0].size < WIDEST_WRAP:
        for line in group:
            line[column] = ""
        group[0][column] = _stack(pieces)


def _join_wrapped(band: list[Cells], is_grid: bool, is_in_body: bool) -> list[Cells]:
    """Give each line without values to the row that it belongs to, if the page shows one."""
    rows = [line for line in band if has_a_value(line)]
    if is_grid and len(band) == 2 and _is_end_of_numbers(*band):
        for column, end in enumerate(band[1]):
            if isinstance(end, Word):
                band[0][column] = _stack([*filled([band[0][column]]), end], "; ")
        return band[:1]
    if is_grid and len(rows) == 1:
        # A subheading stands further left than the label of its row.
        label = filled(rows[0])[0]
        return [
            x for x in band if x is rows[0] or _is_outdented(x, label) or not _absorb(rows[0], x)
        ]
    joined = band[:1]
    # The last line has no next one to be further from, so the rows' own distance serves.
    steps = [baseline(lower) - baseline(upper) for upper, lower in pairwise(band)]
    for line, step in zip(band[1:], [*steps[1:], max(steps, default=0)], strict=False):
        # A label may run on past the line of its standard errors.
        passes_errors = joined[1:] and _are_errors(joined[-1]) and filled(line) == line[:1]
        row = joined[-2] if passes_errors else joined[-1]
        is_in_body = is_in_body or has_a_value(row)
        if has_a_value(row) or (is_in_body and len(filled(line)) < len(filled(row))):
            goes_on = _wraps(filled(row), _pieces(line), step)
        else:  # two rows of words, or two subheadings, are joined only if they read as one
            pairs = zip(filled(row), filled(line), strict=False)
            goes_on = is_in_body and any(_reads_on(*x) and _are_close(*x) for x in pairs)
        if not (goes_on and _absorb(row, line)):
            joined.append(line)
    return list(_with_labels_from_above(joined))


def _with_labels_from_above(lines: list[Cells]) -> Iterator[Cells]:
    """A label that wraps may have its values on its last line. Its first is then no subheading."""
    labels = filled(line[0] for line in lines if has_a_value(line))
    are_capitalised = 2 * sum(label.text[0].islower() for label in labels) <= len(labels)
    for line, row in pairwise(lines):
        upper, label = filled(line)[0], row[0]
        if len(filled(line)) == 1 and isinstance(label, Word) and label in labels:
            # It wraps only if its next word would have made it the longest of the labels.
            is_full = upper.right + label.words[0].width > span_of(labels).right
            is_one = (
                label.text[0].islower() and _reads_on(upper, label) and _are_close(upper, label)
            )
            if are_capitalised and is_full and is_one and _absorb(row, line):
                continue
        yield line
    yield from lines[-1:]


def _is_end_of_numbers(row: Cells, line: Cells) -> bool:
    """Whether a line has only digits under decimals, as where a column is too narrow for them.

    They are then kept in one cell that is no number, since they might also be ranks.
    """
    pairs = [(a, b) for a, b in zip(row, line, strict=False) if isinstance(b, Word)]
    return len(row) == len(line) and all(
        isinstance(a, Word) and _DECIMALS.search(a.text) and b.text.isdigit() and _are_close(a, b)
        for a, b in pairs
    )


def _is_outdented(line: Cells, label: Word) -> bool:
    first = filled(line)[0]
    return first.y < label.y and _stands_out(first, label)


def _stands_out(text: Word, label: Word) -> bool:
    return text.left < label.left and not are_aligned(text, label)


def _pieces(line: Cells) -> list[Word]:
    """A line that was taken for a note may be the ends of several cells."""
    cells = filled(line)
    return [join(run) for run in split_at_gaps(cells[0].words)] if len(line) == 1 else cells


def _wraps(row: list[Word], line: list[Word], step: float) -> bool:
    """Whether a line goes on with the row above, and is no subheading. The next is `step` on."""
    return any(
        _reads_on(upper, lower)
        or _hangs(upper, lower)
        or (_distance(upper, lower) < _CLOSER * step and not _stands_out(lower, upper))
        for upper in row
        for lower in line
        if overlap(upper, lower) > 0 and _are_close(upper, lower)
    )


def _absorb(row: Cells, line: Cells) -> bool:
    """Add each text of a line to the one text of the row that it is in line with, if all are."""
    pairs = []
    for piece in _pieces(line):
        over = [cell for cell in filled(row) if overlap(cell, piece) > 0]
        if len(over) != 1:
            return False
        are_values = over[0].is_value or (piece.is_value and piece.text[0] not in "([")
        if are_values and not any(_UNFINISHED_NUMBERS.search(x.text) for x in (over[0], piece)):
            return False
        pairs.append((row.index(over[0]), piece))
    for column, piece in pairs:
        row[column] = _stack([*filled([row[column]]), piece])
    return True


def _last_line(cell: Word) -> float:
    return max(word.y for word in cell.words)


def _distance(upper: Word, lower: Word) -> float:
    return lower.y - _last_line(upper)


def _are_close(upper: Word, lower: Word) -> bool:
    return _distance(upper, lower) < WIDEST_WRAP * upper.size


def _stack(lines: list[Word], separator: str = " ") -> Word:
    """One cell of several lines, on the baseline of the first that is given."""
    in_order = sorted(lines, key=lambda line: line.y)
    text = in_order[0].text
    for line in in_order[1:]:
        text += ("" if _HYPHENATED.search(text) else separator) + line.text
    return Word(text, *span_of(lines), lines[0].y, lines[0].size, in_order)
