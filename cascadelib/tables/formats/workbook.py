"""Cut the sheets of an xlsx workbook into cells, as the spreadsheet shows them."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.reader.excel import ExcelReader

# The public modes either leave out merged and hidden cells, or build every cell of a merged
# range, of which there can be billions. Both are made on this parser.
from openpyxl.worksheet._reader import WorkSheetParser

from cascadelib.errors import InputError
from cascadelib.tables.formats.archive import as_input_error
from cascadelib.tables.formats.number_format import shown
from cascadelib.tables.grid import COVERED, Grid, Line, collect, lines_were, too_large
from cascadelib.tables.limits import MAX_CELLS
from cascadelib.tables.markup import scripted
from cascadelib.tables.table import Shown, quoted


def workbook_grids(data: bytes, source: str, sheet: str | None) -> list[Grid]:
    """A grid for the named sheet, or for every visible one."""
    # The warnings are about styles and extensions, which hold no data.
    with as_input_error(source, "xlsx workbook"), warnings.catch_warnings(action="ignore"):
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False, rich_text=True)
        reader.read()
        grids, room = [], MAX_CELLS
        for each in _chosen(reader.wb.worksheets, sheet, source):
            grids.append(_grid(reader, each, source, room))
            room -= sum(len(line.cells) for line in grids[-1].lines)
        return grids


def _chosen(every: list[Any], name: str | None, source: str) -> list[Any]:
    sheets = [sheet for sheet in every if sheet.sheet_state == "visible"]
    if name is not None:
        sheets = [sheet for sheet in every if sheet.title.casefold() == name.casefold()]
    if not sheets:
        raise InputError(
            f"{source}: there is no sheet {quoted(name or 'visible')}. "
            f"Give --sheet one of {', '.join(quoted(sheet.title) for sheet in every)}."
        )
    return sheets


def _grid(reader: Any, sheet: Any, source: str, room: int) -> Grid:
    parts = {each.name: relation.target for each, relation in reader.parser.find_sheets()}
    xml = reader.archive.read(parts[sheet.title])
    if xml.count(b"c>") > room:  # the end tags of cells, counted before any is parsed
        raise too_large(source, MAX_CELLS, "cells")
    values = _parser(reader, xml, data_only=True)
    lines = collect(_lines(sheet, values, _parser(reader, xml, data_only=False)), source)
    width = max((len(line.cells) for line in lines), default=0)
    if width * len(lines) > room:
        raise too_large(source, MAX_CELLS, "cells")
    for line in lines:
        line.cells.extend([""] * (width - len(line.cells)))
    _fill_merged(lines, values.merged_cells.mergeCell if values.merged_cells else [])

    rows = values.row_dimensions
    hidden = [n for n, _ in lines if rows.get(str(n), {}).get("hidden") in ("1", "true")]
    notes = (f"{lines_were(hidden)} hidden in the sheet, and read all the same.",) if hidden else ()
    return Grid(lines, name=f"sheet {quoted(sheet.title)}", notes=notes)


def _parser(reader: Any, xml: bytes, data_only: bool) -> Any:
    book = reader.wb
    dates = {"epoch": book.epoch, "date_formats": book._date_formats}
    return WorkSheetParser(
        io.BytesIO(xml), reader.shared_strings, data_only, rich_text=True, **dates
    )


def _lines(sheet: Any, values: Any, formulas: Any) -> Iterator[Line]:
    """A formula whose result was never saved shows as itself, and not as an empty cell."""
    for (number, cells), (_, written) in zip(values.parse(), formulas.parse(), strict=True):
        texts = {}
        for cell, formula in zip(cells, written, strict=True):
            # A result that is empty text has the type "str".
            is_unsaved = cell["value"] is None and cell["data_type"] != "str"
            if is_unsaved and formula["data_type"] == "f":
                texts[cell["column"]] = str(getattr(formula["value"], "text", formula["value"]))
            elif cell["value"] is not None:
                texts[cell["column"]] = _text(ReadOnlyCell(sheet, **cell))
        yield Line(number, [texts.get(i, "") for i in range(1, max(texts, default=0) + 1)])


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        return Shown(shown(value, cell.number_format), repr(value))
    if isinstance(value, CellRichText):
        value = "".join(
            run if isinstance(run, str) else scripted(run.text, run.font.vertAlign) for run in value
        )
    return " ".join(str(value).split())


def _fill_merged(lines: list[Line], areas: list[Any]) -> None:
    """A merged cell belongs to each of its rows, and covers the columns to its right."""
    index_of = {line.number: index for index, line in enumerate(lines)}
    for area in areas:
        left, top, right, bottom = area.bounds
        if top not in index_of or left > len(lines[0].cells):
            continue
        first = index_of[top]
        for line in lines[first : first + 1 + bottom - top]:
            if line.number <= bottom:
                line.cells[left - 1] = lines[first].cells[left - 1]
                line.cells[left:right] = [COVERED] * len(line.cells[left:right])
