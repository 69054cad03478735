"""HTML templates, which escape every value, and the wording that all reports share."""

import re
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from cascadelib.audit.calculation import as_floats
from cascadelib.audit.results import Cell, TableAudit, tables_of
from cascadelib.audit.verdicts import DISAGREEING
from cascadelib.names import canonical
from cascadelib.papers.order import title_of
from cascadelib.papers.wording import joined, slug
from cascadelib.tables.printed import Printed

MARKS = {"match": "✓", "truncated": "↓", "mismatch": "✗", "undecided": "?", "missing": "–"}
MODEL_MARK = "≠"
_SUBSCRIPT = re.compile(r"\b(\d*[^\W\d_])_(\d+|[a-z])\b")


class Grid(NamedTuple):
    """A table laid out for showing: each row's parameters, then its cells with their places."""

    part: TableAudit
    parameters: list[str]
    results: list[str]
    rows: list[tuple[list[str], list[tuple[Cell, int]]]]
    lines: list[str]


def grid(part: TableAudit) -> Grid:
    """The model gets a line of its own only where it says something that the formula does not."""
    inputs = [
        (index, header)
        for index, header in enumerate(part.table.headers)
        if canonical(header) in part.calculation.parameters
        and canonical(header) not in part.columns
    ]
    columns = list(part.columns.values())
    rows = [
        (
            [texts[index] for index, _ in inputs],
            [
                (part.cells[row * len(columns) + at], _place(column.printed[row]))
                for at, column in enumerate(columns)
            ],
        )
        for row, texts in enumerate(part.table.rows)
    ]
    lines = ["formula"] if any(cell.formula_verdict for cell in part.cells) else []
    if any(cell.model_verdict not in (None, cell.formula_verdict) for cell in part.cells):
        lines.append("model")
    return Grid(part, [header for _, header in inputs], [c.header for c in columns], rows, lines)


def _place(printed: Printed) -> int:
    # A blank, a bound or a fraction has no last place to go by.
    return printed.exponent if printed.kind == "number" else min(printed.exponent, -4)


def constants(part: TableAudit) -> list[str]:
    """The parameters that are not columns, each as name = value."""
    headers = set(map(canonical, part.table.headers))
    return [
        f"{part.calculation.spelling[key]} = {as_floats(values[:1])[0]:.7g}"
        for key, values in part.calculation.parameters.items()
        if key not in headers
    ]


def status(cell: Cell) -> str:
    """The cell's verdict, or "model" if it follows a formula that the model contradicts."""
    own = cell.formula_verdict or cell.model_verdict or "missing"
    return "model" if own == "match" and cell.model_verdict in DISAGREEING else own


def anchor(cell: Cell) -> str:
    """A cell's link, which depends only on its place."""
    table = "" if cell.table is None else f"table-{slug(cell.table)}-"
    return f"{table}row-{cell.row}-{slug(cell.column)}"


def finding_id(paper: str, name: str) -> str:
    """A finding's link on the errata page, and its id in the download."""
    return f"{slug(paper)}-finding-{name}"


def to_place(value: float | None, exponent: int, extra: int = 1) -> str:
    """A value with ``extra`` more digits than a number whose last place is 10**exponent."""
    if value is None:
        return "–"
    if not (-12 <= exponent <= 0 and abs(value) < 1e12):
        return f"{value:.10g}"
    return f"{value:.{extra - exponent}f}"


def subscripts(text: object) -> Markup:
    """Escaped text, with names such as R_3 and λ_1 set as they are printed."""
    return Markup(_SUBSCRIPT.sub(r"\1<sub>\2</sub>", str(escape(text))))


def render(name: str, /, **values: Any) -> str:
    return _environment().get_template(name).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("cascadelib.show"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    functions = anchor, constants, finding_id, joined, slug, status, tables_of, title_of, to_place
    helpers: dict[str, Any] = {function.__name__: function for function in functions}
    environment.globals.update(helpers, MARKS=MARKS | {"model": MODEL_MARK}, zip=zip)
    environment.filters["subscripts"] = subscripts
    return environment
