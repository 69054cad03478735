"""A file's content goes in, and grids of cells come out, with no regard to what a cell means.

Each format is one file; read `delimited` first. This file recognises the format by its content.
A reader is imported only when it is needed, so that a small CSV file is answered at once.
"""

import re
from collections.abc import Collection, Iterable

from cascadelib.errors import InputError
from cascadelib.limits import MAX_CELLS, MAX_LINE_LENGTH, MAX_ROWS
from cascadelib.tables.encodings import declared_encoding, decode
from cascadelib.tables.formats.delimited import text_grids
from cascadelib.tables.grid import Grid, too_large

_UNREAD_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "xls, doc or protected by a password. Save it as plain xlsx or docx",
    rb"PK.{28}mimetype": "an OpenDocument file. Save it as xlsx, docx or CSV",
    rb"\x1f\x8b": "compressed. Unpack it first",
    rb"\{\\rtf": "rich text. Save it as docx or plain text",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": "an image. Type the table in, or use OCR",
}
_ZIP = b"PK\x03\x04"
_PDF = re.compile(rb"%PDF-\d")
_PDF_HEADER_WITHIN = 1024  # bytes, as PDF viewers allow
_HTML = re.compile(
    r"(?i)\A\s*<(?:!doctype|html|\?xml|!--|head|body|meta|div|p\b|h\d)"
    r"|<table(?:-wrap)?[\s>]|<span[^<>]*ltx_tabular"
)


def file_grids(
    data: bytes, source: str, wanted: Collection[str], encoding: str | None, sheet: str | None
) -> list[Grid]:
    """A grid for each table, sheet or block of text in a file. `source` names it in messages."""
    for signature, advice in _UNREAD_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{source}: the file is {advice}.")
    notes = ["--encoding had no effect: the file names its own."] if encoding else []
    if data.startswith(_ZIP):
        found = _office_grids(data, source, sheet)
    elif sheet is not None:
        raise _has_no_sheets(source)
    elif _PDF.search(data[:_PDF_HEADER_WITHIN]):
        from cascadelib.tables.formats.pdf import pdf_grids

        found = pdf_grids(data, source)
    else:
        text, notes = decode(data, source, encoding or declared_encoding(data), wanted)
        found = _text_grids(text, source)

    grids, cells = [], 0
    for grid in found:
        cells += sum(len(line.cells) for line in grid.lines)
        if cells > MAX_CELLS:
            raise too_large(source, MAX_CELLS, "cells")
        grids.append(grid._replace(notes=(*notes, *grid.notes)))
    if grids and all(grid.refusal and not grid.lines for grid in grids):
        raise InputError(grids[0].refusal)
    return grids


def _has_no_sheets(source: str) -> InputError:
    return InputError(f"{source}: not a workbook, so it has no sheets. Leave out --sheet.")


def _office_grids(data: bytes, source: str, sheet: str | None) -> Iterable[Grid]:
    from cascadelib.tables.formats.office import Package, as_input_error

    with as_input_error(source):
        package = Package(data, source)
        if package.main.tag == "workbook":
            from cascadelib.tables.formats.workbook import workbook_grids

            yield from workbook_grids(package, source, sheet)
        elif package.main.tag != "document":
            raise InputError(f"{source}: neither docx nor xlsx. Save its table as one of them.")
        elif sheet is not None:
            raise _has_no_sheets(source)
        else:
            from cascadelib.tables.formats.word import word_grids

            yield from word_grids(package, source)


def _text_grids(text: str, source: str) -> Iterable[Grid]:
    if _HTML.search(text):
        from cascadelib.tables.formats.web_page import html_grids

        return html_grids(text, source)
    lines = _bounded_lines(text, source)
    if "\\" in text:
        from cascadelib.tables.formats.latex import is_latex, latex_grids

        if is_latex(text):
            return latex_grids(text, source)
    return text_grids(lines, source)


def _bounded_lines(text: str, source: str) -> list[str]:
    text = text.rstrip("\n")
    if text.count("\n") >= MAX_ROWS:
        raise too_large(source, MAX_ROWS, "rows")
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise too_large(f"{source}, line {number}", MAX_LINE_LENGTH, "characters in a line")
    return lines
