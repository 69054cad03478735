"""A grid of cells goes in, and a table comes out, in which every number is accounted for.

First the print is laid out, with no regard to any formula: `panels` finds each `header` and the
`rows` under it. Then `unfolding` gives each set of parameters a row, by what the `columns` hold.
Last come the checks in this file, which are the same for every format.
"""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import CAPTION, Grid, Line, is_data_row, is_result, lines_were
from cascadelib.tables.layout.columns import PANEL, tiers_across
from cascadelib.tables.layout.compound_cells import without_suffix
from cascadelib.tables.layout.groups import subheadings
from cascadelib.tables.layout.labels import decimals, holds_values, resembles, value_in
from cascadelib.tables.layout.panels import Layout
from cascadelib.tables.layout.summaries import doubtful_summaries, is_summary
from cascadelib.tables.layout.unfolding import UNNAMED, unfold
from cascadelib.tables.notation import is_number, match_number, readings, split_estimate
from cascadelib.tables.table import Hints, Place, Shown, Table, quoted, some_of

_THOUSANDS_OR_DECIMALS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}([.,])\d{3}(?![\d.,])")
_HUNDREDS = re.compile(r"[1-9]\d{2,3}")
_NAMES = {".": "point", ",": "comma"}
# Fewer labels than this may begin with a 2 and fall by chance.
_FEWEST_LABELS = 8


def to_table(layout: Layout, grid: Grid, source: str, hints: Hints, decimal: str | None) -> Table:
    """The table that a grid's layout holds."""
    table, summaries = unfold(layout, source, hints)
    _check_signs(table)
    notes, left_out = _account_for(table, layout, summaries, hints)
    notes += _nameless_columns(table, layout) if grid.page else []
    for name in hints.across:
        if canonical(name) not in map(canonical, table.headers):
            raise InputError(
                f"{source}: the header has no row of numbers to be the values of {name}. It was "
                f"read as {table.reading()}. Leave out --across, or name the columns with --header."
            )
        if canonical(name) not in map(canonical, table.levels):
            notes.append(f"--across {name} had no effect: it is a column.")
    caption = CAPTION.match(layout.caption)
    table = replace(
        table,
        notes=(*grid.notes, *notes, *table.notes),
        left_out=tuple(left_out),
        caption=layout.caption,
        heading=tuple(
            cell for each in layout.blocks for tier in each.header.tiers for cell in tier
        ),
        prose="\n".join([*(line.text for line in layout.remarks), grid.prose]),
        number=caption[1] if caption else None,
        advice=_advice(table, layout, hints),
        from_ocr=grid.from_ocr,
        pdf=grid.pdf,
        regions=grid.regions,
    )
    return _with_decimal_mark(table, hints, decimal, grid.separator)


def _nameless_columns(table: Table, layout: Layout) -> list[str]:
    """On a page, numbers under no name of their own often show that a column was cut in two."""
    nameless = {}
    for header, rows in layout.blocks:
        printed = {cell for line in header.lines for cell in line.cells}
        for at, name in enumerate(header.tiers[-1][1 : len(rows[0].cells)], 1):
            # Columns under one name are numbered, as "Mean" and "Mean 2".
            is_numbered = name not in printed and name.rpartition(" ")[0] in printed - {""}
            label = name if is_numbered else UNNAMED.format(at + 1)
            if label in table.headers and any(is_result(row.cells[at]) for row in rows):
                nameless[label] = quoted(label)
    names = some_of(list(nameless.values()))
    return [f"The page has no separate name for {names}. Check the columns."] if nameless else []


def _advice(table: Table, layout: Layout, hints: Hints) -> str:
    """The options to try if a formula names something that the table lacks."""
    tiers = layout.blocks[0].header.tiers
    corner = {canonical(tier[0]) for tier in tiers}
    lacking = sorted(hints.inputs - corner - set(map(canonical, table.headers)))
    name = lacking[0] if len(lacking) == 1 else "NAME"
    if hints.across and UNNAMED.format(1) in table.headers:
        return f" The first column has no name. Give it one with --down {name}."
    if hints.across or not any(map(holds_values, tiers)):
        return ""
    values = some_of([cell for cell in next(filter(holds_values, tiers)) if value_in(cell)], 3)
    has_name = hints.down or (corner & hints.inputs if hints.wanted else any(corner))
    down = "" if has_name else ", and the first column with --down NAME"
    return (
        f" The table looks two-way. If {values} are values of a parameter, name it with "
        f"--across {name}{down}."
    )


