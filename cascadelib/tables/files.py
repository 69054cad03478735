"""Where a table comes from: list those of a file and pick one, or take a DataFrame."""

import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Rational, Real
from pathlib import Path
from typing import TYPE_CHECKING

from cascadelib.errors import InputError
from cascadelib.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_HEADER_LINES,
    MAX_LINES_ABOVE_HEADER,
    MAX_ROWS,
)
from cascadelib.names import canonical
from cascadelib.tables.boundaries import join_continued, separate
from cascadelib.tables.encodings import read_bytes
from cascadelib.tables.export import layout_to_rows
from cascadelib.tables.formats import file_grids
from cascadelib.tables.grid import CAPTION, Grid, Line, is_data_row, is_result, too_large
from cascadelib.tables.layout import to_table
from cascadelib.tables.layout.columns import alias
from cascadelib.tables.layout.header import Header, find_header, split_tiers
from cascadelib.tables.layout.header_lines import Given
from cascadelib.tables.layout.labels import holds_values, value_in, words_of
from cascadelib.tables.layout.panels import Block, Layout, cut_panels
from cascadelib.tables.markup import without_latex
from cascadelib.tables.table import NO_HINTS, Hints, Shown, Table, quoted, some_of
from cascadelib.wording import counted

if TYPE_CHECKING:
    import pandas

_FRAME = "the DataFrame"


@dataclass(frozen=True)
class Listed:
    """One of a document's tables."""

    number: int  # as --table takes it
    grid: Grid
    refusal: str  # why there is no table
    layout: Layout | None = None
    table: Table | None = None

    @property
    def place(self) -> str:
        """Such as "page 3"."""
        return self.grid.name

    @property
    def caption(self) -> str:
        return self.layout.caption if self.layout else next(_captions(self.grid), "")

    @property
    def rows(self) -> int:
        """How many are printed."""
        if self.layout is None:
            return len(self.grid.lines)
        return sum(len(block.rows) for block in self.layout.blocks)

    @cached_property
    def lines(self) -> list[list[str]]:
        """One header row and the printed rows, or else every line."""
        if self.layout is None:
            return [line.cells for line in self.grid.lines]
        return layout_to_rows(self.layout)


def read_table(
    path: Path,
    hints: Hints = NO_HINTS,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    number: int | str | None = None,
    header: Sequence[str] | None = None,
) -> Table:
    """The table with this number or name, such as "Table 3", or else the one that fits best."""
    grids = find_grids(path, hints.wanted, encoding, sheet)
    number = _choose(grids, number, path.name, hints)
    listed = _lay_out(grids[number - 1], number, path.name, hints, decimal, header)
    if listed.table is None:
        raise InputError(listed.refusal)
    if len(grids) == 1:
        return listed.table
    note = f"Only table {number} ({listed.place}) was read, of {len(grids)} in the file."
    return replace(listed.table, notes=(note, *listed.table.notes))


def read_tables(
    path: Path,
    hints: Hints = NO_HINTS,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    number: int | str | None = None,
    header: Sequence[str] | None = None,
) -> Iterator[Listed]:
    """Every table of a document, which is read once, or only the one with this number or name."""
    grids = find_grids(path, hints.wanted, encoding, sheet)
    is_one = number is not None or header is not None
    numbers = [_choose(grids, number, path.name, hints)] if is_one else range(1, len(grids) + 1)
    return (_lay_out(grids[n - 1], n, path.name, hints, decimal, header) for n in numbers)


def table_to_export(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    number: int | str | None = None,
    header: Sequence[str] | None = None,
) -> Listed:
    """The table with this number or name. It has cells, even if they cannot be laid out."""
    grids = find_grids(path, (), encoding, sheet)
    number = _choose(grids, number, path.name, NO_HINTS)
    listed = _lay_out(grids[number - 1], number, path.name, NO_HINTS, decimal, header)
    if not listed.lines or (header and listed.table is None):
        raise InputError(listed.refusal)
    return listed


def find_grids(
    path: Path, wanted: Collection[str] = (), encoding: str | None = None, sheet: str | None = None
) -> list[Grid]:
    """Each table of a file, in order. There is at least one."""
    grids = file_grids(read_bytes(path), path.name, wanted, encoding, sheet)
    if not grids:
        raise InputError(f"{path.name}: there is no table of numbers in the file.")
    # Text files and sheets do not say where one table ends.
    parts = (separate(g) if g.separator or g.name.startswith("sheet") else [g] for g in grids)
    with_numbers = [
        grid
        for each in parts
        for grid in each
        if grid.refusal or any(_has_numbers(line, bool(grid.page)) for line in grid.lines)
    ]
    return join_continued(with_numbers or grids[:1])


def _has_numbers(line: Line, is_drawn: bool) -> bool:
    """What a page shows to be a table is listed even if it has only ranges or times, as 12:45."""
    return any(map(is_result, line.cells)) or (is_drawn and is_data_row(line.cells))


def _lay_out(
    grid: Grid,
    number: int,
    source: str,
    hints: Hints,
    decimal: str | None,
    header: Sequence[str] | None,
) -> Listed:
    if grid.refusal:
        return Listed(number, grid, grid.refusal)
    command = f"cascadelib tables {shlex.quote(source)} --table {number} --format csv"
    # A file with its own separators can be edited as it is, and an empty one has no export.
    way_out = (
        ""
        if grid.separator.strip(" ") or not grid.lines
        else f'Export the table with "{command}", edit that file, and audit it.'
    )
    layout = None
    try:
        layout = cut_panels(grid, source, Given(len(hints.across), bool(hints.down), header or ()))
        table = to_table(layout, grid, source, hints, decimal)
    except InputError as error:
        return Listed(number, grid, f"{error} {way_out}".strip(), layout)
    return Listed(number, grid, "", layout, replace(table, way_out=way_out))


