"""Find the tables of a page.

A table grows from a stack of values: sideways over whatever stands level with its rows, and up and
down for as long as rows follow. Rules and captions bound it where there are any, but none is
needed. Distances are in ems, that is, in units of the type's size.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise, permutations, takewhile, zip_longest
from statistics import median

from cascadelib.tables.formats.columns import (
    ALIGNED_SHARE,
    LINE_HEIGHT,
    Cells,
    Span,
    Word,
    are_aligned,
    has_values,
    join,
    overlap,
    span_of,
    split_at_gaps,
    words_to_columns,
)
from cascadelib.tables.formats.pdf.frames import Frame, find_frames
from cascadelib.tables.formats.pdf.page import words_to_lines
from cascadelib.tables.formats.pdf.phrases import (
    FURTHEST_LINE,
    MARGIN,
    MOST_PHRASES_IN_A_MARGIN,
    WIDEST_LINE_SPACING,
    Lines,
    PageText,
)
from cascadelib.tables.formats.pdf.rows import baseline, filled, lines_to_rows

_FURTHEST_PANEL = 9  # a panel that is set off as far as this must have the very same columns
_FURTHEST_LABEL = 6  # a caption above or below the table, or a group's label beside it
_TALLEST_HEADER = 16  # with its caption
_MOST_HEADER_LINES = 8
_MOST_SUBHEADING_LINES = 2
_WIDEST_TITLE = 0.9  # of the table's width; a line of running text is wider
_EQUAL_WIDTHS = 0.02  # of a typewriter's characters
_ROWS_COMPARED = 10  # enough to meet most widths of number in a column
_CLASHING_SHARE = 0.2  # of the lines; in a table, a name may have a bar or a fraction
_VALUE_SHARE = 0.6  # of the cells, in a table that has neither caption nor header

_EQUATION = re.compile(r"^[=+] |^=|=$| = .*,$|= (?![-−]?[.\d∞])|<-|[⎛-⎭∑∫√●]|(?<![\d^�])�(?!\w)")
_DECIMALS = re.compile(r"[.,]\d+")
_INDEX = re.compile(r"\[\d+\]")  # of a reference, or in a vector that R prints
_TICK = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


def find_tables(
    page: PageText, before: "Region | None", previous: PageText | None
) -> list["Region"]:
    """In the order of reading, so down the left column of the page first.

    `before` is the last table on the `previous` page, which even a single row may continue.
    """
    waiting = sorted(_grow_regions(page), key=lambda region: region.top)
    _assign_captions(page.captions, [r for r in waiting if _is_table(r, has_caption=True)], before)
    tables: list[Region] = []
    while waiting:
        on_the_left = next((each for each in waiting if each.span.left < page.middle), waiting[0])
        region = on_the_left if on_the_left.span.right < page.middle else waiting[0]
        waiting.remove(region)
        last = tables[-1] if tables else before
        region.opens_page = region.follows(last)
        if previous and not (tables or region.caption or region.opens_page):
            region.take_heading_from(previous, before)
        if region.caption or _is_table(region) or region.continues(last):
            tables.append(region)
    return tables


def _grow_regions(page: PageText) -> list["Region"]:
    """From the longest stack in each frame, and then from the stacks that are left."""
    frames = {p: frame for frame in find_frames(page)[::-1] for line in frame.lines for p in line}

    def frame_of(stack: list[Word]) -> Frame | None:
        """The one around it, or around its header if no rule closes the table."""
        first = stack[0]
        above = page.between(first.y - FURTHEST_LINE * first.size, first.y) if stack[2:] else []
        near = [stack[len(stack) // 2], *(p for p in above if overlap(p, first) > 0)]
        return next((frames[each] for each in near if each in frames), None)

    seeds = [(stack, frame_of(stack)) for stack in _find_stacks(page)]
    tried: set[Word] = set()
    tables, others = [], []
    for stack, frame in sorted(seeds, key=lambda seed: (not seed[1], -len(seed[0]))):
        if tried.isdisjoint(stack):
            region = Region(page, stack, frame)
            if _is_table(region):
                page.taken.update(*region.lines)
                tables.append(region)
            elif any(map(_is_row, region.lines)):
                others.append(region)  # a caption may yet show it to be one
            tried.update(*region.lines)
    return tables + [each for each in others if all(map(page.taken.isdisjoint, each.lines))]


def _find_stacks(page: PageText) -> Iterator[list[Word]]:
    """Runs of values, each right below the last."""
    seen = set(page.taken)
    for first in page.phrases:
        stack: list[Word] = []
        below = [first]
        while below and below[0].is_value and below[0] not in seen:
            last = below[0]
            seen.add(last)
            stack.append(last)
            near = page.between(last.y + last.size / 2, last.y + WIDEST_LINE_SPACING * last.size)
            below = [phrase for phrase in near if overlap(phrase, last) > 0]
        if stack:
            yield stack


def _is_row(line: list[Word]) -> bool:
    return len(line) > 1 and any(phrase.is_value for phrase in line)


def _names_columns(line: list[Word], row: list[Word]) -> bool:
    """Names that are a typewriter's space apart look like prose, but line up with a row."""
    words = join(line).words
    return 2 * sum(any(are_aligned(word, cell) for word in words) for cell in row) > len(row)


