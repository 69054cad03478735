"""Make a table of a grid: its header, its data rows, and a note for all that is set aside."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import compress

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import Grid, Line, lines_were
from cascadelib.tables.layout.decimal_mark import find_decimal_mark
from cascadelib.tables.layout.header import CAPTION, find_header, is_name
from cascadelib.tables.layout.remarks import find_remarks
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import Table, quoted

_ONE_TABLE = "Keep one table in a file, with its header on top."


def arrange(grid: Grid, source: str, wanted: Collection[str], decimal: str | None) -> Table:
    """The table in a grid."""
    header = find_header(grid.lines, wanted)
    if header is None:
        fault = "no line names the columns" if grid.lines else "there is no table in the file"
        raise InputError(f"{source}: {fault}. Write a header such as x,P above rows of numbers.")
    above, below = grid.lines[: header.start], grid.lines[header.start + header.height :]
    heading = grid.lines[header.start : header.start + header.height]
    for line in above:
        label, *values = line.filled
        is_labelled_row = len(values) > 1 and len(line.filled) == len(heading[-1].filled)
        is_row = is_number(label) or (is_labelled_row and not CAPTION.match(line.text))
        if is_row and values and all(map(is_number, values)):
            raise InputError(
                f"{source}, line {line.number}: a row of numbers stands above the header in "
                f"line {heading[0].number}. {_ONE_TABLE}"
            )

    # Columns that are empty throughout are margins or spacers.
    names = header.names
    width = max((i + 1 for i, name in enumerate(names) if name), default=0)
    margin = next((i for i in range(width) if names[i] or _holds_numbers(below, i)), 0)
    body = [_past_margin(line, margin) for line in below] if margin else below
    repeats = {canonical(text) for text in ("".join(names), *(line.text for line in heading))}
    repeats |= {canonical(line.text) for line in above if not is_number(line.text)}

    def is_heading(line: Line) -> bool:
        return canonical(line.text) in repeats

    remarks = find_remarks(body, width - margin, grid.separator == " ", is_heading)

    aside: defaultdict[str, list[int]] = defaultdict(list)
    for line in above:
        aside[f"above the header: {quoted(line.text)}"].append(line.number)
    captions = [found[1] for line in above if (found := CAPTION.match(line.text))]
    number, opening = captions[-1] if captions else None, None
    rows: list[list[str]] = []
    for index, line in enumerate(below):
        cells = line.cells
        if index in remarks and is_heading(line):
            aside["as a repeat of the heading"].append(line.number)
            continue
        if index in remarks or not any(map(is_number, cells)):
            if caption := CAPTION.match(line.text):
                number = number or caption[1]
                opening = line if caption[1] != number else opening
            elif rows and _heads(line, below[index + 1 : index + 2], wanted):
                opening = line
        if index in remarks:
            aside[f"as no data row: {quoted(line.text)}"].append(line.number)
            continue
        if opening:
            raise InputError(
                f"{source}, line {opening.number}: {quoted(opening.text)} seems to begin "
                f"another table. {_ONE_TABLE}"
            )
        if len(cells) != width:
            beyond = [cell for cell in cells[width:] if cell]
            if len(cells) < width or any(cells[len(names) :]) or any(map(is_number, beyond)):
                raise _ragged(f"{source}, row {len(rows) + 1}", line, width, grid.separator)
            if beyond:
                aside[f"beside the table: {quoted(' '.join(beyond))}"].append(line.number)
        rows.append(cells)

    kept = [bool(names[i]) or any(cells[i] for cells in rows) for i in range(width)]
    if grid.caption:
        grid = grid._replace(
            notes=(*grid.notes, f"The caption was set aside: {quoted(grid.caption)}.")
        )
    table = Table(
        source,
        tuple(compress(names, kept)),
        tuple(tuple(compress(cells, kept)) for cells in rows),
        notes=(*grid.notes, *(f"{lines_were(at)} set aside {why}." for why, at in aside.items())),
        number=number,
    )
    return settle(table, wanted, decimal, grid.separator)


def settle(table: Table, wanted: Collection[str], decimal: str | None, separator: str) -> Table:
    """Check that a table has rows and distinct headers, and give it its decimal mark."""
    if not table.rows or not table.headers:
        raise InputError(f"{table.source}: there are no data rows. Add them below the header.")
    headers = tuple(
        "".join(filter(str.isprintable, name)) or f"(unnamed {i})"
        for i, name in enumerate(table.headers, 1)
    )
    seen: dict[str, int] = {}
    for index, name in enumerate(headers):
        if (first := seen.setdefault(canonical(name), index)) != index:
            raise InputError(
                f"{table.source}, header: columns {first + 1} and {index + 1} have the same name, "
                f"{quoted(headers[first])} and {quoted(name)}. Rename one of the duplicates."
            )
    table, note = replace(table, headers=headers), ""
    if decimal is None:
        decimal, note = find_decimal_mark(table, wanted, separator)
    elif decimal not in (".", ","):
        raise InputError(f'{table.source}: {quoted(decimal)} is no decimal mark. Give "." or ",".')
    return replace(table, decimal=decimal, notes=(*table.notes, note) if note else table.notes)


def _past_margin(line: Line, margin: int) -> Line:
    return Line(line.number, line.cells[margin:]) if any(line.cells[margin:]) else line


def _holds_numbers(lines: list[Line], column: int) -> bool:
    return any(is_number(line.cells[column]) for line in lines if any(line.cells[column:][:1]))


def _heads(line: Line, following: list[Line], wanted: Collection[str]) -> bool:
    """Whether a line reads as a header of the line that follows."""
    if not (following and any(map(is_number, following[0].cells))):
        return False
    names = line.filled
    if len(names) < 2 or len(names) != len(following[0].filled) or not all(map(is_name, names)):
        return False
    short = all(len(name) <= 5 and name[0].isalpha() for name in names)
    return short or any(canonical(name) in wanted for name in names)


def _ragged(place: str, line: Line, width: int, separator: str) -> InputError:
    count = len(line.cells)
    remedy = "Correct the row, with a dash for a missing value, or delete it if it is no data."
    if count > width and separator == "," and re.search(r"\d,\d+(?:,|$)", ",".join(line.cells)):
        remedy = (
            "If commas separate both the columns and the decimals or thousands, save the file "
            "with semicolons between the columns; otherwise correct the row."
        )
    return InputError(
        f"{place} (line {line.number}): {count} {'cell' if count == 1 else 'cells'}, but the "
        f"header has {width} columns: {quoted((separator or ' ').join(line.cells))}. {remedy}"
    )
