"""Pair the captions of a page with its tables."""

import math

from cascadelib.tables.formats.pdf.growth import FURTHEST_LABEL, FURTHEST_PANEL, TALLEST_HEADER
from cascadelib.tables.formats.pdf.look_alikes import is_table
from cascadelib.tables.formats.pdf.phrases import PageText
from cascadelib.tables.formats.pdf.regions import Region
from cascadelib.tables.formats.words import Word, is_row, overlap, span_of

_Pair = tuple[float, list[Word], Region]  # a caption and a region, with their distance


def assign_captions(page: PageText, regions: list[Region], before: Region | None) -> None:
    """A page has its captions above or below its tables: on the side that pairs off more."""
    above: list[_Pair] = []
    below: list[_Pair] = []
    for region in regions:
        # The end of a table whose caption stood above it is not what the next caption names.
        goes_on = region.follows(before) or (region.is_first() and is_row(region.lines[0]))
        has_had_one = before and goes_on and not _is_captioned_below(before)
        for caption in page.captions:
            is_below = caption[0].y > region.bottom
            distance = _distance(caption, region)
            if distance < math.inf and not (is_below and has_had_one):
                (below if is_below else above).append((distance, caption, region))

    def merit(pairs: list[_Pair]) -> tuple[int, float]:
        return len({region for _, _, region in pairs}), -sum(distance for distance, _, _ in pairs)

    # Sure tables choose first, so that a plot or a paragraph beside one cannot take its caption.
    sure = {region for region in regions if region.frame or is_table(region)}
    for choosing in (sure, set(regions) - sure):
        sides = ([pair for pair in side if pair[2] in choosing] for side in (above, below))
        for side in sorted(sides, key=merit, reverse=True):
            for _, caption, region in sorted(side, key=_rank):
                if not region.caption and all(caption is not other.caption for other in regions):
                    region.caption = caption


def _rank(pair: _Pair) -> tuple[bool, float]:
    """A caption beside a table may be that of the table in the page's other column."""
    distance, caption, region = pair
    return overlap(span_of(caption), region.span) < 0, distance


def _distance(caption: list[Word], region: Region) -> float:
    """It is infinite if the caption is too far off to be the region's."""
    first, last, top = caption[0], caption[-1], region.lines[0][0].y
    aside = max(-overlap(span_of(caption), region.span), 0)
    reach = FURTHEST_PANEL if region.frame and is_table(region) else FURTHEST_LABEL
    if first.y > region.bottom:
        distance = first.y - region.bottom
    elif aside and first.y > top:  # in the margin
        distance = 0
    else:
        distance = min(abs(top - last.y), abs(top - first.y))
        lines = region.page.lines(region.span, last.y + last.size / 2, top - region.size / 2)
        between = [phrase for line in lines for phrase in line]
        # Notes may stand between a caption and its table.
        if between and not any(x.is_value or x in region.page.taken for x in between):
            reach = TALLEST_HEADER
    is_near = distance < reach * first.size and aside < 2 * FURTHEST_LABEL * first.size
    return distance + aside if is_near else math.inf


def _is_captioned_below(region: Region) -> bool:
    """Or may yet be, on a later page."""
    return region.caption[0].y > region.bottom if region.caption else not region.opens_page