def _is_typewritten(line: list[Word], row: list[Word]) -> bool:
    """Whether the characters of a line of names and of a row are all equally wide."""
    words = join(line).words
    widths = [word.width / len(word.text) for word in (*words, row[-1].words[0])]
    return max(widths) - min(widths) < _EQUAL_WIDTHS * line[0].size and not has_values(words)


def _column_gap(row: list[Word]) -> float:
    gaps = (after[0].left - before[-1].right for before, after in pairwise(split_at_gaps(row)))
    return min(gaps, default=0)


class Region:
    """What grows from a stack of values. `top` and `bottom` are the baselines of its outer rows."""

    def __init__(self, page: PageText, stack: list[Word], frame: Frame | None) -> None:
        self._page, self._seed, self.frame = page, span_of(stack), frame
        self.size = median(phrase.size for phrase in stack)
        heights = [line[0].y for line in frame.lines] if frame else [stack[0].y]
        self._is_closed = stack[len(stack) // 2].y < heights[-1] + self.size / 2 and bool(frame)
        self.top, self.bottom = heights[0], heights[-1] if self._is_closed else stack[-1].y
        self.span = self._find_span()
        # More rows may show more columns, and those more rows.
        while (rows := (self._outer_row(-1), self._outer_row(+1))) != (self.top, self.bottom):
            self.top, self.bottom = rows
            self.span = self._find_span()
        body = self._body()
        self.lines = self._header(max(body, key=len)) + body
        self.caption: list[Word] = []
        self.opens_page = False  # or a column, and the table before it closes one
        self.is_in_figure = page.is_in_figure(self.span, self.bottom + self.size)

    @cached_property
    def rows(self) -> list[Cells]:
        lines = [[word for phrase in line for word in phrase.words] for line in self.lines]
        rules = [rule for rule in self._page.rules if overlap(rule, self.span) > 0]
        return lines_to_rows([line for line in words_to_columns(lines, rules) if line], rules)

    @cached_property
    def extent(self) -> Span:
        """With the header, and as far as the rules reach."""
        frame = self.frame.span if self.frame else self.span
        return span_of([frame, *(phrase for line in self.lines for phrase in line)])

    @property
    def caption_is_above(self) -> bool:
        return self.caption[0].y < self.bottom if self.caption else self.opens_page

    @property
    def under_rule(self) -> int:
        """The number of the first line that has a rule across the table right above it, or 0."""
        span = self.span
        width = span.right - span.left - self.size
        rules = [rule.y for rule in self._page.rules if overlap(rule, span) > width]
        heights = pairwise(map(baseline, self.rows))
        ruled = (n for n, (up, down) in enumerate(heights, 2) if any(up < y < down for y in rules))
        return next(ruled, 0)

    def follows(self, before: "Region | None") -> bool:
        """Whether this opens a page or a column, and the other closes the one before."""
        if before is None or (before._page is self._page and before.top < self.bottom):
            return False
        return self._is_outermost(
            -math.inf, self.lines[0][0].y - self.size
        ) and before._is_outermost(before.bottom + before.size, math.inf)

    def _is_outermost(self, top: float, bottom: float) -> bool:
        """Whether there is no more between two heights than a page has in its margin."""
        beyond = [p for p in self._page.between(top, bottom) if overlap(p, self.extent) > 0]
        return len(beyond) <= MOST_PHRASES_IN_A_MARGIN and sum(p.is_prose for p in beyond) <= 2

    def take_heading_from(self, page: PageText, before: "Region | None") -> None:
        """A page may end with the caption or the header of the table that opens the next."""
        if not self._is_outermost(-math.inf, self.lines[0][0].y - self.size):
            return
        lines = page.lines(self.extent, before.bottom + before.size if before else 0, math.inf)
        lines = [x for x in lines if page.margins.isdisjoint(x) and not join(x).text.isdigit()]
        names = list(
            takewhile(
                lambda x: (
                    page.taken.isdisjoint(x) and not _is_row(x) and not any(p.is_prose for p in x)
                ),
                reversed(lines),
            )
        )
        shift = (
            self.lines[0][0].y - self.size * WIDEST_LINE_SPACING - (lines[-1][0].y if lines else 0)
        )
        last = lines[-len(names) - 1] if len(lines) > len(names) else []
        caption = next((each for each in page.captions if each[-1] in last), [])
        if len(names) <= _MOST_HEADER_LINES and not (before and before.caption is caption):
            self.caption = [replace(each, y=self.lines[0][0].y) for each in caption]
            if has_values(self.lines[0]) and any(len(line) > 1 for line in names[:2]):
                moved = [[replace(w, y=w.y + shift) for w in join(x).words] for x in names[::-1]]
                self.lines = moved + self.lines
                self.__dict__.pop("rows", None)

    def continues(self, before: "Region | None") -> bool:
        """Whether this opens a page with a row like the one that closes the page before."""
        if before is None or not self.opens_page:
            return False
        old, new = (filled(region.rows[-1]) for region in (before, self))
        decimals = [
            [len("".join(_DECIMALS.findall(c.text))) for c in row[1:]] for row in (old, new)
        ]
        is_numeric = all(cell.is_value for cell in new[1:])
        return is_numeric and decimals[0] == decimals[1] and old[0].is_value == new[0].is_value

    def _band(self, reach: float = 0.5) -> list[Word]:
        """What stands at the height of the rows, from one side of the page to the other."""
        return self._page.between(self.top - reach * self.size, self.bottom + reach * self.size)

    def _body(self) -> Lines:
        inside = (phrase for phrase in self._band() if overlap(phrase, self.span) >= 0)
        return words_to_lines([phrase for phrase in inside if phrase not in self._page.taken])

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
            for strip in side:
                is_framed = self.frame and overlap(span_of(strip), self.frame.span) > 0
                if not (is_framed or self._adjoins(strip, members)):
                    break
                members += strip
        return span_of(members)

    def _adjoins(self, strip: list[Word], members: list[Word]) -> bool:
        span, table = span_of(strip), span_of(members)
        if not self._page.taken.isdisjoint(strip) or self._have_two_captions(span, table):
            return False
        # The page's other column is prose, and goes on above or below the table.
        prose = [p for p in self._band(FURTHEST_LINE) if p.is_prose and p not in self._page.taken]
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
                for rule in self._page.rules
                if self.top - self.size < rule.y < self.bottom + self.size
            )
            return level == len(strip) > 1 and not any(signs_of_prose) and not has_own_rule
        # The labels of groups may stand between the rows.
        reach = _FURTHEST_LABEL * self.size + _column_gap(max(words_to_lines(members), key=len))
        is_label = 0 < table.left - span.right < reach and not beside
        return sum(signs_of_prose) < 2 and (is_label or 2 * level >= len(strip))

    def _have_two_captions(self, first: Span, second: Span) -> bool:
        """Two tables at one height, in the two columns of a page, have a caption each."""
        reach = _TALLEST_HEADER * self.size
        starts = (caption[0] for caption in self._page.captions)
        near = [start for start in starts if self.top - reach < start.y < self.bottom + reach]
        for left, right in permutations(near, 2):
            gutter = min(max(left.right, self._page.middle), right.left)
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
        for near in self._page.lines(self.span, top, bottom, margin)[::direction]:
            # A caption in the margin stands beside the table, and does not end it.
            line = [p for p in near if p not in self._page.taken or overlap(p, self.span) > 0]
            if not self._page.taken.isdisjoint(line):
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
            if distance > _FURTHEST_PANEL or (self._is_closed and is_set_off):
                break
            is_next = not skipped and distance < WIDEST_LINE_SPACING
            if self._is_own_row(line, values, is_next, is_set_off):
                edge, skipped, is_set_off = line[0].y, [], False
                continue
            skipped.append(line)
            may_be_subheading = len(skipped) <= _MOST_SUBHEADING_LINES and not is_set_off
            is_text = any(map(self._is_running_text, skipped)) and not may_be_subheading
            if is_text or len(skipped) > _MOST_HEADER_LINES:
                break
        return edge

    def _is_own_row(
        self, line: list[Word], values: list[Word], is_next: bool, is_set_off: bool
    ) -> bool:
        """The further a line is from the rows, the better it must fit their columns."""
        in_columns = [p for p in line if any(overlap(p, value) > 0 for value in values)]
        fitting = [phrase for phrase in in_columns if phrase.is_value]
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
        has_names = self.frame and not has_values(self.frame.lines[0])
        lines: Lines = []
        for line, distance in self._lines_beyond(-1, margin):
            # A program's output has no empty line within its header.
            is_output = lines and _is_typewritten(lines[0], row) and len(line) > 1
            furthest = WIDEST_LINE_SPACING if is_output or has_names else FURTHEST_LINE
            if (
                len(line) > 2
                and _names_columns(line, row)
                and not any(_names_columns(x, row) for x in lines)
            ):
                furthest = _FURTHEST_LABEL  # subheadings or a blank line may stand under the names
            if distance > furthest or len(lines) == _MOST_HEADER_LINES:
                break
            if self._is_running_text(line) and (lines or not _names_columns(line, row)):
                is_end_of_paragraph = lines and len(lines[0]) == 1 and lines[0][0].text[-1] in ".:"
                return lines[1:] if is_end_of_paragraph else lines
            lines.insert(0, line)
        return lines


