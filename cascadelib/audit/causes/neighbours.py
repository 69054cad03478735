"""The right values of the cells that are printed around each cell."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from cascadelib.audit.calculation import Values
from cascadelib.audit.causes.evidence import Cause, Column
from cascadelib.formulas.arithmetic import Undefined
from cascadelib.tables import Table

_NOTHING = Undefined()


class Neighbours(NamedTuple):
    """On one side of each cell of a column: the value there, and the cause if it was copied."""

    values: Values
    causes: list[Cause]


class Surroundings:
    def __init__(self, columns: Mapping[str, Column], table: Table) -> None:
        self._table = table
        self._values = {
            tuple(place): value
            for column in columns.values()
            for place, value in zip(column.places, column.values, strict=True)
            if place
        }
        results = defaultdict(set)
        for panel, _, at in self._values:
            results[panel].add(at)
        # Parameters may stand between two columns of results.
        self._beside = {
            (panel, at, step): other
            for panel, found in results.items()
            for step, order in ((-1, sorted(found, reverse=True)), (1, sorted(found)))
            for at, other in pairwise(order)
        }

    def of(self, column: Column) -> list[Neighbours]:
        sides = [self._in_row(column, -1, "above"), self._in_row(column, 1, "below")]
        return sides + [self._in_column(column, step) for step in (-1, 1)]

    def _in_row(self, column: Column, step: int, side: str) -> Neighbours:
        places = (
            place and (place.panel, place.row + step, place.column) for place in column.places
        )
        cause = Cause("neighbouring row", f"the value of the neighbouring row {side}")
        return Neighbours(
            [self._values.get(p or (), _NOTHING) for p in places], [cause] * len(column.places)
        )

    def _in_column(self, column: Column, step: int) -> Neighbours:
        values, causes = [], []
        for place in column.places:
            at = self._beside.get((place.panel, place.column, step)) if place else None
            other = place._replace(column=at) if place and at is not None else None
            label = self._table.label(other) if other else ""
            values.append(self._values.get(other or (), _NOTHING))
            causes.append(
                Cause("neighbouring column", f"the value of the neighbouring column {label}")
            )
        return Neighbours(values, causes)
