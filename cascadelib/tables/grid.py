"""Lines of cells: what every format is cut into before header, data and notes are told apart."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from cascadelib.errors import InputError
from cascadelib.limits import MAX_CELL_LENGTH, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from cascadelib.tables.notation import has_number, is_missing

# The start of a caption. Its group is the table's number, such as 3, 2.1, A1 or IV.
CAPTION = re.compile(
    r"\W{0,8}(?i:(?:appendix|supplementa(?:ry|l)) )?"
    r"(?i:tab(?:le|elle|leau|la|ela|ella|el|lo)?|таблица|表)[-–.:\s]{0,3}"
    r"([A-Z]?\d+(?:[.-]\d+)*[A-Za-z]?|[IVX]+|(?<=\s)[A-Z](?:[.-]\d+)?)\b"
)
CONTINUED = re.compile(r"(?i)\b(?:continued|cont(?:'?d|\.|\))|fortsetzung|suite)")
DITTO_MARKS = (*'"〃„”“″»', "''", ",,", '-"-', "do.", "ditto", "Ditto", "id.")

# No name ends in one of these words, so a line that does goes on in the next.
LINKING_WORDS = {"and", "but", "or", "the"}
LINKING_WORDS |= {"by", "for", "from", "in", "of", "on", "per", "to", "under", "with"}

# Parts the lines of a header that is written in one row, as in "MLE :: Bias".
TIER_MARK = "::"

_FRACTIONAL = re.compile(r"\w[.,]\d|\d[.,]\w")
_BEGINS_WITH_DECIMALS = re.compile(r"[(\[]?[-−]? ?\d*\.\d(?:[^\w:]|\d|to|S[DE])*")
# Looser than a number: enough to tell where a column is.
_NUMERIC = re.compile(
    r"""
      [^\w=]*\d                                       # 0.12 (0.03), 0.5^a, 0.5_(0.1)
      (?:[^\w=]|\d|_(?=[(±]|\d*\.\d)|[eE](?=[-−+]?\d)|(?<=\^)[^\W\d])*(?<![,+])
    | [-−]?\d*\.\d\w*(?:\ \w{1,3})?                   # 0.42S8, 8.2 mm
    | [-−]?\d*\.\d+\ \(\w{1,3}\ ?=\ ?[\d.]+\)         # 2.8 (SD = 1.4)
    | [✓✔✗✘]
    """,
    re.VERBOSE,
)
_YEAR = re.compile(r"\(\d{4}\)")  # as in a running head
_LINES_NAMED = 5
_RULE = re.compile(r"[-=_:+|~\s\u2500-\u257f]+")
_STROKE = re.compile(r"[-=_]{4}|[\u2500-\u257f]{2}")


class _Covered(str):
    """An empty cell with an identity of its own."""


# Stands where the cell to the left spans this column too.
COVERED = _Covered()


class CellBox(NamedTuple):
    """Where a cell is in a PDF: in points from the top left corner of the page, as it is shown."""

    page: int  # from 1
    left: float
    top: float
    right: float
    bottom: float
    rotation: int = 0  # degrees by which the page is first turned, for a sideways table


class Located(str):
    """A cell's text that knows its place on a page."""

    __slots__ = ("box",)
    box: CellBox

    def __new__(cls, text: str, box: CellBox) -> "Located":
        located = super().__new__(cls, text)
        located.box = box
        return located

    def __getnewargs__(self) -> tuple[str, CellBox]:  # type: ignore[override]  # to be copied
        return str(self), self.box


class Line(NamedTuple):
    number: int  # in the file or the sheet, from 1
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled)

    @property
    def extent(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((at + 1 for at, cell in enumerate(self.cells) if cell), default=0)


class Grid(NamedTuple):
    """One table with its titles and notes. A workbook or a LaTeX file may hold several."""

    lines: list[Line]
    separator: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()
    caption: str = ""
    prose: str = ""  # the text under the table, where its notes are
    head: range = range(0)  # the numbers of the lines between the top rule and the header's rule
    later_heads: tuple[range, ...] = ()  # those of the lines of names that are ruled off below
    page: int | None = None
    opens_page: bool = False  # and the table before it closes the page before
    from_ocr: bool = False  # the text is hidden behind a picture of the page
    pdf: bytes | None = None  # the file, so that a report can show the page
    regions: tuple[CellBox, ...] = ()  # the whole table on each page, with its caption
    refusal: str = ""  # why the table cannot be laid out; it may then have no lines


def is_name(cell: str) -> bool:
    """Whether a cell could head a column: it is no number, not even a damaged one."""
    return not (is_missing(cell) or has_number(cell) or _FRACTIONAL.search(cell))


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether a cell could be a result: a number, perhaps with others, or a sign for none."""
    return (
        bool(_NUMERIC.fullmatch(cell))
        or has_number(cell)
        or is_missing(cell)
        or cell in DITTO_MARKS
    )


def is_data_row(cells: Sequence[str]) -> bool:
    """Whether a line has at least two cells, and half of them are values."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or CAPTION.match(" ".join(filled[:2])):
        return False
    counted = [cell for cell in filled if not _YEAR.fullmatch(cell)]
    return 2 * sum(map(is_value, counted)) >= len(counted)


def is_result(cell: str) -> bool:
    """Whether a cell holds a number, or at least begins with decimals, as "0.45 / 0.06" does."""
    return has_number(cell) or bool(_BEGINS_WITH_DECIMALS.fullmatch(cell))


def lines_were(numbers: Sequence[int]) -> str:
    """The start of a note on some lines."""
    if len(numbers) == 1:
        return f"Line {numbers[0]} was"
    named, more = numbers[:_LINES_NAMED], len(numbers) - _LINES_NAMED
    return f"Lines {', '.join(map(str, named))}{f' and {more} more' if more > 0 else ''} were"


def too_large(place: str, limit: int, unit: str) -> InputError:
    return InputError(f"{place}: more than the limit of {limit:,} {unit}. Split or shorten it.")


def collect(lines: Iterable[Line], source: str) -> list[Line]:
    """The lines that are neither empty nor a drawn rule, stopping at the first limit passed."""
    kept, total = [], 0
    for count, line in enumerate(lines, 1):
        total += len(line.cells)
        joined = "".join(line.cells)
        if count > MAX_ROWS:
            raise too_large(source, MAX_ROWS, "rows")
        if total > MAX_CELLS:
            raise too_large(source, MAX_CELLS, "cells")
        if len(line.cells) > MAX_COLUMNS and any(line.cells[MAX_COLUMNS:]):
            raise too_large(f"{source}, line {line.number}", MAX_COLUMNS, "columns")
        if len(joined) > MAX_CELL_LENGTH:
            for column, cell in enumerate(line.cells, 1):
                if len(cell) > MAX_CELL_LENGTH:
                    place = f"{source}, line {line.number}, column {column}"
                    raise too_large(place, MAX_CELL_LENGTH, "characters in a cell")
        # Up to three dashes are a missing cell; a rule is drawn with longer strokes.
        if joined and not (_RULE.fullmatch(joined) and _STROKE.search(line.text)):
            kept.append(line)
    return kept
