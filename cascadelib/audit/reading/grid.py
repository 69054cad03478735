"""Lines of cells: what every format is cut into before header, data and notes are told apart."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import InputError
from .limits import MAX_CELL_LENGTH, MAX_CELLS, MAX_COLUMNS, MAX_ROWS

_RULE = re.compile(r"[-=_:+|~\s\u2500-\u257f]+")
_STROKE = re.compile(r"[-=_]{4}|[\u2500-\u257f]{2}")


class Line(NamedTuple):
    number: int  # in the file or the sheet, from 1
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)


class Grid(NamedTuple):
    """One table with its titles and notes. A workbook or a LaTeX file may hold several."""

    lines: list[Line]
    separator: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()


def too_large(place: str, limit: int, unit: str) -> InputError:
    return InputError(f"{place}: more than the limit of {limit:,} {unit}. Split or shorten it.")


def collect(lines: Iterable[Line], source: str) -> list[Line]:
    """The lines that are neither empty nor a drawn rule, stopping at the first limit passed."""
    kept, total = [], 0
    for count, line in enumerate(lines, 1):
        total += len(line.cells)
        joined = "".join(line.cells)
        if count > MAX_ROWS:
            raise too_large(source, MAX_ROWS, "rows")
        if total > MAX_CELLS:
            raise too_large(source, MAX_CELLS, "cells")
        if len(line.cells) > MAX_COLUMNS and any(line.cells[MAX_COLUMNS:]):
            raise too_large(f"{source}, line {line.number}", MAX_COLUMNS, "columns")
        if len(joined) > MAX_CELL_LENGTH:
            for column, cell in enumerate(line.cells, 1):
                if len(cell) > MAX_CELL_LENGTH:
                    place = f"{source}, line {line.number}, column {column}"
                    raise too_large(place, MAX_CELL_LENGTH, "characters in a cell")
        # Up to three dashes are a missing cell; a rule is drawn with longer strokes.
        if joined and not (_RULE.fullmatch(joined) and _STROKE.search(line.text)):
            kept.append(line)
    return kept
