"""Say which columns each cell of a header's line stands over.

Documents mark a cell that spans columns. A CSV file leaves blanks after it, and pasted text leaves
nothing at all. There the spans follow from the names below, which repeat once for each.
"""

from itertools import pairwise, takewhile
from typing import NamedTuple

from cascadelib.names import canonical
from cascadelib.tables.grid import COVERED
from cascadelib.tables.layout.labels import (
    gives_values,
    holds_values,
    is_item,
    is_unfinished,
    is_word,
    settings_in,
    value_in,
)

Tier = list[str]
_LONGEST_SYMBOL = 2


class Shape(NamedTuple):
    """How a table's rows are cut."""

    width: int  # the number of columns that they fill
    length: int  # with any blank cells at the end
    separator: str  # a space, if each word is a cell
    has_row_labels: bool = False  # so that the header may lack a name for the first column
    has_marked_spans: bool = False  # so that a blank cell is no more than that

    def fits(self, cells: list[str]) -> bool:
        """Whether each cell of a line stands in its column."""
        if len(cells) in (self.width, self.length) or "" in cells:
            return True
        return self.separator != " " and len(cells) not in (1, self.width - 1)

    def aligned_right(self, cells: list[str]) -> list[str]:
        return cells if self.fits(cells) else [""] * (self.width - len(cells)) + cells

    def is_prose(self, cells: list[str]) -> bool:
        return self.separator == " " and any(is_unfinished(c) and " " not in c for c in cells)


def place(cells: list[str], lower: list[Tier], above: list[Tier], shape: Shape) -> Tier | None:
    """A line's text for each column, given the tiers under it and the lines over it."""
    filled = [cell for cell in cells if cell]
    if len(filled) == 1 and not lower and above and cells[0] and cells[-1] is COVERED:
        return None  # a subheading
    if gives_values(cells):
        if shape.fits(cells) and not (shape.separator == " " and len(cells) > shape.length):
            return _spread(cells, lower, above, shape)
        return _place_by_count(filled, lower, shape.width)
    if shape.fits(cells) and not shape.is_prose(cells) and (len(filled) > 1 or not lower):
        return _spread(cells, lower, above, shape)
    if lower and holds_values(lower[0]) and not is_ambiguous(lower):
        return _title_over_values(cells, lower[0], shape)
    if shape.fits(cells) and not shape.is_prose(cells):
        return _spread(cells, lower, above, shape)
    if lower:
        return None if shape.is_prose(cells) else _place_over_repeats(filled, lower)
    values = next(filter(holds_values, reversed(above)), None)
    if len(set(filled)) < len(filled) < shape.width and above:
        return shape.aligned_right(filled)
    if values and len(filled) <= shape.width - sum(map(is_item, values)):
        return filled + [""] * (shape.width - len(filled))
    return ["", *filled] if shape.has_row_labels and len(filled) == shape.width - 1 > 1 else None


def is_ambiguous(tiers: list[Tier]) -> bool:
    """Whether some columns still have the same header, or hardly any has one."""
    stacks = _stacks(tiers)
    headed = [stack for stack in stacks if any(stack)]
    return len(set(headed)) < len(headed) or 2 * len(headed) <= len(stacks) > 2


def _stacks(tiers: list[Tier]) -> list[tuple[str, ...]]:
    width = max(map(len, tiers), default=0)
    padded = (tier + [""] * (width - len(tier)) for tier in tiers)
    return [tuple(map(canonical, stack)) for stack in zip(*padded, strict=True)]


def _repeats(lower: list[Tier]) -> list[list[range]]:
    """The ways to cut tiers into stretches that begin alike, as y z y z is cut into two."""
    stacks = _stacks(lower)
    ways: list[list[range]] = []
    places: dict[tuple[str, ...], list[int]] = {}
    for at, stack in enumerate(stacks):
        if any(stack):
            places.setdefault(stack, []).append(at)
    for found in places.values():
        # The first may be a column of labels with the same name.
        for starts in (found, found[1:]):
            end = 2 * starts[-1] - starts[-2] if len(starts) > 1 else 0
            # A stretch that begins in the middle of a repeat would run past the last column.
            if end and (end <= len(stacks) or not ways):
                ways.append([range(*each) for each in pairwise([*starts, min(end, len(stacks))])])
    return sorted(ways, key=lambda blocks: blocks[0].start)


def _fill_blocks(labels: list[str], blocks: list[range], tier: Tier) -> Tier:
    tier = tier + [""] * (blocks[-1].stop - len(tier))
    for label, block in zip(labels, blocks, strict=True):
        tier[block.start : block.stop] = [label] * len(block)
    return tier


def _mark_repeats(cells: list[str], ways: list[list[range]]) -> list[str]:
    """Mark the span of each cell, if there is one cell for each repeat of the names beside it."""
    is_marked = any(cell is COVERED for cell in cells)
    starts = [at for at, cell in enumerate(cells) if cell is not COVERED]
    spans = [range(*each) for each in pairwise([*starts, len(cells)]) if cells[each[0]]]
    for blocks in ways:
        inside = [each for each in spans if blocks[0].start < each.stop <= blocks[-1].stop]
        has_one_each = len(inside) == len(blocks) and all(
            set(span) & set(block) for span, block in zip(inside, blocks, strict=True)
        )
        cuts_a_span = any(span.start < blocks[-1].stop < span.stop for span in spans)
        if has_one_each and not (is_marked and (cuts_a_span or len(set(map(len, blocks))) > 1)):
            marked = [cell if at < inside[0].start else "" for at, cell in enumerate(cells)]
            marked = _fill_blocks([COVERED] * len(blocks), blocks, marked)
            for span, block in zip(inside, blocks, strict=True):
                marked[block.start] = cells[span.start]
            return marked[: blocks[-1].stop] + cells[blocks[-1].stop :]
    return cells


