"""Tell the lines that may head a table from its rows, by going down to the first row."""

import re
from collections.abc import Sequence
from itertools import islice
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
    is_footnote,
    is_unfinished,
    is_word,
    repeats_a_setting,
    resembles,
    settings_in,
    value_in,
    without_settings,
    words_of,
)
from cascadelib.tables.layout.spans import Shape, is_ambiguous
from cascadelib.tables.notation import has_number, is_infinite, is_missing, is_number, is_reference
from cascadelib.tables.printed import parse_number

ROWS_SAMPLED = 12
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


def header_lines(top: list[Line], grid: Grid, given: Given) -> tuple[list[Line], int]:
    """The lines that may belong to the header, and the index of the first line after them."""
    candidates, first_row = _down_to_first_row(top, grid.separator, given)
    candidates, first_row = _by_rule(top, grid.head, candidates, first_row)
    indents = _subheading_indents(top[first_row:])
    later = {line.text for line in top[first_row:]}

    def is_tier(at: int) -> bool:
        """A lone name under the top rule, unless the header is printed again without it."""
        is_title = top[at].text not in later and any(x.text in later for x in top[at + 1 : at + 2])
        is_in_corner = len(top[at].cells) > 1 and top[at].number + 1 in grid.head[2:]
        return top[at].number in grid.head and (top[at].extent > 1 or is_in_corner) and not is_title

    candidates = [
        at for at in candidates if is_tier(at) or not _is_subheading(top, at, indents)
    ] or candidates
    end = candidates[-1] + 1 if candidates else first_row
    near = [top[at] for at in candidates if at >= end - MAX_HEADER_LINES]
    caption = max((line.number for line in top[:end] if CAPTION.match(line.text)), default=-1)
    return [line for line in near if line.number > caption] or near, end


def _by_rule(
    lines: list[Line], head: range, candidates: list[int], first_row: int
) -> tuple[list[int], int]:
    """Correct the header's lines and the first row, if a rule is drawn under the header."""
    ruled = next((at for at, line in enumerate(lines) if line.number == head.stop), 0)
    above = [at for at in candidates if at < ruled]
    # A first line that is ruled off and unlike the rows is the header, whatever it holds.
    if ruled == 1 and not any(resembles(lines[0].cells, x.cells) for x in rows_from(lines, 1)):
        above = [0] if len(lines[0].filled) > 1 else above
    if all(len(lines[at].cells) == 1 for at in above):  # at most a title is ruled off
        return candidates, first_row
    candidates = sorted({*above, *candidates})
    is_cut_short = above[-1] < first_row < ruled
    if is_cut_short and not _are_part_of_header(lines[above[-1] : ruled], lines[ruled:]):
        return candidates, first_row
    if first_row == len(lines):  # no cell is a plain number
        first_row = next(
            (at for at in range(ruled, first_row) if is_data_row(lines[at].cells)), ruled
        )
        candidates = [at for at in candidates if at < first_row]
    if first_row < ruled or _belongs_to_body(lines[ruled], lines[ruled - 1], lines[ruled + 1 :]):
        candidates, first_row = above, ruled
    # A lone setting is left out, since it may hold only for the first group of rows.
    rest = (
        at
        for at in range(ruled)
        if (at > above[-1] or lines[at].number in head)
        and (len(lines[at].filled) > 1 or not settings_in(lines[at].text))
    )
    return sorted({*candidates, *rest}), first_row


def _belongs_to_body(line: Line, names: Line, below: list[Line]) -> bool:
    """Whether the line under the header's rule is a subheading or the first row."""
    rows = rows_from(below, 0)
    if not rows:
        return False
    # A header has one label in its corner, and no number.
    is_pair = below[0] not in rows and all(
        x.cells[0] and len(x.filled) > 1 for x in (line, below[0])
    )
    is_pair &= not any(cell is COVERED for cell in line.cells)
    if is_pair or is_number(line.cells[0]):
        return True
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
        # Words are a row if the header needs no more.
        return (
            all(names.cells) and not is_ambiguous([names.cells]) and not are_units(line.cells[1:])
        )
    # Several numbers may also be the values that head the columns.
    return sum(map(is_number, over_values)) < 2 or any(resembles(line.cells, x.cells) for x in rows)


