"""A paper's formulas and model at points of our choosing, away from its printed rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

from cascadelib.audit.binding import bind
from cascadelib.audit.calculation import Calculation, Values
from cascadelib.audit.options import Options
from cascadelib.errors import InputError
from cascadelib.formulas.arithmetic import Undefined
from cascadelib.formulas.precision import precision
from cascadelib.names import canonical
from cascadelib.papers.folders import request_for
from cascadelib.papers.paper_file import Paper, Statement
from cascadelib.tables import Table

# Where a value comes from. "second" is the model on the paper's second reading.
Source = Literal["cells", "formula", "model", "second"]
Point = Mapping[str, object]


@precision()
def values_at(
    paper: Paper, statement: Statement, points: Sequence[Point], columns: Sequence[str]
) -> dict[str, dict[Source, Values]]:
    """Each column's values at the points, from every source that gives that column."""
    rows = range(len(points))
    calculations = {"model": _bound(paper, statement, points, columns, second=False)}
    if paper.second_reading:
        calculations["second"] = _bound(paper, statement, points, columns, second=True)
    computed: dict = {"formula": calculations["model"].by_formula(rows)}
    computed |= {source: each.by_model(rows) for source, each in calculations.items()}

    found: dict[str, dict[Source, Values]] = {}
    for column in columns:
        key = canonical(column)
        found[column] = {source: each[key] for source, each in computed.items() if key in each}
        if not found[column]:
            raise InputError(f"{paper.origin(statement)}: no formula or model gives {column}.")
        for value in (value for values in found[column].values() for value in values):
            if isinstance(value, Undefined):
                raise InputError(f"{paper.origin(statement)}: a test point has no value ({value}).")
    return found


def described(point: Point) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items())


def _bound(
    paper: Paper,
    statement: Statement,
    points: Sequence[Point],
    columns: Sequence[str],
    second: bool,
) -> Calculation:
    """Binds the statement to a table of the points, whose result cells are blank."""
    request = request_for(paper, next(iter(paper.tables_of(statement)), None), statement, second)
    results = {canonical(name): name for name in (*columns, *(f.name for f in request.formulas))}
    rows = tuple((*map(str, point.values()), *[""] * len(results)) for point in points)
    table = Table(paper.origin(statement), (*points[0], *results.values()), rows)
    given = set(map(canonical, points[0]))
    constants = {k: v for k, v in request.constants.items() if canonical(k) not in given}
    meanings = {k: v for k, v in request.options.columns.items() if canonical(k) in results}
    options = Options(columns=meanings)
    return bind(table, replace(request, constants=constants, options=options))
