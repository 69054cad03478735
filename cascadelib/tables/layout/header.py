"""Find the lines that head a table, and the columns that each of their cells stands over.

The search goes down to the first row, and then back up through the lines that the columns need in
order to be told apart. It knows no formula, so every command sees the same header.
"""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.limits import MAX_HEADER_LINES, MAX_LINES_ABOVE_HEADER
from cascadelib.tables.grid import (
    CAPTION,
    COVERED,
    TIER_MARK,
    Grid,
    Line,
    is_data_row,
    is_name,
    is_result,
    is_value,
)
from cascadelib.tables.layout.labels import (
    are_units,
    decimals,
    holds_values,
    is_item,
    is_note,
    is_unfinished,
    is_word,
    repeats_a_setting,
    resembles,
    settings_in,
    value_in,
    without_settings,
    words_of,
)
from cascadelib.tables.layout.spans import Shape, Tier, is_ambiguous, place
from cascadelib.tables.notation import has_number, is_infinite, is_missing, is_number
from cascadelib.tables.printed import parse_number
from cascadelib.tables.table import quoted

_ROWS_SAMPLED = 12
_LONGEST_SYMBOL = len("d.f.")
_DAMAGED_NUMBER = re.compile(
    r"[-−]?[\dOolIS]*[.,][\dOolIS]*\d[\dOolIS]*"  # letters for digits
    r"|\d+\^\d+|#[A-Z/0]{3,8}[!?]"  # a raised rank, or a spreadsheet's error
)


class Given(NamedTuple):
    """What the user has said about the header."""

    value_lines: int = 0  # one for each --across
    has_row_labels: bool = False  # --down
    names: Sequence[str] = ()  # --header


class Header(NamedTuple):
    lines: list[Line]  # as printed
    tiers: list[Tier]  # from the top; a cell that spans columns is repeated in each

    @property
    def width(self) -> int:
        return max((Line(0, tier).extent for tier in self.tiers), default=0)

    @property
    def first_line(self) -> int:
        return self.lines[0].number if self.lines else 0

    @property
    def has_values(self) -> bool:
        return any(map(holds_values, self.tiers))


def find_header(lines: list[Line], grid: Grid, given: Given, source: str) -> tuple[Header, int]:
    """The header among some lines of a grid, and the index of the first line after it."""
    top = lines[: MAX_LINES_ABOVE_HEADER + MAX_HEADER_LINES + _ROWS_SAMPLED]
    candidates, first_row = _by_rule(
        top, grid.head, *_down_to_first_row(top, grid.separator, given)
    )
    indents = _subheading_indents(top[first_row:])
    framed = {at for at in candidates if top[at].number in grid.head and top[at].extent > 1}
    candidates = [
        at for at in candidates if at in framed or not _is_subheading(top, at, indents)
    ] or candidates
    end = candidates[-1] + 1 if candidates else first_row
    near = [top[at] for at in candidates if at >= end - MAX_HEADER_LINES]
    caption = max((line.number for line in top[:end] if CAPTION.match(line.text)), default=-1)
    near = [line for line in near if line.number > caption] or near
    return header_of(near, top[end:], grid, given, source), end


def _by_rule(
    lines: list[Line], head: range, candidates: list[int], first_row: int
) -> tuple[list[int], int]:
    """Correct the header's lines and the first row, if a rule is drawn under the header."""
    ruled = next((at for at, line in enumerate(lines) if line.number == head.stop), 0)
    above = [at for at in candidates if at < ruled]
    if ruled == 1 and not any(resembles(lines[0].cells, x.cells) for x in _rows_from(lines, 1)):
        above = [0] if len(lines[0].filled) > 1 else above
    if not above:
        return candidates, first_row
    candidates = sorted({*above, *candidates})
    is_cut_short = above[-1] < first_row < ruled
    if is_cut_short and not _complete_header(lines[above[-1] : ruled], lines[ruled:]):
        return candidates, first_row
    if not ruled <= first_row < len(lines) or _belongs_to_body(
        lines[ruled], lines[ruled - 1], lines[ruled + 1 :]
    ):
        candidates, first_row = above, ruled
    return sorted({*candidates, *range(above[-1], ruled)}), first_row