def _spread(cells: list[str], lower: list[Tier], above: list[Tier], shape: Shape) -> Tier:
    """Repeat each spanning cell over its columns. It may also stand under the names it groups."""
    is_repeated = any(left and left == right for left, right in pairwise(cells))
    if is_repeated and not any(cell is COVERED for cell in cells):
        return list(cells)
    has_units = any(cell.startswith("(") and not is_item(cell) for cell in cells)
    grouped = lower or (above[-1:] if above and all(above[-1][1:]) and not has_units else [])
    ways = _repeats(grouped)
    is_marked = shape.has_marked_spans or any(cell is COVERED for cell in cells)
    if is_marked:
        starts = [block.start for block in ways[0]] if ways else []
        ways = [x for x in ways if x[0].start in starts and _is_spanned_across(cells, x)]
    cells = _mark_repeats(cells, ways)
    is_marked |= any(cell is COVERED for cell in cells)
    below = ["".join(stack) for stack in _stacks([*grouped, [""] * len(cells)])]
    tier = []
    start = 0  # of the cell that may span
    for at, cell in enumerate(cells + [""] * (len(below) - len(cells))):
        is_named_above = bool(above) and any(above[-1][at : at + 1])
        if cell is COVERED and not (below[at] or is_named_above or is_item(cells[start])):
            # Nothing else tells these columns apart.
            tier.append(f"{cells[start]} {at - start + 1}" if cells[start] else "")
        elif cell is COVERED or (
            not (cell or is_marked) and _runs_on(cells, start, at, lower, shape)
        ):
            tier.append(cells[start])
        else:
            tier.append(cell)
            start = min(at, len(cells) - 1)
    return tier


def _is_spanned_across(cells: list[str], blocks: list[range]) -> bool:
    """Whether a marked span runs from one repeat into the next."""
    return any(cell is COVERED for x in blocks[1:] for cell in cells[x.start : x.start + 1])


def _runs_on(cells: list[str], start: int, at: int, lower: list[Tier], shape: Shape) -> bool:
    """Whether the cell at `start` also stands over the blank one at `at`."""
    if not (lower and cells[start]):
        return bool(settings_in(cells[start]))
    first, this = ("".join("".join(tier[i : i + 1]) for tier in lower) for i in (start, at))
    if not (first and this) or bool(value_in(first)) != bool(value_in(this)):
        return False
    if any(map(is_item, cells)):
        return is_item(cells[start])
    # On a page, a text over a word or a bracket, or in the corner, is more likely to be wrapped.
    goes_on = is_word(first) or first[0] in "([" or start == 0
    is_wrapped = is_unfinished(cells[start]) or (goes_on and not shape.separator.strip(" "))
    return not is_wrapped or is_ambiguous(lower)


def _place_by_count(cells: list[str], lower: list[Tier], width: int) -> Tier | None:
    """Place values or settings that stand in no columns, after the words that label them."""
    label = list(takewhile(lambda cell: not is_item(cell), cells))
    items = cells[len(label) :]
    blocks = next((way for way in _repeats(lower) if len(way) == len(items)), None)
    if blocks is None:
        is_lowest = not any(map(any, _stacks(lower)[width - len(items) :]))
        below = len(items) if is_lowest else sum(map(is_item, lower[0]))
        each, rest = divmod(below or width - max(len(label), 1), len(items) or 1)
        if rest or not 0 < each * len(items) < width:
            return None
        blocks = [range(at, at + each) for at in range(width - each * len(items), width, each)]
    room = blocks[0].start
    return _fill_blocks(items, blocks, label if len(label) <= room else [" ".join(label)][:room])


def _place_over_repeats(cells: list[str], lower: list[Tier]) -> Tier | None:
    """Place loose names: the last over the repeats, and the first over the rows' labels."""
    for blocks in _repeats(lower):
        stub = len(cells) - len(blocks)
        if 0 <= stub <= blocks[0].start:
            return _fill_blocks(cells[stub:], blocks, cells[:stub])
    return None


def _title_over_values(cells: list[str], values: Tier, shape: Shape) -> Tier:
    """A symbol over a line of values may name them or the rows' labels, so it stands over both."""
    words = [cell for cell in cells if cell]
    stub = len(list(takewhile(lambda cell: not value_in(cell), values)))
    if shape.fits(cells) and len(cells) > 1 and not any(cells[stub:]):
        return list(cells)
    names = []
    if all(len(word) <= _LONGEST_SYMBOL for word in words) and not shape.fits(cells):
        names = words[:stub]
    title = " ".join(words[len(names) :] or words[-1:])
    names += [""] * (len(values) - len(names))
    return [title if value_in(cell) else name for cell, name in zip(values, names, strict=True)]
