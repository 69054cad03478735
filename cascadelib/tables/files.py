"""Recognise a file's format by its content, and pick the table in it."""

import re
from collections.abc import Collection
from pathlib import Path

from cascadelib.errors import InputError
from cascadelib.tables.encodings import decode, read_bytes
from cascadelib.tables.formats.archive import members
from cascadelib.tables.formats.delimited import text_grid
from cascadelib.tables.formats.latex import is_latex, latex_grids
from cascadelib.tables.grid import Grid, too_large
from cascadelib.tables.layout.arrangement import arrange
from cascadelib.tables.layout.header import find_header
from cascadelib.tables.limits import MAX_LINE_LENGTH, MAX_ROWS
from cascadelib.tables.notation import is_number
from cascadelib.tables.table import Table

_UNREAD_FORMATS = {
    rb"%PDF-": "a PDF. Copy the table and paste it into a text file",
    rb"\xd0\xcf\x11\xe0": "an xls file or protected by a password. Save it as plain xlsx or CSV",
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as xlsx or CSV",
    rb"\x1f\x8b": "compressed. Unpack it first",
    rb"\{\\rtf": "rich text. Save it as plain text",
    rb"(?i)\s*<(?:!doctype|html|table|\?xml)": "HTML or XML. Save the table as xlsx or CSV",
}


def read_table(
    path: Path,
    *,
    wanted: Collection[str] = (),
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read CSV, TSV, text pasted from a PDF, Markdown, LaTeX or xlsx.

    `wanted` holds canonical names that the header is likely to have. They help to tell it from
    a title, and to choose among sheets and code pages.
    """
    data, source, wanted = read_bytes(path), path.name, frozenset(wanted)
    notes: list[str] = []
    for signature, advice in _UNREAD_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{source}: the file is {advice}.")
    if data.startswith(b"PK\x03\x04"):
        from cascadelib.tables.formats.workbook import workbook_grids  # openpyxl is slow to import

        members(data, source)
        grids = workbook_grids(data, source, sheet)
        remedy = "Choose one with --sheet."
    elif sheet is not None:
        raise InputError(f"{source}: not a workbook, so it has no sheets. Leave out --sheet.")
    else:
        text, notes = decode(data, source, encoding, wanted)
        lines = _bounded_lines(text, source)
        grids = latex_grids(text, source) if is_latex(text) else [text_grid(lines, source, wanted)]
        remedy = "Copy the one to audit into a file of its own."

    grid, *rivals = _likeliest(grids, wanted)
    if rivals:
        names = ", ".join(each.name for each in (grid, *rivals[:9]))
        raise InputError(f"{source}: several tables fit: {names}. {remedy}")
    if len(grids) > 1:
        notes.append(f"Only {grid.name} was read, of {len(grids)} in the file.")
    return arrange(grid._replace(notes=(*notes, *grid.notes)), source, wanted, decimal)


def _bounded_lines(text: str, source: str) -> list[str]:
    text = text.rstrip("\n")
    if text.count("\n") >= MAX_ROWS:
        raise too_large(source, MAX_ROWS, "rows")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise too_large(f"{source}, line {number}", MAX_LINE_LENGTH, "characters in a line")
    return lines


def _likeliest(grids: list[Grid], wanted: Collection[str]) -> list[Grid]:
    """The grids that have numbers under most of the wanted names."""

    def merit(grid: Grid) -> int:
        header = find_header(grid.lines, wanted)
        below = grid.lines[header.start + 1 :] if header else []
        has_numbers = any(is_number(cell) for line in below for cell in line.cells)
        return header.matches if header and has_numbers else -1

    if len(grids) == 1:
        return grids
    merits = [merit(grid) for grid in grids]
    best = max(merits)
    return [g for g, m in zip(grids, merits, strict=True) if m == best >= 0] or grids[:1]
