"""What a file's tables look like, so that one can be chosen."""

from pathlib import Path
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.tables.files import find_grids
from cascadelib.tables.grid import Grid
from cascadelib.tables.hints import NO_HINTS, Hints
from cascadelib.tables.layout.arrangement import two_way_heading
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.layout.panels import cut_panels

_ROWS_SHOWN = 3


class Outline(NamedTuple):
    place: str
    caption: str
    rows: int
    lines: list[list[str]]  # the heading and the first rows
    remark: str = ""


def outlines(path: Path, encoding: str | None = None) -> list[Outline]:
    return [_outline(grid, path.name) for grid in find_grids(path, (), encoding)]


def _outline(grid: Grid, source: str) -> Outline:
    caption = grid.caption or next((x.text for x in grid.lines if CAPTION.match(x.text)), "")
    is_two_way = two_way_heading(grid, source) is not None
    try:
        blocks = cut_panels(grid, source, Hints(across={"": ""}) if is_two_way else NO_HINTS).blocks
    except InputError as error:
        lines = [line.cells for line in grid.lines[: _ROWS_SHOWN + 1]]
        return Outline(grid.name, caption, len(grid.lines), lines, str(error))
    heading, rows = blocks[0]
    lines = [tier[: heading.width] for tier in heading.tiers if any(tier)]
    lines += [row.cells for row in rows[:_ROWS_SHOWN]]
    remark = "It looks two-way: name the parameter along the top with --across." * is_two_way
    return Outline(grid.name, caption, sum(len(block.rows) for block in blocks), lines, remark)