def _belongs_to_body(line: Line, names: Line, below: list[Line]) -> bool:
    """Whether the line under the header's rule is a subheading or the first row."""
    rows = _rows_from(below, 0)
    if not rows:
        return False
    are_labelled = 2 * sum(is_number(row.cells[0]) for row in rows) < len(rows)
    if len(line.filled) == 1:
        has_word = any(map(is_word, words_of(line.text)))
        return (are_labelled and has_word) or bool(_subheading_indents(below))
    if not (are_labelled and line.cells[0]):
        return False
    valued = {
        at for row in rows for at, cell in enumerate(row.cells) if at and cell and is_value(cell)
    }
    over_values = [cell for at, cell in enumerate(line.cells) if cell and at in valued]
    if not all(cell[0].isdigit() or is_value(cell) for cell in over_values):
        return (
            all(names.cells) and not is_ambiguous([names.cells]) and not are_units(line.cells[1:])
        )
    # Several numbers may also be the values that head the columns.
    return sum(map(is_number, over_values)) < 2 or any(resembles(line.cells, x.cells) for x in rows)


def _complete_header(lines: list[Line], below: list[Line]) -> bool:
    """Whether the lines between some names and the header's rule are no rows, despite numbers."""
    names, first, *_ = lines
    rows = _rows_from(below, 0)
    return (
        len(lines) <= MAX_HEADER_LINES
        and not (first.cells[0] and all(names.cells[1:]))
        and not any(resembles(line.cells, row.cells) for line in lines[1:] for row in rows)
    )


def header_of(lines: list[Line], body: list[Line], grid: Grid, given: Given, source: str) -> Header:
    """The header that the lowest of these lines make."""
    rows = _rows_from(body, 0)
    if lines and TIER_MARK in lines[-1].text and not given.names:
        return Header(lines[-1:], split_tiers(lines[-1].cells))
    shape = _shape(rows, grid.separator, given) if rows else Shape(0, 0, grid.separator)
    # On a page the spans are marked. More are guessed only if that tells all columns apart.
    shapes = [shape._replace(has_marked_spans=True), shape] if grid.page else [shape]
    headers = [_stack_lines(lines, each, grid.head, given, source) for each in shapes]
    return min(headers, key=lambda header: is_ambiguous([tier[1:] for tier in header.tiers]))


def _stack_lines(lines: list[Line], shape: Shape, head: range, given: Given, source: str) -> Header:
    lines = [_with_one_label(_with_names_carried(line, shape.width), shape) for line in lines]
    taken: list[Line] = []
    tiers: list[Tier] = []
    for at in reversed(range(len(lines))):
        line = lines[at]
        placed = place(line.cells, tiers, [each.cells for each in lines[:at]], shape)
        is_framed = line.number in head and len(line.cells) > 1
        if placed is not None and (
            not tiers or is_framed or _belongs(line, tiers, taken[0], shape)
        ):
            taken.insert(0, line)
            tiers.insert(0, placed)
        elif placed is None and _gives_values(line.cells) and not given.names:
            if not tiers or is_ambiguous(tiers):
                raise InputError(
                    f"{source}, line {line.number}: it is not clear which of the {shape.width} "
                    f"columns {quoted(line.text)} stands over. Name the columns with --header."
                )
        elif tiers and len(line.filled) > 1 and not is_ambiguous(tiers):
            break
    if not tiers and lines:  # the rows will be refused for not fitting it
        taken = [max(reversed(lines), key=lambda line: len(line.filled) > 1)]
        tiers = [taken[0].cells]
    return Header(taken, split_tiers(given.names) if given.names else tiers)


def is_names_line(line: Line) -> bool:
    """Whether a line could name columns: it is no row, not even a damaged or an empty one."""
    cells = line.filled
    if TIER_MARK in line.text:
        return True
    if (
        (is_data_row(cells) and any(map(is_result, cells)))
        or CAPTION.match(line.text)
        or are_units(line.cells)
    ):
        return False
    if len(cells) == 1 and not any(map(str.isalpha, cells[0])):
        return False
    is_empty = 2 * sum(is_missing(cell) or has_number(cell) for cell in cells) >= len(cells)
    return not (is_empty or any(map(_DAMAGED_NUMBER.fullmatch, cells)))


