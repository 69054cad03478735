"""Cut a grid into panels, each a heading and its rows, and note every line that is set aside."""

import re
from collections import defaultdict
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import Grid, Line, lines_were
from cascadelib.tables.hints import Hints
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.layout.heading import (
    MOST_LINES,
    Heading,
    find_heading,
    find_tiers,
    gives_values,
    is_subheading,
)
from cascadelib.tables.layout.labels import value_in
from cascadelib.tables.layout.remarks import find_remarks, footers, last_decimals
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import quoted


class Block(NamedTuple):
    heading: Heading
    rows: list[Line]  # each as wide as the heading


class Cut(NamedTuple):
    blocks: list[Block]
    remarks: list[Line]  # titles and notes, which may give a parameter its value
    notes: list[str]


def cut_panels(grid: Grid, source: str, hints: Hints) -> Cut:
    return _Cutter(grid, source, hints).cut()


class _Cutter:
    def __init__(self, grid: Grid, source: str, hints: Hints) -> None:
        self._grid, self._source, self._hints = grid, source, hints
        self._spaced = grid.separator == " "
        self._aside: defaultdict[str, list[int]] = defaultdict(list)
        self._remarks: list[Line] = []
        self._notes: list[str] = []
        self._repeats: set[str] = set()
        self._rows_before = 0

    def cut(self) -> Cut:
        lines = self._grid.lines
        heading = find_heading(lines, self._hints, self._spaced, self._source)
        if heading is None:
            fault = "no line names the columns" if lines else "there is no table in the file"
            raise InputError(
                f"{self._source}: {fault}. Write a header such as x,P above rows of numbers."
            )
        blocks = []
        while heading:
            self._set_aside_above(lines, heading)
            end, later_lines, later = self._next_panel(lines, heading)
            heading = self._with_row_labels(heading, lines[heading.end : end])
            blocks.append(Block(heading, self._rows(lines[heading.end : end], heading)))
            lines, heading = later_lines, later
        notes = [f"{lines_were(at)} set aside {why}." for why, at in self._aside.items()]
        return Cut(blocks, self._remarks, self._notes + notes)

    def _set_aside_above(self, lines: list[Line], heading: Heading) -> None:
        above, own = lines[: heading.start], lines[heading.start : heading.end]
        self._repeats |= {canonical("".join(heading.tiers[-1])), *(canonical(x.text) for x in own)}
        self._repeats |= {canonical(line.text) for line in above if not is_number(line.text)}
        for line in filter(lambda line: line.filled, above):
            label, *values = line.filled
            is_labelled_row = len(values) > 1 and len(line.filled) == len(own[-1].filled)
            is_row = is_number(label) or (is_labelled_row and not CAPTION.match(line.text))
            if is_row and values and all(map(is_number, values)):
                raise InputError(
                    f"{self._source}, line {line.number}: a row of numbers stands above the header "
                    f"in line {own[0].number}. Keep one table in a file, with its header on top."
                )
            self._aside[f"above the header: {quoted(line.text)}"].append(line.number)
            self._remarks.append(line)
        self._remarks += filter(is_subheading, own)

    def _next_panel(
        self, lines: list[Line], heading: Heading
    ) -> tuple[int, list[Line], Heading | None]:
        """Where this panel ends, and the lines and heading of the next, if it has other values."""
        own = lines[heading.start : heading.end]
        giving = [gives_values(line, heading.width, self._hints) for line in own]
        for index in range(heading.end + 1, len(lines) if any(giving) else 0):
            if not self._reopens(lines[index], lines[index - 1], own, heading.width):
                continue
            # What the new heading does not print again, it takes from the old one.
            rest = lines[index:]
            is_alike = self._spaced or len(rest[0].cells) == len(own[0].cells)
            rest = own[: giving.index(True)] * is_alike + rest
            later = find_tiers(rest, self._hints, self._spaced, self._source)
            if later is None or later.end > 2 * MOST_LINES:
                continue
            lacking = own[later.end - later.start :]
            if lacking and len(rest[later.end].cells) == len(lines[heading.end].cells):
                rest = rest[: later.end] + lacking + rest[later.end :]
                later = find_tiers(rest, self._hints, self._spaced, self._source)
            return index, rest, later
        return len(lines), [], None

    def _reopens(self, line: Line, previous: Line, own: list[Line], width: int) -> bool:
        """Whether a line among the rows is like a line of values in the heading."""
        if is_number(line.cells[0]) and len(line.cells) >= width:
            return False
        if any(line.text == each.text for each in own):  # it is set aside as a repeat
            return False
        # The last panel may have a single column.
        has_corner = line.cells[0] and any(line.cells[0] == each.cells[0] for each in own)
        if not gives_values(line, len(line.filled) if has_corner else width, self._hints):
            return False
        if not any(map(value_in, line.filled)) or "=" in line.filled[-1]:
            return True
        alike = [
            each
            for each in own
            if _label(each) == _label(line) and gives_values(each, width, self._hints)
        ]
        if not alike or _label(line):
            return bool(alike)
        # Without a label, it could be a row whose own label is blank.
        is_apart = line.number > previous.number + 1 or not is_number(previous.filled[-1])
        is_unlike_a_row = last_decimals(line) != last_decimals(previous)
        return _indent(line) == _indent(alike[0]) and (is_apart or is_unlike_a_row)

    def _with_row_labels(self, heading: Heading, body: list[Line]) -> Heading:
        """R prints no name over its row labels, so each row is a cell longer than the header."""
        rows = [line.cells for line in body if sum(map(is_number, line.cells)) > 1]
        width = len(heading.tiers[0])
        if not (
            heading.is_plain
            and rows
            and all(len(cells) == width + 1 and cells[-1] for cells in rows)
        ):
            return heading
        labels = [cells[0] for cells in rows]
        counts = labels in ([str(n + first) for n in range(len(rows))] for first in (0, 1))
        # Decimal commas would also make a row longer.
        may_be_split = self._grid.separator == "," and not any(
            "." in "".join(cells) for cells in rows
        )
        if self._hints.down:
            return heading._replace(tiers=[["", *heading.tiers[0]]])
        if (counts and len(rows) > 1 and not may_be_split) or not any(map(is_number, labels)):
            self._notes.append("The first column has no name, and was taken for row labels.")
            return heading._replace(tiers=[["", *heading.tiers[0]]])
        return heading

    def _rows(self, below: list[Line], heading: Heading) -> list[Line]:
        names, width = [any(stack) for stack in zip(*heading.tiers, strict=False)], heading.width
        # Columns that are empty throughout are margins or spacers.
        margin = next((i for i in range(width) if names[i] or _holds_numbers(below, i)), 0)
        body = [_past_margin(line, margin) for line in below] if margin else below
        remarks = find_remarks(body, width - margin, self._spaced, self._is_heading)
        if self._hints.across:
            remarks |= footers(body, width - margin, remarks)
        panel_width = _period(heading.tiers[-1][:width])
        rows = []
        for index, line in enumerate(below):
            if index in remarks and self._is_heading(line):
                self._aside["as a repeat of the heading"].append(line.number)
            elif index in remarks:
                self._aside[f"as no data row: {quoted(line.text)}"].append(line.number)
            else:
                # The last of several panels side by side may end early.
                cells = line.cells + [""] * (width - len(line.cells)) * (
                    len(line.cells) % panel_width == 0
                )
                self._check_width(Line(line.number, cells), width, len(names))
                rows.append(Line(line.number, cells[:width]))
                self._rows_before += 1
            if index in remarks:
                self._remarks.append(line)
        return rows

    def _is_heading(self, line: Line) -> bool:
        return canonical(line.text) in self._repeats

    def _check_width(self, line: Line, width: int, written: int) -> None:
        beyond = [cell for cell in line.cells[width:] if cell]
        if len(line.cells) < width or any(line.cells[written:]) or any(map(is_number, beyond)):
            place = f"{self._source}, row {self._rows_before + 1}"
            raise _ragged(place, line, width, self._grid.separator)
        if beyond:
            self._aside[f"beside the table: {quoted(' '.join(beyond))}"].append(line.number)


