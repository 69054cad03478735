"""Tell the titles, notes and page numbers below a header from its data.

A line that might be a damaged row counts as data, so that it ends in an error and is never lost.
"""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from cascadelib.tables.grid import Line
from cascadelib.tables.layout.header import CAPTION
from cascadelib.tables.layout.labels import settings_in
from cascadelib.tables.notation import is_missing, is_number

_KEYWORD = re.compile(
    r"\W{0,3}(?:notes?|sources?|fig(?:ure)?|page|cont(?:inued|d)|seite|quelle|nota|fuente)\b"
    r"|[#*†‡§]+\s*[^\W\d]|(?:[^\W\d]\S{0,20}\s)?[^\W\d]\S{0,20}\s?[=≤≥]|(?:https?|file):|doi\b",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sums?|summe|Σ|overall|all|means?|averages?|avg|median|s\.?d"
    r"|std\.?(?: ?dev)?|min(?:imum)?|max(?:imum)?)\.?(?: ?\(.*\)| of .*)?:?",
    re.IGNORECASE,
)
_ELLIPSIS = re.compile(r"(?:[…⋮⋯︙:·.]\s?)+")
_PAGE_NUMBER = re.compile(r"\d{1,5}|[-–] ?\d{1,5} ?[-–]")
_WORD = re.compile(r"\W*[^\W\d]{2}\D*")
_FRACTION = re.compile(r"[.,]\d")
_UNIT = re.compile(
    r"[(\[][^%.,]{1,20}[)\]]|<[a-z]{3,4}>|[-–—]{1,3}|(?:1/)?(?:[kcmµ]?[msgN]|h|min|[kMG]?Pa|°C)"
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{3,8}[!?]|#N/A\b")


def find_remarks(
    body: list[Line], width: int, spaced: bool, is_heading: Callable[[Line], bool]
) -> set[int]:
    """The indexes of the lines that are no data. `spaced` says that each word is a cell."""
    sample = [line.cells for line in body[:200] if len(line.cells) >= width]
    sample = [cells for cells in sample if any(map(is_number, cells))]
    counts = [sum(is_number(cells[i]) for cells in sample) for i in range(width)]
    texts = [sum(_is_word(cells[i].partition(" ")[0]) for cells in sample) for i in range(width)]
    numeric = [i for i in range(width) if counts[i] >= texts[i]] or [0]
    labelled = numeric[0] > 0

    # Where most rows are labelled "mean", "median" and the like, those are the data.
    sums_up = 2 * sum(bool(_SUMMARY.fullmatch(line.filled[0])) for line in body) <= len(body)
    sums_up = sums_up or not labelled

    remarks, doubtful = set(), []
    for index, line in enumerate(body):
        cells = line.cells
        is_last = index == len(body) - 1
        if (sums_up and _SUMMARY.fullmatch(line.filled[0])) or (is_last and _ends_in_sum(body)):
            remarks.add(index)
            continue
        if len(cells) == width and is_number(cells[numeric[0]]) and is_number(cells[numeric[-1]]):
            continue
        is_units = index == 0 and width > 1 and all(map(_UNIT.fullmatch, line.filled))
        is_ellipsis = _ELLIPSIS.fullmatch(line.text) and line.text != "."
        is_setting = settings_in(line.text) and not any(map(is_number, cells))
        if is_units or is_ellipsis or is_setting or is_heading(line):
            remarks.add(index)
        elif _PAGE_NUMBER.fullmatch(line.text) and (spaced or len(cells) == 1):
            doubtful.append(index)
        elif _is_prose(line, width, numeric, spaced):
            # A running head or a footnote may begin with a number, but so does a row.
            if spaced and is_number(cells[0]):
                doubtful.append(index)
            else:
                remarks.add(index)

    data = sorted(set(range(len(body))).difference(remarks, doubtful))
    steps = Counter(body[b].number - body[a].number for a, b in pairwise(data[:200]) if b == a + 1)
    usual_step = min(steps, key=lambda step: (-steps[step], step), default=1)
    last_data = max(data, default=0)

    def break_above(index: int) -> bool:
        return index > 0 and body[index].number - body[index - 1].number > usual_step

    # A doubtful line is set aside only beside a page break, and never straight after the last row.
    for index in doubtful:
        is_followed = 0 < index < last_data and (break_above(index + 1) or index + 1 in remarks)
        if break_above(index) or index - 1 in remarks or is_followed:
            remarks.add(index)
    return remarks


def footers(body: list[Line], width: int, remarks: set[int]) -> set[int]:
    """The last lines of a two-way table, if they lack the number that labels its other rows."""
    rows = [index for index in range(len(body)) if index not in remarks]
    labelled = [i for i in rows if len(body[i].cells) >= width and is_number(body[i].cells[0])]
    if not labelled or 2 * len(labelled) < len(rows):
        return set()

    def is_footer(line: Line) -> bool:
        label = line.cells[0]
        is_worded = bool(label) and not re.search(r"\d", label) and not is_number(label)
        return (
            is_worded or all("%" in cell for cell in line.filled) or not is_number(line.filled[-1])
        )

    return {index for index in rows if index > labelled[-1] and is_footer(body[index])}


def last_decimals(line: Line) -> int:
    """The places of a line's last cell, with either decimal mark."""
    return len(line.filled[-1].replace(",", ".").partition(".")[2])


def _ends_in_sum(body: list[Line]) -> bool:
    """Whether the last line has no label, and its last cell adds up the column above."""
    *rows, last = body
    if len(rows) <= 2 or last.cells[0] or not all(row.cells[0] for row in rows):
        return False
    try:
        *terms, total = (float(line.filled[-1].replace(",", ".")) for line in body)
    except ValueError:
        return False
    # The terms were rounded after they were added, each by up to half a unit.
    return abs(sum(terms) - total) <= len(terms) * 10.0 ** -last_decimals(last) / 2


def _is_word(token: str) -> bool:
    return bool(_WORD.fullmatch(token)) and not is_missing(token)


def _is_prose(line: Line, width: int, numeric: list[int], spaced: bool) -> bool:
    filled, labelled = line.filled, numeric[0] > 0
    tokens = line.text.replace(";", " ").split() or [""]
    if CAPTION.match(line.text):
        return True
    if _SPREADSHEET_ERROR.match(filled[0]):
        return False
    ends_in_result = len(filled) > 1 and is_number(filled[-1]) and _FRACTION.search(filled[-1])
    fills_the_row = len(filled) == width and all(map(is_number, filled[1:]))
    if width > 2 and fills_the_row:
        return False
    if ends_in_result and (is_number(filled[-2]) or (not spaced and len(filled) == width)):
        return False
    if _KEYWORD.match(line.text):
        return True
    if is_number(filled[0]) and (not spaced or any(map(is_number, filled[1:2]))):
        return False
    if len(line.cells) >= width:
        figures = sum(is_number(line.cells[i]) for i in numeric)
        if 2 * figures >= len(numeric) and not (spaced and len(line.cells) > width):
            return False
        one_word_each = len(tokens) == len(filled)
        if not spaced and len(filled) >= max(width, 2) and (labelled or one_word_each):
            return False
    words, figures = sum(map(_is_word, tokens)), sum(map(is_number, tokens))
    if labelled and len(filled) > 1 and (is_number(filled[-1]) or is_missing(filled[-1])):
        return False
    if len(tokens) == 1 and (width == 1 or not line.cells[0]):
        return False
    return words > figures or (words > 1 and not _FRACTION.search(line.text))
