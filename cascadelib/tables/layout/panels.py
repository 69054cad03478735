"""Cut a grid into panels, each a header and its rows, and set the other lines aside."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import (
    CAPTION,
    COVERED,
    TIER_MARK,
    Grid,
    Line,
    is_data_row,
    is_name,
)
from cascadelib.tables.layout.compound_cells import join_sign_columns, split_tuples
from cascadelib.tables.layout.header import Header, find_header, header_of
from cascadelib.tables.layout.header_lines import Given, is_names_line, label_of
from cascadelib.tables.layout.labels import (
    are_column_numbers,
    decimals,
    holds_values,
    is_note,
    repeats_a_setting,
    settings_in,
    value_in,
    without_settings,
)
from cascadelib.tables.layout.rows import find_rows
from cascadelib.tables.markup import UNREAD
from cascadelib.tables.notation import (
    is_missing,
    is_number,
    split_estimate,
)
from cascadelib.wording import counted

_MOST_WORDS_ABOVE_NAMES = 0.2  # of the cells; under more words, a line of words is one more row


class Block(NamedTuple):
    header: Header
    rows: list[Line]  # each as wide as the header


class Layout(NamedTuple):
    """A table as it is printed. It depends on no formula."""

    blocks: list[Block]
    remarks: list[Line]  # titles, subheadings, notes and repeated headers
    caption: str = ""


def cut_panels(grid: Grid, source: str, given: Given) -> Layout:
    lines = split_tuples(join_sign_columns(_without_margin(grid.lines)))
    start = _start_of_other_columns(lines) if grid.page else 0
    if not start:
        layout = _cut_at_like_headers(lines, grid, source, given)
        start = _start_of_other_names(lines, grid.later_heads, layout)
        if not start:
            return layout
    head = next((each for each in grid.later_heads if lines[start].number in each), range(0))
    lower = Grid(lines[start:], page=grid.page, head=head, later_heads=grid.later_heads)
    upper, rest = (
        cut_panels(x, source, given) for x in (grid._replace(lines=lines[:start]), lower)
    )
    return Layout(upper.blocks + rest.blocks, upper.remarks + rest.remarks, upper.caption)


def _start_of_other_names(lines: list[Line], heads: Sequence[range], layout: Layout) -> int:
    """The index of a header that the page rules off, and that was not known for one, or 0."""
    known = [line.cells[1:] for block in layout.blocks for line in block.header.lines]
    for head in heads:
        found = [at for at, line in enumerate(lines) if line.number in head]
        if found and found[0] and lines[found[-1]].cells[1:] not in known:
            return found[0]
    return 0


def _cut_at_like_headers(lines: list[Line], grid: Grid, source: str, given: Given) -> Layout:
    numbering = {b.number for a, b in pairwise(lines) if b.number in grid.head and _counts(a, b)}
    printed, lines = lines, [line for line in lines if line.number not in numbering]
    first, end = find_header(lines, grid, given, source)
    if not lines:
        raise InputError(f"{source}: there is no table in the file.")
    _check_names(first, source)
    repeats = {canonical(line.text) for line in lines[:end] if not is_data_row(line.cells)}

    blocks: list[Block] = []
    before = 0  # the number of rows in the earlier panels
    for header_lines, body in _split_at_new_headers(first.lines, lines[end:], first.width):
        header = first
        if blocks or header_lines != first.lines:
            if given.names and holds_values(header_lines[-1].cells):
                raise InputError(
                    f"{source}, line {header_lines[-1].number}: this panel has a header of its "
                    "own, so --header cannot name its columns."
                )
            header = header_of(header_lines, body, grid, given, source)
        repeats |= {canonical(line.text) for line in header.lines}
        repeats.add(canonical("".join(header.tiers[-1])))
        _check_count(given.names, body, source)
        rows = find_rows(body, header, repeats, grid.separator, f"{source}, row", before)
        blocks += [Block(header, rows)] if rows else []
        before += len(rows)
    if not blocks:
        raise InputError(f"{source}: there are no data rows below the header.")
    used = {line.number for block in blocks for line in (*block.header.lines, *block.rows)}
    labels = {(row.number - 1, row.cells[0]) for block in blocks for row in block.rows}
    moved = (line for line in lines if is_number(line.text) and (line.number, line.text) in labels)
    used.update(line.number for line in moved)  # a group's number, which is now in its first row
    remarks = [line for line in printed if line.number not in used]
    if grid.caption:
        return Layout(blocks, [Line(0, [grid.caption]), *remarks], grid.caption)
    captions = (
        line.text for line in (*reversed(lines[:end]), *remarks) if CAPTION.match(line.text)
    )
    return Layout(blocks, remarks, next(captions, ""))


def _counts(names: Line, line: Line) -> bool:
    """Whether a line only counts the columns that the one above has named."""
    is_bare = all(map(str.isdigit, line.cells))
    return is_bare and are_column_numbers(line.cells) and len(set(names.filled)) == len(line.cells)


def _start_of_other_columns(lines: list[Line]) -> int:
    """The index of the line from which a table goes on with another number of columns, or 0."""
    rows = [at for at, line in enumerate(lines) if is_data_row(line.cells)]
    for upper, lower in pairwise(rows):
        if len(lines[upper].cells) != len(lines[lower].cells):
            captions = (at for at in range(upper, lower) if CAPTION.match(lines[at].text))
            return next(captions, upper + 1)
    return 0


def _check_names(header: Header, source: str) -> None:
    names = [cell for tier in header.tiers[-1:] for cell in tier if cell]
    unread = [name for name in names if UNREAD.fullmatch(name)]
    fault = ""
    if len(unread) > 1 and 2 * len(unread) >= len(names):
        fault = f"the headers are {unread[0].strip('⟦⟧')}s, which are not read"
    elif not names or (header.width == 1 < len(header.tiers[-1]) - 1):
        fault = "no line names the columns"
    if fault:
        raise InputError(f"{source}: {fault}. Name them with --header, as in --header 'x,P'.")


def _check_count(names: Sequence[str], body: list[Line], source: str) -> None:
    width = max((line.extent for line in body if names and is_data_row(line.cells)), default=0)
    if width and width != len(names) and all(len(line.cells) != len(names) for line in body):
        raise InputError(
            f"{source}: --header gives {counted(len(names), 'name')}, but the table has "
            f"{counted(width, 'column')}."
        )


def _without_margin(lines: list[Line]) -> list[Line]:
    """Without the empty columns at the left. A title may stand in them."""
    margin = min((_indent(line) for line in lines if len(line.filled) > 1), default=0)
    if not margin:
        return lines
    return [Line(n, cells[margin:] if any(cells[margin:]) else cells) for n, cells in lines]


def _indent(line: Line) -> int:
    return next(at for at, cell in enumerate(line.cells) if cell)


def _split_at_new_headers(
    header: list[Line], body: list[Line], width: int
) -> Iterator[tuple[list[Line], list[Line]]]:
    """Each panel's header lines and body. A new header keeps what it does not reprint."""
    start, reprinted = 0, dict[int, Line]()
    for at, line in enumerate(body):
        index = _counterpart(line, body[at - 1], header, width) if at else None
        if index is not None and index not in reprinted:
            corner = line.cells[0] or header[index].cells[0]
            reprinted[index] = Line(line.number, [corner, *line.cells[1:]])
        elif reprinted and is_data_row(line.cells):
            if any(new.text != header[index].text for index, new in reprinted.items()):
                numbers = {each.number for each in reprinted.values()}
                yield header, [each for each in body[start:at] if each.number not in numbers]
                still_fits = len(line.cells) == len(body[start].cells)
                header = [
                    reprinted.get(index, old)
                    for index, old in enumerate(header)
                    if index in reprinted or still_fits or len(old.filled) == 1
                ]
                start, width = at, line.extent
            reprinted = {}
    yield header, body[start:]


