"""Tell the rows under a header from the remarks among them, and give each the header's width.

A line that might be a damaged row counts as data, so that it ends in an error and is never lost.
"""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise

from cascadelib.errors import InputError
from cascadelib.names import canonical
from cascadelib.tables.grid import (
    CAPTION,
    COVERED,
    TIER_MARK,
    Line,
    is_data_row,
    is_result,
)
from cascadelib.tables.layout.compound_cells import is_companion
from cascadelib.tables.layout.header import Header
from cascadelib.tables.layout.labels import (
    are_units,
    decimals,
    is_note,
    settings_in,
    without_settings,
)
from cascadelib.tables.layout.summaries import is_footer, is_summary
from cascadelib.tables.markup import UNREAD
from cascadelib.tables.notation import (
    has_number,
    is_missing,
    is_number,
    is_reference,
    split_estimate,
)
from cascadelib.tables.table import quoted
from cascadelib.wording import counted

_ROWS_SAMPLED = 200
_ELLIPSIS = re.compile(r"(?:[…⋮⋯︙:·.]\s?)+|---")  # R ends its coefficients with ---
_PAGE_NUMBER = re.compile(r"\d{1,5}|[-–] ?\d{1,5} ?[-–]")
_WORD = re.compile(r"\W*[^\W\d]{2}\D*")
_LETTERS = re.compile(r"[^\W\d]{4}")
_RANKED = re.compile(r"\d+\^\d+")  # it may also be a power, so it counts as no number
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]|#N/A\b")


def find_rows(
    body: list[Line], header: Header, repeats: set[str], separator: str, place: str, before: int
) -> list[Line]:
    named, names = header.width, header.tiers[-1]
    written = max(map(len, header.tiers))  # a column without a name has a blank cell
    extents = (line.extent for line in body if written > named and len(line.filled) > 1)
    width = min(max(named, max(extents, default=0)), written)
    if separator == " ":
        body = _with_blank_labels(body, width)
    body = _with_lone_labels_moved(body, width)
    if header.is_explicit:
        remarks = {at for at, line in enumerate(body) if _is_explicit_remark(line)}
    else:
        remarks = _find_remarks(body, width, separator == " ", repeats, header.has_values)
    # The last of several panels side by side may end early.
    period = names.index(names[0], 1) if names[0] and names[0] in names[1:] else width
    rows: list[Line] = []
    for at, line in enumerate(body):
        if at in remarks:
            continue
        is_short = len(line.cells) < width and len(line.cells) % period
        # A number under no name may be the half of one with a decimal comma.
        is_split = separator == "," and any(map(is_number, line.cells[named:]))
        is_split &= not header.is_explicit
        if is_short or is_split or any(line.cells[width:]):
            raise _ragged_row_error(f"{place} {before + len(rows) + 1}", line, named, separator)
        rows.append(Line(line.number, (line.cells + [""] * (width - len(line.cells)))[:width]))
    return rows


def _is_explicit_remark(line: Line) -> bool:
    """Under an explicit header, every line with a later cell filled is a row."""
    return (line.extent == 1 and not has_number(line.text)) or TIER_MARK in line.text


def _with_blank_labels(body: list[Line], width: int) -> list[Line]:
    """Give pasted rows back the blanks under their group's label, if their cells can only be so.

    Each cell must have the form of the one above it, and the first must be a label: text, or a
    number with other decimals than the next. One such row alone is more likely damaged.
    """

    def forms(cells: list[str]) -> list[int | None]:
        return [decimals(cell) if has_number(cell) else None for cell in cells]

    padded, above = {}, []
    for at, line in enumerate(body):
        if len(line.cells) == width and is_data_row(line.cells):
            above = line.cells
        elif 1 < len(line.cells) < width and is_data_row(line.cells):
            own = forms(line.cells)
            are_errors = len(own) == width - 1 and all(map(is_companion, line.cells))
            if are_errors or (own == forms(above[-len(own) :]) and own[0] != own[1]):
                padded[at] = Line(line.number, [""] * (width - len(own)) + line.cells)
    return [padded.get(at, line) for at, line in enumerate(body)] if len(padded) > 1 else body


