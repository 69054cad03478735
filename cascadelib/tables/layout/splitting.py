"""Tell where one table ends and another begins, with no hints, so that their numbers are fixed."""

import re
from collections.abc import Iterator

from cascadelib.names import canonical
from cascadelib.tables.grid import Grid, Line
from cascadelib.tables.layout.header import CAPTION, is_name
from cascadelib.tables.notation import is_number

CONTINUED = re.compile(r"(?i)\b(?:continued|cont(?:'?d|\.|\))|fortsetzung|suite)")
_LONGEST_SYMBOL = 8


def separate(grid: Grid) -> list[Grid]:
    """A table begins at a caption with another number, or at a header with other names."""
    starts = [0, *_starts(grid.lines)]
    if len(starts) == 1:
        return [grid]
    parts = [grid.lines[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]
    within = f"{grid.name}, " * bool(grid.name)
    return [grid._replace(lines=part, name=f"{within}line {part[0].number}") for part in parts]


def join_continued(grids: list[Grid]) -> list[Grid]:
    """Add to a table the one whose caption says that it continues it."""
    joined: list[Grid] = []
    for grid in grids:
        if joined and CONTINUED.search(grid.caption) and not changes_sign(joined[-1], grid):
            joined[-1] = appended(joined[-1], grid)
        else:
            joined.append(grid)
    return joined


def changes_sign(first: Grid, second: Grid) -> bool:
    """Whether only one has negative row labels, so that each needs its own formula."""
    labels = ([x.cells[0] for x in grid.lines if is_number(x.cells[0])] for grid in (first, second))
    return {frozenset(label[0] in "-−–" for label in each) for each in labels} == {
        frozenset([True]),
        frozenset([False]),
    }


def appended(first: Grid, second: Grid) -> Grid:
    lines = [Line(0, [second.caption])] * bool(second.caption) + second.lines
    # The gap in the numbers marks the break.
    after = first.lines[-1].number + 2 if first.lines else 1
    if second.lines and second.lines[0].number <= after:
        lines = [Line(after + at, line.cells) for at, line in enumerate(lines)]
    elif second.caption:
        lines[0] = Line(after, lines[0].cells)
    return first._replace(
        lines=first.lines + lines, notes=tuple(dict.fromkeys(first.notes + second.notes))
    )


def is_row(line: Line) -> bool:
    numbers = sum(map(is_number, line.cells))
    return numbers > 0 and 2 * numbers >= len(line.filled) > 1 and not CAPTION.match(line.text)


def _starts(lines: list[Line]) -> Iterator[int]:
    headings: set[str] = set()
    number, last_row, start = None, None, None
    is_captioned_below = has_data = False
    for index, line in enumerate(lines):
        if is_row(line):
            if start is not None:
                yield start
                headings = {canonical(each.text) for each in lines[start:index]}
            last_row, start = index, None
            # A word and some numbers may still be part of the heading, unless names stand above.
            has_data |= is_number(line.filled[0]) or (
                index > 0 and _heads(lines[index - 1], [line])
            )
        elif caption := CAPTION.match(line.text):
            is_captioned_below |= (
                number is None and last_row is not None and not CONTINUED.search(line.text)
            )
            if (
                last_row is not None
                and start is None
                and caption[1] != number
                and (number or is_captioned_below)
            ):
                start = index + is_captioned_below
            number = caption[1]
        elif last_row is None:
            headings.add(canonical(line.text))
        elif (
            start is None
            and has_data
            and canonical(line.text) not in headings
            and _heads(line, lines[index + 1 : index + 2])
        ):
            start = index


def _heads(line: Line, following: list[Line]) -> bool:
    """Whether a line reads as a header of the line that follows."""
    names = line.filled
    if not (following and is_row(following[0]) and len(names) == len(following[0].filled)):
        return False
    is_apart = all(len(name) <= _LONGEST_SYMBOL and name[0].isalpha() for name in names)
    return is_apart and all(is_name(name) and "=" not in name for name in names)
