"""Find the lines that head a table, and the columns that each of their cells stands over.

The search goes down to the first row, in `header_lines`, and then back up through the lines that
the columns need in order to be told apart. It knows no formula, so every command sees the same
header.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.limits import MAX_HEADER_LINES, MAX_LINES_ABOVE_HEADER
from cascadelib.tables.grid import (
    COVERED,
    TIER_MARK,
    Grid,
    Line,
)
from cascadelib.tables.layout.header_lines import (
    ROWS_SAMPLED,
    Given,
    header_lines,
    rows_from,
    shape_of,
    with_names_carried,
)
from cascadelib.tables.layout.labels import (
    are_column_numbers,
    gives_values,
    holds_values,
    is_item,
    is_note,
    is_unfinished,
    repeats_a_setting,
    without_settings,
)
from cascadelib.tables.layout.spans import Shape, Tier, is_ambiguous, place
from cascadelib.tables.notation import has_number
from cascadelib.tables.table import quoted


class Header(NamedTuple):
    lines: list[Line]  # as printed
    tiers: list[Tier]  # from the top; a cell that spans columns is repeated in each

    @property
    def width(self) -> int:
        return max((Line(0, tier).extent for tier in self.tiers), default=0)

    @property
    def first_line(self) -> int:
        return self.lines[0].number if self.lines else 0

    @property
    def is_explicit(self) -> bool:
        """Whether it begins with the mark between tiers, which says that no row is a remark."""
        return any(line.cells[0].startswith(TIER_MARK) for line in self.lines)

    @property
    def has_values(self) -> bool:
        return any(map(holds_values, self.tiers))


def find_header(lines: list[Line], grid: Grid, given: Given, source: str) -> tuple[Header, int]:
    """The header among some lines of a grid, and the index of the first line after it."""
    top = lines[: MAX_LINES_ABOVE_HEADER + MAX_HEADER_LINES + ROWS_SAMPLED]
    near, end = header_lines(top, grid, given)
    return header_of(near, top[end:], grid, given, source), end


def header_of(lines: list[Line], body: list[Line], grid: Grid, given: Given, source: str) -> Header:
    """The header that the lowest of these lines make."""
    rows = rows_from(body, 0)
    if lines and TIER_MARK in lines[-1].text and not given.names:
        return Header(lines[-1:], split_tiers(lines[-1].cells))
    shape = shape_of(rows, grid.separator, given) if rows else Shape(0, 0, grid.separator)
    # On a page the spans are marked. More are guessed only if that tells all columns apart.
    shapes = [shape._replace(has_marked_spans=True), shape] if grid.page else [shape]
    headers = [_stack_lines(lines, each, grid.head, given, source) for each in shapes]
    return min(headers, key=lambda header: is_ambiguous([tier[1:] for tier in header.tiers]))


def _stack_lines(lines: list[Line], shape: Shape, head: range, given: Given, source: str) -> Header:
    lines = [_with_one_label(with_names_carried(line, shape.width), shape) for line in lines]
    taken: list[Line] = []
    tiers: list[Tier] = []
    for at in reversed(range(len(lines))):
        line = lines[at]
        placed = place(line.cells, tiers, [each.cells for each in lines[:at]], shape)
        # Where no rule shows the top of the header, a line that names most columns is part of it.
        named = sum(map(bool, placed or ())) if len(line.filled) > 1 else 0
        is_full = line.number < head.stop and 2 * named > shape.width > 2
        is_remark = is_note(line) and "=" not in line.text  # such as the source
        is_framed = len(line.cells) > 1 and (line.number in head or is_full) and not is_remark
        if placed is not None and (
            not tiers or is_framed or _belongs(line, tiers, taken[0], shape)
        ):
            taken.insert(0, line)
            tiers.insert(0, placed)
        elif placed is None and gives_values(line.cells) and not given.names:
            if not tiers or is_ambiguous(tiers):
                raise InputError(
                    f"{source}, line {line.number}: it is not clear which of the {shape.width} "
                    f"columns {quoted(line.text)} stands over. Name the columns with --header."
                )
        elif tiers and len(line.filled) > 1 and not is_ambiguous(tiers):
            break
    if not tiers and lines:  # the rows will be refused for not fitting it
        taken = [max(reversed(lines), key=lambda line: len(line.filled) > 1)]
        tiers = [taken[0].cells]
    return Header(taken, split_tiers(given.names) if given.names else tiers)


def _belongs(line: Line, tiers: list[Tier], lower: Line, shape: Shape) -> bool:
    """Whether a line above some tiers is one more, and no title."""
    if repeats_a_setting(line.cells) or is_ambiguous(tiers):
        return True
    is_numbered = are_column_numbers(lower.cells) and "(" in lower.text
    if is_numbered and len(line.filled) == len(line.cells) == shape.width:
        return not is_note(line)
    if holds_values(line.cells):
        return 2 * len(line.filled) > shape.width
    spans = len(line.filled) > 1 and any(cell is COVERED for cell in line.cells)
    are_names = spans and all(map(without_settings, line.filled))
    if ("=" in line.text and not are_names) or any(map(has_number, line.cells)):
        return False
    if holds_values(tiers[0]):
        return True
    # A line of units may stand between names that span and those below them.
    is_apart = lower.number - line.number > (2 if spans else 1)
    if is_apart or not shape.fits(line.cells) or line.extent > shape.width:
        return False
    if shape.separator == " " and all(line.cells):
        return False
    return line.extent > 1 or is_unfinished(line.text)


def _with_one_label(line: Line, shape: Shape) -> Line:
    """In pasted text, the words before a line's values are one cell."""
    label = list(takewhile(lambda cell: not is_item(cell), line.cells))
    items = line.cells[len(label) :]
    has_items = len(items) >= max(2, shape.width // 2) and all(map(is_item, items))
    if shape.separator == " " and has_items and len(line.cells) > shape.width:
        return Line(line.number, [" ".join(filter(None, label)), *items])
    return line


def split_tiers(names: Sequence[str]) -> list[Tier]:
    stacks = [[part.strip() for part in name.split(TIER_MARK)] for name in names]
    height = max(map(len, stacks))
    padded = ([""] * (height - len(stack)) + stack for stack in stacks)
    return [list(tier) for tier in zip(*padded, strict=True)]
