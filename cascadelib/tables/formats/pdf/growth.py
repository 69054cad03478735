"""Grow a region of a page that may be a table.

It grows from a stack of values: sideways over whatever stands level with its rows, and up and
down for as long as rows follow. Frames and captions bound it where there are any, but none is
needed. Distances are in ems, that is, in units of the type's size.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise, permutations
from statistics import median

from cascadelib.tables.formats.cells import ALIGNED_SHARE
from cascadelib.tables.formats.pdf.frames import Frame, top_of_names
from cascadelib.tables.formats.pdf.phrases import (
    FURTHEST_LINE,
    MARGIN,
    WIDEST_LINE_SPACING,
    Lines,
    PageText,
)
from cascadelib.tables.formats.pdf.regions import SMALLEST_ROW, Region
from cascadelib.tables.formats.pdf.view import words_to_lines
from cascadelib.tables.formats.words import (
    ALIGNED,
    Span,
    Word,
    are_aligned,
    is_row,
    join,
    overlap,
    span_of,
    split_at_gaps,
)

FURTHEST_PANEL = 9  # a panel that is set off as far as this must have the very same columns
FURTHEST_LABEL = 6  # a caption above or below the table, or a group's label beside it
TALLEST_HEADER = 16  # with its caption
MOST_HEADER_LINES = 8
_MOST_SUBHEADING_LINES = 2
_WIDEST_TITLE = 0.9  # of the table's width; a line of running text is wider
_EQUAL_WIDTHS = 0.02  # of a typewriter's characters
_ROWS_COMPARED = 10  # enough to meet most widths of number in a column


def _names_columns(line: list[Word], row: list[Word]) -> bool:
    """Names that are a typewriter's space apart look like prose, but line up with a row."""
    words = join(line).words
    return 2 * sum(any(are_aligned(word, cell) for word in words) for cell in row) > len(row)


def _is_typewritten(line: list[Word], row: list[Word]) -> bool:
    """Whether the characters of a line of names and of a row are all equally wide."""
    words = join(line).words
    widths = [word.width / len(word.text) for word in (*words, row[-1].words[0])]
    return max(widths) - min(widths) < _EQUAL_WIDTHS * line[0].size and not is_row(words)


def _ends_paragraph(line: list[Word], above: list[Word]) -> bool:
    """Whether a line under running text is the last of it, and no part of a header."""
    first = line[0]
    is_flush = abs(first.left - above[0].left) < ALIGNED * first.size
    goes_on = is_flush and first.text[0].islower() and above[-1].text[-1] not in ".:"
    return len(line) == 1 and (goes_on or first.text[-1] in ".:")


def _column_gap(row: list[Word]) -> float:
    gaps = (after[0].left - before[-1].right for before, after in pairwise(split_at_gaps(row)))
    return min(gaps, default=0)