def label_of(line: Line) -> str:
    """The words beside a line's values, such as "one-tail"."""
    return " ".join(cell for cell in line.filled if not value_in(cell))


class _Above(NamedTuple):
    """What the lines so far say of the columns."""

    named: frozenset[int] = frozenset()  # those with a name of their own
    valued: frozenset[int] = frozenset()  # those with a value of their own
    is_sentence: bool = False  # the names might be the words of a title


def _down_to_first_row(lines: list[Line], separator: str, given: Given) -> tuple[list[int], int]:
    """The indexes of the lines that may belong to the header, and that of the first row."""
    candidates: list[int] = []
    above, value_lines, preamble = _Above(), 0, _preamble(lines)
    for at, line in enumerate(lines):
        below = [row for row in _rows_from(lines, at) if row is not line]
        shape = _shape(below or [line], separator, given)
        cells = shape.aligned_right(_with_names_carried(line, shape.width).cells)
        has_columns = shape.fits(line.cells) or len(line.cells) == shape.width - 1
        own = _own_columns(cells) if has_columns else frozenset()
        is_wanted = value_lines < given.value_lines
        if _is_values_line(Line(line.number, cells), below, above, is_wanted, shape):
            if given.names and resembles(line.cells, below[0].cells):
                return candidates, at
            value_lines += 1
            first = next(column for column, cell in enumerate(cells) if value_in(cell))
            stub = frozenset(range(first if has_columns else 1))
            above = _Above(stub, own - stub)
        elif not (above.named or cells[0]) and repeats_a_setting(cells):
            above = above._replace(named=own)
        elif at >= preamble and _is_first_row(line, cells, below, above, shape):
            return candidates, at
        elif is_names_line(line) or repeats_a_setting(cells) or _names_results(line, below, shape):
            heads_columns = repeats_a_setting(cells) or (not line.cells[0] and len(line.filled) > 2)
            is_alone = len(line.filled) == 1 or (above.named and not heads_columns)
            if is_alone and settings_in(line.text):
                continue  # a subheading
            if own and not shape.is_prose(line.cells):
                is_sentence = all(is_word(cell) and cell.islower() for cell in line.filled[1:])
                above = above._replace(named=above.named | own, is_sentence=is_sentence)
        else:
            continue
        candidates.append(at)
    return candidates, len(lines)


def _preamble(lines: list[Line]) -> int:
    """How many lines such as "Date,2024" stand above a wider line of names."""
    widest = 0
    for at, line in enumerate(lines[:-1]):
        numbers = sum(map(has_number, line.cells))
        if numbers > 1:
            break
        if numbers:
            widest = max(widest, len(line.filled))
        elif 0 < widest < len(line.filled) and any(map(has_number, lines[at + 1].cells)):
            return at
    return 0


def _is_first_row(
    line: Line, cells: list[str], below: list[Line], above: _Above, shape: Shape
) -> bool:
    if len(line.cells) < shape.width or CAPTION.match(line.text):
        return False
    # Over plain numbers, "(0.5, 2)" is a pair of parameters and no interval.
    are_pairs = all(cell.startswith("(") and not has_number(cell) for cell in line.filled[1:])
    are_names = is_names_line(line) and not any(map(decimals, line.cells))
    if (are_names or are_pairs) and _names_results(line, below, shape):
        return False
    if any(is_result(cells[at]) for at in above.named if at < len(cells)):
        return shape.fits(line.cells) or is_data_row(line.cells)
    # The labels of a figure may be numbers too, but they are few.
    numbers = sum(map(is_result, line.cells))
    is_full = 2 * len(line.filled) > shape.width and numbers >= min(2, shape.width - 1)
    return is_data_row(line.cells) and is_full