def _with_lone_labels_moved(body: list[Line], width: int) -> list[Line]:
    """A group's number may have a line to itself, above rows that leave its column blank."""
    moved = body[:1]
    for line in body[1:]:
        above = moved[-1]
        is_label = above.extent == 1 and is_number(above.text) and above.number + 1 == line.number
        if is_label and not line.cells[0] and len(line.filled) == width - 1 > 1:
            moved[-1] = Line(line.number, [above.cells[0], *line.cells[1:]])
        else:
            moved.append(line)
    return moved


def _ragged_row_error(place: str, line: Line, width: int, separator: str) -> InputError:
    count = len(line.cells)
    remedy = "Each row needs a cell for each column, with a dash for a missing value."
    if count > width and separator == "," and re.search(r"\d,\d+(?:,|$)", ",".join(line.cells)):
        remedy = (
            "If commas separate both the columns and the decimals or thousands, save the file "
            "with semicolons between the columns."
        )
    elif count < width and separator == " ":
        remedy += " If a name has spaces in it, name the columns with --header."
    elif count == width + 1:
        remedy += " If the first column has no name, give it one with --down."
    return InputError(
        f"{place} (line {line.number}): {counted(count, 'cell')}, but the header has "
        f"{counted(width, 'column')}: {quoted((separator or ' ').join(line.cells))}. {remedy}"
    )


def _find_remarks(
    body: list[Line], width: int, spaced: bool, repeats: Collection[str], is_two_way: bool
) -> set[int]:
    """The indexes of the lines that are no data. `spaced` says that each word is a cell."""
    numeric = _numeric_columns(body, width)
    last_full = max(
        (at for at, line in enumerate(body) if _is_full(line, width)), default=len(body)
    )
    remarks, doubtful = set(), []
    for at, line in enumerate(body):
        cells = line.cells
        if len(cells) == width and is_number(cells[numeric[0]]) and is_number(cells[numeric[-1]]):
            is_repeat = is_two_way and not is_number(line.filled[0]) and _repeats(line, repeats)
            remarks.update([at] if is_repeat else [])
            continue
        is_ranked = any(map(_RANKED.fullmatch, cells[1:])) and not spaced
        is_units = at == 0 and are_units(cells) and not any(map(split_estimate, cells))
        is_ellipsis = _ELLIPSIS.fullmatch(line.text) and line.text != "."
        is_setting = settings_in(line.text) and not (is_ranked or any(map(is_result, cells)))
        # These would be rows of their own kind, if their cells stood in the columns.
        is_extra = (
            is_summary(line.filled[0])
            or all(map(split_estimate, line.filled))
            or (is_two_way and at > last_full and is_footer(line))
        )
        if is_units or is_ellipsis or is_setting or _repeats(line, repeats):
            remarks.add(at)
        elif is_extra and len(line.filled) > is_note(line):
            remarks.update([at] if len(cells) < width or line.extent > width else [])
        elif _PAGE_NUMBER.fullmatch(line.text) and (spaced or len(cells) == 1):
            doubtful.append(at)
        elif not spaced and _is_reference_row(line, width, numeric) and at < len(body) - 1:
            continue
        elif not is_ranked and _is_prose(line, width, numeric, spaced):
            # A running head or a footnote may begin with a number, but so does a row.
            if spaced and is_number(cells[0]):
                doubtful.append(at)
            else:
                remarks.add(at)
    return _with_page_breaks(body, remarks, doubtful)


def _is_reference_row(line: Line, width: int, numeric: list[int]) -> bool:
    """In "Sex, Male, Reference" there may be no number, but the labels hold for the rows below."""
    stub, rest = line.cells[: numeric[0]], line.cells[numeric[0] :]
    is_marked = any(map(is_reference, rest)) or (len(stub) > 1 and all(stub) and not any(rest))
    return line.extent <= width <= len(line.cells) and is_marked