def _assign_captions(captions: Lines, regions: list[Region], before: Region | None) -> None:
    """A page has its captions above or below its tables: on the side that pairs off more."""
    above: list[tuple[float, list[Word], Region]] = []
    below: list[tuple[float, list[Word], Region]] = []
    for caption in captions:
        first, last = caption[0], caption[-1]
        for region in regions:
            aside = max(-overlap(span_of(caption), region.span), 0)
            top = region.lines[0][0].y
            # One in the margin is level with the header.
            distance = (
                first.y - region.bottom
                if first.y > region.bottom
                else min(abs(top - last.y), abs(top - first.y))
            )
            reach = _FURTHEST_PANEL if region.frame and _is_table(region) else _FURTHEST_LABEL
            is_near = distance < reach * first.size and aside < 2 * _FURTHEST_LABEL * first.size
            # The end of a table whose caption stood above it is not what the next caption names.
            has_had_one = region.follows(before) and has_values(region.lines[0])
            if is_near and not (
                has_had_one and first.y > region.bottom and before and before.caption_is_above
            ):
                (below if first.y > region.bottom else above).append(
                    (distance + aside, caption, region)
                )

    def merit(pairs: list[tuple[float, list[Word], Region]]) -> tuple[int, float]:
        # What goes on from the page before may have had its caption there.
        served = {region for _, _, region in pairs if pairs is above or not region.follows(before)}
        return len(served), -sum(distance for distance, _, _ in pairs)

    for side in sorted((above, below), key=merit, reverse=True):
        for _, caption, region in sorted(side, key=lambda pair: pair[0]):
            if not region.caption and all(caption is not other.caption for other in regions):
                region.caption = caption


