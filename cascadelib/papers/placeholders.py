"""Fills the numbers into written sentences. book/paper-format.md lists what they may ask for."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import ImmutableSandboxedEnvironment

from cascadelib.audit.calculation import as_floats
from cascadelib.audit.results import Audit, Cell, table_of
from cascadelib.errors import InputError
from cascadelib.papers.equations import check_equation
from cascadelib.papers.findings import Finding
from cascadelib.papers.folders import PaperAudit
from cascadelib.papers.paper_file import Statement
from cascadelib.papers.points import Point, Source, values_at
from cascadelib.papers.readings import readings_of
from cascadelib.papers.wording import joined

# Enough to find a smooth curve's peak to three digits, over six orders of magnitude.
_SPAN_POINTS = 241

Rows = int | Sequence[int]


class Placeholders:
    def __init__(self, audit: PaperAudit, origin: str) -> None:
        self._audit, self.origin = audit, origin
        self._environment = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
        self._environment.filters["places"] = _to_places
        readings = readings_of(audit)
        self._environment.globals = {
            "count": {"cells": len(audit.cells), **audit.counts()},
            "differing": [len(reading.differing) for reading in readings],
            "off_model": [len(reading.off_model) for reading in readings],
            "printed": self._printed,
            "formula": partial(self._computed, audit, "formula"),
            "model": partial(self._computed, audit, "model"),
            "second": partial(self._computed, audit.second or audit, "model"),
            "gaps": lambda column, reading=0: _gaps(readings[reading].audit, column),
            "at": self._at,
            "span": lambda low, high: np.geomspace(low, high, _SPAN_POINTS).tolist(),
        }

    def fill(self, text: str, place: str, **names: Any) -> str:
        try:
            filled = self._environment.from_string(text).render(**names)
        except (TemplateError, ValueError, TypeError, LookupError, ArithmeticError) as error:
            raise InputError(f'{self.origin}, "{place}": {error}') from None
        return " ".join(filled.split())

    def for_finding(self, title: str, behind: list[Finding]) -> Callable[[str], str]:
        """Like ``fill``, and knowing the finding's own ``cells`` or tested ``line``."""
        names: dict[str, Any] = {"cells": [cell for each in behind for cell in each.cells]}
        for equation in self._audit.paper.equations:
            if equation.label == behind[0].where:
                names["line"] = check_equation(self._audit.paper, equation)
        return partial(self.fill, place=title, **names)

    def _printed(self, table: int | str, rows: Rows, column: str) -> str:
        return joined(cell.printed for cell in _cells(self._audit, table, rows, column))

    def _computed(self, audit: Audit, basis: str, table: int | str, rows: Rows, column: str) -> str:
        """The values, each to the decimals of its printed cell."""
        cells = _cells(audit, table, rows, column)
        printed = table_of(audit, table).printed
        return joined(_to_places(getattr(cell, basis), -printed(cell).exponent) for cell in cells)

    def _at(self, source: Source, column: str, table: Any = None, **values: Any) -> list[float]:
        columns = np.broadcast_arrays(*map(np.atleast_1d, values.values()))
        rows = zip(*(each.tolist() for each in columns), strict=True)
        points: list[Point] = [dict(zip(values, row, strict=True)) for row in rows]
        asked = Statement(label=f"{column} for {self.origin}", says="", table=table)
        found = values_at(self._audit.paper, asked, points, [column])
        return as_floats(found[column][source]).tolist()


def _cells(audit: Audit, table: int | str, rows: Rows, column: str) -> list[Cell]:
    return [audit.cell(row, column, table) for row in ([rows] if isinstance(rows, int) else rows)]


def _gaps(audit: Audit, column: str) -> list[float]:
    return [
        abs(cell.formula - cell.model)
        for cell in audit.cells
        if cell.column == column and cell.formula is not None and cell.model is not None
    ]


def _to_places(values: float | Sequence[float], places: int) -> str:
    return joined(f"{value:.{max(places, 0)}f}" for value in np.atleast_1d(values))
