"""Find the tables of a page, with their captions, and what they continue of the page before."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from cascadelib.tables.formats.pdf.captions import assign_captions
from cascadelib.tables.formats.pdf.frames import Frame, find_frames
from cascadelib.tables.formats.pdf.growth import FURTHEST_LABEL, MOST_HEADER_LINES, Growth
from cascadelib.tables.formats.pdf.look_alikes import DECIMALS, is_table
from cascadelib.tables.formats.pdf.phrases import FURTHEST_LINE, WIDEST_LINE_SPACING, PageText
from cascadelib.tables.formats.pdf.regions import Region
from cascadelib.tables.formats.pdf.rows import filled, has_a_value
from cascadelib.tables.formats.words import Word, is_row, join, overlap


def find_tables(page: PageText, previous: PageText | None, before: Region | None) -> list[Region]:
    """In the order of reading, so down the left column of the page first.

    `before` is the last table on the `previous` page, which even a single row may continue.
    """
    waiting = sorted(_grow_regions(page), key=lambda region: region.top)
    assign_captions(page, [each for each in waiting if is_table(each, has_caption=True)], before)
    tables: list[Region] = []
    while waiting:
        on_the_left = next((each for each in waiting if each.span.left < page.middle), waiting[0])
        region = on_the_left if on_the_left.span.right < page.middle else waiting[0]
        waiting.remove(region)
        last = tables[-1] if tables else before
        region.opens_page = region.follows(last)
        if previous and region.is_first() and not (tables or region.caption or region.opens_page):
            _take_heading(region, previous, before)
        if region.caption or is_table(region) or (last and _continues(region, last)):
            tables.append(region)
    for first, second in [*pairwise(tables), *pairwise(tables[::-1])]:
        lacks_caption = not (second.caption or second.opens_page)
        if first.caption and lacks_caption and _are_parts(first, second):
            second.caption = first.caption
    return tables


def _are_parts(first: Region, second: Region) -> bool:
    """Whether two framed tables of one shape adjoin, as (a) and (b) do under one caption."""
    apart = max(
        first.top - second.bottom, second.top - first.bottom, -overlap(first.span, second.span)
    )
    is_alike = max(map(len, first.rows)) == max(map(len, second.rows))
    is_between = min(first.bottom, second.bottom) < first.caption[0].y < max(first.top, second.top)
    return (
        bool(first.frame and second.frame)
        and is_alike
        and not is_between
        and apart < FURTHEST_LABEL * first.size
    )


def _grow_regions(page: PageText) -> list[Region]:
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
            region = Growth(page, stack, frame).region()
            if is_table(region, has_caption=bool(frame and frame.has_caption)):
                page.taken.update(*region.lines)
                tables.append(region)
            elif any(map(has_a_value, region.lines)):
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


def _take_heading(region: Region, page: PageText, before: Region | None) -> None:
    """A page may end with the caption or the header of the table that opens the next."""

    def may_be_names(line: list[Word]) -> bool:
        return not any(each in page.taken or each.is_prose for each in line) and not has_a_value(
            line
        )

    lines = page.lines(region.extent, before.bottom + before.size if before else 0, math.inf)
    lines = [x for x in lines if page.margins.isdisjoint(x) and not join(x).text.isdigit()]
    start = len(lines) - len(list(takewhile(may_be_names, reversed(lines))))
    names, last_text = lines[start:], lines[start - 1] if start else []
    caption = next((each for each in page.captions if each[-1] in last_text), [])
    if len(names) <= MOST_HEADER_LINES and not (before and before.caption is caption):
        region.caption = [replace(phrase, y=region.lines[0][0].y) for phrase in caption]
        if is_row(region.lines[0]) and any(len(line) > 1 for line in names[-2:]):
            region.add_header(names)


def _continues(region: Region, before: Region) -> bool:
    """Whether a region opens a page with a row like the one that closes the page before."""
    old, new = filled(before.rows[-1]), filled(next(filter(is_row, region.rows), region.rows[-1]))
    places = [
        [len("".join(DECIMALS.findall(c.text))) for c in x[1:] if c.is_value] for x in (old, new)
    ]
    is_like = places[0] == places[1] and old[0].is_value == new[0].is_value
    return region.opens_page and is_like and 2 * len(places[1]) >= len(new)