def _is_table(region: Region, has_caption: bool = False) -> bool:
    """Values also stand in rows and columns in equations, plots, code and lists of contents."""
    lines = [line for line in map(filled, region.rows) if len(line) > 1 or has_values(line)]
    rows = [line for line in lines if _is_row(line) and (has_caption or has_values(line))]
    cells = [cell for row in rows for cell in row]
    numbers = [cell.text for cell in cells if cell.is_value and re.search(r"\d", cell.text)]
    if len(lines) < 2 or not numbers:
        return False
    start = lines.index(rows[0])
    header, body = lines[:start], lines[start:]
    # Decimals are rare in equations, where a table's header may also have signs of equality.
    has_decimals = any(map(_DECIMALS.search, numbers))
    suspects = [cell.text for line in (body if has_decimals else lines) for cell in line]
    is_equation = any(map(_EQUATION.search, suspects)) or _is_crowded(region.lines)
    if has_caption:
        return has_decimals or not is_equation or 2 * len(numbers) > len(cells)
    width = max(map(len, region.rows))
    is_scattered = 2 * len(cells) <= width * sum(map(has_values, body))
    has_full_top = any(len(line) >= width - 1 for line in lines[: start + 1])
    has_header = any(2 * len(line) >= width for line in header if len(line) > 1)
    is_numeric = sum(cell.is_value for cell in cells) > _VALUE_SHARE * len(cells)
    return (
        (len(rows) > 1 if has_header else len(rows) > 2 and is_numeric)
        and 3 * sum(any(cell.is_prose for cell in line[1:]) for line in body) < len(body)
        and (has_decimals or has_full_top)
        and not (region.is_in_figure and not (has_full_top and has_header))
        and not (
            is_equation
            or is_scattered
            or all(_INDEX.fullmatch(row[0].text) for row in rows)
            or _is_contents(rows, has_header)
            or _has_axis(region.rows)
        )
    )


