"""Cut the sheets of an xlsx workbook into cells, as the spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from ...errors import InputError
from .grid import Grid, Line, collect, too_large
from .limits import MAX_CELLS, MAX_UNPACKED_BYTES
from .number_format import shown
from .table import Shown, quoted

# openpyxl's streaming mode reports no merged cells, and gives these formulas as empty cells.
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>([^<]*)</f>)(?:<v ?/>|<v></v>)?</c>'
)


def workbook_grids(data: bytes, source: str, sheet: str | None) -> list[Grid]:
    """A grid for the named sheet, or for every visible one."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return list(_grids(data, source, sheet))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any way that zip, XML or openpyxl can
        raise InputError(
            f"{source}: not an xlsx workbook, or a damaged one. Save it again as xlsx or CSV."
        ) from error


def _grids(data: bytes, source: str, wanted_sheet: str | None) -> Iterator[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never returns more than a member's declared size.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(source, MAX_UNPACKED_BYTES // 10**6, "MB when unpacked")
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    every = reader.wb.worksheets
    sheets = [sheet for sheet in every if sheet.sheet_state == "visible"]
    if wanted_sheet is not None:
        sheets = [sheet for sheet in every if sheet.title.casefold() == wanted_sheet.casefold()]
    if not sheets:
        raise InputError(
            f"{source}: there is no sheet {quoted(wanted_sheet or 'visible')}. "
            f"Give --sheet one of {', '.join(quoted(sheet.title) for sheet in every)}."
        )
    room = MAX_CELLS
    for sheet in sheets:
        xml = reader.archive.read(parts[sheet.title])
        if xml.count(b"</c>") > room:
            raise too_large(source, MAX_CELLS, "cells")
        lines = collect(_lines(sheet, xml), source)
        width = max((len(line.cells) for line in lines), default=0)
        if (room := room - width * len(lines)) < 0:
            raise too_large(source, MAX_CELLS, "cells")
        for line in lines:
            line.cells.extend([""] * (width - len(line.cells)))
        _fill_merged(lines, xml)
        yield Grid(lines, name=f"sheet {quoted(sheet.title)}")


def _lines(sheet: Any, xml: bytes) -> Iterator[Line]:
    formulas = {
        coordinate_to_tuple(place.decode()): "=" + formula.decode()
        for place, formula in _UNCALCULATED.findall(xml)
    }
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell) for cell in row]
        if formulas:
            cells = [formulas.get((number, i), cell) for i, cell in enumerate(cells, 1)]
        yield Line(number, cells)


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        return Shown(shown(value, cell.number_format), repr(value))
    return "" if value is None else " ".join(str(value).split())


def _fill_merged(lines: list[Line], xml: bytes) -> None:
    """A cell merged down several rows belongs to each of them."""
    index_of = {line.number: index for index, line in enumerate(lines)}
    for area in _MERGED.findall(xml):
        column, top, _, bottom = range_boundaries(area.decode())
        if top in index_of and column <= len(lines[0].cells):
            first = index_of[top]
            for line in lines[first + 1 : first + 1 + bottom - top]:
                if line.number > bottom or line.cells[column - 1]:
                    break
                line.cells[column - 1] = lines[first].cells[column - 1]