def _captions(grid: Grid) -> Iterator[str]:
    texts = (grid.caption, *(line.text for line in grid.lines[:MAX_LINES_ABOVE_HEADER]))
    return (text for text in texts if text and (text is grid.caption or CAPTION.match(text)))


def _choose(grids: list[Grid], asked: int | str | None, source: str, hints: Hints) -> int:
    listing = f'"cascadelib tables {source}" lists them.'
    if asked is None:
        merits = [_merit(grid, source, hints) for grid in grids] if len(grids) > 1 else [()]
        found = [number for number, merit in enumerate(merits, 1) if merit == max(merits)]
    elif re.fullmatch("[0-9]{1,9}", str(asked)):
        if not 1 <= int(asked) <= len(grids):
            count = counted(len(grids), "table")
            raise InputError(
                f"{source}: there is no table {asked}, since the file has {count}. {listing}"
            )
        found = [int(asked)]
    elif (name := _own_number(str(asked).strip())) is None:
        raise InputError(
            f"{source}: --table must be a table's number in the file, or a name such as "
            f"'Table 3', not {quoted(str(asked))}."
        )
    else:
        labels = ([*filter(None, map(_own_number, _captions(grid)))] for grid in grids)
        found = [
            n
            for n, own in enumerate(labels, 1)
            if any(name in (x, x.partition("(")[0]) for x in own)
        ]
        if not found:
            raise InputError(f"{source}: no table is called {quoted(str(asked))}. {listing}")
    if len(found) > 1:
        names = some_of([f"{n} ({grids[n - 1].name})" for n in found])
        option = "--sheet or --table" if grids[0].name.startswith("sheet") else "--table"
        raise InputError(
            f"{source}: several tables fit: {names}. Choose one with {option}; {listing}"
        )
    return found[0]


def _own_number(caption: str) -> str | None:
    """Such as 3, A1 or 1(B)."""
    if not (found := CAPTION.match(caption) or CAPTION.match(caption.upper())):
        return None
    part = re.match(r" ?(\([A-Za-z]\))", caption[found.end() :])
    return (found[1] + (part[1] if part else "")).upper()


def _merit(grid: Grid, source: str, hints: Hints) -> tuple[int, ...]:
    """How well a table fits: by its values across, its header's names and its rows' labels."""
    if not hints.wanted:
        return ()
    with suppress(InputError):
        header, end = find_header(grid.lines, grid, Given(len(hints.across)), source)
        is_two_way = bool(hints.across) and header.has_values
        names = [cell for tier in header.tiers for cell in tier]
        names += [" ".join(stack) for stack in zip(*header.tiers, strict=False)]
        above = grid.lines[max(end - MAX_HEADER_LINES, 0) : end]
        words = [word for line in above for word in words_of(line.text)]
        labels = [
            cell for line in grid.lines[end:MAX_LINES_ABOVE_HEADER] for cell in line.cells[:2]
        ]
        counts = (
            len({canonical(alias([text], hints)) for text in texts} & hints.wanted)
            for texts in (words if is_two_way else names, names + labels, words)
        )
        return is_two_way, *counts
    return ()


def table_from_frame(
    frame: "pandas.DataFrame",
    hints: Hints = NO_HINTS,
    decimal: str | None = None,
    header: Sequence[str] | None = None,
) -> Table:
    """A DataFrame of strings as a table; a named index counts as columns.

    Floats will do for parameters. They have lost their printed precision, so their columns are
    listed in `unprinted`.
    """
    for size, limit, unit in (
        (len(frame), MAX_ROWS, "rows"),
        (len(frame.columns), MAX_COLUMNS, "columns"),
        (frame.size, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise too_large(_FRAME, limit, unit)
    if (
        hints.down
        and len(frame.columns)
        and value_in(str(frame.columns[0]))
        and frame.index.nlevels == 1
    ):
        frame = frame.rename_axis(hints.down)
    if levels := [i for i, name in enumerate(frame.index.names) if name not in (None, *frame)]:
        frame = frame.reset_index(levels, allow_duplicates=True)

    columns = [
        [
            "" if absent else _text(value)
            for value, absent in zip(series.array, series.isna(), strict=True)
        ]
        for _, series in frame.items()
    ]
    rows = [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    if not rows:
        raise InputError(f"{_FRAME}: there are no data rows below the header.")
    if header is not None and len(header) != len(columns):
        raise InputError(f"{_FRAME}: header has {len(header)} names for {len(columns)} columns.")
    layout = Layout([Block(Header([], split_tiers(header) if header else _tiers(frame)), rows)], [])
    table = to_table(layout, Grid(rows), _FRAME, hints, decimal)
    floats = (
        i for i, cells in enumerate(zip(*table.rows, strict=True)) if Shown in map(type, cells)
    )
    return replace(table, unprinted=frozenset(floats))


def _tiers(frame: "pandas.DataFrame") -> list[list[str]]:
    """The levels of the columns. A level's name stands over its values, as a title would."""
    tiers = []
    for level, name in enumerate(frame.columns.names):
        tier = [without_latex(str(label)) for label in frame.columns.get_level_values(level)]
        if name and holds_values(tier):
            tiers.append([str(name) if value_in(cell) else "" for cell in tier])
        tiers.append(tier)
    return tiers


def _text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Rational):
        return Shown(str(value))
    return str(value).strip()
