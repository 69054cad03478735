"""A region of a page that may be a table: its rows, its header, and its place on the page."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise, takewhile

from cascadelib.tables.formats.cells import Cells
from cascadelib.tables.formats.columns import words_to_columns
from cascadelib.tables.formats.pdf.frames import Frame, has_results, top_of_names
from cascadelib.tables.formats.pdf.phrases import (
    FURTHEST_LINE,
    MOST_PHRASES_IN_A_MARGIN,
    WIDEST_LINE_SPACING,
    Lines,
    PageText,
)
from cascadelib.tables.formats.pdf.rows import baseline, filled, has_a_value, lines_to_rows
from cascadelib.tables.formats.words import (
    Span,
    Word,
    join,
    overlap,
    span_of,
    split_at_gaps,
)

SMALLEST_ROW = 0.72  # of the table's type; standard errors may be set a size smaller
_MOST_LINES_IN_A_MARGIN = 2
_TALLEST_NOTES = 10  # ems; some seven lines
# A number, perhaps with a unit as in $134k, that neither starts a footnote nor ends a sentence.
_AMOUNT = re.compile(r"[^\w*^†‡]*\d\S*(?<!\.)$")


@dataclass(eq=False)
class Region:
    page: PageText
    frame: Frame | None
    size: float  # of its type
    span: Span  # of its rows
    top: float  # the baseline of its first row
    bottom: float  # and that of its last
    lines: Lines  # with the header
    caption: list[Word] = field(default_factory=list)
    opens_page: bool = False  # or a column, and the table before it closes one

    @cached_property
    def rows(self) -> list[Cells]:
        lines = [[word for phrase in line for word in phrase.words] for line in self.lines]
        rules = [rule for rule in self.page.rules if overlap(rule, self.span) > 0]
        # Panels that stand one under the other may each have their own columns.
        tops = [head[0][0].y - self.size / 2 for head in self._later_headers]
        by_panel = groupby(lines, key=lambda line: bisect_left(tops, line[0].y))
        panels = [words_to_columns(list(each), rules) for _, each in by_panel]
        if tops and len({max(map(len, each)) for each in panels}) == 1:
            panels = [words_to_columns(lines, rules)]
        return [row for each in panels for row in lines_to_rows(list(filter(None, each)), rules)]

    @property
    def _later_headers(self) -> list[Lines]:
        """Lines of names between two rules, with rows above and below."""
        rules = self._rules_across()
        bands = [
            list(x) for _, x in groupby(self.lines, key=lambda line: bisect_left(rules, line[0].y))
        ]
        has_rows = [any(map(has_results, band)) for band in bands]
        return [
            bands[at]
            for at in range(1, len(bands) - 1)
            if has_rows[at - 1 : at + 2] == [True, False, True]
            and len(bands[at + 1]) > 1
            and len(split_at_gaps(bands[at][-1])) > 2
        ]

    @property
    def later_heads(self) -> Iterator[range]:
        """The numbers of the lines of each later header."""
        heights = list(map(baseline, self.rows))
        for lines in self._later_headers:
            top, bottom = lines[0][0].y - self.size / 2, lines[-1][0].y + self.size / 2
            numbers = range(bisect_left(heights, top) + 1, bisect_left(heights, bottom) + 1)
            if numbers.start > self.head.stop:
                yield numbers

    def _rules_across(self) -> list[float]:
        width = self.span.right - self.span.left - self.size
        return [rule.y for rule in self.page.rules if overlap(rule, self.span) > width]

    @cached_property
    def extent(self) -> Span:
        """With the header, and as far as the rules reach."""
        frame = self.frame.span if self.frame else self.span
        return span_of([frame, *(phrase for line in self.lines for phrase in line)])

    @property
    def head(self) -> range:
        """The numbers of the lines above the header's rule. Only a frame shows where they begin."""
        heights, rules = list(map(baseline, self.rows)), self._rules_across()
        first = 1 + bisect_left(heights, top_of_names(self.frame) - self.size / 2)
        gaps = enumerate(pairwise(heights), 2)
        ruled = [n for n, (up, down) in gaps if any(up < y < down for y in rules)]
        if first > len(heights):
            return range(min(ruled, default=0), min(ruled, default=0))
        if first in ruled and first == ruled[-1] and has_a_value(self.rows[first - 1]):
            return range(first, first)  # the frame holds only the rows
        stop = min((n for n in ruled if n > first), default=0)
        # Each line of names may have a rule under it, where the rows have none.
        if stop + 1 in ruled and stop + 2 not in ruled:
            line = filled(self.rows[stop - 1])
            stop += len(line) > 1 and not has_a_value(line)
        return range(first, stop)

    def strays(self) -> Iterator[Word]:
        """The numbers that it left out, within its bounds or where one more row would stand."""
        own = {word for line in self.lines for phrase in line for word in phrase.words}
        bottom = self.bottom + FURTHEST_LINE * self.size
        for line in self.page.lines(self.extent, self.lines[0][0].y, bottom):
            left = [x for x in line if x.words[0] not in own and x not in self.page.margins]
            numbers = [
                x for x in left if _AMOUNT.match(x.text) and x.size > SMALLEST_ROW * self.size
            ]
            is_page_number = len(left) == 1 and left[0].text.isdigit()
            is_text = 2 * len(numbers) < len(left) or any(x.is_prose for x in left)
            if not (is_page_number or is_text):
                yield from numbers

    def text_below(self) -> str:
        """Its notes, or what stands in their place."""
        lines = self.page.lines(
            self.extent, self.bottom + self.size / 2, self.bottom + _TALLEST_NOTES * self.size
        )
        return " ".join(join(line).text for line in takewhile(self.page.taken.isdisjoint, lines))

    def is_first(self) -> bool:
        """Whether no more stands above it than a page has in its margin."""
        return self._is_margin(-math.inf, self.lines[0][0].y - self.size)

    def follows(self, before: "Region | None") -> bool:
        """Whether this opens a page or a column, and the other closes the one before."""
        if before is None or (before.page is self.page and before.top < self.bottom):
            return False
        return self.is_first() and before._is_margin(before.bottom + before.size, math.inf)

    def add_header(self, lines: Lines) -> None:
        """Put lines from another page above the first."""
        shift = self.lines[0][0].y - WIDEST_LINE_SPACING * self.size - lines[-1][0].y
        moved = [[replace(word, y=word.y + shift) for word in join(line).words] for line in lines]
        self.lines = moved + self.lines
        self.__dict__.pop("rows", None)  # they were cut without the header

    def _is_margin(self, top: float, bottom: float) -> bool:
        beyond = [each for each in self.page.between(top, bottom) if overlap(each, self.extent) > 0]
        prose = [each for each in beyond if each.is_prose]
        return len(beyond) <= MOST_PHRASES_IN_A_MARGIN and len(prose) <= _MOST_LINES_IN_A_MARGIN