def _account_for(
    table: Table, layout: Layout, summaries: list[Line], hints: Hints
) -> tuple[list[str], list[str]]:
    """A note for all that the table does not hold, and the numbers in it that look like results.

    Each line of the grid is a header, a row or a remark, so these are the only ways out.
    """
    rows = [row for block in layout.blocks for row in block.rows]
    numbers = [row.number for row in rows]
    headers = {canonical(line.text) for block in layout.blocks for line in block.header.lines}
    aside: dict[str, list[int]] = defaultdict(list)
    titles = [each.line for each in subheadings(layout.remarks, numbers) if each.line > 0]
    notes = [f"{lines_were(titles)} read as naming the group of rows below."] if titles else []
    summed = {line.number for line in summaries}
    doubtful = set(doubtful_summaries(rows, summed, titles))
    lost = []
    for line in sorted([*layout.remarks, *summaries], key=lambda line: line.number):
        if line.number < 1:
            notes.append(f"The caption was set aside: {quoted(line.text)}.")
        elif line.number in titles:
            continue
        elif line.number < layout.blocks[0].header.first_line:
            aside[f"above the header: {quoted(line.text)}"].append(line.number)
        elif canonical(line.text) in headers:
            aside["as a repeat of the heading"].append(line.number)
        elif line.number in doubtful:
            why = "for its label, though its numbers sum up no rows. To check it, change the label"
            aside[f"{why}: {quoted(line.text)}"].append(line.number)
        elif line.number in summed:
            aside[f"as a summary of the rows: {quoted(line.text)}"].append(line.number)
        else:
            aside[f"as no data row: {quoted(line.text)}"].append(line.number)
        neighbour = rows[max(bisect(numbers, line.number - 1) - 1, 0)]
        is_sum = is_summary(line.filled[0]) or canonical(line.text) in headers
        if line.number in doubtful or (not is_sum and _has_results(line, neighbour)):
            lost.append(line)
    for header, (first_row, *_) in layout.blocks if hints.across else ():
        used = tiers_across(header.tiers, hints, table.source)
        for at, tier in enumerate(header.tiers):
            if holds_values(tier) and at not in used:
                line = Line(header.first_line + at, tier)
                notes.append(f"This row of the header was not used: {quoted(line.text)}.")
                # The first row, if its label is damaged, as l for 1.
                lost += [line] if len(tier[0]) < 2 and resembles(tier, first_row.cells) else []
    left_out = [f"{c} in line {x.number}" for x in lost for c in x.cells if _is_numeric(c)]
    notes += [f"{lines_were(at)} set aside {why}." for why, at in aside.items()]
    return list(dict.fromkeys(notes)), [
        *left_out,
        *_cells_left_out(table, hints),
        *_stand_ins(table, hints),
    ]


def _has_results(line: Line, row: Line) -> bool:
    """Whether a line that was set aside has numbers like those of a row."""
    places = {decimals(cell) for cell in row.cells if is_number(cell)} - {0}
    alike = sum(1 for cell in line.cells if _is_numeric(cell) and decimals(cell) in places)
    return alike > 1 or (is_data_row(line.cells) and resembles(line.cells, row.cells))


def _is_numeric(cell: str) -> bool:
    return bool(is_number(cell) or split_estimate(cell))


def _cells_left_out(table: Table, hints: Hints) -> Iterator[str]:
    """The printed numbers that no row holds, or that lie between the values of a two-way table."""
    held = {place for row in table.origins for place in row}
    for number, panel in enumerate(table.panels):
        tiers = [list(map(without_suffix, tier)) for tier in panel.heading]
        values = [tier for tier in tiers if hints.across and holds_values(tier)]
        columns = list(zip(*panel.rows, strict=True))
        for column, label in enumerate(panel.labels):
            name = label.partition(f" ({PANEL} ")[0]
            # Labels may be printed again, at the right or for each measure.
            if name in table.row_labels or (column and columns[column] == columns[0]):
                continue
            is_known = hints.asks_for(canonical(name)) or is_summary(name)
            is_stray = values and not (is_known or any(value_in(tier[column]) for tier in values))
            for row, cell in enumerate(columns[column], panel.first_row):
                if (is_stray or Place(number, row, column) not in held) and is_number(cell):
                    yield f"{cell} in row {row + 1}, column {label}"