def _repeats(line: Line, texts: Collection[str]) -> bool:
    return canonical(line.text) in texts


def _is_full(line: Line, width: int) -> bool:
    return len(line.cells) >= width and is_number(line.cells[0])


def _numeric_columns(body: list[Line], width: int) -> list[int]:
    sample = [line.cells for line in body[:_ROWS_SAMPLED] if len(line.cells) >= width]
    columns = zip(*(cells[:width] for cells in sample if any(map(has_number, cells))), strict=True)
    return [
        at
        for at, cells in enumerate(columns)
        if sum(map(has_number, cells)) >= max(sum(map(_is_word, cells)), 1)
    ] or [0]


def _with_page_breaks(body: list[Line], remarks: set[int], doubtful: list[int]) -> set[int]:
    """Add the doubtful lines beside a page break, but none straight after the last row."""
    data = sorted(set(range(len(body))).difference(remarks, doubtful))
    neighbours = (pair for pair in pairwise(data[:_ROWS_SAMPLED]) if pair[1] == pair[0] + 1)
    steps = Counter(body[b].number - body[a].number for a, b in neighbours)
    usual_step = min(steps, key=lambda step: (-steps[step], step), default=1)
    last_data = max(data, default=0)

    def has_break_above(at: int) -> bool:
        return at > 0 and body[at].number - body[at - 1].number > usual_step

    for at in doubtful:
        is_followed = 0 < at < last_data and (has_break_above(at + 1) or at + 1 in remarks)
        if has_break_above(at) or at - 1 in remarks or is_followed:
            remarks.add(at)
    return remarks


def _is_word(token: str) -> bool:
    return bool(_WORD.fullmatch(token)) and not is_missing(token)


def _is_prose(line: Line, width: int, numeric: list[int], spaced: bool) -> bool:
    filled, text = line.filled, line.text
    is_lone = len(filled) == 1 < width and not (decimals(text) or is_missing(text))
    if is_lone and (text[0].isalpha() or line.cells[-1] is COVERED):
        return True
    if len(filled) == 1 < width and not spaced and ("=" in text[1:] or _LETTERS.search(text)):
        return not (_SPREADSHEET_ERROR.match(text) or is_missing(text) or has_number(text))
    if _SPREADSHEET_ERROR.match(text) or (len(filled) > 1 and UNREAD.search(text)):
        return False
    fits = len(line.cells) == width or (len(line.cells) > width and not spaced)
    numbers = [line.cells[at] for at in numeric if fits and has_number(line.cells[at])]
    if numbers and not spaced and "=" in line.cells[0] and not without_settings(line.cells[0]):
        return False  # a row with the label "a = 1", though its result may be missing
    # "Source: Smith, 2019" and "Page 2 of 3" pass for rows, but their numbers are no results.
    has_results = any(map(decimals, numbers)) or (is_data_row(filled) and decimals(filled[-1]) > 0)
    if CAPTION.match(text) or (is_note(line) and not (has_results or len(numbers) > 2)):
        return True
    if is_data_row(filled) or 2 * len(numbers) >= len(numeric) or (has_results and not spaced):
        return False
    if is_number(filled[0]) and not spaced:
        return False
    tokens, is_labelled = text.replace(";", " ").split(), numeric[0] > 0
    if not spaced and len(filled) >= max(width, 2):
        return not (is_labelled or len(tokens) == len(filled))
    if is_labelled and len(filled) > 1 and (has_number(filled[-1]) or is_missing(filled[-1])):
        return False
    if len(tokens) == 1 and (width == 1 or not line.cells[0]):
        return False
    words = sum(map(_is_word, tokens))
    is_sentence = len(filled) == 1 and words > 2
    return is_sentence or words > sum(map(is_number, tokens)) or (words > 1 and not decimals(text))