def _names_results(line: Line, below: list[Line], shape: Shape) -> bool:
    """Whether a line has names over several results. Others may be numbers, such as 95%."""
    if not (below and shape.fits(line.cells)) or are_units(line.cells):
        return False
    is_damaged = any(_DAMAGED_NUMBER.fullmatch(c) and not is_number(c) for c in line.filled)
    pairs = zip(line.cells, below[0].cells, strict=False)
    names = [name for name, cell in pairs if has_number(cell)]
    return not is_damaged and sum(not (has_number(x) or is_missing(x)) for x in names) > 1


def _is_values_line(
    line: Line, below: list[Line], above: _Above, is_wanted: bool, shape: Shape
) -> bool:
    """Whether a line of numbers heads the columns. `is_wanted` says that --across asks for one."""
    values = {at for at, cell in enumerate(line.cells) if value_in(cell)}
    label, count = label_of(line), len(line.filled)
    if not below or not min(2, shape.width - 1) <= len(values) < max(line.extent, shape.width):
        return False
    if not values or 2 * len(values) < min(count, shape.width) or CAPTION.match(line.text):
        return False
    has_label = not (value_in(line.filled[0]) and value_in(line.filled[-1]))
    if 0 in values and (not any(map(is_name, line.cells)) or above.named or above.valued):
        return False
    # "df 1" and "n = 5" label rows.
    if settings_in(label) or (" " in label and is_number(label.rpartition(" ")[2])):
        return False
    rows_are_numbered = 2 * sum(is_number(row.filled[0]) for row in below) >= len(below)
    if values & above.named:
        # A pasted title may have as many words as the table has columns.
        is_unlike_a_row = (
            rows_are_numbered if has_label else not resembles(line.cells, below[0].cells)
        )
        is_doubtful = shape.separator == " " and not above.valued
        return is_doubtful and (
            is_wanted or (above.is_sentence and is_unlike_a_row and _is_in_order(line))
        )
    if values & above.valued:
        return has_label and (is_wanted or rows_are_numbered)
    # Otherwise it is the first row of a table that lacks a header.
    is_like_a_row = decimals(line.filled[-1]) and resembles(line.cells, below[0].cells)
    has_symbol = len(label) <= _LONGEST_SYMBOL and not (label and is_like_a_row)
    return is_wanted or rows_are_numbered or has_symbol or _is_in_order(line)


def _is_in_order(line: Line) -> bool:
    """Whether a line's values rise or fall, apart from repeats."""
    values = dict.fromkeys(filter(None, map(value_in, line.cells)))
    try:
        numbers = [parse_number(text).value for text in values if not is_infinite(text)]
    except InputError:
        return False
    return len(values) > 1 and numbers in (sorted(numbers), sorted(numbers, reverse=True))


def _gives_values(cells: list[str]) -> bool:
    return repeats_a_setting(cells) or holds_values(cells)


def _own_columns(cells: list[str]) -> frozenset[int]:
    """The columns whose cell does not seem to span others: it is not repeated, nor beside a gap."""
    if len(cells) == 1:
        return frozenset([0])
    before, after = ["", *cells], [*cells[1:], cells[-2]]
    return frozenset(
        at
        for at, cell in enumerate(cells)
        if cell and after[at] and cell not in (before[at], after[at])
    )


def _subheading_indents(body: list[Line]) -> set[int]:
    """The columns in which a lone text stands among the rows."""
    last_row = max((at for at, line in enumerate(body) if is_data_row(line.cells)), default=0)
    lone = (line for line in body[:last_row] if len(line.filled) == 1 and is_names_line(line))
    return {line.extent for line in lone if not is_note(line)}


def _is_subheading(lines: list[Line], at: int, indents: set[int]) -> bool:
    """Whether a line at the header is a lone text, like others that stand among the rows."""
    line = lines[at]
    is_name = len(line.text) <= _LONGEST_SYMBOL and any(
        holds_values(each.cells) and each.extent > 1 and not is_number(each.cells[0])
        for each in lines[max(at - 1, 0) : at + 2]
    )
    is_lone = len(line.filled) == 1 and not (is_name or is_unfinished(line.text))
    return is_lone and line.extent in indents


