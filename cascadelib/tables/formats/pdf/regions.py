"""Find the tables of a page by their figures, which stand in stacks side by side.

Rules are not looked at, since many tables have none.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median

from cascadelib.tables.formats.alignment import Box, overlap
from cascadelib.tables.formats.pdf.phrases import Phrase, is_level, lines_of
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.layout.heading import MOST_LINES

# Distances are in units of the type's size.
_FURTHEST_LINE = 3.6  # allows for an empty line between groups of rows
_FURTHEST_LABEL = 12
_FURTHEST_PANEL = 9  # room for a heading of its own
_MARGIN = 1.5
_CAPTION_LINES = 4
_WIDEST_TITLE = 0.9  # of the table's width


@dataclass(eq=False)
class Region:
    phrases: list[Phrase]

    @cached_property
    def span(self) -> Box:
        return Box("", min(p.left for p in self.phrases), max(p.right for p in self.phrases))

    @cached_property
    def top(self) -> float:
        return min(phrase.y for phrase in self.phrases)

    @cached_property
    def bottom(self) -> float:
        return max(phrase.y for phrase in self.phrases)

    @cached_property
    def size(self) -> float:
        return median(phrase.size for phrase in self.phrases)


@dataclass
class Found:
    lines: list[list[Phrase]]  # the heading and the rows
    caption: str


class Page:
    def __init__(self, phrases: list[Phrase]) -> None:
        self._phrases = sorted(phrases, key=lambda phrase: phrase.y)
        self._heights = [phrase.y for phrase in self._phrases]
        self._middle = (min(p.left for p in phrases) + max(p.right for p in phrases)) / 2
        self._captions_taken: set[Phrase] = set()

    def tables(self) -> Iterator[Found]:
        """In the order of reading, so down the left column of the page first."""
        regions = self._stacked(self._side_by_side(self._stacks()))
        waiting = sorted(regions, key=lambda region: region.top)
        while waiting:
            region = self._next_to_read(waiting)
            waiting.remove(region)
            yield self._with_surroundings(region, [r for r in regions if r is not region])

    def _next_to_read(self, from_the_top: list[Region]) -> Region:
        """The top one, unless it is in the right column and the left has one to read before."""
        middle = self._middle
        on_the_left = next((region for region in from_the_top if region.span.left < middle), None)
        return on_the_left if on_the_left and on_the_left.span.right < middle else from_the_top[0]

    def _between(self, top: float, bottom: float) -> list[Phrase]:
        return self._phrases[bisect_left(self._heights, top) : bisect_right(self._heights, bottom)]

    def _stacks(self) -> list[Region]:
        """Runs of figures, each right below the last."""
        stacks: list[list[Phrase]] = []
        taken: set[Phrase] = set()
        for phrase in self._phrases:
            if phrase.is_figure and phrase not in taken:
                stacks.append([phrase])
                while (
                    (below := self._below(stacks[-1][-1]))
                    and below.is_figure
                    and below not in taken
                ):
                    taken.add(below)
                    stacks[-1].append(below)
        return [Region(stack) for stack in stacks if len(stack) > 1]

    def _below(self, phrase: Phrase) -> Phrase | None:
        near = self._between(phrase.y + phrase.size / 2, phrase.y + _FURTHEST_LINE * phrase.size)
        return next((p for p in near if p.left < phrase.right and phrase.left < p.right), None)

    def _side_by_side(self, stacks: list[Region]) -> list[Region]:
        groups: list[list[Region]] = []
        for stack in sorted(stacks, key=lambda stack: stack.span.left):
            beside = [
                group
                for group in groups
                if any(self._adjoin(each, stack) for each in reversed(group))
            ]
            groups = [group for group in groups if not any(group is each for each in beside)]
            groups.append([*(each for group in beside for each in group), stack])
        return [
            Region([p for stack in group for p in stack.phrases])
            for group in groups
            if len(group) > 1
        ]

    def _adjoin(self, left: Region, right: Region) -> bool:
        top, bottom = (
            max(left.top, right.top) - left.size,
            min(left.bottom, right.bottom) + left.size,
        )
        if top > bottom:
            return False
        level = sum(
            any(is_level(a, b) for b in right.phrases) for a in left.phrases if top < a.y < bottom
        )
        if 2 * level < min(len(left.phrases), len(right.phrases)):
            return False
        gap = Box("", left.span.right, right.span.left)
        if any(
            p.is_prose and gap.left < p.left and p.right < gap.right
            for p in self._between(top, bottom)
        ):
            return False
        # Two tables at one height, in the two columns of a page, have a caption each.
        reach = (MOST_LINES + _CAPTION_LINES) * 2 * left.size
        for near in (self._between(top - reach, top), self._between(bottom, bottom + reach / 4)):
            captions = [phrase for phrase in near if CAPTION.match(phrase.text)]
            pairs = [(a, b) for a in captions for b in captions if a.right < b.left]
            gutters = (min(max(a.right, self._middle), b.left) for a, b in pairs)
            if any(left.span.right <= gutter <= right.span.left for gutter in gutters):
                return False
        return True

    def _stacked(self, regions: list[Region]) -> list[Region]:
        """Join the panels of one table, which only a heading or a subheading parts."""
        joined: list[Region] = []
        for region in sorted(regions, key=lambda region: region.top):
            above = next((r for r in reversed(joined) if overlap(r.span, region.span) > 0), None)
            if above and region.top - above.bottom < _FURTHEST_PANEL * region.size:
                between = self._between(above.bottom + 1, region.top - 1)
                if not any(p.is_prose and overlap(p.box, region.span) > 0 for p in between):
                    joined[joined.index(above)] = Region(above.phrases + region.phrases)
                    continue
            joined.append(region)
        return joined

    def _with_surroundings(self, region: Region, others: list[Region]) -> Found:
        size = region.size
        span = self._with_labels(region, others)
        inside = self._lines(span, region.top - size / 2, region.bottom + size / 2)
        if len(inside[-1]) == 1:  # a page's number
            inside.pop()
        reach = (MOST_LINES + _CAPTION_LINES) * _FURTHEST_LINE * size
        above = _near_lines(
            self._lines(span, region.top - reach, region.top - size / 2)[::-1], region.top
        )
        below = _near_lines(
            self._lines(span, region.bottom + size / 2, region.bottom + reach), region.bottom
        )
        heading: list[list[Phrase]] = []
        for line in above[:MOST_LINES]:
            # A title may be as long as prose, but it is not as wide as the table.
            if any(
                CAPTION.match(p.text)
                or (p.is_prose and p.right - p.left > _WIDEST_TITLE * (span.right - span.left))
                for p in line
            ):
                break
            heading.insert(0, line)
        caption = self._caption(above, len(heading)) or self._caption_below(below)
        return Found(heading + inside, caption)

    def _with_labels(self, region: Region, others: list[Region]) -> Box:
        """The region's width, with any labels that are words or stand only in some rows."""
        size, span = region.size, region.span
        level = self._between(region.top - size / 2, region.bottom + size / 2)
        around = self._between(
            region.top - _FURTHEST_LINE * size, region.bottom + _FURTHEST_LINE * size
        )
        walls = [
            p.box
            for p in around
            if p.is_prose and overlap(p.box, span) < 0 and not CAPTION.match(p.text)
        ]
        walls += [r.span for r in others if r.top < region.bottom and region.top < r.bottom]
        beside = [
            p for p in level if not p.is_prose and all(overlap(p.box, wall) < 0 for wall in walls)
        ]
        for phrase in sorted(beside, key=lambda phrase: -overlap(phrase.box, region.span)):
            reach = _FURTHEST_LABEL if phrase.left < span.left else _FURTHEST_LINE
            if overlap(phrase.box, span) > -reach * size:
                span = Box("", min(span.left, phrase.left), max(span.right, phrase.right))
        return span

    def _lines(self, span: Box, top: float, bottom: float) -> list[list[Phrase]]:
        def is_within(phrase: Phrase) -> bool:
            return overlap(phrase.box, span) > (0 if phrase.is_prose else -_MARGIN * phrase.size)

        return lines_of([phrase for phrase in self._between(top, bottom) if is_within(phrase)])

    def _caption(self, upwards: list[list[Phrase]], heading_lines: int) -> str:
        for count, line in enumerate(upwards[: heading_lines + _CAPTION_LINES]):
            if line[0] in self._captions_taken:
                break
            if CAPTION.match(line[0].text):
                self._captions_taken.add(line[0])
                lines = upwards[min(heading_lines, count) : count + 1][::-1]
                return " ".join(phrase.text for line in lines for phrase in line)
        return ""

    def _caption_below(self, downwards: list[list[Phrase]]) -> str:
        if not downwards or not CAPTION.match(downwards[0][0].text):
            return ""
        self._captions_taken.add(downwards[0][0])
        return " ".join(phrase.text for phrase in downwards[0])


def _near_lines(lines: list[list[Phrase]], start: float) -> list[list[Phrase]]:
    """The lines up to the first wide gap."""
    near = []
    for line in lines:
        if abs(line[0].y - start) > _FURTHEST_LINE * line[0].size:
            break
        near.append(line)
        start = line[0].y
    return near