def _are_part_of_header(lines: list[Line], below: list[Line]) -> bool:
    """Whether the lines between some names and the header's rule are no rows, despite numbers."""
    names, first, *_ = lines
    rows = rows_from(below, 0)
    return (
        len(lines) <= MAX_HEADER_LINES
        and not (first.cells[0] and all(names.cells[1:]))
        and not any(x.cells[0] and sum(decimals(c) > 0 for c in x.cells) > 1 for x in lines[1:])
        and not any(resembles(line.cells, row.cells) for line in lines[1:] for row in rows)
    )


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
        if TIER_MARK in line.text and len(line.cells) > 1:  # a whole header, as an export has
            return [*candidates, at], at + 1
        below = [row for row in rows_from(lines, at) if row is not line]
        shape = shape_of(below or [line], separator, given)
        cells = shape.aligned_right(with_names_carried(line, shape.width).cells)
        has_columns = shape.fits(line.cells) or len(line.cells) == shape.width - 1
        own = _own_columns(cells) if has_columns else frozenset()
        is_wanted = value_lines < given.value_lines
        if _is_values_line(Line(line.number, cells), below, above, is_wanted, shape):
            if given.names and resembles(line.cells, below[0].cells):
                return candidates, at
            value_lines += 1
            first = next(column for column, cell in enumerate(cells) if value_in(cell))
            # A value that spans columns may stand over the middle one.
            stub = frozenset(range(first if first in own else 1))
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
        is_repeated_header = at and line.cells == lines[0].cells
        if numbers > 1 or is_repeated_header or (at and any(map(is_reference, line.cells[1:]))):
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
    # Under a name, "Reference" marks a row that has no estimate.
    if any(is_reference(cells[at]) for at in above.named if at < len(cells)):
        return True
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
    stub = max(min(values), 1)
    numbered = (any(map(is_number, row.cells[:stub])) and is_number(row.filled[0]) for row in below)
    rows_are_numbered = 2 * sum(numbered) >= len(below)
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
    return {line.extent for line in lone if not (is_footnote(line) or settings_in(line.text))}


def _is_subheading(lines: list[Line], at: int, indents: set[int]) -> bool:
    """Whether a line at the header is a lone text, like others that stand among the rows."""
    line = lines[at]
    is_name = len(line.text) <= _LONGEST_SYMBOL and any(
        holds_values(each.cells) and each.extent > 1 and not is_number(each.cells[0])
        for each in lines[max(at - 1, 0) : at + 2]
    )
    is_lone = len(line.filled) == 1 and not (is_name or is_unfinished(line.text))
    # Subheadings that are centred fall into different columns, by their length.
    opens_group = indents and line.text[0].isupper() and is_word(line.text)
    is_over_row = any(is_data_row(each.cells) for each in lines[at + 1 : at + 2])
    is_under_names = at > 0 and all(lines[at - 1].cells)
    return is_lone and bool(
        line.extent in indents or (opens_group and is_over_row and is_under_names)
    )


def rows_from(lines: list[Line], start: int) -> list[Line]:
    """The next few lines with numbers, up to where another panel may begin."""

    rows: list[Line] = []
    for line in islice(lines, start, start + MAX_LINES_ABOVE_HEADER):
        if any(map(is_result, line.cells)) and not CAPTION.match(line.text):
            follows_numbered = (
                rows and is_number(rows[-1].cells[0]) and not is_number(line.filled[0])
            )
            if len(rows) == ROWS_SAMPLED or (follows_numbered and line.extent > rows[-1].extent):
                break
            rows.append(line)
    return [row for row in rows if len(row.filled) > 1] or rows  # without page numbers


def shape_of(rows: list[Line], separator: str, given: Given) -> Shape:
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


def with_names_carried(line: Line, width: int) -> Line:
    """In "n = 1, 2, 3" over three columns, the name goes for all. "n = 1" may also label a row."""
    carried, name = [], ""
    for at, cell in enumerate(line.cells):
        found = settings_in(cell)
        is_setting = (
            len(found) == 1
            and len(without_settings(cell).split()) < 2
            and not is_word(without_settings(cell))
        )
        if is_setting and (at > 0 or len(line.cells) < width):
            name = found[0].name
        elif cell.endswith("=") and len(words_of(cell)) == 1 and any(map(is_number, line.cells)):
            name, cell = words_of(cell)[0], ""
        elif name and is_number(cell):
            cell = f"{name} = {cell}"
        carried.append(cell)
    return Line(line.number, carried)
