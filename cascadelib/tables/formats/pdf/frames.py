"""Find the frames of a page: the rules of equal width between which a table stands.

Most tables have a rule above and below them. That settles which text is theirs, even where it is
no row of numbers. Distances are in ems, that is, in units of the type's size.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from cascadelib.tables.formats.pdf.phrases import (
    FURTHEST_LINE,
    MARGIN,
    WIDEST_LINE_SPACING,
    Lines,
    PageText,
)
from cascadelib.tables.formats.words import Span, Word, is_row, overlap, span_of
from cascadelib.tables.grid import is_result

_SAME_END = 4  # points; the outer rules of a table may be thicker, and so longer
_FEWEST_LINES_OF_A_PARAGRAPH = 3
_TALLEST_TIGHT_HEADER = 3  # lines
_TALLEST_HEADER = 10
_LINE_SPACING = 1.3


class Frame(NamedTuple):
    span: Span
    lines: Lines
    has_caption: bool


def find_frames(page: PageText) -> list[Frame]:
    """The widest come first, since the short rules of a header may also be of equal width."""
    groups: list[list[Word]] = []
    for rule in sorted(page.rules, key=lambda rule: -rule.width):
        if group := next((each for each in groups if _have_same_ends(each[0], rule)), None):
            group.append(rule)
        else:
            groups.append([rule])
    return [frame for rules in groups for frame in _frames_between(rules, page)]


def top_of_names(frame: Frame | None) -> float:
    """The baseline of a frame's first line, if the frame holds a header."""
    lines = frame.lines if frame else []
    above = takewhile(lambda line: not has_results(line), lines)
    has_names = any(len(line) > 1 for line in above)
    return lines[0][0].y if has_names else math.inf


def has_results(line: list[Word]) -> bool:
    """Names such as "(1) (2)" also make a row."""
    return is_row(line) and any(is_result(cell.text) for cell in line)


def _have_same_ends(first: Word, second: Word) -> bool:
    return math.hypot(first.left - second.left, first.right - second.right) < _SAME_END


def _frames_between(rules: list[Word], page: PageText) -> Iterator[Frame]:
    span, heights = span_of(rules), sorted(rule.y for rule in rules)
    for is_in_table, run in groupby(
        pairwise(heights), key=lambda ys: _may_be_in_table(page, span, *ys)
    ):
        bands = list(run)
        texts = [page.lines(span, top, bottom) for top, bottom in bands if is_in_table]
        # The notes may have a rule of their own under them.
        while texts and not any(len(line) > 1 and not _is_text(line) for line in texts[-1]):
            texts.pop()
        if texts:
            lines = [line for each in texts for line in each]
            yield Frame(span, lines, _is_under_caption(page, span, bands[0][0]))


def _is_under_caption(page: PageText, span: Span, y: float) -> bool:
    ends = (caption[-1] for caption in page.captions)
    return any(
        0 < y - end.y < WIDEST_LINE_SPACING * end.size and overlap(end, span) > 0 for end in ends
    )


def _may_be_in_table(page: PageText, span: Span, top: float, bottom: float) -> bool:
    """Whether what stands between two rules has no caption, paragraph or wide gap in it."""
    lines = page.lines(span, top, bottom)
    phrases = [phrase for line in lines for phrase in line]
    reach = span_of([span, *phrases])
    heights = [top, *(line[0].y for line in lines), bottom]

    def is_running_text(line: list[Word]) -> bool:
        """Long names are as wordy, but there are several, and they leave the corner blank."""
        is_at_the_left = line[0].left - span.left < FURTHEST_LINE * page.size
        return _is_text(line) and (len(line) == 1 or is_at_the_left)

    paragraphs = (list(run) for is_text, run in groupby(lines, key=is_running_text) if is_text)
    # Without a row of cells, this is a subheading if it is tight, or else the gap between tables.
    is_tight = bottom - top < _LINE_SPACING * page.size * (len(lines) + 1)
    has_row = any(
        is_row(x) or (len(x) > 2 and any(is_result(c.text) for c in x[1:-1])) for x in lines
    )
    # Names that are set tightly look like prose, but the rules of their spans give them away.
    is_header = len(lines) <= _TALLEST_TIGHT_HEADER and any(
        heights[1] < rule.y < heights[-2] and overlap(rule, span) > 0 for rule in page.rules
    )
    if not page.taken.isdisjoint(phrases) or math.dist(reach, span) >= MARGIN * page.size:
        return False
    # The first rules under a caption enclose the header, however it is worded and spaced.
    if _is_under_caption(page, span, top) and bottom - top < _TALLEST_HEADER * page.size:
        return is_tight or any(len(line) > 1 for line in lines)
    return (
        (has_row or is_header or len(lines) < 2 or not any(map(is_running_text, lines)))
        and (is_tight or any(len(line) > 1 for line in lines))
        and not any(0 < each.y - top < each.size / 2 for each in phrases)  # as on a plot's grid
        and all(lower - upper < FURTHEST_LINE * page.size for upper, lower in pairwise(heights))
        and all(len(each) < _FEWEST_LINES_OF_A_PARAGRAPH for each in paragraphs)
    )


def _is_text(line: list[Word]) -> bool:
    return any(each.is_prose for each in line) and not any(each.is_value for each in line)
