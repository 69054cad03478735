"""A table from a pandas DataFrame."""

from dataclasses import replace
from numbers import Rational, Real
from typing import TYPE_CHECKING

from cascadelib.tables.grid import Line, too_large
from cascadelib.tables.hints import NO_HINTS, Hints
from cascadelib.tables.layout.arrangement import settle
from cascadelib.tables.layout.heading import Heading
from cascadelib.tables.layout.labels import settings_in, value_in
from cascadelib.tables.layout.panels import Block
from cascadelib.tables.layout.unfolding import unfold
from cascadelib.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from cascadelib.tables.markup import without_latex
from cascadelib.tables.table import Shown, Table

if TYPE_CHECKING:
    import pandas

_SOURCE = "the DataFrame"


def table_from_frame(
    frame: "pandas.DataFrame", hints: Hints = NO_HINTS, decimal: str | None = None
) -> Table:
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
    if (
        hints.down
        and len(frame.columns)
        and value_in(str(frame.columns[0]))
        and frame.index.nlevels == 1
    ):
        frame = frame.rename_axis(hints.down)
    if levels := [i for i, name in enumerate(frame.index.names) if name not in (None, *frame)]:
        frame = frame.reset_index(levels, allow_duplicates=True)

    columns = [
        [
            "" if absent else _text(value)
            for value, absent in zip(series.array, series.isna(), strict=True)
        ]
        for _, series in frame.items()
    ]
    rows = [Line(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    table = unfold([Block(_heading(frame, hints), rows)], [], _SOURCE, hints)
    floats = (
        i for i, cells in enumerate(zip(*table.rows, strict=True)) if Shown in map(type, cells)
    )
    return settle(replace(table, unprinted=frozenset(floats)), hints, decimal, "")


def _heading(frame: "pandas.DataFrame", hints: Hints) -> Heading:
    levels = range(frame.columns.nlevels)
    tiers = [
        [without_latex(str(label)) for label in frame.columns.get_level_values(i)] for i in levels
    ]
    set_here = {each.key for tier in tiers for cell in tier for each in settings_in(cell)}
    if not hints.across and not set_here & hints.inputs:
        names = [next(filter(None, reversed(stack)), "") for stack in zip(*tiers, strict=True)]
        return Heading(
            0,
            1,
            [[name or f"(unnamed {i})" for i, name in enumerate(names, 1)]],
            [None],
            is_plain=True,
        )
    labels = [
        f"{name or ''}\n" if any(map(value_in, tier)) else None
        for name, tier in zip(frame.columns.names, tiers, strict=True)
    ]
    return Heading(0, len(tiers), tiers, labels)


def _text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Rational):
        return Shown(str(value))
    return str(value).strip()