def _counterpart(line: Line, previous: Line, header: list[Line], width: int) -> int | None:
    """The index of the header's line whose place a line among the rows takes, if any."""
    if is_number(line.cells[0]) and is_number(line.cells[-1]) and len(line.cells) >= width:
        return None
    if any(TIER_MARK in old.text for old in header):
        return 0 if TIER_MARK in line.text else None
    for index, old in enumerate(header):
        # The corner may name the panel, and so may one cell among the same names.
        is_same = len(old.filled) > 2 and line.cells[1:] == old.cells[1:]
        kept = sum(a == b and is_name(a) for a, b in zip(line.cells, old.cells, strict=False))
        differs_in_one = kept > 1 and len(line.filled) == len(old.filled) == kept + 1
        if line.text == old.text or is_same or differs_in_one:
            return index
    is_names = len(line.filled) > 1 and is_names_line(line) and not is_note(line)
    is_names = is_names and not any(
        is_number(c) or is_missing(c) or split_estimate(c) for c in line.filled
    )
    for index, old in enumerate(header):
        has_same_corner = bool(line.cells[0]) and line.cells[0] == old.cells[0]
        if repeats_a_setting(old.cells):
            # The last of several panels may stand alone.
            is_alone = _keys(line) == _keys(old) and not without_settings(line.text)
            is_like = (
                is_alone or repeats_a_setting(line.cells) or (has_same_corner and "=" in line.text)
            )
        elif holds_values(old.cells):
            is_like = _has_new_values(line, previous, old)
        elif index < len(header) - 1:  # it names groups of columns
            is_row = line.cells[0] and not has_same_corner and len(line.cells) >= width
            has_same_spans = has_same_corner and old.cells[-1] is line.cells[-1] is COVERED
            is_like = is_names and not is_row and _groups(line) == _groups(old) > 1 - has_same_spans
        else:
            is_like = is_names and len(line.cells) == len(old.cells)
            is_like = is_like and (has_same_corner or _has_new_names(line, previous, old))
        if is_like:
            return index
    return None


def _keys(line: Line) -> set[str]:
    return {each.key for cell in line.cells for each in settings_in(cell)}


def _has_new_names(line: Line, previous: Line, old: Line) -> bool:
    """Whether a line has no label, and several names under the results of a row."""
    is_sparse = len(set(line.filled)) < 2 or 2 * len(line.filled) <= len(old.filled)
    has_label = line.cells[0] and not (is_number(previous.cells[0]) and decimals(previous.cells[0]))
    if has_label or is_sparse or any(cell is COVERED for cell in line.cells):
        return False
    above = [old for old, new in zip(previous.cells, line.cells, strict=False) if new]
    return _MOST_WORDS_ABOVE_NAMES * len(above) >= sum(map(is_name, above))


def _groups(line: Line) -> int:
    return len(line.filled) - bool(line.cells[0] and "" in line.cells)


def _has_new_values(line: Line, previous: Line, old: Line) -> bool:
    if not any(map(value_in, line.cells)) or canonical(label_of(line)) != canonical(label_of(old)):
        return False
    if label_of(line):
        return True
    # Without a label, it could be a row whose own label is blank.
    is_apart = line.number > previous.number + 1 or not is_number(previous.filled[-1])
    is_unlike_a_row = decimals(line.filled[-1]) != decimals(previous.filled[-1])
    is_like_old = len(line.filled) > 1 and _indent(line) == _indent(old)
    return is_like_old and (is_apart or is_unlike_a_row)