def _is_crowded(lines: Lines) -> bool:
    """Whether lines often run into each other, as the labels of points and of sums do."""
    clashes = sum(
        lower[0].y - upper[0].y < LINE_HEIGHT * min(upper[0].size, lower[0].size)
        and any(overlap(first, second) > 0 for first in upper for second in lower)
        for upper, lower in pairwise(lines)
    )
    return clashes > _CLASHING_SHARE * len(lines)


def _is_contents(rows: Lines, has_header: bool) -> bool:
    """Titles, each followed by its page. Under a header, single words are taken for labels."""
    titled = (
        row for row in rows if not row[-2].is_value and (" " in row[-2].text or not has_header)
    )
    pages = [int(row[-1].text) for row in titled if row[-1].text.isdecimal()]
    return 2 * len(pages) >= len(rows) and pages == sorted(pages)


def _has_axis(rows: list[Cells]) -> bool:
    """The ticks of a plot's axis fall in equal steps, and nothing beside them is a result."""
    steps = []
    for column in zip_longest(*rows, fillvalue=""):
        texts = [cell.text.replace("−", "-") for cell in filled(column)]
        ticks = [Decimal(text) for text in texts if _TICK.fullmatch(text)]
        steps.append({upper - lower for upper, lower in pairwise(ticks)} if ticks[2:] else set())
    is_falling = any(step > 0 for each in steps for step in each)
    return is_falling and all(len(each) <= 1 for each in steps)