def _label(line: Line) -> str:
    return canonical("".join(cell for cell in line.filled if not value_in(cell)))


def _indent(line: Line) -> int:
    return line.cells.index(line.filled[0])


def _period(names: list[str]) -> int:
    repeats = any(names[:1]) and names[0] in names[1:]
    return names.index(names[0], 1) if repeats else max(len(names), 1)


def _past_margin(line: Line, margin: int) -> Line:
    return Line(line.number, line.cells[margin:]) if any(line.cells[margin:]) else line


def _holds_numbers(lines: list[Line], column: int) -> bool:
    return any(is_number(line.cells[column]) for line in lines if any(line.cells[column:][:1]))


def _ragged(place: str, line: Line, width: int, separator: str) -> InputError:
    count = len(line.cells)
    remedy = "Correct the row, with a dash for a missing value, or delete it if it is no data."
    if count > width and separator == "," and re.search(r"\d,\d+(?:,|$)", ",".join(line.cells)):
        remedy = (
            "If commas separate both the columns and the decimals or thousands, save the file "
            "with semicolons between the columns; otherwise correct the row."
        )
    elif count == width + 1:
        remedy += " If the first column has no name, give it one with --down."
    return InputError(
        f"{place} (line {line.number}): {count} {'cell' if count == 1 else 'cells'}, but the "
        f"header has {width} columns: {quoted((separator or ' ').join(line.cells))}. {remedy}"
    )
