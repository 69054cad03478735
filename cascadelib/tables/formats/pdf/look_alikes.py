"""Tell a table from the other things on a page that have numbers in rows and columns."""

import re
from decimal import Decimal
from itertools import pairwise, zip_longest

from cascadelib.tables.formats.cells import Cells
from cascadelib.tables.formats.columns import LINE_HEIGHT
from cascadelib.tables.formats.pdf.phrases import Lines
from cascadelib.tables.formats.pdf.regions import Region
from cascadelib.tables.formats.pdf.rows import filled, has_a_value
from cascadelib.tables.formats.words import is_row, overlap

_CLASHING_SHARE = 0.2  # of the lines; in a table, a name may have a bar or a fraction
_ODD_SHARE = 0.02  # of the numbers; a long table may have one cell with a sign of mathematics
_VALUE_SHARE = 0.6  # of the cells, in a table that has neither caption nor header

_EQUATION = re.compile(r"^[=+] |^=|=$| = .*,$|= (?![-−]?[.\d∞])|<-|[⎛-⎭∑∫√∝●]|(?<![\d^�])�(?!\w)")
DECIMALS = re.compile(r"[.,]\d+")
# A year with a volume, a volume with an issue, or a year before a title.
_REFERENCE = re.compile(r"\d{4};\d+[(:]|\d ?\(\d+\):|\(\d{4}\), *“?$")
_EQUATION_NUMBER = re.compile(r"\(\d+\.\d+\)")
# The index of a reference or in a vector that R prints, or the bullet of a list.
_ITEM = re.compile(r"\[\d+\]|•.*")
_TICK = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


def is_table(region: Region, has_caption: bool = False) -> bool:
    """Values also stand in rows and columns in equations, plots, code and lists of contents."""
    lines = [line for line in map(filled, region.rows) if len(line) > 1 or is_row(line)]
    rows = [line for line in lines if has_a_value(line) and (has_caption or is_row(line))]
    cells = [cell for row in rows for cell in row]
    numbers = [cell.text for cell in cells if cell.is_value and re.search(r"\d", cell.text)]
    if len(lines) < 2 or not numbers:
        return False
    start = lines.index(rows[0])
    header, body = lines[:start], lines[start:]
    # Decimals are rare in equations, where a table's header may also have signs of equality.
    has_decimals = any(DECIMALS.search(x) and not _EQUATION_NUMBER.fullmatch(x) for x in numbers)
    suspects = [cell.text for line in (body if has_decimals else lines) for cell in line]
    signs = sum(bool(_EQUATION.search(text)) for text in suspects)
    is_equation = signs > _ODD_SHARE * len(numbers) or _is_crowded(region.lines)
    if has_caption:
        return has_decimals or not is_equation or 2 * len(numbers) > len(cells)
    width = max(map(len, region.rows))
    is_scattered = 2 * len(cells) <= width * sum(map(is_row, body))
    has_full_top = any(len(line) >= width - 1 for line in lines[: start + 1])
    has_header = any(2 * len(line) >= width for line in header if len(line) > 1)
    is_numeric = sum(cell.is_value for cell in cells) > _VALUE_SHARE * len(cells)
    is_in_figure = region.page.is_in_figure(region.span, region.bottom + region.size)
    return (
        (len(rows) > 1 if has_header else len(rows) > 2 and is_numeric)
        and 3 * sum(any(cell.is_prose for cell in line[1:]) for line in body) < len(body)
        and (has_decimals or has_full_top)
        and not (is_in_figure and not (has_full_top and has_header))
        and not any(_REFERENCE.search(cell.text) for line in lines for cell in line)
        and not (is_equation or is_scattered or _has_curves(region))
        and not (_has_axis(region.rows) or _has_axis(region.rows[:-1]))  # the last may be one too
        and not (_is_contents(rows, has_header) or all(_ITEM.fullmatch(x[0].text) for x in rows))
    )


def _has_curves(region: Region) -> bool:
    """Whether the lines or points of a plot lie among the numbers. A border lies around them."""
    left, right = region.span
    return any(
        region.top < (top + bottom) / 2 < region.bottom and left < span.left and span.right < right
        for span, top, bottom in region.page.curves
    )


def _is_crowded(lines: Lines) -> bool:
    """Whether lines often run into each other, as the labels of points and of sums do."""
    clashes = sum(
        lower[0].y - upper[0].y < LINE_HEIGHT * min(upper[0].size, lower[0].size)
        and any(overlap(first, second) > 0 for first in upper for second in lower)
        for upper, lower in pairwise(lines)
    )
    return clashes > _CLASHING_SHARE * len(lines)


def _is_contents(rows: Lines, has_header: bool) -> bool:
    """Titles, each followed by its page. Under a header, single words are taken for labels."""
    titled = (
        row for row in rows if not row[-2].is_value and (" " in row[-2].text or not has_header)
    )
    pages = [int(row[-1].text) for row in titled if row[-1].text.isdecimal()]
    return 2 * len(pages) >= len(rows) and pages == sorted(pages)


def _has_axis(rows: list[Cells]) -> bool:
    """The ticks of a plot's axis fall in equal steps, and nothing beside them is a result."""
    steps = []
    for column in zip_longest(*rows, fillvalue=""):
        texts = [cell.text.replace("−", "-").replace(",000", "000") for cell in filled(column)]
        ticks = [Decimal(text) for text in texts if _TICK.fullmatch(text)]
        steps.append({upper - lower for upper, lower in pairwise(ticks)} if ticks[2:] else set())
    is_falling = any(step > 0 for each in steps for step in each)
    return is_falling and all(len(each) <= 1 for each in steps)