def _belongs(line: Line, tiers: list[Tier], lower: Line, shape: Shape) -> bool:
    """Whether a line above some tiers is one more, and no title."""
    if repeats_a_setting(line.cells) or is_ambiguous(tiers):
        return True
    if holds_values(line.cells):
        return 2 * len(line.filled) > shape.width
    spans = len(line.filled) > 1 and any(cell is COVERED for cell in line.cells)
    are_names = spans and all(map(without_settings, line.filled))
    if ("=" in line.text and not are_names) or any(map(has_number, line.cells)):
        return False
    if holds_values(tiers[0]):
        return True
    # A line of units may stand between names that span and those below them.
    is_apart = lower.number - line.number > (2 if spans else 1)
    if is_apart or not shape.fits(line.cells) or line.extent > shape.width:
        return False
    if shape.separator == " " and all(line.cells):
        return False
    return line.extent > 1 or is_unfinished(line.text)


def _rows_from(lines: list[Line], start: int) -> list[Line]:
    """The next few lines with numbers, up to where another panel may begin."""

    rows: list[Line] = []
    for line in islice(lines, start, start + MAX_LINES_ABOVE_HEADER):
        if any(map(is_result, line.cells)) and not CAPTION.match(line.text):
            follows_numbered = (
                rows and is_number(rows[-1].cells[0]) and not is_number(line.filled[0])
            )
            if len(rows) == _ROWS_SAMPLED or (follows_numbered and line.extent > rows[-1].extent):
                break
            rows.append(line)
    return [row for row in rows if len(row.filled) > 1] or rows  # without page numbers


def _shape(rows: list[Line], separator: str, given: Given) -> Shape:
    rows = [row for row in rows if is_data_row(row.cells)] or rows
    extents = [row.extent for row in rows]
    # One row alone may be too long, by a number with a space in it.
    width = max((n for n in extents if extents.count(n) > 1), default=max(extents))
    length = len(rows[extents.index(width)].cells)
    return Shape(width, length, separator, given.has_row_labels or _are_labelled(rows, separator))


def _are_labelled(rows: list[Line], separator: str) -> bool:
    """Whether the rows begin with words or with their own numbers, as R prints them."""
    labels = [row.cells[0] for row in rows]
    counts = labels in ([str(n + first) for n in range(len(rows))] for first in (0, 1))
    # Decimal commas would also make a row longer.
    may_be_split = separator == "," and not any("." in row.text for row in rows)
    return (counts and len(rows) > 1 and not may_be_split) or not any(map(is_number, labels))


def _with_names_carried(line: Line, width: int) -> Line:
    """In "n = 1, 2, 3" over three columns, the name goes for all. "n = 1" may also label a row."""
    carried, name = [], ""
    for at, cell in enumerate(line.cells):
        found = settings_in(cell)
        is_setting = len(found) == 1 and not is_word(without_settings(cell))
        if is_setting and (at > 0 or len(line.cells) < width):
            name = found[0].name
        elif cell.endswith("=") and len(words_of(cell)) == 1 and any(map(is_number, line.cells)):
            name, cell = words_of(cell)[0], ""
        elif name and is_number(cell):
            cell = f"{name} = {cell}"
        carried.append(cell)
    return Line(line.number, carried)


def _with_one_label(line: Line, shape: Shape) -> Line:
    """In pasted text, the words before a line's values are one cell."""
    label = list(takewhile(lambda cell: not is_item(cell), line.cells))
    items = line.cells[len(label) :]
    has_items = len(items) >= max(2, shape.width // 2) and all(map(is_item, items))
    if shape.separator == " " and has_items and len(line.cells) > shape.width:
        return Line(line.number, [" ".join(filter(None, label)), *items])
    return line


def split_tiers(names: Sequence[str]) -> list[Tier]:
    stacks = [[part.strip() for part in name.split(TIER_MARK)] for name in names]
    height = max(map(len, stacks))
    padded = ([""] * (height - len(stack)) + stack for stack in stacks)
    return [list(tier) for tier in zip(*padded, strict=True)]
