"""A table from a pandas DataFrame."""

from numbers import Rational, Real
from typing import TYPE_CHECKING

from cascadelib.tables.formats.markup import without_latex
from cascadelib.tables.grid import too_large
from cascadelib.tables.layout.arrangement import settle
from cascadelib.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from cascadelib.tables.table import Shown, Table

if TYPE_CHECKING:
    import pandas

_SOURCE = "the DataFrame"


def table_from_frame(frame: "pandas.DataFrame", *, decimal: str | None = None) -> Table:
    """A DataFrame of strings as a table; a named index counts as columns.

    Floats will do for parameters. They have lost their printed precision, so their columns are
    listed in `unprinted`.
    """
    for size, limit, unit in (
        (len(frame), MAX_ROWS, "rows"),
        (len(frame.columns), MAX_COLUMNS, "columns"),
        (frame.size, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise too_large(_SOURCE, limit, unit)
    if levels := [i for i, name in enumerate(frame.index.names) if name not in (None, *frame)]:
        frame = frame.reset_index(levels, allow_duplicates=True)

    headers, columns = [], []
    for label, series in frame.items():
        parts = label if isinstance(label, tuple) else (label,)
        headers.append(next((without_latex(str(p)) for p in reversed(parts) if str(p)), ""))
        cells = zip(series.array, series.isna(), strict=True)
        columns.append(["" if absent else _text(value) for value, absent in cells])
    floats = (i for i, cells in enumerate(columns) if any(type(cell) is Shown for cell in cells))
    rows = tuple(zip(*columns, strict=True))
    return settle(
        Table(_SOURCE, tuple(headers), rows, unprinted=frozenset(floats)), (), decimal, ""
    )


def _text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Rational):
        return Shown(str(value))
    return str(value).strip()
