"""Finds the rows of a paper's tables that a claim is about."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cascadelib.audit.calculation import as_floats
from cascadelib.audit.results import TableAudit
from cascadelib.formulas.arithmetic import to_float
from cascadelib.formulas.constants import constant
from cascadelib.names import canonical
from cascadelib.papers.paper_file import Claim


class Row(NamedTuple):
    table: TableAudit
    number: int  # from 1
    parameters: dict[str, float]  # by canonical name


class Blocks(NamedTuple):
    """Runs of rows along which the claim's parameters move as it says, and the rest stand still.

    A table may never move one parameter without another. Those others are the ``companions``.
    """

    runs: list[list[Row]]
    companions: list[str]


def find_blocks(claim: Claim, tables: Sequence[TableAudit]) -> Blocks:
    """The blocks among the rows of these tables, taken together."""
    ranges = {canonical(name): ends for name, ends in claim.vary.items()}
    rows = [row for table in tables for row in _rows(table) if _within(row, ranges)]
    if not rows:
        return Blocks([], [])
    others = [key for key in rows[0].parameters if key not in ranges]
    others = [key for key in others if all(key in row.parameters for row in rows)]
    if runs := _runs(rows, ranges, fixed=others):
        return Blocks(runs, [])
    companions = [key for key in others if _follows(rows, key, list(ranges))]
    runs = _runs(rows, ranges, fixed=[key for key in others if key not in companions])
    return Blocks(runs, companions if runs else [])


def is_at(claim: Claim, row: Row) -> bool:
    """Whether the row has every value that the claim's ``at`` gives."""
    return all(
        row.parameters.get(canonical(name)) == to_float(constant(value, f"{claim.label}, {name}"))
        for name, value in claim.at.items()
    )


def _rows(table: TableAudit) -> Iterator[Row]:
    columns = {key: as_floats(v).tolist() for key, v in table.calculation.parameters.items()}
    for index in range(table.calculation.size):
        parameters = {key: values[index] for key, values in columns.items()}
        if all(map(math.isfinite, parameters.values())):
            yield Row(table, index + 1, parameters)


def _within(row: Row, ranges: dict[str, list[float]]) -> bool:
    return all(
        min(ends) <= row.parameters.get(key, math.nan) <= max(ends) for key, ends in ranges.items()
    )


def _follows(rows: list[Row], key: str, varied: list[str]) -> bool:
    """Whether a parameter changes in these rows, but only when the varied ones do."""
    seen = {(row.parameters[key], *(row.parameters[v] for v in varied)) for row in rows}
    one_value_each = len(seen) == len({values[1:] for values in seen})
    return one_value_each and len({values[0] for values in seen}) > 1


def _runs(rows: list[Row], ranges: dict[str, list[float]], fixed: list[str]) -> list[list[Row]]:
    def progress(row: Row) -> tuple[float, ...]:
        return tuple(row.parameters[k] * (last - first) for k, (first, last) in ranges.items())

    groups: dict[tuple, dict[tuple, Row]] = defaultdict(dict)
    for row in rows:
        groups[tuple(row.parameters[key] for key in fixed)].setdefault(progress(row), row)
    runs = []
    for group in groups.values():
        order = sorted(group)
        if all(_advances(values) for values in zip(*order, strict=True)):
            runs.append([group[position] for position in order])
    return runs


def _advances(values: Sequence[float]) -> bool:
    return values[0] < values[-1] and all(a <= b for a, b in pairwise(values))