class Growth:
    """What grows from a stack of values. `top` and `bottom` are the baselines of its outer rows."""

    def __init__(self, page: PageText, stack: list[Word], frame: Frame | None) -> None:
        self.page, self._seed, self.frame = page, span_of(stack), frame
        self.size = median(phrase.size for phrase in stack)
        framed = [phrase for line in frame.lines for phrase in line] if frame else []
        self._is_closed = stack[len(stack) // 2] in framed  # or else only the header is framed
        self.top = (framed or stack)[0].y
        self.bottom = (framed if self._is_closed else stack)[-1].y
        self.span = self._find_span()
        # More rows may show more columns, and those more rows.
        while (rows := (self._outer_row(-1), self._outer_row(+1))) != (self.top, self.bottom):
            self.top, self.bottom = rows
            self.span = self._find_span()

    def region(self) -> Region:
        body = self._body()
        lines = self._header(max(body, key=len)) + body
        return Region(self.page, self.frame, self.size, self.span, self.top, self.bottom, lines)

    def _band(self, reach: float = 0.5) -> list[Word]:
        """What stands at the height of the rows, from one side of the page to the other."""
        return self.page.between(self.top - reach * self.size, self.bottom + reach * self.size)

    def _body(self) -> Lines:
        inside = (phrase for phrase in self._band() if overlap(phrase, self.span) >= 0)
        return words_to_lines([phrase for phrase in inside if phrase not in self.page.taken])

    def _find_span(self) -> Span:
        """Take in the strips of text beside the seed, one by one, for as long as they fit."""
        strips: Lines = []
        right = -math.inf
        for phrase in sorted(self._band(), key=lambda phrase: phrase.left):
            if phrase.left > right:
                strips.append([])
            strips[-1].append(phrase)
            right = max(right, phrase.right)
        at = max(range(len(strips)), key=lambda at: overlap(span_of(strips[at]), self._seed))
        members = list(strips[at])
        for side in (strips[at + 1 :], strips[:at][::-1]):
            for strip, beyond in pairwise([*side, []]):
                is_framed = self.frame and overlap(span_of(strip), self.frame.span) > 0
                fits = is_framed or self._adjoins(strip, members)
                if not (fits or self._is_between_columns(strip, beyond, members)):
                    break
                members += strip
        return span_of(members)

    def _is_between_columns(
        self, strip: list[Word], beyond: list[Word], members: list[Word]
    ) -> bool:
        """Subheadings that are centred may fall into the gap before the next column."""
        are_words = not any(x.is_value or x.is_prose or x in self.page.taken for x in strip)
        return bool(beyond) and are_words and self._adjoins(beyond, members)

    def _adjoins(self, strip: list[Word], members: list[Word]) -> bool:
        span, table = span_of(strip), span_of(members)
        if not self.page.taken.isdisjoint(strip) or self._have_two_captions(span, table):
            return False
        # The page's other column is prose, and goes on above or below the table.
        prose = [p for p in self._band(FURTHEST_LINE) if p.is_prose and p not in self.page.taken]
        beside = [
            phrase.y for phrase in prose if overlap(phrase, span) > 0 > overlap(phrase, table)
        ]
        signs_of_prose = [
            any(y < self.top - self.size / 2 for y in beside),
            any(y > self.bottom + self.size / 2 for y in beside),
            2 * sum(phrase.is_prose for phrase in strip) > len(strip),
        ]
        heights, near = sorted(member.y for member in members), self.size / 4
        level = sum(
            bisect_left(heights, p.y - near) < bisect_right(heights, p.y + near) for p in strip
        )
        if self.frame:  # it needs good reasons to pass the end of the rules
            has_own_rule = any(
                overlap(rule, span) > 0 > overlap(rule, table) + self.size
                for rule in self.page.rules
                if self.top - self.size < rule.y < self.bottom + self.size
            )
            return level == len(strip) > 1 and not any(signs_of_prose) and not has_own_rule
        # The labels of groups may stand between the rows.
        reach = FURTHEST_LABEL * self.size + _column_gap(max(words_to_lines(members), key=len))
        is_label = 0 < table.left - span.right < reach and not beside
        return sum(signs_of_prose) < 2 and (is_label or 2 * level >= len(strip))

    def _have_two_captions(self, first: Span, second: Span) -> bool:
        """Two tables at one height, in the two columns of a page, have a caption each."""
        reach = TALLEST_HEADER * self.size
        starts = (caption[0] for caption in self.page.captions)
        near = [start for start in starts if self.top - reach < start.y < self.bottom + reach]
        for left, right in permutations(near, 2):
            gutter = min(max(left.right, self.page.middle), right.left)
            is_between = min(first.right, second.right) <= gutter <= max(first.left, second.left)
            if left.right < right.left and is_between:
                return True
        return False

    def _lines_beyond(
        self, direction: int, margin: float = 0
    ) -> Iterator[tuple[list[Word], float]]:
        """Each line above (-1) or below (+1) with its distance from the last, up to one taken."""
        y = self.top if direction < 0 else self.bottom
        top, bottom = sorted((y + direction * self.size / 2, direction * math.inf))
        for near in self.page.lines(self.span, top, bottom, margin)[::direction]:
            # A caption in the margin stands beside the table, and does not end it.
            line = [p for p in near if p not in self.page.taken or overlap(p, self.span) > 0]
            if not self.page.taken.isdisjoint(line):
                return
            if any(overlap(phrase, self.span) > -MARGIN * self.size for phrase in line):
                yield line, abs(line[0].y - y) / self.size
                y = line[0].y

    def _outer_row(self, direction: int) -> float:
        """The baseline of the furthest row that has its values in the region's columns."""
        edge = self.top if direction < 0 else self.bottom
        nearest = self._body()[::-direction][:_ROWS_COMPARED]
        values = [phrase for line in nearest for phrase in line if phrase.is_value]
        skipped: Lines = []
        is_set_off = False  # by a gap or a new header
        for line, distance in self._lines_beyond(direction):
            is_set_off |= distance > FURTHEST_LINE or any(
                len(each) > 1 or _names_columns(each, nearest[0]) or _names_columns(each, line)
                for each in skipped
            )
            is_set_off |= self._is_closed and self._is_ruled_off_twice(edge, line[0].y)
            if distance > FURTHEST_PANEL or (self._is_closed and is_set_off):
                break
            is_next = not skipped and distance < WIDEST_LINE_SPACING
            if self._is_own_row(line, values, is_next, is_set_off):
                edge, skipped, is_set_off = line[0].y, [], False
                continue
            skipped.append(line)
            may_be_subheading = len(skipped) <= _MOST_SUBHEADING_LINES and not is_set_off
            is_text = any(map(self._is_running_text, skipped)) and not may_be_subheading
            if is_text or len(skipped) > MOST_HEADER_LINES:
                break
        return edge

    def _is_ruled_off_twice(self, *heights: float) -> bool:
        """Whether one table ends between two heights, and another begins."""
        top, bottom = sorted(heights)
        rules = [x.y for x in self.page.rules if top < x.y < bottom and overlap(x, self.span) > 0]
        return bool(rules) and rules[-1] - rules[0] > self.size

    def _is_own_row(
        self, line: list[Word], values: list[Word], is_next: bool, is_set_off: bool
    ) -> bool:
        """The further a line is from the rows, the better it must fit their columns."""
        in_columns = [p for p in line if any(overlap(p, value) > 0 for value in values)]
        # Fractions and marks in a footnote are smaller than any row.
        fitting = [p for p in in_columns if p.is_value and p.size > SMALLEST_ROW * self.size]
        if len(line) == 1:  # a whole number may be that of the page
            return is_next and bool(fitting) and not line[0].text.isdigit()
        if is_set_off:
            aligned = sum(any(are_aligned(p, value) for value in values) for p in fitting)
            return aligned > ALIGNED_SHARE * max(len(in_columns), sum(p.is_value for p in line))
        if is_next and not self._is_running_text(line):
            return bool(fitting)
        return 2 * len(fitting) > len(in_columns)

    def _is_running_text(self, line: list[Word]) -> bool:
        """Whether a line has prose that fills the table's width, or stands out beside it."""
        widest = _WIDEST_TITLE * (self.span.right - self.span.left)
        for phrase in line:
            room = min(widest, overlap(phrase, self.span) + MARGIN * self.size)
            if phrase.is_prose and phrase.width > room:
                return True
        return False

    def _header(self, row: list[Word]) -> Lines:
        # A name that is aligned otherwise than its column may stand a column's gap beside it.
        margin = 0 if self.frame else max(MARGIN * self.size, _column_gap(row))
        top = top_of_names(self.frame)
        has_names = top < math.inf
        lines: Lines = []
        for line, distance in self._lines_beyond(-1, margin):
            # A program's output has no empty line within its header.
            is_output = lines and _is_typewritten(lines[0], row) and len(line) > 1
            furthest = (
                WIDEST_LINE_SPACING
                if is_output or (has_names and not _names_columns(line, row))
                else FURTHEST_LINE
            )
            lacks_names = not (has_names or any(_names_columns(each, row) for each in lines))
            if lacks_names and len(line) > 2 and _names_columns(line, row):
                furthest = FURTHEST_LABEL  # subheadings or a blank line may stand under the names
            # A title or the highest names may stand over the top rule, but not over a second one.
            is_ruled_off = has_names and self._is_ruled_off_twice(line[0].y, top)
            if distance > furthest or is_ruled_off or len(lines) == MOST_HEADER_LINES:
                break
            are_names = not lines and _names_columns(line, row) and _is_typewritten(line, row)
            if self._is_running_text(line) and not are_names:
                is_end_of_paragraph = lines and _ends_paragraph(lines[0], line)
                return lines[1:] if is_end_of_paragraph else lines
            lines.insert(0, line)
        return lines