def _stand_ins(table: Table, hints: Hints) -> Iterator[str]:
    """The numbers under another name just where a result is absent, as "Mse" may be for "MSE"."""
    if not (hints.wanted and table.origins):
        return
    keys = list(map(canonical, table.headers))
    columns = list(zip(*table.origins, strict=True))
    results = [places for key, places in zip(keys, columns, strict=True) if hints.is_result(key)]
    for at, (key, places) in enumerate(zip(keys, columns, strict=True)):
        rows = [row for row, place in enumerate(places) if place and is_number(table.rows[row][at])]
        is_other = (
            not hints.asks_for(key) and table.headers[at] not in table.levels + table.row_labels
        )
        if is_other and any(not any(result[row] for row in rows) for result in results):
            yield from (f"{table.rows[row][at]} under {table.headers[at]}" for row in rows)


def _with_decimal_mark(table: Table, hints: Hints, decimal: str | None, separator: str) -> Table:
    note = ""
    if decimal is None:
        decimal, note = _find_decimal_mark(table, hints.wanted, separator)
    elif decimal not in (".", ","):
        raise InputError(f'{table.source}: {quoted(decimal)} is no decimal mark. Give "." or ",".')
    elif not any(_depends_on_mark(cell) for row in table.rows for cell in row):
        note = f"--decimal {decimal} had no effect: no number can be read in two ways."
    return replace(table, decimal=decimal, notes=(*table.notes, note) if note else table.notes)


def _depends_on_mark(cell: str) -> bool:
    parts = match_number(cell)
    return parts is not None and len(set(readings(parts).values())) > 1


def _find_decimal_mark(table: Table, wanted: Collection[str], separator: str) -> tuple[str, str]:
    """The mark, and a note if a cell such as 1,234 depends on it."""
    every = range(len(table.headers))
    used = [i for i in every if canonical(table.headers[i]) in wanted] or every

    def holding(mark: str, columns: Collection[int]) -> Iterator[tuple[int, int, str]]:
        for column in columns:
            for row, cells in enumerate(table.rows):
                if mark in (cell := cells[column]) and not isinstance(cell, Shown):
                    yield row, column, cell

    def proven(columns: Collection[int]) -> list[str]:
        found = [m for m in ".," if any(_marks(c) == [m] for _, _, c in holding(m, columns))]
        # Only a thousands separator can stand twice in a number, as in 1,000,000.
        others = ((".", ","), (",", "."))
        return found or [
            m for m, other in others if any(_marks(c) == [m] for _, _, c in holding(other, columns))
        ]

    def has_hundreds(column: int) -> bool:
        """Among 338 and 4450, 13,570 is in thousands. One such number may be 100 per cent."""
        cells = {row[column] for row in table.rows}
        return len(list(filter(_HUNDREDS.fullmatch, cells))) > 1 and any("," in c for c in cells)

    marks = proven(used) or proven(every)
    if not marks and separator != ";" and any(map(has_hundreds, used)):
        marks = ["."]
    # Semicolons part the columns in the countries that write a decimal comma.
    habit = "," if separator == ";" else "."
    for mark in ",.":
        if marks == [mark] or (not marks and mark == habit == "."):
            continue
        for row, column, cell in holding(mark, used):
            if _THOUSANDS_OR_DECIMALS.search(cell) and len(_marks(cell)) == 2:
                if len(marks) == 1 or (not marks and mark == habit):
                    chosen = (marks or [habit])[0]
                    role = "the decimal mark" if mark == chosen else "a thousands separator"
                    return chosen, f"The {_NAMES[mark]} in {quoted(cell)} was read as {role}."
                raise InputError(
                    f"{table.place(row, column)}: the {_NAMES[mark]} in {quoted(cell)} may mark "
                    "decimals or thousands, and the other cells do not settle it. "
                    "Give --decimal . or --decimal , to name the decimal mark."
                )
    return (marks or ["."])[0], ""


def _marks(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number."""
    parts = match_number(cell)
    return list(readings(parts)) if parts else []


def _check_signs(table: Table) -> None:
    """In a common font for mathematics the minus has the code of 2, so −3.4 is copied as 23.4."""
    rows = [row for panel in table.panels for row in panel.rows] or table.rows
    labels = [row[0] for row in rows]
    if len(labels) < _FEWEST_LABELS or not all(label[:1] == "2" for label in labels):
        return
    try:
        rests = [float(label[1:]) for label in labels]
    except ValueError:
        return
    falls_to_zero = all(a > b for a, b in pairwise(rests)) and rests[-1] == 0
    if falls_to_zero and "." in labels[0]:
        raise InputError(
            f"{table.source}, first column: the labels fall from {quoted(labels[0])} to "
            f"{quoted(labels[-1])}, so each leading 2 seems to be a lost minus sign. If they "
            "are right, the rows must be put in rising order."
        )
