"""A wrong label of a row or a column, which makes every cell in that line wrong."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice

import numpy as np
from flint import fmpq

from cascadelib.audit.calculation import Calculation, as_floats
from cascadelib.audit.causes.budget import BUDGET, cost, for_trials, spread
from cascadelib.audit.causes.evidence import CHANCE, STRAYS, Cause, Column
from cascadelib.audit.solve import best_values, simplest
from cascadelib.audit.verdicts import exact
from cascadelib.formulas.arithmetic import to_float
from cascadelib.names import canonical
from cascadelib.tables import Table
from cascadelib.tables.printed import Printed
from cascadelib.tables.table import Place

# Where more lines than this are wrong, the labels are not the likely fault.
_MOST_SEARCHED = 6
# A lost minus sign needs no search, and may affect half of a page's rows.
_MOST_TRIED = 100
_PROBES, _LABELS_IN_GRID = 4, 20
# A search evaluates each probe about this often.
_EVALUATIONS = 60

Line = list[tuple[Column, int]]


def explain_lines(
    calculation: Calculation,
    columns: Mapping[str, Column],
    table: Table,
    labels: Mapping[str, list[Printed]],
) -> None:
    if sum(len(_open(column)) for column in columns.values()) < 2:
        return
    found: dict[tuple[str, int], list[Cause]] = defaultdict(list)
    for key, cells in labels.items():
        lines = _lines(calculation, columns, table, key)
        wrong = {place: line for place, line in lines.items() if _is_wrong(line)}
        may_search = len(wrong) <= _MOST_SEARCHED and 2 * len(wrong) <= len(lines)
        for place, line in islice(wrong.items(), _MOST_TRIED):
            label = cells[line[0][1]]
            for value in _candidates(calculation, key, line, cells, may_search):
                if mended := _mended(calculation, key, line, value):
                    cause = _cause(calculation.spelling[key], label, value, place)
                    for column, row in mended:
                        found[column.key, row].append(cause)
                    break
    for (key, row), causes in found.items():
        columns[key].causes[row] = causes[0]._replace(text=", or ".join(c.text for c in causes))


def _open(column: Column) -> list[int]:
    return [row for row in column.rows("mismatch") if row not in column.causes]


def _lines(
    calculation: Calculation, columns: Mapping[str, Column], table: Table, key: str
) -> dict[Place | None, Line]:
    """The judged cells that depend on each printed value of a parameter."""
    index = list(map(canonical, table.headers)).index(key)
    lines: dict[Place | None, Line] = defaultdict(list)
    for column in columns.values():
        if key in calculation.only(column.key).parameters:
            for row in column.rows("match", "truncated", "mismatch"):
                lines[table.origin(row, index)].append((column, row))
    lines.pop(None, None)  # a recovered value has no label
    return lines


def _is_wrong(line: Line) -> bool:
    wrong = sum(c.verdicts[row] == "mismatch" and row not in c.causes for c, row in line)
    return wrong >= 2 and 2 * wrong > len(line)


def _candidates(
    calculation: Calculation, key: str, line: Line, labels: list[Printed], may_search: bool
) -> Iterator[Fraction]:
    column, row = line[0]
    if labels[row].kind != "number":
        return
    yield -labels[row].value
    places = [(c.key, r, c.printed[r]) for c, r in line if c.printed[r].kind == "number"]
    part = for_trials(calculation.only(column.key), [row])
    if not (may_search and places) or cost(part, row) * _PROBES * _EVALUATIONS > BUDGET:
        return
    printed = np.unique(as_floats([exact(cell) for cell in labels if cell.kind == "number"]))
    # A slip of the decimal point is within two orders of magnitude.
    near = abs(to_float(exact(labels[row])) or 1) * np.geomspace(1e-2, 1e2, 9)
    grid = np.unique([*spread(printed.tolist(), _LABELS_IN_GRID), *near])
    grid = grid[np.isfinite(grid)]
    trial = replace(calculation, most_terms=part.most_terms)
    _, spans = best_values(trial, key, spread(places, _PROBES), grid, column.truncates, 2)
    # A label has about as many decimals as the others.
    finest = min(cell.exponent for cell in labels if cell.kind == "number") - 1
    for span in spans[:2]:
        if (simplest(*span) / Fraction(10) ** finest).denominator == 1:
            yield simplest(*span)


def _mended(calculation: Calculation, key: str, line: Line, value: Fraction) -> Line:
    """The wrong cells that the value gives, if it gives most of the line and not by chance."""
    parts = {
        c.key: replace(calculation.only(c.key), lenient=True)
        for c in {c.key: c for c, _ in line}.values()
    }
    changes = {key: [fmpq(value.numerator, value.denominator)]}
    fitting: Line = []
    for count, (column, row) in enumerate(line, 1):
        if column.could_give(row, parts[column.key].values(column.key, [row], changes)[0]):
            fitting.append((column, row))
        if count - len(fitting) > STRAYS * len(line):
            return []
    mended = [(column, row) for column, row in fitting if column.verdicts[row] != "match"]
    chances = sorted({c.printed[row].text: c.chance(row) for c, row in mended}.values())
    # A fitted value can always meet one cell, so the likeliest fit counts for nothing.
    return mended if math.prod(2 * chance for chance in chances[:-1]) <= 10 * CHANCE else []


def _cause(name: str, label: Printed, value: Fraction, place: Place | None) -> Cause:
    line = "column" if place and place.row == -1 else "row"
    if value == -label.value and value < 0:
        text = f"a lost minus sign in the {line}'s label: the cells fit {name} = -{label.text}"
    else:
        fit = f"{name} = {float(value):.12g}, not {label.text}"
        text = f"a wrong label of the {line}: the cells fit {fit}"
    return Cause("wrong label", text, line=f"{name} = {label.text}")
